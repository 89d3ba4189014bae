"""Benchmarks. `python -m bench --data FOLDER` makes every figure in the docs."""
