"""Finds the layout of a user's file, and writes results and plots."""
