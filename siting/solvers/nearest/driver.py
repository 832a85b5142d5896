"""`method="auto"` under `nearest`: the objective, then the best of its ties."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.exact import Hints, solve_exact
from siting.solvers.instance import Instance
from siting.solvers.nearest.question import Appraisal, Incumbent, Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.search import NearestSearch
from siting.solvers.second_stage import leaving_time, second_stage_effort, tied_with


def solve_nearest(
    instance: Instance, assigner: Assigner, objective: Objective, clock: Clock, seed: int,
    hints: Hints,
) -> tuple[Assignment, float]:  # fmt: skip
    """Return the best assignment found and a bound in the user's units.

    `assigner` is that of the instance without its loads.
    """
    search = begin(instance, objective, ranked(instance, clock), clock, seed)
    incumbent = search.incumbent
    instance = incumbent.base.instance
    tuning = clock.parameters.ties
    effort = max(tuning.nearest_effort, second_stage_effort(instance.cost.size, clock))
    has_ties = not incumbent.base.travel_price
    with leaving_time(clock, effort if has_ties else 0.0):
        bound = _minimise(search, assigner, clock, seed, hints)
    if (best := incumbent.best) is None:
        raise Infeasible("No plan keeps all the constraints.") if search.closed else OutOfTime
    if has_ties:
        instance = tied_with(instance, objective, best.units, best.value)
        if objective != "coverage":
            serving = tuning.serving_share * effort
            best = _among_ties(instance, "coverage", best, search.rankings, serving, clock, seed)
        lost = int(instance.weight[best.trip > instance.radius].sum())
        instance = replace(instance, outliers=min(instance.outliers, lost + instance.slack))
        best = _among_ties(instance, "median", best, search.rankings, effort, clock, seed)
    return _assigned(instance, assigner, best, sparing=not has_ties), bound


def least_travel_at_nearest(
    instance: Instance, assigner: Assigner, units: Ints, clock: Clock, seed: int
) -> Assignment | None:
    """Search from these openings for less travel, for a counted effort."""
    search = begin(instance, "median", ranked(instance, clock), clock, seed)
    search.suggest(units)
    search.run(second_stage_effort(instance.cost.size, clock))
    best = search.incumbent.best
    instance = search.incumbent.base.instance
    return _assigned(instance, assigner, best, sparing=True) if best else None


def _assigned(instance: Instance, assigner: Assigner, best: Appraisal, sparing: bool) -> Assignment:
    """Serve those within the radius. With `sparing`, outliers are spent to save travel."""
    site_of = np.where((best.trip <= instance.radius) & (instance.weight > 0), best.site_of, -1)
    if sparing:
        site_of[best.spared] = -1
    assigner = replace(assigner, instance=replace(assigner.instance, radius=instance.radius))
    assignment = assigner.assign(best.units, site_of)
    assert assignment, "the engine's plan has passed the same test"
    return assignment


def _minimise(
    search: NearestSearch, assigner: Assigner, clock: Clock, seed: int, hints: Hints
) -> float:
    """Run the search, with the other engines' help if it is hard; return the user's bound."""
    incumbent = search.incumbent
    bound = hints.lower_bound
    instance = incumbent.base.instance
    objective = incumbent.objective

    def proven() -> float:
        # With a horizon, the search's own bound holds only for the pairs that it knows.
        own = instance.for_user(objective, search.lower) if hints.horizon is None else 0.0
        return max(bound, own)

    def report() -> None:
        clock.report(instance.for_user(objective, incumbent.value), proven(), incumbent.best)

    search.report = report
    search.lower = max(search.lower, instance.from_user(objective, bound))
    for units in reversed(hints.starts):
        search.suggest(units)
    tuning = clock.parameters.nearest
    search.run(tuning.alone if search.rankings else 0)
    if hints.horizon is not None or not (search.ended or search.has_program):
        starts = [incumbent.best.units] if incumbent.best else hints.starts
        relaxed = replace(assigner, instance=_relaxed(instance))
        with (
            clock.at_most(tuning.relaxed_share * clock.remaining),
            clock.silenced(),
            suppress(OutOfTime),
        ):
            found, lower = solve_exact(
                relaxed, objective, clock, seed, Hints(starts, 0.0, hints.horizon)
            )
            bound = max(bound, lower)
            search.lower = max(search.lower, instance.from_user(objective, lower))
            search.suggest(found.units)
        search.report()
    search.run()
    return proven()


def ranked(instance: Instance, clock: Clock) -> Rankings | None:
    """Return the rankings of all sites that may open, unless those would be too large."""
    return Rankings.of(instance, instance.rows.most > 0, clock, clock.parameters.nearest.most_pairs)


def begin(
    instance: Instance, objective: Objective, rankings: Rankings | None, clock: Clock, seed: int
) -> NearestSearch:
    """Set up the search; raise `Infeasible` if counting shows that there is no plan."""
    rows = instance.rows
    # No more units can open than there is demand to fill.
    order = np.argsort(instance.low, kind="stable")
    most_units = 0
    left = instance.total
    for low, most in zip(instance.low[order].tolist(), rows.most[order].tolist(), strict=True):
        units = min(most, left // low) if low else most
        most_units = most_units + units
        left = left - units * low
    instance = replace(instance, rows=replace(rows, most_units=min(rows.most_units, most_units)))
    if instance.rows.contradictory:
        raise Infeasible("No plan keeps all the constraints.")
    incumbent = Incumbent(Question.of(instance, objective), objective)
    return NearestSearch(incumbent, rankings, clock, seed)


def _relaxed(instance: Instance) -> Instance:
    """Let clients be sent anywhere, and split. Every plan under `nearest` is then still one.

    The loads there count only the served, so a minimum holds only if all are served.
    """
    low = np.zeros_like(instance.low) if instance.outliers else instance.low
    return replace(instance, low=low, split=True, grain=1, nearest=False)


def _among_ties(
    instance: Instance, objective: Objective, plan: Appraisal, rankings: Rankings | None,
    effort: float, clock: Clock, seed: int,
) -> Appraisal:  # fmt: skip
    """Improve a plan by another objective, for a counted effort."""
    if not clock.remaining:
        return plan
    incumbent = Incumbent(Question.of(instance, objective), objective)
    search = NearestSearch(incumbent, rankings, clock, seed)
    search.suggest(plan.units)
    search.run(effort)
    assert incumbent.best, "a plan ties with itself"
    return incumbent.best
