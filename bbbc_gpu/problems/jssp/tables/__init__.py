"""Gives the columns of a shop's tables their roles, in files and DataFrames alike."""
