"""The functions that join inputs, roads, solvers, planning and outputs."""
