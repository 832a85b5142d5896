"""Road networks and the travel costs over them."""
