"""The problem, its solution and their independent check, on arrays."""
