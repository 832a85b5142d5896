"""Least total travel: swap search for the plan, and a Lagrangian relaxation for the bound."""
