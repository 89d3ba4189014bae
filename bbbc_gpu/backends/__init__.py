"""Where arrays live and kernels run: `cuda`, `cpu` and `numpy`."""

BACKEND_NAMES = ("auto", "cuda", "cpu", "numpy")
