"""A virtual card: a card's own plan on the `cpu` kernels, against a simulated clock."""
