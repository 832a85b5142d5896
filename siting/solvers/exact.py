"""`method="auto"`: the engine, then a search for less travel."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace

from siting.model.arrays import Ints
from siting.model.errors import Infeasible
from siting.model.objectives import Objective
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.sums.interchange import improve
from siting.solvers.threshold.driver import search_levels
from siting.solvers.threshold.goals import Center, Coverage, Fewest, Goal

_GOALS: dict[Objective, Callable[[Instance], Goal]] = {
    "center": Center,
    "coverage": Coverage,
    "fewest": Fewest,
    "median": Fewest,
}


def solve_exact(
    assigner: Assigner,
    objective: Objective,
    clock: Clock,
    seed: int,
    starts: Sequence[Ints],
    lower_bound: float,
) -> tuple[Assignment, float]:
    """Return the best assignment found and a bound in the user's units."""
    goal, median = _GOALS[objective](assigner.instance), objective == "median"
    polish = 0.01 + min(1.0, assigner.instance.cost.size * 3e-7)
    lower = 0 if median else goal.from_user(lower_bound)
    searching = max(0.95 * clock.remaining, clock.remaining - 2 * polish)
    with clock.at_most(searching), clock.silenced() if median else nullcontext():
        result = search_levels(goal, clock, seed, starts, lower, any_plan=median)
    if result.best is None:
        raise Infeasible("No plan keeps all the constraints.") if result.closed else OutOfTime

    if not median:
        assigner = replace(assigner, instance=goal.at(result.value))
    assignment = assigner.assign(result.best.units, result.best.site_of)
    assert assignment, "the engine's plan has passed the same test"
    if median:
        # Brings PuLP, which the rest can spare.
        from siting.solvers.sums.search import least_travel

        assignment, bound = least_travel(assigner, assignment, clock, seed)
        return assignment, max(bound, lower_bound)
    assignment = improve(assigner, assignment, clock, polish, patience=20)
    return assignment, goal.for_user(result.lower)
