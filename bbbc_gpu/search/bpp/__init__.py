"""The search of a bin packing."""
