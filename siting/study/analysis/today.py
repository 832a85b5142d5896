"""How today's sites serve the clients: under the plan's own rules, as far as they can."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from siting.model.arrays import Floats
from siting.model.costs import Costs, of_sites
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.rules.loads import broken_loads
from siting.model.rules.reach import beyond_reach
from siting.model.solution import Solution, loads_at_nearest
from siting.solvers.solve import Options, solve_with_hints
from siting.spec import OPTIONS
from siting.study.analysis.nearest import at_nearest
from siting.study.columns import own_column, site_loads
from siting.study.cutoffs.search import solve_routed
from siting.study.data import StudyData
from siting.study.question import Question
from siting.study.results.numbering import site_labels

_log = logging.getLogger(__name__)
_LOADS = ("min_load", "max_load")
_TIME_SHARE, _LEAST_SECONDS = 1 / 6, 2.0


@dataclass(frozen=True, eq=False)
class Today:
    """The baseline's side of a comparison.

    `solution` is None if nobody is served, and `cost` holds its trips. `assigned` says that it
    was solved as the plan was, and not left at the nearest. `broken_loads` and `remarks` are
    sentences: on the load bounds that it breaks, and on anything else.
    """

    cost: Costs
    solution: Solution | None
    loads: Floats
    assigned: bool = False
    broken_loads: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def today(baseline: StudyData, question: Question, rules: Problem, plan: Solution) -> Today:
    """Serve the clients from the baseline. Existing sites keep each of `rules` that they can."""
    rows = baseline.rows
    if baseline.is_existing and rows is not None and np.array_equal(rows, plan.open_sites):
        # Solving twice could settle ties otherwise, and show changes where there are none.
        position = np.append(np.searchsorted(rows, np.arange(len(plan.units))), -1)
        own = replace(plan, flows=csr_array(plan.flows[:, rows]))
        own = replace(own, assignment=position[plan.assignment])
        return Today(of_sites(rules.cost, rows), own, plan.loads[rows], assigned=True)
    count = len(baseline.sites)
    problem = Problem(
        baseline.cost,
        rules.demand,
        k=count,
        required=range(count),
        outliers=rules.outliers,
        max_cost=rules.max_cost,
        split=rules.split,
        **{name: _bounds(name, baseline, question, rules) for name in _LOADS},
    )
    # The questions to one study often share their baseline.
    loads = problem.min_load.tobytes(), problem.max_load.tobytes()
    search = question["objective"], question["nearest"], question["seed"], question["time_limit"]
    key = (*loads, rules.outliers, rules.max_cost, rules.split, baseline.is_existing, *search)
    if key not in baseline.served:
        served = served_by(baseline, question, problem)
        if question.stop and question.stop.is_set():  # It may have been cut short.
            return served
        baseline.served[key] = served
    found: Today = baseline.served[key]
    return found


def _bounds(name: str, baseline: StudyData, question: Question, rules: Problem) -> Any:
    """Give the baseline's sites a load bound: their own, or what the question has for any site."""
    if baseline.rows is not None:
        return getattr(rules, name)[baseline.rows]
    given, option = question[name], OPTIONS[name]
    if isinstance(given, str) and own_column(baseline.sites, given):
        return site_loads(baseline.sites, given, name, option.blank)
    return given if np.isscalar(given) and not isinstance(given, str) else option.default


def served_by(baseline: StudyData, question: Question, problem: Problem) -> Today:
    """Serve the clients from all sites of `problem`, under its rules or else at the nearest."""
    answer, nobody = at_nearest(baseline.cost, problem), np.zeros(len(baseline.sites))
    reached = answer[1] if answer else None
    loads = reached.loads if reached else nobody
    if question["nearest"]:
        loads = loads_at_nearest(problem, np.ones(len(nobody), np.int64))
    remarks: tuple[str, ...] = ()
    if not question.objective.counts_unserved:
        remarks = tuple(
            beyond_reach(reached.unserved if reached else problem.total_demand, problem)
        )
    broken = tuple(broken_loads(pd.Series(site_labels(baseline.named_sites)), loads, problem))
    nearest = Today(baseline.cost, reached, loads, False, broken, remarks)
    if not (baseline.is_existing and answer):
        return nearest
    # Only for the radius are the outliers sure to be the farthest.
    picks_outliers = problem.outliers > 0 and not remarks and question["objective"] != "center"
    if question["nearest"]:
        problem = problem.replace(min_load=0, max_load=None)
    if not (picks_outliers or (broken and not question["nearest"])):
        return nearest
    if remarks:
        problem = problem.replace(outliers=answer[0].outliers)
    try:
        cost, solution = _solved(baseline, question, problem)
    except Infeasible:
        return nearest
    except (NoPlanFound, KeyboardInterrupt):  # The plan itself must not be lost.
        unsettled = "The search ended before it was known whether they could keep the load bounds."
        return replace(nearest, remarks=(*remarks, unsettled))
    if solution.status != "optimal":
        remarks += ("Their assignment is not proven best, so the gain may be a little less.",)
    if question["nearest"]:
        return replace(nearest, cost=cost, solution=solution, remarks=remarks)
    return Today(cost, solution, solution.loads, True, (), remarks)


def _solved(baseline: StudyData, question: Question, problem: Problem) -> tuple[Costs, Solution]:
    objective, limit = question["objective"], question["time_limit"]
    if not question.objective.counts_unserved and (
        problem.max_load.sum() < (problem.total_demand - problem.outliers) * (1 - 1e-9)
    ):
        raise Infeasible("They hold too little")  # The solver would spend seconds on remedies.
    _log.info("Assigning the clients to the given sites")
    options = Options(
        objective="median" if question.objective.quantity == "money" else objective,
        time_limit=min(limit, max(_LEAST_SECONDS, limit * _TIME_SHARE)),
        seed=question["seed"],
        stop=question.stop,
    )
    if baseline.router:
        routed = solve_routed(baseline.router, problem, options)
        return routed.cost, routed.solution
    return baseline.cost, solve_with_hints(problem, options)
