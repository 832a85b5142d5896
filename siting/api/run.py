"""Each question, from grouped arguments to its result. The command line enters here."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from math import ceil, floor, inf
from pathlib import Path
from typing import Any

from siting.study.loading.build_study import build_study, with_roads_open
from siting.study.loading.fitting import fitted
from siting.study.loading.load_inputs import load_inputs
from siting.study.loading.notes import notes_on_failure
from siting.api.progress import notebook_progress
from siting.study.loading.sources import Sources
from siting.model.costs import nearest
from siting.model.errors import Infeasible, InputError
from siting.model.objectives import Definition
from siting.model.problem import Problem
from siting.model.solution import Progress, Solution
from siting.spec import SWEEPABLE
from siting.report.folder import output_folder
from siting.report.summary import cost_text, rounded
from siting.report.sweep_folder import SWEEP_FILES, Journal
from siting.study.cutoffs.search import RoutedSolution, solve_routed
from siting.study.existing import leaves_room
from siting.study.plan import Plan
from siting.study.question import Question
from siting.study.remedies import reworded
from siting.study.results.assembly import chosen_plan, evaluated_plan
from siting.study.sizes import solved_in_sizes
from siting.study.sweep.points import MAX_POINTS, Points
from siting.study.sweep.result import Sweep
from siting.roads.router import Router
from siting.solvers.solve import solve
from siting.solvers.warm_up import compiling_ahead

_log = logging.getLogger(__name__)


@notes_on_failure()
@notebook_progress()
@compiling_ahead()
def run_locate(
    sources: Sources,
    question: Question,
    solver: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Choose the sites."""
    data = load_inputs(sources, adding=_adding(sources, question))
    question = fitted(question, sources, data)
    study = build_study(sources, data, question)
    problem = question.problem(study)

    def report(state: Progress) -> None:
        shown = {"passing": True, "share": min(1, state.seconds / options.time_limit)}
        _log.info("Solving: %s", _state(state, question.objective, study.unit), extra=shown)
        if progress:
            progress(state)

    options = replace(question.options(), solver=solver, progress=report)

    def solved(problem: Problem, router: Router | None) -> Solution | RoutedSolution:
        if router:
            return solve_routed(router, problem, options, scheduler=sources.scheduler)
        _log.info("Solving")
        return solve(problem, **question.search(), solver=solver, progress=report)

    try:
        answer = solved_in_sizes(solved, problem, study.router, question.sizing(study.sites))
    except Infeasible as error:
        trips = nearest(study.cost)[1][list(error.clients)]
        hint = ""
        if study.districts and len(trips) and trips.min() == inf:
            hint = f" These clients reach no site with their own {sources.within!r} (--within)."
        elif study.travel.mode and len(trips) and trips.min() == inf:
            hint = (
                " No usable road leads from these clients to any site: they may be on an island "
                "or across a river, or need --ferries or another --mode."
            )
            if study.settings.get("avoid"):
                hint += " --avoid also leaves no route to whoever it covers or cuts off."
        raise reworded(error, question, study, hint) from None
    return chosen_plan(study, question, answer)


@notes_on_failure()
@notebook_progress()
def run_evaluate(sources: Sources, question: Question) -> Plan:
    """Describe the sites as they stand."""
    if sources.sites is None and sources.existing is None and sources.matrix is None:
        raise InputError("Give the sites to evaluate (--sites or --existing).")
    data = load_inputs(sources, evaluating=True)
    question = fitted(question, sources, data, choosing=False)
    study = build_study(sources, data, question, at_nearest=True)
    return evaluated_plan(with_roads_open(study, sources, data), question)


@notes_on_failure()
@notebook_progress()
def run_sweep(
    sources: Sources, question: Question, folder: Path | None, tiles: str | None = None
) -> Sweep:
    """Choose the sites for each value of the one setting that holds several."""
    with output_folder(folder, SWEEP_FILES, tiles) if folder else nullcontext():
        return _sweep(sources, question, folder, tiles)


def _sweep(sources: Sources, question: Question, folder: Path | None, tiles: str | None) -> Sweep:
    parameter, values = _varied(question)
    data = load_inputs(sources, adding=_adding(sources, question))
    # Fit the question with one of the values: the whole list would be read as one value a site.
    sample = values[0]
    if parameter == "add":  # One that lets new sites open, if any does.
        sample = next(filter(None, values), sample)
    question = fitted(question.replace({parameter: sample}), sources, data)
    study = build_study(sources, data, *(question.replace({parameter: value}) for value in values))
    points = Points.of(study, question, parameter, values)
    journal = Journal(folder, points, tiles) if folder else None
    answers = journal.finished() if journal else {}
    total = len(points.values)
    if answers:
        _log.info("Resuming: %d of %d points are finished", len(answers), total)
    _log.info("Solving")
    for point, answer in points.answer(dict(answers), sources.scheduler):
        answers[point] = answer
        if journal:
            journal.record(point, answer)
        label = f"{parameter} = {points.labels[point]}"
        done = (len(answers), total, label, answer.status)
        _log.info("Finished %d of %d: %s is %s", *done, extra={"share": len(answers) / total})
    result = points.sweep(answers)
    if journal:
        journal.finish(result)
    return result


def _adding(sources: Sources, question: Question) -> bool:
    return sources.existing is None or leaves_room(question.values)


def _varied(question: Question) -> tuple[str, Sequence[Any]]:
    """Find the one setting that has several values, and return it with them."""
    names = [rule.name for rule in SWEEPABLE]
    varied = {name: question[name] for name in names if _is_series(question[name])}
    if len(varied) != 1:
        found = f"{' and '.join(varied)} both have" if varied else "none has"
        raise InputError(
            f"A sweep varies one of {', '.join(names)}, but {found} several values: "
            "give one of them a range or a list."
        )
    parameter, values = varied.popitem()
    if not 0 < len(values) <= MAX_POINTS:
        raise InputError(f"{parameter} has {len(values):,} values: give 1 to {MAX_POINTS}.")
    if parameter == "outliers" and question.objective.counts_unserved:
        raise InputError(
            f"The objective {question['objective']} ignores outliers: vary another setting."
        )
    return parameter, values


def _is_series(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1


def _state(state: Progress, objective: Definition, unit: str) -> str:
    if state.value == inf:
        return "no plan yet"
    if objective.quantity == "cost":
        value = cost_text(state.value, {"unit": unit}, ceil)
    else:
        value = rounded(state.value, ceil, 3)
    return f"{objective.short} {value}, bound {rounded(state.lower_bound, floor, 3)}"
