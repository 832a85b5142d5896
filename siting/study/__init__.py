"""Plans on a map, their service regions, comparisons and sweeps."""
