"""A plan of little travel under the same rules, from a counted effort and without a proof."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.model.problem import Problem
from siting.model.solution import Solution, build_solution
from siting.model.verification import verify
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.assignment.at_nearest import moved_to_nearest
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.search.parameters import QUICK_TIES, Parameters
from siting.solvers.second_stage import least_travel
from siting.solvers.solve import Options


def quick_median(problem: Problem, units: Ints, site_of: Ints, options: Options) -> Solution | None:
    """Search from a plan, given as its openings and each client's site.

    Gives None if that finds no plan, or is cut short by the time limit or by Ctrl-C.
    """
    clock = Clock(options.time_limit, stop=options.stop, parameters=Parameters(ties=QUICK_TIES))
    with suppress(OutOfTime, KeyboardInterrupt), clock.running():
        clock.check()
        found = _searched(problem, units, site_of, clock, options.seed)
        return found if clock.remaining else None
    return None


def _searched(
    problem: Problem, units: Ints, site_of: Ints, clock: Clock, seed: int
) -> Solution | None:
    instance = Instance.of(problem, "median")
    loose = instance.without_loads() if instance.nearest else instance
    assigner = Assigner(loose, problem.demand, spend_outliers=True, deadline=clock)
    found: Assignment | None
    if instance.nearest:
        from siting.solvers.nearest.driver import least_travel_at_nearest

        found = least_travel_at_nearest(instance, assigner, units, clock, seed)
    else:
        packed = np.where(instance.weight > 0, site_of, -1) if instance.needs_packing else None
        found = assigner.assign_in_time(units, packed, clock=clock)
        found = found and least_travel(assigner, found, clock, seed, instance.rows)
    if found is None:
        return None
    if problem.nearest:
        found = replace(found, flows=moved_to_nearest(problem.cost, found.units, found.flows))
    solution = build_solution(problem, found.units, found.flows, "median", "auto")
    verify(problem, solution)
    return solution
