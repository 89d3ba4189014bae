"""A GPU made of fibers, and a stand-in for CuPy that launches on it."""
