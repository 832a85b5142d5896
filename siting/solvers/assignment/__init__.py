"""Who goes where once the sites are chosen: max-flow, min-cost flow and packing."""
