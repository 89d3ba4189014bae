"""The strong starts of a sparse QAP. `builds.py` decides which comes when."""
