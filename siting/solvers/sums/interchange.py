"""Swap search for openings with less travel: the median's search, and every objective's polish."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.work import ASSIGNMENT, SWAP_ESTIMATES


def improve(
    assigner: Assigner, assignment: Assignment, clock: Clock, effort: float, patience: int
) -> Assignment:
    """Make swaps that serve better until none of the `patience` likeliest does, or effort ends."""
    instance, work, improved = assigner.instance, 0.0, True
    while improved and work < effort and clock.remaining:
        work += SWAP_ESTIMATES.of(instance.cost.size)
        improved, failures = False, 0
        for closing, opening in _likely_swaps(assigner, assignment):
            units = assignment.units.copy()
            units[opening] += 1
            units[closing] -= closing >= 0
            if not instance.rows.allows(units):
                continue
            try:
                better = assigner.assign(units, to_beat=assignment, clock=clock)
            except OutOfTime:
                return assignment
            work += ASSIGNMENT.of(
                len(instance.weight), len(instance.weight) * len(units.nonzero()[0])
            )
            assignment, improved = better or assignment, improved or better is not None
            failures += better is None
            if failures >= patience or work >= effort or not clock.remaining:
                break
    return assignment


def _likely_swaps(assigner: Assigner, assignment: Assignment) -> Iterator[tuple[int, int]]:
    """Yield (site to close or -1, site to open), taking turns between two estimates of the gain.

    One lets everyone choose again at today's prices; the other keeps a site's clients together,
    and so its load.
    """
    instance, opened = assigner.instance, np.flatnonzero(assignment.units)
    pairs = assignment.flows.tocoo()
    longest = float(instance.cost[pairs.row, pairs.col].max(initial=0))
    forfeit = longest * (1 if assigner.spend_budget and instance.budget else 4) + 1e-9
    limits = (float(instance.radius), forfeit + float(assignment.price.max(initial=0)))
    home = np.full(len(instance.weight), -1)
    home[pairs.row] = np.searchsorted(opened, pairs.col)
    free, together = _changes(
        instance.cost, instance.weight, opened, assignment.price, home, *limits
    )
    free[:-1] += free[-1]
    together -= together[np.arange(len(opened)), opened][:, None]
    closings = np.append(opened, -1)
    usable = (assignment.units < instance.rows.most) & (
        closings[:, None] != np.arange(len(assignment.units))
    )
    usable[:-1] &= (assignment.units > instance.rows.least)[opened, None]
    usable[-1] &= assignment.units.sum() < instance.rows.most_units
    rankings = []
    for change in (free, np.vstack([together, free[-1]])):
        # Without load bounds an estimate is exact, unless outliers blur it.
        hopeful = usable & ((change < 0) | (assigner.spend_budget and instance.has_loads))
        flat = np.flatnonzero(hopeful)
        rankings.append(flat[np.argsort(change.ravel()[flat], kind="stable")][:5000].tolist())
    turns = chain(*zip(*rankings, strict=False), *rankings)
    for swap in dict.fromkeys(turns):
        yield int(closings[swap // len(assignment.units)]), swap % len(assignment.units)


@kernel
def _changes(
    cost: Floats, weight: Ints, opened: Ints, price: Floats, home: Ints, radius: float,
    forfeit: float,
) -> tuple[Floats, Floats]:  # fmt: skip
    """The last row of `free` is the change from opening a site; the others add a closing."""
    sites = cost.shape[1]
    free, together = np.zeros((len(opened) + 1, sites)), np.zeros((len(opened) + 1, sites))
    for client in range(len(cost)):
        row, amount = cost[client], float(weight[client])
        first, second, nearest = forfeit, forfeit, 0
        for place in range(len(opened)):
            value = row[opened[place]] + price[place] if row[opened[place]] <= radius else forfeit
            second = min(second, max(first, value))
            if value < first:
                first, nearest = value, place
        opening, closing, moving = free[-1], free[nearest], together[home[client]]
        for site in range(sites):
            value = row[site] if row[site] <= radius else forfeit
            opening[site] += amount * (min(first, value) - first)
            moving[site] += amount * value
        for site in range(sites if len(opened) else 0):
            value = row[site] if row[site] <= radius else forfeit
            closing[site] += amount * (min(second, value) - min(first, value))
    return free, together[:-1]
