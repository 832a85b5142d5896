"""The steps of the search, in order."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.errors import Infeasible, SolverError
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.median.incumbent import Incumbent
from siting.solvers.median.lagrangian import Lagrangian
from siting.solvers.median.pooling import Pools
from siting.solvers.median.tree import branch
from siting.solvers.milp import pair_count, textbook
from siting.solvers.serving import Server, Service

_MODEL_PAIRS = 30_000  # Beyond this the textbook model makes no headway in minutes.
_STEPS_PER_ROUND = 50
_POOLS, _POOLS_A_SITE = 2000, 50


def least_travel(server: Server, start: Service, clock: Clock, seed: int) -> tuple[Service, float]:
    """Improve on `start`; return the best service and a bound in the user's units."""
    incumbent = Incumbent(server, start, clock)
    with suppress(OutOfTime):
        relaxed = _from_pools(incumbent) or _from_best(incumbent)
        _ascend(incumbent, relaxed)
        if incumbent.open():
            incumbent.polish(thorough=True)
            _finish(incumbent, relaxed, seed)
    return incumbent.best, incumbent.bound / server.instance.scale


def _from_best(incumbent: Incumbent) -> Lagrangian:
    """Improve the plan, and begin with offers of what each client's trip then costs."""
    instance = incumbent.server.instance
    incumbent.polish()
    pairs = incumbent.best.flows.tocoo()
    costs = instance.cost[pairs.row, pairs.col]
    offer = np.full(len(instance.weight), float(costs.max(initial=0)))
    offer[pairs.row] = costs
    return Lagrangian(instance, offer)


def _from_pools(incumbent: Incumbent) -> Lagrangian | None:
    """Search among pooled clients first, if that is much less work."""
    server, units = incumbent.server, incumbent.best.units
    count = max(_POOLS, _POOLS_A_SITE * int(np.count_nonzero(units)))
    if len(server.demand) < 3 * count or not incumbent.open():
        return None
    pools = Pools.of(server, incumbent.best, count)
    if not (start := pools.server.serve(units)):
        return None
    pooled = Incumbent(pools.server, start, incumbent.clock)
    with incumbent.clock.silenced():
        rough = _from_best(pooled)
        # Should time run out, what the pools have shown so far is still worth carrying over.
        with suppress(OutOfTime):
            _ascend(pooled, rough)
            pooled.polish(thorough=True)
    incumbent.attempt(pooled.best.units)
    relaxed = Lagrangian(server.instance, rough.offer[pools.of_client], rough.price)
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
    instance = incumbent.server.instance
    hopeless = relaxed.hopeless(incumbent.best.travel) & (incumbent.best.units == 0)
    reduced = replace(instance, most=np.where(hopeless, 0, instance.most))
    small = pair_count(reduced) <= _MODEL_PAIRS
    if (instance.most <= 1).all() and not (small and instance.needs_packing):
        branch(incumbent, relaxed)
    if small and incumbent.open():
        _textbook(incumbent, reduced, seed)


def _textbook(incumbent: Incumbent, reduced: Instance, seed: int) -> None:
    with suppress(SolverError, Infeasible):
        outcome = textbook(reduced, "median", incumbent.clock, seed)
        incumbent.take(incumbent.server.serve(outcome.units, outcome.assignment))
        incumbent.bound = max(incumbent.bound, outcome.lower_bound * reduced.scale)
