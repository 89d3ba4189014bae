"""The problems as users state them, with their checkers. They know nothing of the search."""
