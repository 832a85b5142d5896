"""Plans beside each other: what they share, and what honestly compares."""
