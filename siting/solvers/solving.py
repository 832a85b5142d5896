"""`solve`: pick the method, assign the clients, check the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np

from siting.model.arrays import Ints
from siting.model.errors import Infeasible, InputError, NoPlanFound, SolverError
from siting.model.problem import Problem
from siting.model.solution import Method, Objective, Progress, Solution, describe
from siting.model.verification import verify
from siting.solvers.assignment import best_radius
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.engine.driver import run
from siting.solvers.engine.goals import Center
from siting.solvers.instance import Instance
from siting.solvers.serving import Server


@dataclass(frozen=True)
class Options:
    """How to solve; see `solve`."""

    method: Method = "auto"
    objective: Objective = "center"
    time_limit: float = 60
    seed: int = 0
    solver: Any = None
    progress: Callable[[Progress], None] | None = None


def solve(
    problem: Problem,
    method: Method = "auto",
    objective: Objective = "center",
    time_limit: float = 60,
    seed: int = 0,
    *,
    solver: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    return solve_with_hints(problem, Options(method, objective, time_limit, seed, solver, progress))


def solve_with_hints(
    problem: Problem, options: Options, starts: Sequence[Ints] = (), lower_bound: float = 0.0
) -> Solution:
    clock = Clock(options.time_limit, options.progress)
    with clock.running():
        instance = Instance.of(problem)
        factor = packed = None
        if options.method == "approx":
            from siting.solvers.approx import approximate
            outcome = approximate(problem, clock)
            units, lower, factor = outcome.units, outcome.lower_bound, outcome.factor
            value = best_radius(instance, units)
        else:
            result = run(Center(instance), clock, options.seed, starts, lower_bound)
            if not result.best:
                raise Infeasible("No plan.") if result.closed else NoPlanFound("No plan in time.")
            units, packed, value, lower = result.best.units, result.best.assignment, result.value, result.lower
        service = Server(replace(instance, radius=value), problem.demand).serve(units, packed)
    solution = describe(problem, units, service.flows, options.objective, options.method)
    solution = replace(solution, lower_bound=min(lower, solution.value), factor=factor)
    verify(problem, solution)
    return solution
