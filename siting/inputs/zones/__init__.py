"""Districts as polygons: reading them, naming them, and finding each point's."""
