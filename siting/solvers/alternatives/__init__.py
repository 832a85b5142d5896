"""The next best plans."""
