"""Chooses the backend of a run, proves it, and times it."""
