"""OpenStreetMap files and downloads, as ways for routing and as tables of points."""
