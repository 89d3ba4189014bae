"""The `bbbc` command: one module for each of its commands."""
