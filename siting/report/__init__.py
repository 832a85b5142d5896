"""What a plan is written as: folder, map, charts and text."""
