"""A question as a job for the solver, here or on a worker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import Costs
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.roads.router import Router
from siting.solvers.solve import Options, solve_with_hints
from siting.study.cutoffs.search import RoutedSolution, solve_routed
from siting.study.data import StudyData
from siting.study.question import Question
from siting.study.sizes import Sizing, solved_in_sizes

Outcome: TypeAlias = Solution | RoutedSolution | Infeasible | NoPlanFound
# What all jobs on one study share: its costs, and the router if those are only the nearest.
SharedCosts: TypeAlias = tuple[Costs, Router | None]


@dataclass(frozen=True)
class Job:
    """A question on arrays, without the costs. `starts` and `lower_bound` are known beforehand."""

    rules: dict[str, Any]
    sizing: Sizing | None
    options: Options
    starts: Sequence[Ints] = ()
    lower_bound: float = 0

    @classmethod
    def of(cls, study: StudyData, question: Question) -> Self:
        """Put a question on arrays."""
        rules = question.rules(study.clients, study.sites)
        job = cls(rules, question.sizing(study.sites), question.options())
        start = study.sites["id"].isin(question["start"] or ()).to_numpy()
        if job.sizing or not start.any():  # With sizes, the solver opens copies of the sites.
            return job
        return replace(job, starts=[start.astype(np.int64)])


def solve_job(shared: SharedCosts, job: Job, scheduler: Any = None) -> Outcome:
    """Solve; the lack of a plan is an outcome too. Any routing goes to the `scheduler`."""

    def solve(problem: Problem, router: Router | None) -> Solution | RoutedSolution:
        if router:
            return solve_routed(
                router, problem, job.options, job.starts, job.lower_bound, scheduler
            )
        return solve_with_hints(problem, job.options, job.starts, job.lower_bound)

    cost, router = shared
    try:
        return solved_in_sizes(solve, Problem(cost, **job.rules), router, job.sizing)
    except (Infeasible, NoPlanFound) as error:
        return error
