"""Solving the points of a sweep."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite, nan
from typing import Any, Self

import pandas as pd
import psutil

from siting.model.costs import is_sparse, stored
from siting.model.errors import InputError, NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.model.validation import for_json
from siting.parallel.workers import workers
from siting.roads.memory import CELL_BYTES, PAIR_BYTES, fits
from siting.spec import OPTIONS, Form
from siting.spec.recipe import Recipe
from siting.study.analysis.everyone import REASONS, everyone, left_out
from siting.study.asking import Job, Outcome, Posed, SharedCosts, solve_job
from siting.study.cutoffs.search import MOST_PAIRS, RoutedSolution
from siting.study.data import StudyData
from siting.study.plan import PlanData
from siting.study.remedies import reworded
from siting.study.results.assembly import chosen_plan
from siting.study.sweep.result import SweepData
from siting.study.sweep.warm_start import hints, nearest_openings, waves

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
    """The questions of a sweep, in rising order of the setting that varies.

    If that is on the data, each point has a study of its own; otherwise all have the same.
    """

    recipe: Recipe
    parameter: str
    values: tuple[float, ...]
    labels: tuple[str, ...]
    posed: tuple[Posed, ...]
    problems: tuple[Problem, ...]

    @classmethod
    def of(cls, parameter: str, values: Sequence[Any], posed: Sequence[Posed]) -> Self:
        """Put the question of each value in order; a value that comes twice is asked once."""
        points = {}
        for given, each in zip(values, posed, strict=True):
            problem = each.question.problem(each.study)
            value, label = _value_and_label(parameter, given, each, problem)
            points[value] = (label, each, problem)
        order = sorted(points)
        labels, in_order, problems = zip(*(points[value] for value in order), strict=True)
        recipe = replace(posed[0].recipe.with_value(parameter, list(values)), command="sweep")
        return cls(recipe, parameter, tuple(order), labels, in_order, problems)

    def answer(
        self, known: Mapping[int, PointResult], scheduler: Any
    ) -> Iterator[tuple[int, PointResult]]:
        """Solve the points that are not known yet, and yield each as it is finished."""
        solutions = {point: a.plan.solution for point, a in known.items() if a.plan}
        order = waves(len(self.values), self.parameter)
        open_waves = [[point for point in wave if point not in known] for wave in order]
        first = self.posed[0]
        size = _solve_bytes(first.study) * max(1, len(first.question["sizes"]))
        processes = min(local_processes(size), max(map(len, open_waves)))
        earlier: dict[int, Solution] = {}
        distinct = self.posed if OPTIONS[self.parameter].in_data else [first]
        shared = [(each.study.cost, each.study.router) for each in distinct]
        with workers(shared, scheduler, processes) as run:
            for wave, pending in zip(order, open_waves, strict=True):
                jobs = [self._job(point, earlier) for point in pending]
                for index, result in run(_solve_point, jobs):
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
        for standard in self.posed[0].question["standards"]:
            table[f"within_{standard}"] = [
                a.plan.summary["within"][str(standard)] if a.plan else nan for a in ordered
            ]
        counts = [_counting_everyone(a.plan) if a.plan else {} for a in ordered]
        table = table.join(pd.DataFrame(counts, columns=_OF_EVERYONE, dtype=float))
        table["reason"] = [answer.reason for answer in ordered]
        return SweepData(self.parameter, table, tuple(answer.plan for answer in ordered))

    def _job(self, point: int, earlier: Mapping[int, Solution]) -> tuple[int, Job]:
        """Give the job, after the place of its costs among those that are shared."""
        posed = self.posed[point]
        if OPTIONS[self.parameter].in_data:
            # No bound holds for other costs, and openings are of use only on the same sites.
            alike = {p: earlier[p] for p in earlier if _same_sites(self.posed[p], posed)}
            return point, replace(posed.job(), starts=nearest_openings(point, alike))
        starts, lower_bound = hints(point, self._outlines, earlier)
        return 0, replace(posed.job(), starts=starts, lower_bound=lower_bound)

    @cached_property
    def _outlines(self) -> list[Problem]:
        """The rules that the solver sees. A bound carries over by these, as sizes add to them."""
        return [each.question.outline(each.study.clients, each.study.sites) for each in self.posed]

    def _as_solved(self, point: int, solution: Solution) -> Solution:
        """Give a finished point the openings that the solver saw: with sizes, those of copies."""
        posed = self.posed[point]
        sizing = posed.question.sizing(posed.study.sites)
        return replace(solution, units=sizing.units_on_copies(solution)) if sizing else solution

    def _answer(self, point: int, result: Outcome) -> PointResult:
        posed = self.posed[point]
        if isinstance(result, Infeasible):
            reason = reworded(result, posed.question, posed.study)
            return PointResult("infeasible", reason=str(reason))
        if isinstance(result, NoPlanFound):
            return PointResult("unknown", reason=str(result))
        solution = result.solution if isinstance(result, RoutedSolution) else result
        if solution.interrupted:
            raise KeyboardInterrupt
        # By itself a point has no neighbours, so its recipe starts from its own sites.
        open_ids = posed.study.sites["id"].iloc[solution.open_sites].tolist()
        recipe = replace(posed.recipe.with_value("start", open_ids), command="locate")
        plan = chosen_plan(posed.study, posed.question, result, recipe)
        return PointResult(solution.status, plan)


def _solve_point(shared: Sequence[SharedCosts], placed: tuple[int, Job]) -> Outcome:
    place, job = placed
    return solve_job(shared[place], job)


def _value_and_label(
    parameter: str, given: Any, posed: Posed, problem: Problem
) -> tuple[float, str]:
    """Give a point's setting as a number, and as it was given."""
    option = OPTIONS[parameter]
    # The settings leave out a number on the data that changes nothing, as a traffic of 1.
    settings = posed.question.settings(posed.study, problem)
    setting = for_json(given) if option.in_data else settings[parameter]
    if option.form is Form.DEMAND:
        value = getattr(problem, parameter)
    else:  # A text is a column's name, or says that the sites' values differ.
        value = None if isinstance(setting, str) else setting
    if value is None or setting is None or not isfinite(value):
        raise InputError(f"{parameter} holds {given!r}: a sweep takes finite numbers.")
    return float(value), str(setting).replace(" ", "")


def _same_sites(one: Posed, other: Posed) -> bool:
    return bool(one.study.inputs["sites"] == other.study.inputs["sites"])


def _counting_everyone(plan: PlanData) -> dict[str, float]:
    trips = {f"everyone_{name}": value for name, value in everyone(plan).items()}
    return trips | left_out(plan)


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
