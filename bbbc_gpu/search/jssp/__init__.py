"""The search of a job shop: a plain one, or a factory."""
