"""What `plan.gpkg` holds for a GIS alone: two further layers, and a QGIS style for each layer."""
