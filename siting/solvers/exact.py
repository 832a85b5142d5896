"""`method="auto"`: each objective to the engine that suits it, and then the best of its ties."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import ANY_ROUTE, Instance
from siting.solvers.money import Money, prohibitive
from siting.solvers.rows import OpeningRows
from siting.solvers.second_stage import (
    least_travel,
    least_travel_for_the_money,
    leaving_time,
    second_stage_effort,
    tied_with,
)
from siting.solvers.sums.aggregation import covering, set_covering
from siting.solvers.sums.evaluation import evaluate, with_clients_at
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch, is_wide
from siting.solvers.threshold.driver import ThresholdResult, search_levels
from siting.solvers.threshold.first_plan import roomiest_plan
from siting.solvers.threshold.goals import Center, Coverage, FeasibleOpenings, Fewest
from siting.solvers.threshold.repair import Repair
from siting.solvers.work import Meter


@dataclass(frozen=True, eq=False)
class Hints:
    """What is known beforehand.

    Attributes
    ----------
    starts
        Openings to search from.
    lower_bound
        A bound that is already proven, in the user's units.
    horizon
        For the median on costs from which far pairs were left out: per client, a cost that none
        of its missing pairs is below. The bound then holds for the full costs too.
    """

    starts: Sequence[Ints] = ()
    lower_bound: float = 0.0
    horizon: Floats | None = None


_Minimise: TypeAlias = Callable[[Assigner, Clock, int, Hints], tuple[Assignment, float]]


def solve_exact(
    assigner: Assigner, objective: Objective, clock: Clock, seed: int, hints: Hints
) -> tuple[Assignment, float]:
    """Return the best assignment found and a bound in the user's units."""
    instance = assigner.instance
    if objective == "median":
        return _least_travel_and_money(assigner, clock, seed, hints, with_money=False)
    if objective == "cheapest" and instance.travel_price:
        return _by_tiers_of_price(_least_travel_and_money, assigner, clock, seed, hints)
    tying = None
    with leaving_time(clock, second_stage_effort(instance.cost.size, clock)):
        if objective == "coverage":
            assignment, bound, tying = _coverage(assigner, clock, seed, hints)
        elif objective == "cheapest":
            assignment, bound = least_money(assigner, clock, seed, hints)
            tied = tied_with(instance, objective, assignment.units)
            assigner = replace(assigner, instance=tied)
        else:
            goal = Center(instance) if objective == "center" else Fewest(instance)
            result = search_levels(
                goal, clock, seed, hints.starts, goal.from_user(hints.lower_bound)
            )
            if result.best:
                tied = tied_with(instance, objective, result.best.units, result.value)
                assigner = replace(assigner, instance=tied)
            assignment = _assigned(assigner, result)
            bound = goal.for_user(result.lower)
    return least_travel(assigner, assignment, clock, seed, tying), bound


def least_money(
    assigner: Assigner, clock: Clock, seed: int, hints: Hints
) -> tuple[Assignment, float]:
    """Minimise the opening costs alone; return the assignment and a bound in the user's money."""
    assigner = replace(assigner, instance=replace(assigner.instance, travel_price=0.0))
    return _by_tiers_of_price(_least_opening_costs, assigner, clock, seed, hints)


def _by_tiers_of_price(
    minimise: _Minimise, assigner: Assigner, clock: Clock, seed: int, hints: Hints
) -> tuple[Assignment, float]:
    """Minimise money, and again for the rest once the sites of prohibitive price are settled."""
    instance = assigner.instance
    best, bound = minimise(assigner, clock, seed, hints)
    # Barring sites that cost more than a plan loses no better one. Holding them open might.
    proves = True
    while clock.remaining:
        dear = prohibitive(instance.opening, best.units, _travel_money(instance, best))
        if not dear.any():
            break
        instance = instance.settled(dear, best.units)
        proves &= not best.units[dear].any()
        with suppress(OutOfTime), nullcontext() if proves else clock.silenced():
            narrower = replace(assigner, instance=instance)
            found, lower = minimise(narrower, clock, seed, Hints([best.units]))
            best = min(found, best, key=partial(_total_money, instance))
            bound = max(bound, lower) if proves else bound
    return best, bound


def _travel_money(instance: Instance, plan: Assignment) -> float:
    return instance.travel_price * plan.travel / instance.scale


def _total_money(instance: Instance, plan: Assignment) -> float:
    return float(instance.opening @ plan.units) + _travel_money(instance, plan)


def _least_travel_and_money(
    assigner: Assigner, clock: Clock, seed: int, hints: Hints, with_money: bool = True
) -> tuple[Assignment, float]:
    instance = assigner.instance
    price = instance.travel_price if with_money else 1.0
    opening = instance.opening * with_money * instance.scale / price
    assigner = replace(assigner, opening=opening)

    def stated(whole: bool) -> SumModel:
        model = SumModel.median(instance, whole, clock.parameters.sums)
        return replace(model, opening=opening, horizon=hints.horizon)

    assignment, bound = _least_sum(assigner, stated, price / instance.scale, clock, seed, hints)
    if opening.any():
        assignment = least_travel_for_the_money(assigner, stated(False), assignment, clock, seed)
    return assignment, bound


def _least_opening_costs(
    assigner: Assigner, clock: Clock, seed: int, hints: Hints
) -> tuple[Assignment, float]:
    instance = assigner.instance
    money = Money.of(instance.opening, float(instance.opening @ np.maximum(instance.rows.most, 1)))
    # Whole coins let a bound be rounded up, but are no use where they blur the prices.
    if np.allclose(money.price / money.scale, instance.opening, rtol=1e-12, atol=0):
        price: Floats = money.price.astype(np.float64)
        worth = 1 / money.scale
    else:
        price = instance.opening
        worth = 1.0
    return _least_sum(assigner, partial(set_covering, instance, price), worth, clock, seed, hints)


def _least_sum(
    assigner: Assigner,
    stated: Callable[[bool], SumModel],
    worth: float,
    clock: Clock,
    seed: int,
    hints: Hints,
) -> tuple[Assignment, float]:
    """Minimise a model, of which a unit has this `worth` to the user.

    `stated(True)` keeps clients whole. It is searched if rounding split ones leaves a wide gap.
    """
    instance, model = assigner.instance, stated(False)
    clock.check()
    limited = instance.radius < ANY_ROUTE and not model.opening.any()
    repair = partial(Repair, instance, clock) if limited else None
    rounds_off = not (instance.split or model.single_source or model.separable)
    plans: list[Assignment] = []
    bound = 0.0

    def value_of(plan: Assignment) -> float:
        return float(model.opening @ plan.units) + (0 if model.covering else plan.travel)

    def report() -> None:
        lower = max(bound, search.bound) * worth
        assigned = min(plans, key=value_of, default=None)
        if assigned and value_of(assigned) <= search.incumbent.value:
            clock.report(value_of(assigned) * worth, lower, assigned)
        else:
            clock.report(search.incumbent.value * worth, lower, search.incumbent.best)

    search = SumSearch(model, clock, seed, repair=repair)
    search.report = report
    with suppress(OutOfTime):
        search.start(hints.starts)
        share = 1.0
        hoped = search.incumbent.value
        # A flow is no plan for whole clients, and only the threshold search can refute.
        if hoped == np.inf or (instance.needs_packing and not model.single_source):
            plans.append(_plan_of(assigner, search) or _any_plan(assigner, search, clock, seed))
            if rounds_off and value_of(plans[0]) > clock.parameters.rounding.poor * hoped:
                share = clock.parameters.rounding.split_share
        with clock.at_most(share * clock.remaining):
            search.run()
            search.persevere()
    plans[:0] = filter(None, [_plan_of(assigner, search)])
    plans = plans or [_last_resort(assigner, clock)]
    best = min(plans, key=value_of)
    bound = search.bound
    if rounds_off and is_wide(value_of(best), bound) and clock.remaining and not search.outpriced:
        search = SumSearch(stated(True), clock, seed, repair=repair)
        search.report = report
        with suppress(OutOfTime), clock.at_most(clock.remaining):
            _start_from(best, search, clock)
            search.run()
            search.persevere()
        plans[:0] = filter(None, [_plan_of(assigner, search)])
    return min(plans, key=value_of), max(max(bound, search.bound) * worth, hints.lower_bound)


def _any_plan(assigner: Assigner, search: SumSearch, clock: Clock, seed: int) -> Assignment:
    """Find a plan by the threshold search, and give it to the sum search."""
    incumbent = search.incumbent
    starts = [incumbent.best.units] if incumbent.best else []
    with clock.silenced():
        result = search_levels(Fewest(assigner.instance), clock, seed, starts, any_plan=True)
    assignment = _assigned(assigner, result)
    with suppress(OutOfTime):
        _start_from(assignment, search, clock)
    return assignment


def _start_from(plan: Assignment, search: SumSearch, clock: Clock) -> None:
    incumbent = search.incumbent
    siting = evaluate(incumbent.model, plan.units, Meter(clock))
    incumbent.take(siting)
    if siting and incumbent.model.single_source:
        incumbent.take(with_clients_at(incumbent.model, siting.units, plan.site_of, siting.price))
    search.start([plan.units])


def _coverage(
    assigner: Assigner, clock: Clock, seed: int, hints: Hints
) -> tuple[Assignment, float, OpeningRows]:
    instance = assigner.instance
    goal = Coverage(assigner.instance)
    clock.check()
    search = SumSearch(covering(instance)[0], clock, seed)
    incumbent = search.incumbent
    incumbent.unavoidable = max(goal.bottom, goal.from_user(hints.lower_bound))
    search.report = lambda: clock.report(
        goal.for_user(incumbent.value), goal.for_user(search.bound), incumbent.best
    )
    with suppress(OutOfTime):
        search.start(hints.starts)
        search.run()
    assignment = _plan_of(assigner, search)
    lower = search.bound
    if not (assignment or clock.remaining):
        assignment = _last_resort(assigner, clock)
    if assignment and (assignment.unserved - lower <= 1e-7 * lower or not clock.remaining):
        return assignment, goal.for_user(lower), search.tying()
    # What is left is beyond floats, or a matter of packing; the threshold search is exact in both.
    if lower > goal.top:
        lower = goal.bottom
    known = None
    if assignment:
        packed = assignment.site_of if instance.needs_packing else None
        known = FeasibleOpenings(assignment.units, packed)
    result = search_levels(goal, clock, seed, lower=int(lower), known=known)
    if assignment is None or result.value < assignment.unserved:
        assignment = _assigned(assigner, result)
    return assignment, goal.for_user(result.lower), search.tying()


def _last_resort(assigner: Assigner, clock: Clock) -> Assignment:
    """When time has run out with no plan, try for one by packing alone."""
    found = None if clock.interrupted else roomiest_plan(assigner.instance)
    return _assigned(assigner, ThresholdResult(found, np.inf, 0, closed=False))


def _plan_of(assigner: Assigner, search: SumSearch) -> Assignment | None:
    best = search.incumbent.best
    return assigner.assign(best.units, best.site_of) if best and not best.breach else None


def _assigned(assigner: Assigner, result: ThresholdResult) -> Assignment:
    if result.best is None:
        raise Infeasible("No plan keeps all the constraints.") if result.closed else OutOfTime
    assignment = assigner.assign(result.best.units, result.best.site_of)
    assert assignment, "the engine's plan has passed the same test"
    return assignment
