"""Solving the points of a sweep."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Any, Self, TypeAlias

import pandas as pd
import psutil

from siting.model.arrays import Ints
from siting.model.costs import Costs, is_sparse, stored
from siting.model.errors import Infeasible, InputError, NoPlanFound
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.spec import OPTIONS, Form
from siting.parallel.workers import workers
from siting.study.cutoffs.search import MOST_PAIRS, RoutedSolution, solve_routed
from siting.study.plan import Plan
from siting.study.question import Question
from siting.study.remedies import reworded
from siting.study.results.assembly import chosen_plan
from siting.study.sizes import Sizing, solved_in_sizes
from siting.study.data import StudyData
from siting.study.sweep.result import Sweep
from siting.study.sweep.warm_start import hints, waves
from siting.roads.memory import CELL_BYTES, PAIR_BYTES, fits
from siting.roads.router import Router
from siting.solvers.solve import Options, solve_with_hints

MAX_POINTS = 200

_log = logging.getLogger(__name__)
_THREADS_PER_SOLVE = 2
_MATRICES_PER_SOLVE = 4
_FIGURES = ("value", "lower_bound", "gap", "radius", "mean_cost", "unserved")
_Outcome: TypeAlias = Solution | RoutedSolution | Infeasible | NoPlanFound


@dataclass(frozen=True)
class PointResult:
    """How one point ended: with a plan, or with the reason for none."""

    status: str
    plan: Plan | None = None
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    """The questions of a sweep, in rising order of the setting that varies."""

    study: StudyData
    parameter: str
    values: tuple[float, ...]
    labels: tuple[str, ...]
    questions: tuple[Question, ...]
    problems: tuple[Problem, ...]

    @classmethod
    def of(cls, study: StudyData, question: Question, parameter: str, values: Iterable[Any]) -> Self:
        """Ask the question for each value; a value that comes twice is asked once."""
        points = {}
        for given in values:
            asked = question.replace({parameter: given})
            problem = asked.problem(study)
            setting = asked.settings(study, problem)[parameter]
            if OPTIONS[parameter].form is Form.DEMAND:
                value = getattr(problem, parameter)
            else:  # A text is a column's name, or says that the sites' values differ.
                value = None if isinstance(setting, str) else setting
            if value is None or setting is None:
                raise InputError(f"{parameter} holds {given!r}: a sweep takes finite numbers.")
            points[float(value)] = (str(setting).replace(" ", ""), asked, problem)
        order = sorted(points)
        labels, questions, problems = zip(*(points[value] for value in order), strict=True)
        return cls(study, parameter, tuple(order), labels, questions, problems)

    def answer(
        self, known: Mapping[int, PointResult], scheduler: Any
    ) -> Iterator[tuple[int, PointResult]]:
        """Solve the points that are not known yet, and yield each as it is finished."""
        solutions = {point: a.plan.solution for point, a in known.items() if a.plan}
        order = waves(len(self.values), self.parameter)
        open_waves = [[point for point in wave if point not in known] for wave in order]
        size = _solve_bytes(self.study) * max(1, len(self.questions[0]["sizes"]))
        processes = min(local_processes(size), max(map(len, open_waves)))
        earlier: dict[int, Solution] = {}
        with workers((self.study.cost, self.study.router), scheduler, processes) as run:
            for wave, pending in zip(order, open_waves, strict=True):
                jobs = [self._job(point, earlier) for point in pending]
                for index, result in run(_solve, jobs):
                    answer = self._answer(pending[index], result)
                    if answer.plan:
                        solutions[pending[index]] = answer.plan.solution
                    yield pending[index], answer
                earlier |= {p: self._as_solved(p, solutions[p]) for p in wave if p in solutions}

    def sweep(self, answers: Mapping[int, PointResult]) -> Sweep:
        """Put the answers to all points into a table."""
        ordered = [answers[point] for point in range(len(self.values))]
        rows = [
            {name: plan.summary[name] for name in _FIGURES} | {"sites": plan.solution.units.sum()}
            if (plan := answer.plan)
            else {}
            for answer in ordered
        ]
        table = pd.DataFrame(rows, columns=[*_FIGURES, "sites"], dtype=float)
        integer = OPTIONS[self.parameter].form is Form.COUNT
        table.insert(0, self.parameter, pd.Series(self.values, dtype=int if integer else float))
        table.insert(1, "label", self.labels)
        table.insert(2, "status", [answer.status for answer in ordered])
        if any(answer.plan and "money" in answer.plan.summary for answer in ordered):
            table["spent"] = [
                a.plan.summary["money"]["opening"] if a.plan else nan for a in ordered
            ]
        for standard in self.questions[0]["standards"]:
            table[f"within_{standard}"] = [
                a.plan.summary["within"][str(standard)] if a.plan else nan for a in ordered
            ]
        table["reason"] = [answer.reason for answer in ordered]
        return Sweep(self.parameter, table, tuple(answer.plan for answer in ordered))

    def _job(self, point: int, earlier: Mapping[int, Solution]) -> "_Job":
        asked = self.questions[point]
        rules = asked.rules(self.study.clients, self.study.sites)
        sizing = asked.sizing(self.study.sites)
        return _Job(rules, sizing, asked.options(), *hints(point, self._outlines, earlier))

    @cached_property
    def _outlines(self) -> list[Problem]:
        """The rules that the solver sees. A bound carries over by these, as sizes add to them."""
        return [asked.outline(self.study.clients, self.study.sites) for asked in self.questions]

    def _as_solved(self, point: int, solution: Solution) -> Solution:
        """Give a finished point the openings that the solver saw: with sizes, those of copies."""
        sizing = self.questions[point].sizing(self.study.sites)
        return replace(solution, units=sizing.units_on_copies(solution)) if sizing else solution

    def _answer(self, point: int, result: _Outcome) -> PointResult:
        if isinstance(result, Infeasible):
            reason = reworded(result, self.questions[point], self.study)
            return PointResult("infeasible", reason=str(reason))
        if isinstance(result, NoPlanFound):
            return PointResult("unknown", reason=str(result))
        solution = result.solution if isinstance(result, RoutedSolution) else result
        if solution.interrupted:
            raise KeyboardInterrupt
        return PointResult(solution.status, chosen_plan(self.study, self.questions[point], result))


@dataclass(frozen=True)
class _Job:
    rules: dict[str, Any]
    sizing: Sizing | None
    options: Options
    starts: list[Ints]
    lower_bound: float


def local_processes(cost_bytes: int) -> int:
    """Count the solves that this machine's cores and free memory can run side by side."""
    from loky import cpu_count

    fitting = psutil.virtual_memory().available // (_MATRICES_PER_SOLVE * max(1, cost_bytes))
    return max(1, int(min(cpu_count() // _THREADS_PER_SOLVE, fitting)))


def _solve_bytes(study: StudyData) -> int:
    """Estimate the size of the costs that one solve holds."""
    if study.router:
        dense = study.router.shape[0] * study.router.shape[1] * CELL_BYTES
        return dense if fits(dense) else MOST_PAIRS * PAIR_BYTES
    values = stored(study.cost)
    return values.nbytes + (study.cost.indices.nbytes if is_sparse(study.cost) else 0)


def _solve(shared: tuple[Costs, Router | None], job: _Job) -> _Outcome:
    def answer(problem: Problem, router: Router | None) -> Solution | RoutedSolution:
        if router:
            return solve_routed(router, problem, job.options, job.starts, job.lower_bound)
        return solve_with_hints(
            problem, job.options, starts=job.starts, lower_bound=job.lower_bound
        )

    cost, router = shared
    try:
        return solved_in_sizes(answer, Problem(cost, **job.rules), router, job.sizing)
    except (Infeasible, NoPlanFound) as error:
        return error
