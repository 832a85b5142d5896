"""Approximation algorithms for capacitated k-center with two-sided load bounds and outliers.

The paper is Ding, Hu, Huang and Li, *Capacitated Center Problems with Two-Sided Bounds and
Outliers*, and docs/algorithms.md is the guide to these modules. A *cell* is one of the twenty
variants in its Table 1. An *attempt* at a radius joins each client to the sites within it, and
either opens sites that serve within so many edges (*hops*) of that threshold graph, or proves the
radius too small. A *unit* is one facility; with soft capacities a site may hold several.
"""

from siting.solvers.approx.approximation import approximate

__all__ = ["approximate"]
