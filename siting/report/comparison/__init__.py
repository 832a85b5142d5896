"""Plans side by side: their tables, and the folder that holds them."""
