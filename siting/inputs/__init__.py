"""Files and OpenStreetMap features, read into tables."""
