"""`method="auto"`: the engine, then a search for less travel."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace

from siting.model.arrays import Ints
from siting.model.errors import Infeasible
from siting.model.solution import Objective
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.engine.driver import run
from siting.solvers.engine.goals import Center, Coverage, Fewest, Goal
from siting.solvers.instance import Instance
from siting.solvers.serving import Server, Service
from siting.solvers.travel import improve

_GOALS: dict[Objective, Callable[[Instance], Goal]] = {
    "center": Center,
    "coverage": Coverage,
    "fewest": Fewest,
    "median": Fewest,
}


def automatic(
    server: Server,
    objective: Objective,
    clock: Clock,
    seed: int,
    starts: Sequence[Ints],
    lower_bound: float,
) -> tuple[Service, float]:
    """Return the best service found and a bound in the user's units."""
    goal, median = _GOALS[objective](server.instance), objective == "median"
    polish = 0.01 + min(1.0, server.instance.cost.size * 3e-7)
    lower = 0 if median else goal.from_user(lower_bound)
    searching = max(0.95 * clock.remaining, clock.remaining - 2 * polish)
    with clock.at_most(searching), clock.silenced() if median else nullcontext():
        result = run(goal, clock, seed, starts, lower, any_plan=median)
    if result.best is None:
        raise Infeasible("No plan keeps all the constraints.") if result.closed else OutOfTime

    if not median:
        server = replace(server, instance=goal.at(result.value))
    service = server.serve(result.best.units, result.best.assignment)
    assert service, "the engine's plan has passed the same test"
    if median:
        # Brings PuLP, which the rest can spare.
        from siting.solvers.median.search import least_travel

        service, bound = least_travel(server, service, clock, seed)
        return service, max(bound, lower_bound)
    service = improve(server, service, clock, polish, patience=20)
    return service, goal.for_user(result.lower)
