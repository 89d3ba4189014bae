"""Files in and out: finds a file's layout, and writes results and plots."""
