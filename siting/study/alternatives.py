"""The next best plans of a question, on a matrix or on routed costs, in sizes or not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import shapely
from geopandas import GeoDataFrame

from siting.model.costs import of_sites
from siting.model.errors import InputError
from siting.model.messages import Message
from siting.model.problem import Problem
from siting.model.rules.quotas import Quota
from siting.model.solution import Solution
from siting.model.verification import verify
from siting.roads.router import Router
from siting.roads.sphere import to_space
from siting.solvers.alternatives.narrowing import Narrowing
from siting.solvers.alternatives.ranking import Ending, Wanted, ranked
from siting.solvers.clock import Clock
from siting.solvers.search.parameters import QUICK_TIES
from siting.solvers.solve import Options
from siting.study.cutoffs.pairs import in_columns
from siting.study.cutoffs.search import RoutedSolution, with_nearest
from siting.study.question import Question
from siting.study.routing import sparse_costs

Answer: TypeAlias = Solution | RoutedSolution
SolveAgain: TypeAlias = Callable[[Problem, Options, Solution, float], Answer]
"""Solves a problem like the question's, from a plan and above a bound."""


@dataclass(frozen=True, eq=False)
class RankedAnswers:
    """The best plan, the verified ones that follow it, and why there are no more.

    On routed costs the `others` may lack trips to the nearest sites, until `with_nearest`.
    """

    best: Answer
    others: Sequence[Answer]
    ending: Ending


def solution_of(answer: Answer) -> Solution:
    """Leave out the routed costs."""
    return answer.solution if isinstance(answer, RoutedSolution) else answer


def wanted_by(question: Question, sites: GeoDataFrame) -> Wanted | None:
    """Say which alternatives a question asks for, if any."""
    if not question["alternatives"]:
        return None
    wanted = Wanted(int(question["alternatives"]), int(question["differ"] or 1))
    if not question["differ_distance"]:
        return wanted
    if sites.geometry.isna().any():
        template = "{--differ_distance} needs to know where the sites are: give their coordinates."
        raise InputError(Message("no_coordinates", template))
    points = to_space(shapely.get_coordinates(sites.geometry))
    return replace(wanted, distance=float(question["differ_distance"]), points=points)


def with_alternatives(
    first: Answer,
    wanted: Wanted,
    problem: Problem,
    options: Options,
    again: SolveAgain,
    router: Router | None,
    in_sizes: bool,
    scheduler: Any,
) -> RankedAnswers:
    """Find the plans that follow the `first`, in one more time limit for them all."""
    parameters = replace(options.parameters, ties=QUICK_TIES)
    options = replace(options, progress=None, remedies=False, parameters=parameters)
    clock = Clock(options.time_limit, stop=options.stop)
    best = solution_of(first)
    answers = {id(best.flows): first}
    narrowing = None
    # Only coverage needs no routed pair beyond those within its limit.
    if not (in_sizes or best.interrupted) and (not router or options.objective == "coverage"):
        if router and problem.max_cost is not None:
            problem = problem.replace(
                cost=sparse_costs(router, scheduler, router.within(problem.max_cost))
            )
        with clock.running(), clock.at_most(clock.remaining / 4):
            narrowing = Narrowing.of(problem, options, best, clock)

    def solve(quotas: Sequence[Quota], like: Solution, bound: float, seconds: float) -> Solution:
        stricter = problem.replace(quotas=[*problem.quotas, *quotas])
        answer: Answer
        if narrowing:
            answer = found = narrowing.solve(quotas, like, bound, seconds)
            verify(stricter, found)
        else:
            answer = again(stricter, replace(options, time_limit=seconds), like, bound)
            found = solution_of(answer)
        answers[id(found.flows)] = answer
        return found

    ranking = ranked(best, wanted, solve, clock)
    if router and narrowing:  # The costs to the sites that any of them opens are enough.
        used = np.flatnonzero(sum(plan.units for plan in ranking.plans))
        cost = in_columns(of_sites(problem.cost, used), used, len(best.units))

    def restored(solution: Solution) -> Answer:
        answer = answers[id(solution.flows)]
        if isinstance(answer, RoutedSolution):
            return replace(answer, solution=solution)
        if router:
            return RoutedSolution(solution, cost, ())
        return solution

    leader, *others = map(restored, ranking.plans)
    if router and ranking.plans[0].flows is not best.flows:
        assert isinstance(leader, RoutedSolution)
        leader = with_nearest(router, problem, leader)
    return RankedAnswers(leader, others, ranking.ending)
