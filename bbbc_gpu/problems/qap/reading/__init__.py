"""Reads the two sides of a QAP from separate files: graphs, matrices and locations."""
