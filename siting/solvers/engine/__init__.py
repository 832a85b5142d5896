"""The exact engine behind `method="auto"`; docs/engine.md explains it."""
