"""From bytes to numbers and tables, and back. It knows no problem."""
