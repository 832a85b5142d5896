"""Road centrelines from a GIS layer: their shapes, junctions and columns."""
