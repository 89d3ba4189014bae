"""Drives the engine through a whole run: in this process, or as islands on Dask."""
