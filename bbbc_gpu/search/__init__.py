"""Each problem as the engine searches it: whole numbers, kernels, starts and recipes."""
