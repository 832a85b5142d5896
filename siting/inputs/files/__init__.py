"""Each file format, read into a plain table."""
