"""Service regions: the land whose clients each open site serves."""
