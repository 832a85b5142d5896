"""Seeded problems for testing one part of a solver, with every set of openings enumerated.

Only `instance` and `open_sites` touch the solvers. The truth comes from Hall's conditions.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

import siting
from siting.solvers.assignment.open_sites import OpenSites
from siting.solvers.instance import Instance
from tests.solvers.brute import town


def instance(cost, demand=None, **rules):
    return Instance.of(siting.Problem(cost, demand, **rules))


def open_sites(cost, demand=None, **rules):
    """Open every site."""
    return OpenSites(instance(cost, demand, **rules), np.ones(cost.shape[1], dtype=np.int64))


@dataclass(frozen=True)
class Case:
    """Exactly `k` sites, and whole amounts that may be split. One client has a demand of 1."""

    cost: np.ndarray
    demand: np.ndarray
    k: int
    min_load: int
    max_load: int
    outliers: int

    @classmethod
    def of(cls, seed, clients=70, sites=8, k=3):
        """The seed also decides whether there are outliers, and a minimum load."""
        cost, demand = town(seed, clients, sites, weighted=True)
        demand[0] = 1
        share = int(demand.sum()) // k
        min_load = share * 17 // 20 if seed % 3 else 0
        return cls(cost, demand, k, min_load, share * 11 // 10, share // 5 if seed % 2 else 0)

    def scaled(self, factor):
        """Make all amounts larger, but keep their common divisor at 1."""
        demand = self.demand * factor
        demand[0] = 1
        bounds = {name: vars(self)[name] * factor for name in ("min_load", "max_load", "outliers")}
        return replace(self, demand=demand, **bounds)

    def at(self, radius):
        return instance(**vars(self), max_cost=radius, split=True)

    def openings(self):
        """List every choice of `k` sites, one a row."""
        subsets = self._subsets()
        return subsets[subsets.sum(axis=1) == self.k]

    def plans(self, radius):
        """List the openings that admit a plan within the radius."""
        subsets = self._subsets()
        size = subsets.sum(axis=1)
        near = self.demand @ ((self.cost <= radius) @ subsets.T > 0)
        plans = []
        for units in self.openings():
            inside = (subsets <= units).all(axis=1)
            # The other open sites serve at most their maximum, and these all whom they reach.
            served = (near[inside] + (self.k - size[inside]) * self.max_load).min()
            filled = (near[inside] >= size[inside] * self.min_load).all()
            if filled and self.demand.sum() - served <= self.outliers:
                plans.append(units)
        return np.array(plans, dtype=np.int64).reshape(-1, self.cost.shape[1])

    def is_plan(self, units, radius):
        return units.tolist() in self.plans(radius).tolist()

    def around_optimum(self):
        """Return the greatest cost within which there is no plan, and the least with one."""
        radii = np.unique(self.cost)
        best = bisect_left(radii, True, key=lambda radius: len(self.plans(radius)) > 0)
        return float(radii[best - 1]), float(radii[best])

    def _subsets(self):
        return np.array(list(product((0, 1), repeat=self.cost.shape[1])))


def planted_packing(seed, sites=4, each=5, reach=0.6):
    """Return costs, demands, and a load that every site can meet exactly within a radius of 1."""
    rng = np.random.default_rng(seed)
    cuts = [np.sort(rng.choice(np.arange(1, 40), each - 1, replace=False)) for _ in range(sites)]
    demand = np.diff(cuts, prepend=0, append=40).ravel()
    cost = rng.random((len(demand), sites)) / reach
    cost[np.arange(len(demand)), np.arange(len(demand)) // each] = rng.random(len(demand))
    return cost, demand, 40


def loads_of(site_of, demand, sites):
    """Return each site's load. Clients at site -1 are not served."""
    return np.bincount(site_of[site_of >= 0], demand[site_of >= 0], sites)


def trips_of(site_of, cost):
    """Return each client's cost, 0 if it is not served."""
    return np.where(site_of >= 0, cost[np.arange(len(cost)), site_of], 0)


def levelled_loads(demand, sites):
    """Return the loads when each client, the largest first, goes to the emptiest site."""
    loads = np.zeros(sites)
    for amount in np.sort(demand)[::-1]:
        loads[loads.argmin()] += amount
    return loads
