"""What given openings can do when demand may be split: a test, and their best radius."""

from bisect import bisect_left

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, nearest, of_sites, stored
from siting.solvers.assignment.max_flow import max_flow
from siting.solvers.assignment.reach import Reach, reached_by
from siting.solvers.instance import Instance


class OpenSites:
    """The open sites of an instance, with their columns of the costs and their load bounds."""

    def __init__(self, instance: Instance, units: Ints) -> None:
        self.instance = instance
        self.sites = np.flatnonzero(units)
        self.cost = of_sites(instance.cost, self.sites)
        self.low, self.high = (bound[self.sites] for bound in instance.load_range(units))

    def unserved(self, radius: float) -> int | None:
        """Return the least weight left out within `radius`; None if a minimum cannot be filled."""
        weight = self.instance.weight
        columns = np.arange(len(self.sites))
        radius = min(radius, self.instance.radius)
        if not self.instance.has_loads:
            return int(weight[~reached_by(self.cost, columns >= 0, radius)].sum())
        flow = max_flow(Reach(self.cost, weight, radius).groups(columns), self.low, self.high)
        return None if flow.lacking else flow.unserved

    def feasible(self, radius: float) -> bool:
        """Whether every minimum can be filled and enough served within `radius`."""
        unserved = self.unserved(radius)
        return unserved is not None and unserved <= self.instance.outliers


def feasible(instance: Instance, units: Ints, radius: float) -> bool:
    """Whether the openings admit a flow within `radius`. Counts are not checked."""
    return OpenSites(instance, units).feasible(radius)


def best_radius(instance: Instance, units: Ints) -> float:
    """Return the least radius at which the openings admit a flow, or `inf`."""
    openings = OpenSites(instance, units)
    floor = covering_radius(instance, openings.cost)
    if floor > instance.radius:
        return np.inf
    if not instance.has_loads or openings.feasible(floor):
        return floor
    cost = stored(openings.cost)
    radii = np.unique(cost[(cost > floor) & (cost <= np.float64(instance.radius))])
    index = bisect_left(radii, True, key=lambda radius: openings.feasible(float(radius)))
    return float(radii[index]) if index < len(radii) else np.inf


def covering_radius(instance: Instance, cost: Costs) -> float:
    """Return the least radius at which these columns reach enough demand, whatever the loads."""
    return farthest_kept(
        np.where(instance.weight > 0, nearest(cost)[1], 0), instance.weight, instance.outliers
    )


def farthest_kept(trip: Floats, weight: Ints, outliers: int) -> float:
    """Return the longest trip once the farthest, up to a weight of `outliers`, are left out."""
    if not outliers:
        return float(trip.max(initial=0))
    order = np.argsort(trip)[::-1]
    spared = np.searchsorted(np.cumsum(weight[order]), outliers, side="right")
    return float(trip[order[spared]]) if spared < len(order) else 0.0
