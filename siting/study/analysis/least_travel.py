"""What a short longest trip costs everyone else: a quick plan of least travel, to set beside it."""

from typing import Any

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import cost_at, nearest, of_sites
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.solvers.quick_median import quick_median
from siting.study.analysis.everyone import over_everyone
from siting.study.data import StudyData
from siting.study.question import Question


def least_travel_figures(
    study: StudyData, question: Question, solution: Solution
) -> dict[str, Any] | None:
    """Give the summary's `least_travel` for a radius plan, if other sites would lower the travel.

    Where the costs are held sparse, the longer trips that such a plan needs were never routed.
    """
    if solution.objective != "center" or solution.interrupted or study.router:
        return None
    problem = question.problem(study)
    units = solution.units
    site_of = solution.assignment
    site_of_column: Ints = np.arange(len(units))
    if sizing := question.sizing(study.sites):
        problem = sizing.on_copies(problem)
        units = sizing.units_on_copies(solution)
        site_of_column = sizing.copies[0]
        open_copy = np.full(len(solution.units) + 1, -1)
        open_copy[solution.open_sites] = np.flatnonzero(units)
        site_of = open_copy[site_of]
    other = quick_median(problem, units, site_of, question.options())
    if other is None or (other.units == units).all() or not other.served:
        return None
    return {
        "open_sites": study.sites["id"].iloc[site_of_column[other.open_sites]].tolist(),
        "radius": other.radius,
        "mean_cost": other.mean_cost,
        "unserved": other.unserved,
        "everyone": _everyone(problem, other),
    }


def _everyone(problem: Problem, solution: Solution) -> dict[str, float]:
    pairs = solution.flows.tocoo()
    left = problem.demand - solution.flows.sum(axis=1)
    left[left <= 1e-14 * problem.demand] = 0
    to_nearest = nearest(of_sites(problem.cost, solution.open_sites))[1]
    trips = np.append(cost_at(problem.cost, pairs.row, pairs.col), to_nearest)
    return over_everyone(np.append(pairs.data, left), trips)
