"""Running a study file: each of its scenarios, sharing what they have in common."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import Any

from siting.api.asking import Asker
from siting.api.comparing import Scenarios, compared
from siting.api.plan import Plan, Sweep
from siting.api.progress import notebook_progress
from siting.api.rerun import earlier_plan
from siting.api.signatures import require_known
from siting.model.errors import NoPlanFound, SitingError
from siting.model.infeasible import Infeasible
from siting.parallel.workers import workers
from siting.report.folder import load_plan
from siting.report.kinds import SUMMARY, read_study
from siting.report.saved_inputs import with_saved_loaded
from siting.report.sweep_folder import point_names
from siting.spec import OPTIONS, Part
from siting.spec.recipe import Recipe
from siting.spec.study_file import StudyFile
from siting.study.asking import Job, Posed, RankedOutcome, SharedCosts, solve_ranked
from siting.study.comparing.earlier import compare_with_earlier
from siting.study.comparing.lineup import NoPlan
from siting.study.loading.memo import Memo
from siting.study.loading.snapshot import snapshot
from siting.study.plan import PlanData
from siting.study.prepared import Prepared
from siting.study.recording import as_in_plan, with_pins

_log = logging.getLogger(__name__)

Result = Plan | Sweep | Infeasible | NoPlanFound


@notebook_progress()
def run(file: str | PathLike[str], **overrides: Any) -> dict[str, Plan]:
    """Answer the question of a study file, once for each of its scenarios. Nothing is saved.

    Parameters
    ----------
    file
        A study file, or a folder with a `study.toml`, such as a plan's.
    **overrides
        Keywords of `locate`, which hold in every scenario; None takes a key away. Their paths are
        relative to the working directory. A range or a list for a rule makes a sweep.

    Returns
    -------
    dict
        Each scenario's plan by its name; without scenarios, one named `"plan"`. A sweep gives the
        points that have a plan, under names such as `"add-3"` or `"rainy/add-3"`.

    Raises
    ------
    InputError
        If the file or an input is wrong or has moved. No scenario has been solved then.
    Infeasible, NoPlanFound
        If a scenario has no plan. The error's `plans` holds those of the others.
    """
    require_known("run", overrides, "locate", "evaluate")
    memo = Memo()
    study_file = read_study(path := Path(file).expanduser())
    recipes = recipes_of(study_file, path, overrides, memo)
    plans: dict[str, Plan] = {}
    failures = []
    unsaved = {name: _unsaved(recipe) for name, recipe in recipes.items()}
    for name, result in results(unsaved, memo, earlier_plan(study_file, path)):
        if isinstance(result, Sweep):
            prefix = f"{name}/" if study_file.scenarios else ""
            points = _points(result).items()
            plans |= {prefix + point: plan for point, plan in points if isinstance(plan, Plan)}
        elif isinstance(result, Plan):
            plans[name] = result
        else:
            failures.append(result)
    if failures:
        failures[0].plans = plans  # type: ignore[union-attr]
        raise failures[0]
    return plans


def recipes_of(
    study_file: StudyFile, path: Path, overrides: Mapping[str, Any], memo: Memo
) -> dict[str, Recipe]:
    """Give each scenario's recipe, with the generated candidates that it names held in place.

    Their places are those of the plan beside the file, or else those that the study gives them
    before any scenario or override.
    """
    folder = path if path.is_dir() else path.parent
    base = study_file.base
    overrides = snapshot(overrides)
    is_plan = base.costs and (folder / SUMMARY).exists()
    plan = cache(partial(load_plan, folder))
    recipes = study_file.recipes(as_in_plan(overrides, plan) if is_plan else overrides)
    for recipe in recipes.values():
        recipe.require_files()
    loose = [recipe for recipe in recipes.values() if recipe.unpinned_ids()]
    if loose and is_plan:
        sites = plan().sites
    elif any(_differs_in_data(recipe, base) for recipe in loose) and "clients" in base.options:
        base.require_files()
        sites = Prepared.of(with_saved_loaded(base, memo).options, memo).inputs.given_sites.table
    else:
        return recipes
    return {name: with_pins(recipe, sites) for name, recipe in recipes.items()}


def results(
    recipes: Mapping[str, Recipe], memo: Memo, earlier: PlanData | None = None
) -> Iterator[tuple[str, Result]]:
    """Yield each scenario's result as it is finished. After an interruption, no other starts.

    The data of all is read first, so that a wrong input shows before any long search. Plans
    are compared with the `earlier` one.
    """
    asker = Asker(memo)
    is_alone = len(recipes) == 1
    posed = {}
    for name, recipe in recipes.items():
        if recipe.command == "locate":
            with _in_scenario(name, is_alone):
                posed[name] = asker.posed(recipe, is_alone)
    scheduler = next(iter(recipes.values())).options.get("scheduler")
    remote = {} if scheduler is None or is_alone else _on_cluster(posed, scheduler)
    for name, recipe in recipes.items():
        if not is_alone:
            _log.info("Scenario %s", name)
        result: Result
        try:
            with _in_scenario(name, is_alone):
                if name in posed:
                    outcome = remote.get(name) or asker.solved(posed[name], recipe.options)
                    result = asker.plan(posed[name], outcome)
                else:
                    result = asker.answer(recipe)
        except (Infeasible, NoPlanFound) as error:
            result = error
        if earlier and isinstance(result, Plan):
            compare_with_earlier(result, earlier)
        yield name, result
        if isinstance(result, Plan) and result.solution.interrupted:
            return


def side_by_side(
    recipes: Mapping[str, Recipe], found: Mapping[str, Result], memo: Memo
) -> Scenarios:
    """Compare a study's scenarios, and each point of those that are sweeps.

    After an interruption, those that were not run are rows too, and no trial starts.
    """
    entries: dict[str, Any] = {}
    options: dict[str, Mapping[str, Any]] = {}
    for name, recipe in recipes.items():
        result = found.get(name, NoPlan("not run", "The run was interrupted before it."))
        if isinstance(result, Sweep):
            values = zip(result.table["label"], result.table[result.parameter], strict=True)
            for (point, plan), (label, number) in zip(_points(result).items(), values, strict=True):
                entries[f"{name}/{point}"] = plan
                value = label if label.endswith("%") else float(number)
                options[f"{name}/{point}"] = {**recipe.options, result.parameter: value}
        else:
            entries[name] = result
            options[name] = recipe.options
    is_cut_short = any(isinstance(p, Plan) and p.solution.interrupted for p in entries.values())
    return compared(entries, memo, trials=not is_cut_short, options=options)


def _points(sweep: Sweep) -> dict[str, Plan | NoPlan]:
    table = sweep.table
    names = point_names(sweep.parameter, table["label"])
    points = zip(names, sweep.plans, table["status"], table["reason"], strict=True)
    return {name: plan or NoPlan(status, reason) for name, plan, status, reason in points}


@contextmanager
def _in_scenario(name: str, is_alone: bool) -> Iterator[None]:
    """Say, on any error, which scenario it is about."""
    try:
        yield
    except SitingError as error:
        if not is_alone:
            error.add_note(f"That is in the scenario {name!r}.")
        raise


def _on_cluster(posed: Mapping[str, Posed], scheduler: Any) -> dict[str, RankedOutcome]:
    """Solve the scenarios side by side. Costs that several share are sent once."""
    names = list(posed)
    shared = {name: (each.study.cost, each.study.router) for name, each in posed.items()}
    jobs = [(name, each.job()) for name, each in posed.items()]
    jobs = [(name, replace(job, options=replace(job.options, stop=None))) for name, job in jobs]
    _log.info("Solving")
    with workers(shared, scheduler) as run_all:
        return {names[index]: outcome for index, outcome in run_all(_solve_scenario, jobs)}


def _solve_scenario(shared: Mapping[str, SharedCosts], named: tuple[str, Job]) -> RankedOutcome:
    name, job = named
    return solve_ranked(shared[name], job)


def _differs_in_data(recipe: Recipe, base: Recipe) -> bool:
    names = {name for name in (*recipe.options, *base.options) if OPTIONS[name].in_data}
    return any(recipe.options.get(name) is not base.options.get(name) for name in names)


def _unsaved(recipe: Recipe) -> Recipe:
    """Leave out the keys that tell the command line what to do with the result."""
    options = recipe.options
    return replace(
        recipe, options={n: options[n] for n in options if OPTIONS[n].part is not Part.OUTPUT}
    )
