"""Saves a run, and takes it up again."""
