"""Warm starts from a plan that was made before some of its sites were excluded."""

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import as_dense, of_sites
from siting.model.problem import Problem


def off_excluded(problem: Problem, units: Ints) -> Ints:
    """Move the units of each excluded site to the nearest closed site of its nearest client."""
    excluded = np.array(problem.excluded, dtype=np.int64)
    if not units[excluded].any():
        return units
    moved = units.copy()
    for site in excluded[units[excluded] > 0]:
        client = int(as_dense(of_sites(problem.cost, np.array([site]))).argmin())
        trips = np.where(moved > 0, np.inf, as_dense(problem.cost[client : client + 1])[0])
        trips[excluded] = np.inf
        if trips.min() < np.inf:
            moved[trips.argmin()] = moved[site]
        moved[site] = 0
    return moved
