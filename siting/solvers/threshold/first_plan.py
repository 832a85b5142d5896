"""A first plan for a large problem, from a quick search for little travel."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.assignment.assigner import Assigner
from siting.solvers.assignment.open_sites import feasible
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.sums.aggregation import covering, pooled
from siting.solvers.sums.incumbent import Stop
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch
from siting.solvers.threshold.goals import Center, FeasibleOpenings, Goal

_POOL_FROM = 5000  # Clients.
_GROWTH = 1.15  # Of the number of sites, from one try to the next.


def greedy_plan(
    goal: Goal, clock: Clock, seed: int, starts: Sequence[Ints]
) -> FeasibleOpenings | None:
    """Return openings that admit a plan, or None if none are found at once."""
    instance = goal.at(goal.top)
    if not (instance.has_loads or instance.budget):
        return None  # Set covering is quick from anywhere.
    with suppress(OutOfTime):
        for start in starts:
            if instance.rows.allows(start) and (found := as_plan(instance, start, None)):
                return found
        if isinstance(goal, Center):
            model = SumModel.median(instance)
            if len(model.weight) > _POOL_FROM and not model.single_source:
                model = pooled(model).likeness
            return _descended(instance, model, clock, seed, None)
        model, count = covering(instance)[0], max(1, int(goal.bottom))
        # Under minimum loads more sites need not help, so the Benders search soon takes over.
        limit = 2 * count if instance.low.any() else goal.top
        while count <= min(goal.top, limit):
            limited = replace(model, rows=goal.at(count).rows)
            if found := _descended(instance, limited, clock, seed, Stop(goal=instance.budget)):
                return found
            count = min(int(goal.top), int(_GROWTH * count) + 1) + (count == goal.top)
    return None


def _descended(
    instance: Instance, model: SumModel, clock: Clock, seed: int, stop: Stop | None
) -> FeasibleOpenings | None:
    clock.check()
    search = SumSearch(model, clock, seed, stop)
    search.start()
    best = search.incumbent.best
    if best is None or best.breach or (stop and not search.incumbent.satisfied):
        return None
    return as_plan(instance, best.units, best.site_of)


def as_plan(instance: Instance, units: Ints, site_of: Ints | None) -> FeasibleOpenings | None:
    """Test openings exactly, and pack whole clients unless `site_of` does; None if that fails."""
    if not instance.needs_packing:
        return FeasibleOpenings(units) if feasible(instance, units, instance.radius) else None
    if site_of is None or not instance.admits(units, site_of):
        packed = Assigner(instance, instance.weight.astype(np.float64)).assign(units)
        site_of = packed.site_of if packed else None
    return (
        None
        if site_of is None
        else FeasibleOpenings(units, np.where(instance.weight > 0, site_of, -1))
    )
