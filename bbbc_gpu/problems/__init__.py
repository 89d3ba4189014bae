"""The problems, a folder each. `families.py` lists them."""
