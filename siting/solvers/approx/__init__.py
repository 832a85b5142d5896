"""The algorithms of Ding, Hu, Huang and Li for all twenty cells of their Table 1.

docs/algorithms.md is the guide to these modules.
"""

from siting.solvers.approx.approximation import approximate

__all__ = ["approximate"]
