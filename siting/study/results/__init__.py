"""A plan's tables: building them, checking them, and joining them to the user's."""
