"""Among the plans that tie on the objective: serve as much as can be, then travel least."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.rows import OpeningRows
from siting.solvers.sums.aggregation import covering, pooled
from siting.solvers.sums.evaluation import Siting, with_clients_at
from siting.solvers.sums.incumbent import Stop
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch
from siting.solvers.threshold.repair import Repair
from siting.solvers.work import SECOND_STAGE, SMALL_SECOND_STAGE

_MOST_EFFORT = 2.0
_SERVING = 0.5  # Of the effort that least travel gets.
_GAP = 0.004  # Travel that is proven this near to the least is left as it is.
_FEW_PAIRS, _TILT = 400, 1e-4
_POOL_FROM = 3000  # Clients.
# Pools hide a problem's size, and a large one can afford a longer search for least travel.
_PER_CLIENT, _MOST_BY_CLIENTS = 5e-5, 4.0


def second_stage_effort(pairs: int) -> float:
    """Return the work that each of the two searches may take on a model of so many pairs."""
    return min(_MOST_EFFORT, SECOND_STAGE.of(pairs**0.5), SMALL_SECOND_STAGE.of(pairs))


def least_travel(
    assigner: Assigner,
    assignment: Assignment,
    clock: Clock,
    seed: int,
    tying: OpeningRows | None = None,
) -> Assignment:
    """Search other openings within the instance's limits; never return a worse assignment.

    `tying` is given where as much as can be is served already, and narrows the sites that do so.
    """
    instance = assigner.instance
    if (instance.rows.least == instance.rows.most).all() or not clock.remaining:
        return assignment
    with suppress(OutOfTime):
        rows = tying or instance.rows
        if tying is None and assignment.unserved:
            model = covering(instance)[0]
            effort = _SERVING * second_stage_effort(model.pairs.size)
            search = _searched(model, assignment, effort, clock, seed, Stop(), None)
            assignment = _better(assigner, assignment, search.incumbent.best)
            rows = search.tying()
            del search, model  # The next model is as large.
        least, most = (
            np.minimum(rows.least, assignment.units),
            np.maximum(rows.most, assignment.units),
        )
        model = SumModel.median(
            replace(instance.between(least, most), outliers=assignment.unserved)
        )
        if len(model.weight) > _POOL_FROM and not model.single_source:
            model = pooled(model).likeness
        else:
            model = replace(model, pairs=model.by_client)
        by_clients = min(_MOST_BY_CLIENTS, _PER_CLIENT * instance.cost.shape[0])
        effort = max(second_stage_effort(model.pairs.size), by_clients)
        search = _searched(
            model, assignment, effort, clock, seed, Stop(gap=_GAP), partial(Repair, instance, clock)
        )
        assignment = _better(assigner, assignment, search.incumbent.best)
    return assignment


def least_travel_for_the_money(
    assigner: Assigner, model: SumModel, assignment: Assignment, clock: Clock, seed: int
) -> Assignment:
    """Of the plans that cost the same in all, take one that spends most on sites.

    Only a small model is searched: in a large one, two sums of priced trips hardly ever tie.
    """
    if model.pairs.size > _FEW_PAIRS or not (model.opening.any() and clock.remaining):
        return assignment
    tilted = replace(model, opening=model.opening * (1 - _TILT))
    effort = second_stage_effort(tilted.pairs.size)
    best = _searched(tilted, assignment, effort, clock, seed, Stop(), None).incumbent.best
    other = assigner.assign(best.units, best.site_of) if best and not best.breach else None
    if other is None or other.travel >= assignment.travel:
        return assignment
    return (
        other
        if assigner.rank(other)[1] <= assigner.rank(assignment)[1] * (1 + 1e-13)
        else assignment
    )


def _searched(
    model: SumModel,
    start: Assignment,
    effort: float,
    clock: Clock,
    seed: int,
    stop: Stop,
    repair: Callable[[int], Repair] | None,
) -> SumSearch:
    search = SumSearch(model, clock, seed, stop, repair)
    search.proving = False
    with suppress(OutOfTime):
        if model.single_source:
            search.incumbent.take(
                with_clients_at(model, start.units, start.site_of, np.zeros(model.sites + 1))
            )
        search.start([start.units])
        search.run(effort)
    return search


def _better(assigner: Assigner, assignment: Assignment, siting: Siting | None) -> Assignment:
    if siting is None or siting.breach:
        return assignment
    if siting.site_of is None and (siting.units == assignment.units).all():
        return assignment
    return assigner.assign(siting.units, siting.site_of, assignment) or assignment
