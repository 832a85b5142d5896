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
from siting.solvers.alternatives.ranking import Wanted
from siting.solvers.solve import Options, solve_with_hints
from siting.spec.recipe import Recipe
from siting.study.alternatives import Answer, RankedAnswers, wanted_by, with_alternatives
from siting.study.cutoffs.search import solve_routed
from siting.study.data import StudyData
from siting.study.question import Question
from siting.study.sizes import Sizing, solved_in_sizes

Outcome: TypeAlias = Answer | Infeasible | NoPlanFound
RankedOutcome: TypeAlias = Outcome | RankedAnswers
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
    wanted: Wanted | None = None

    @classmethod
    def of(cls, study: StudyData, question: Question) -> Self:
        """Put a question on arrays."""
        rules = question.rules(study.clients, study.sites)
        wanted = wanted_by(question, study.sites)
        job = cls(rules, question.sizing(study.sites), question.options(), wanted=wanted)
        start = study.sites["id"].isin(question["start"] or ()).to_numpy()
        if job.sizing or not start.any():  # With sizes, the solver opens copies of the sites.
            return job
        return replace(job, starts=[start.astype(np.int64)])


@dataclass(frozen=True, eq=False)
class Posed:
    """A question on choosing sites that has its costs, and only waits for the solver."""

    study: StudyData
    question: Question
    recipe: Recipe

    def job(self) -> Job:
        """Give it as a worker takes it."""
        return Job.of(self.study, self.question)


def solve_job(shared: SharedCosts, job: Job, scheduler: Any = None) -> Outcome:
    """Solve; the lack of a plan is an outcome too. Any routing goes to the `scheduler`."""
    cost, router = shared
    try:
        return _solved(Problem(cost, **job.rules), router, job, scheduler)
    except (Infeasible, NoPlanFound) as error:
        return error


def solve_ranked(shared: SharedCosts, job: Job, scheduler: Any = None) -> RankedOutcome:
    """Solve, and then find the alternatives that are wanted."""
    first = solve_job(shared, job, scheduler)
    if job.wanted is None or isinstance(first, Infeasible | NoPlanFound):
        return first
    cost, router = shared

    def again(problem: Problem, options: Options, like: Solution, bound: float) -> Answer:
        start = job.sizing.units_on_copies(like) if job.sizing else like.units
        stricter = replace(job, options=options, starts=[start], lower_bound=bound)
        return _solved(problem, router, stricter, scheduler)

    problem = Problem(cost, **job.rules)
    in_sizes = job.sizing is not None
    return with_alternatives(
        first, job.wanted, problem, job.options, again, router, in_sizes, scheduler
    )


def _solved(problem: Problem, router: Router | None, job: Job, scheduler: Any) -> Answer:
    def solve(problem: Problem, router: Router | None) -> Answer:
        if router:
            return solve_routed(
                router, problem, job.options, job.starts, job.lower_bound, scheduler
            )
        return solve_with_hints(problem, job.options, job.starts, job.lower_bound)

    return solved_in_sizes(solve, problem, router, job.sizing)
