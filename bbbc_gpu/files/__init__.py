"""Reading instances and solutions, and writing results."""
