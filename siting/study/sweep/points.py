"""Solving the points of a sweep."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Any, Self

import pandas as pd
import psutil

from siting.model.costs import is_sparse, stored
from siting.model.errors import InputError, NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.parallel.workers import workers
from siting.roads.memory import CELL_BYTES, PAIR_BYTES, fits
from siting.spec import OPTIONS, SWEEPABLE, Form
from siting.spec.recipe import Recipe, is_series
from siting.study.analysis.everyone import REASONS, everyone, left_out
from siting.study.asking import Job, Outcome, solve_job
from siting.study.cutoffs.search import MOST_PAIRS, RoutedSolution
from siting.study.data import StudyData
from siting.study.plan import PlanData
from siting.study.question import Question
from siting.study.remedies import reworded
from siting.study.results.assembly import chosen_plan
from siting.study.sweep.result import SweepData
from siting.study.sweep.warm_start import hints, waves

MAX_POINTS = 200

_log = logging.getLogger(__name__)
_THREADS_PER_SOLVE = 2
_MATRICES_PER_SOLVE = 4
_FIGURES = ("value", "lower_bound", "gap", "radius", "mean_cost", "unserved")
_OF_EVERYONE = ("everyone_radius", "everyone_mean_cost", *REASONS)


@dataclass(frozen=True)
class PointResult:
    """How one point ended: with a plan, or with the reason for none."""

    status: str
    plan: PlanData | None = None
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    """The questions of a sweep, in rising order of the setting that varies."""

    study: StudyData
    recipe: Recipe
    parameter: str
    values: tuple[float, ...]
    labels: tuple[str, ...]
    questions: tuple[Question, ...]
    problems: tuple[Problem, ...]

    @classmethod
    def of(
        cls,
        study: StudyData,
        question: Question,
        recipe: Recipe,
        parameter: str,
        values: Iterable[Any],
    ) -> Self:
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
        return cls(study, recipe, parameter, tuple(order), labels, questions, problems)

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
                for index, result in run(solve_job, jobs):
                    answer = self._answer(pending[index], result)
                    if answer.plan:
                        solutions[pending[index]] = answer.plan.solution
                    yield pending[index], answer
                earlier |= {p: self._as_solved(p, solutions[p]) for p in wave if p in solutions}

    def sweep(self, answers: Mapping[int, PointResult]) -> SweepData:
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
        counts = [_counting_everyone(a.plan) if a.plan else {} for a in ordered]
        table = table.join(pd.DataFrame(counts, columns=_OF_EVERYONE, dtype=float))
        table["reason"] = [answer.reason for answer in ordered]
        return SweepData(self.parameter, table, tuple(answer.plan for answer in ordered))

    def recipe_of(self, point: int, open_ids: list[str]) -> Recipe:
        """Give the recipe of one point. It starts from its own sites, as it has no neighbours."""
        value = self.questions[point][self.parameter]
        options = {**self.recipe.options, self.parameter: value, "start": open_ids}
        return replace(self.recipe, command="locate", options=options)

    def _job(self, point: int, earlier: Mapping[int, Solution]) -> Job:
        starts, lower_bound = hints(point, self._outlines, earlier)
        job = Job.of(self.study, self.questions[point])
        return replace(job, starts=starts, lower_bound=lower_bound)

    @cached_property
    def _outlines(self) -> list[Problem]:
        """The rules that the solver sees. A bound carries over by these, as sizes add to them."""
        return [asked.outline(self.study.clients, self.study.sites) for asked in self.questions]

    def _as_solved(self, point: int, solution: Solution) -> Solution:
        """Give a finished point the openings that the solver saw: with sizes, those of copies."""
        sizing = self.questions[point].sizing(self.study.sites)
        return replace(solution, units=sizing.units_on_copies(solution)) if sizing else solution

    def _answer(self, point: int, result: Outcome) -> PointResult:
        if isinstance(result, Infeasible):
            reason = reworded(result, self.questions[point], self.study)
            return PointResult("infeasible", reason=str(reason))
        if isinstance(result, NoPlanFound):
            return PointResult("unknown", reason=str(result))
        solution = result.solution if isinstance(result, RoutedSolution) else result
        if solution.interrupted:
            raise KeyboardInterrupt
        recipe = self.recipe_of(point, self.study.sites["id"].iloc[solution.open_sites].tolist())
        plan = chosen_plan(self.study, self.questions[point], result, recipe)
        return PointResult(solution.status, plan)


def _counting_everyone(plan: PlanData) -> dict[str, float]:
    trips = {f"everyone_{name}": value for name, value in everyone(plan).items()}
    return trips | left_out(plan)


def varied(question: Question) -> tuple[str, Sequence[Any]]:
    """Find the one rule that has several values, and return it with them."""
    names = [rule.name for rule in SWEEPABLE]
    series = {name: question[name] for name in names if is_series(question[name])}
    if len(series) != 1:
        found = f"{' and '.join(series)} both have" if series else "none has"
        raise InputError(
            f"A sweep varies one of {', '.join(names)}, but {found} several values: "
            "give one of them a range or a list."
        )
    parameter, values = series.popitem()
    if not 0 < len(values) <= MAX_POINTS:
        raise InputError(f"{parameter} has {len(values):,} values: give 1 to {MAX_POINTS}.")
    if parameter == "outliers" and question.objective.counts_unserved:
        raise InputError(
            f"The objective {question['objective']} ignores outliers: vary another setting."
        )
    return parameter, values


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
