"""Generated instances: the built-in ones, and those of `bbbc generate`."""
