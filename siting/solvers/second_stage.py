"""Among the plans that tie on the objective: serve as much as can be, then travel least.

Every engine takes its effort, its time and its set of ties from here. The searches below are the
sum engine's, which cannot keep loads under `nearest`; that engine runs its own search on the ties.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from siting.model.arrays import Ints
from siting.model.objectives import Objective
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.money import Money, prohibitive
from siting.solvers.rows import OpeningRows, Row
from siting.solvers.sums.aggregation import covering, pooled
from siting.solvers.sums.evaluation import Siting, with_clients_at
from siting.solvers.sums.incumbent import Stop
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch
from siting.solvers.threshold.repair import Repair
from siting.solvers.work import SECOND_STAGE, SMALL_SECOND_STAGE


def second_stage_effort(pairs: int, clock: Clock) -> float:
    """Return the work that each of the two searches may take on a model of so many pairs."""
    most = clock.parameters.ties.most_effort
    return min(most, SECOND_STAGE.of(pairs**0.5), SMALL_SECOND_STAGE.of(pairs))


def leaving_time(clock: Clock, effort: float) -> AbstractContextManager[None]:
    """Let the objective's time run out early enough for two searches of this effort."""
    reserve = min(clock.parameters.ties.time_share * clock.remaining, 2 * effort)
    return clock.at_most(clock.remaining - reserve)


def tied_with(
    instance: Instance, objective: Objective, units: Ints, value: float = np.inf
) -> Instance:
    """Return the instance whose plans have a radius, units or opening costs as low as a plan's.

    The plan's `value` is needed only for the radius.
    """
    if objective == "center":
        return replace(instance, radius=value)
    if objective == "fewest":
        return replace(instance, rows=replace(instance.rows, most_units=int(units.sum())))
    if objective != "cheapest":
        return instance
    while (dear := prohibitive(instance.opening, units, 0.0))[units > 0].any():
        instance = instance.settled(dear, units)
    price = Money.of(instance.opening, float(instance.opening @ units)).price
    spent = Row(np.arange(len(units)), 0, int(price @ units), price)
    return replace(instance, rows=instance.rows.with_row(spent))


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
    tuning = clock.parameters.ties
    if (instance.rows.least == instance.rows.most).all() or not clock.remaining:
        return assignment
    with suppress(OutOfTime):
        rows = tying or instance.rows
        if tying is None and assignment.unserved:
            model = covering(instance)[0]
            effort = tuning.serving_share * second_stage_effort(model.pairs.size, clock)
            search = _searched(model, assignment, effort, clock, seed, Stop(), None)
            assignment = _better(assigner, assignment, search.incumbent.best)
            rows = search.tying()
            del search, model  # The next model is as large.
        least = np.minimum(rows.least, assignment.units)
        most = np.maximum(rows.most, assignment.units)
        model = SumModel.median(
            replace(instance.between(least, most), outliers=assignment.unserved)
        )
        if len(model.weight) > tuning.pool_from and not model.single_source:
            model = pooled(model, clock.parameters.sums).likeness
        else:
            model = replace(model, pairs=model.by_client)
        by_clients = min(
            tuning.most_effort_by_clients, tuning.effort_a_client * instance.cost.shape[0]
        )
        effort = max(second_stage_effort(model.pairs.size, clock), by_clients)
        search = _searched(
            model,
            assignment,
            effort,
            clock,
            seed,
            Stop(gap=tuning.gap),
            partial(Repair, instance, clock),
        )
        assignment = _better(assigner, assignment, search.incumbent.best)
    return assignment


def least_travel_for_the_money(
    assigner: Assigner, model: SumModel, assignment: Assignment, clock: Clock, seed: int
) -> Assignment:
    """Of the plans that cost the same in all, take one that spends most on sites.

    Only a small model is searched: in a large one, two sums of priced trips hardly ever tie.
    """
    tuning = clock.parameters.ties
    if model.pairs.size > tuning.priced_pairs or not (model.opening.any() and clock.remaining):
        return assignment
    tilted = replace(model, opening=model.opening * (1 - tuning.tilt))
    effort = second_stage_effort(tilted.pairs.size, clock)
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
