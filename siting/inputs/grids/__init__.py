"""Raster files: finding them, opening them, and reading a band."""
