"""The steps of the search, in order."""

from contextlib import suppress

import numpy as np

from siting.model.errors import Infeasible, SolverError
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.mip.textbook import pair_count, solve_milp
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Lagrangian
from siting.solvers.sums.pooling import Pools
from siting.solvers.sums.tree import branch

_MODEL_PAIRS = 30_000  # Beyond this the textbook model makes no headway in minutes.
_STEPS_PER_ROUND = 50
_POOLS, _POOLS_A_SITE = 2000, 50


def least_travel(
    assigner: Assigner, start: Assignment, clock: Clock, seed: int
) -> tuple[Assignment, float]:
    """Improve on `start`; return the best assignment and a bound in the user's units."""
    incumbent = Incumbent(assigner, start, clock)
    with suppress(OutOfTime):
        relaxed = _from_pools(incumbent) or _from_best(incumbent)
        _ascend(incumbent, relaxed)
        if incumbent.open():
            incumbent.polish(thorough=True)
            _finish(incumbent, relaxed, seed)
    return incumbent.best, incumbent.bound / assigner.instance.scale


def _from_best(incumbent: Incumbent) -> Lagrangian:
    """Improve the plan, and begin with offers of what each client's trip then costs."""
    instance = incumbent.assigner.instance
    incumbent.polish()
    pairs = incumbent.best.flows.tocoo()
    costs = instance.cost[pairs.row, pairs.col]
    multipliers = np.full(len(instance.weight), float(costs.max(initial=0)))
    multipliers[pairs.row] = costs
    return Lagrangian(instance, multipliers)


def _from_pools(incumbent: Incumbent) -> Lagrangian | None:
    """Search among pooled clients first, if that is much less work."""
    assigner, units = incumbent.assigner, incumbent.best.units
    count = max(_POOLS, _POOLS_A_SITE * int(np.count_nonzero(units)))
    if len(assigner.demand) < 3 * count or not incumbent.open():
        return None
    pools = Pools.of(assigner, incumbent.best, count)
    if not (start := pools.assigner.assign(units)):
        return None
    pooled = Incumbent(pools.assigner, start, incumbent.clock)
    with incumbent.clock.silenced():
        rough = _from_best(pooled)
        # Should time run out, what the pools have shown so far is still worth carrying over.
        with suppress(OutOfTime):
            _ascend(pooled, rough)
            pooled.polish(thorough=True)
    incumbent.attempt(pooled.best.units)
    relaxed = Lagrangian(assigner.instance, rough.multipliers[pools.of_client], rough.price)
    incumbent.prove(relaxed.best.bound)
    return relaxed


def _ascend(incumbent: Incumbent, relaxed: Lagrangian) -> None:
    """Raise the bound, and try the openings that it favours."""
    bounds: list[float] = []
    while incumbent.open() and not relaxed.converged:
        for _ in range(_STEPS_PER_ROUND):
            incumbent.clock.check()
            relaxed.step(incumbent.best.travel)
            incumbent.prove(relaxed.best.bound)
        bounds.append(relaxed.best.bound)
        for units in (relaxed.best.units, relaxed.likeliest):
            incumbent.attempt(units, polish=len(bounds) % 4 == 0)
        # Four rounds that close less than a hundredth of the gap are not worth a fifth.
        if len(bounds) > 4 and bounds[-1] - bounds[-5] < (incumbent.best.travel - bounds[-1]) / 100:
            return


def _finish(incumbent: Incumbent, relaxed: Lagrangian, seed: int) -> None:
    """Branch on the sites. Packing and further units are beyond that, so they get the model."""
    instance = incumbent.assigner.instance
    fixed_closed = relaxed.fixed_closed(incumbent.best.travel) & (incumbent.best.units == 0)
    reduced = instance.between(instance.rows.least, np.where(fixed_closed, 0, instance.rows.most))
    small = pair_count(reduced) <= _MODEL_PAIRS
    if (instance.rows.most <= 1).all() and not (small and instance.needs_packing):
        branch(incumbent, relaxed)
    if small and incumbent.open():
        _textbook(incumbent, reduced, seed)


def _textbook(incumbent: Incumbent, reduced: Instance, seed: int) -> None:
    with suppress(SolverError, Infeasible):
        outcome = solve_milp(reduced, "median", incumbent.clock, seed)
        incumbent.take(incumbent.assigner.assign(outcome.units, outcome.site_of))
        incumbent.bound = max(incumbent.bound, outcome.lower_bound * reduced.scale)
