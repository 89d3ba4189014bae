"""Several populations on Dask. Start with run.py."""
