"""From a recipe to its plan or sweep. Python, the command line and study files all come here."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from math import ceil, floor, inf
from pathlib import Path
from typing import Any

import numpy as np

from siting.api.plan import Plan, Sweep
from siting.api.progress import notebook_progress
from siting.model.arrays import Ints
from siting.model.errors import InputError, SitingError
from siting.model.messages import Message, no_effect
from siting.model.solution import Progress
from siting.model.text import rounded
from siting.report.figures import cost_text
from siting.report.folder import output_folder
from siting.report.saved_inputs import (
    saved_hashes,
    with_network_spelt_out,
    with_saved_loaded,
)
from siting.report.sweep_folder import SWEEP_FILES, Journal
from siting.solvers.warm_up import compiling_ahead
from siting.spec import OPTIONS, Part
from siting.spec.recipe import Recipe, changes_data, changes_places
from siting.study.asking import Job, Posed, RankedOutcome, solve_ranked
from siting.study.comparing.earlier import compare_with_earlier
from siting.study.existing import leaves_room
from siting.study.loading.memo import Memo
from siting.study.loading.notes import notes_on_failure
from siting.study.loading.snapshot import snapshot
from siting.study.prepared import Prepared
from siting.study.question import Question
from siting.study.recording import as_in_plan, recorded, with_pins
from siting.study.results.assembly import evaluated_plan
from siting.study.results.outcomes import plan_of
from siting.study.results.runners_up import RANKING_OPTIONS
from siting.study.sweep.points import Points
from siting.study.sweep.varying import require_room, varied

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Asker:
    """Answers recipes, each on the data that it names.

    `prepared` is a `Study`'s data, which serves every recipe that it is given. Without it, the
    data is read for the recipe, sparing what `memo` holds already. A plan that is `kept` holds on
    to the asker, and makes its tables when they are looked at. Any other leaves the costs behind.
    """

    memo: Memo
    prepared: Prepared | None = None
    kept: bool = False

    @notes_on_failure()
    @notebook_progress()
    def answer(self, recipe: Recipe) -> Plan | Sweep:
        """Run the recipe's command."""
        if recipe.command == "evaluate":
            return self._evaluate(recipe)
        if recipe.command == "sweep":
            out, tiles = recipe.options.get("out"), recipe.options.get("tiles")
            with output_folder(out, SWEEP_FILES, tiles) if out else nullcontext():
                return self._sweep(recipe, out, tiles)
        with compiling_ahead():
            posed = self.posed(recipe)
            return self.plan(posed, self.solved(posed, recipe.options))

    def again(self, plan: Plan, changes: Mapping[str, Any]) -> Plan:
        """Answer a plan's recipe with changes."""
        changes = snapshot(changes)
        recipe = _changed_recipe(plan, changes)
        if self.prepared is not None:  # A plan does not record where its study runs.
            scheduler = self.prepared.sources["scheduler"]
            recipe = replace(recipe, options={"scheduler": scheduler, **recipe.options})
        if self.prepared is not None and not changes_data(changes):
            found = self.answer(recipe)
        else:
            read_again = [path for _, path in Recipe("locate", changes).files()]
            memo = Memo([self.memo], read_again)
            found = Asker(memo, kept=True).answer(recipe)
            memo.forget_earlier()
            if not changes_data(changes):  # The next change of this plan need not read again.
                self.memo = memo
        assert isinstance(found, Plan)
        compare_with_earlier(found, plan, shares_data=not changes_data(changes))
        return found

    @notes_on_failure()
    def posed(self, recipe: Recipe, is_alone: bool = True) -> Posed:
        """Read and route what a recipe of `locate` needs."""
        asked = Question.of(recipe.options)
        if is_alone:
            asked = asked.warned(self._idle_scheduler(recipe))
        recipe, prepared = self._data_for(recipe, asked)
        recipe, asked = prepared.counted(recipe, asked)
        question = prepared.fitted(asked)
        study = prepared.data([question])
        question = question.warned(prepared.changes_since(recipe, study))
        return Posed(study, question, recorded(recipe, prepared, question))

    def solved(self, posed: Posed, options: Mapping[str, Any]) -> RankedOutcome:
        """Solve here, with the `solver`, `progress` and `scheduler` among these options."""
        job = posed.job()
        own = replace(job.options, solver=options.get("solver"), progress=options.get("progress"))
        job = replace(job, options=replace(own, progress=_watcher(posed, job, own.progress)))
        if not posed.study.router:
            _log.info("Solving")
        return solve_ranked((posed.study.cost, posed.study.router), job, options.get("scheduler"))

    def plan(self, posed: Posed, outcome: RankedOutcome) -> Plan:
        """Make the plan, or raise why there is none."""
        return self._wrapped(plan_of(posed.study, posed.question, outcome, posed.recipe))

    def _evaluate(self, recipe: Recipe) -> Plan:
        if all(
            recipe.options.get(name) is None for name in ("sites", "existing", "matrix", "open")
        ):
            template = "Give the sites to evaluate ({--sites} or {--existing})."
            raise InputError(Message("no_sites", template))
        asked = Question.of(recipe.options).warned(self._idle_scheduler(recipe))
        recipe, prepared = self._data_for(recipe, asked)
        study, question = prepared.described(asked)
        question = question.warned(prepared.changes_since(recipe, study))
        if self.prepared and "area" in recipe.options and asked["open"] is None:
            # By itself, an evaluation would also keep some sites outside the area.
            recipe = replace(recipe, options={**recipe.options, "open": study.sites["id"].tolist()})
        return self._wrapped(evaluated_plan(study, question, recorded(recipe, prepared, question)))

    def _sweep(self, recipe: Recipe, folder: Path | None, tiles: str | None) -> Sweep:
        if ranking := [name for name in RANKING_OPTIONS if name in recipe.options]:
            _log.warning("%s", no_effect(ranking[0], "a sweep has one plan for each point"))
            options = {n: v for n, v in recipe.options.items() if n not in RANKING_OPTIONS}
            recipe = replace(recipe, options=options)
        points = self._points(recipe)
        parameter = points.parameter
        journal = Journal(folder, points, tiles) if folder else None
        answers = journal.finished() if journal else {}
        total = len(points.values)
        if answers:
            _log.info("Resuming: %d of %d points are finished", len(answers), total)
        _log.info("Solving")
        for point, answer in points.answer(dict(answers), recipe.options.get("scheduler")):
            answers[point] = answer
            if journal:
                journal.record(point, answer)
            label = f"{parameter} = {points.labels[point]}"
            done = (len(answers), total, label, answer.status)
            _log.info("Finished %d of %d: %s is %s", *done, extra={"share": len(answers) / total})
        result = points.sweep(answers)
        if journal:
            journal.finish(result)
        plans = tuple(plan and self._wrapped(plan) for plan in result.plans)
        return Sweep(result.parameter, result.table, plans)

    def _points(self, recipe: Recipe) -> Points:
        """Read and route what each value of a sweep needs."""
        parameter, values = varied(recipe.options)
        if OPTIONS[parameter].in_data:
            posed = list(self._posed_on_own_data(recipe, parameter, values))
            return Points.of(parameter, values, posed)
        asked = Question.of(recipe.options)
        recipe, prepared = self._data_for(recipe, asked)
        # Fit the question with one of the values: the whole list would be read as one value a site.
        sample = values[0]
        if parameter == "add":  # One that lets new sites open, if any does.
            sample = next(filter(None, values), sample)
        question = prepared.fitted(asked.replace({parameter: sample}))
        study = prepared.data([question.replace({parameter: value}) for value in values])
        question = question.warned(prepared.changes_since(recipe, study))
        recipe = recorded(recipe.with_value(parameter, sample), prepared, question)
        posed = [
            Posed(study, question.replace({parameter: value}), recipe.with_value(parameter, value))
            for value in values
        ]
        return Points.of(parameter, values, posed)

    def _posed_on_own_data(
        self, recipe: Recipe, parameter: str, values: Sequence[Any]
    ) -> Iterator[Posed]:
        """Pose each value as `locate` would. The memo spares what the value does not touch."""
        recipe = replace(recipe, options=with_network_spelt_out(recipe.options), costs=None)
        for value in values:
            try:
                posed = self.posed(recipe.with_value(parameter, value), is_alone=False)
            except SitingError as error:
                error.add_note(f"That is at {parameter} = {value}.")
                raise
            require_room(posed.study, parameter, len(values))
            # A generated candidate that is named stays where the first value puts it.
            if pinned := posed.recipe.options.get("pinned"):
                recipe = recipe.with_value("pinned", pinned)
            yield posed

    def _data_for(self, recipe: Recipe, question: Question) -> tuple[Recipe, Prepared]:
        """Give the recipe with its saved inputs loaded, and its data."""
        if self.prepared is not None:
            return recipe, self.prepared
        if recipe.hashes and not self.memo.has_earlier:
            recipe.require_files()
        saved = saved_hashes(recipe)
        recipe = with_saved_loaded(recipe, self.memo)
        evaluating = recipe.command == "evaluate" and question["open"] is None
        adding = recipe.options.get("existing") is None or leaves_room(question.values)
        prepared = Prepared.of(recipe.options, self.memo, adding=adding, evaluating=evaluating)
        return recipe, replace(prepared, saved_hashes=saved)

    def _idle_scheduler(self, recipe: Recipe) -> list[str]:
        """Warn that one question on a matrix gives a cluster nothing to do. A study's may sweep."""
        given = [recipe.options.get(name) is not None for name in ("scheduler", "matrix")]
        if self.kept or not all(given):
            return []
        return [
            no_effect("scheduler", "a matrix needs no routing, and one question is solved here")
        ]

    def _wrapped(self, data: Any) -> Plan:
        if not self.kept:
            data._make_tables()
        return Plan._of(data, self if self.kept else None)


def _changed_recipe(plan: Plan, changes: Mapping[str, Any]) -> Recipe:
    """Give a plan's recipe with changes. It starts from the plan's sites, if the data stays."""
    recipe = plan.recipe
    if recipe is None:
        raise InputError(
            "This plan does not record what it was asked, as plans do from siting 1.2 on: ask its "
            "question again with locate.",
            code="no_study_file",
        )
    if "mode" in changes or any(OPTIONS[n].part in (Part.ROADS, Part.LINES) for n in changes):
        recipe = replace(recipe, options=with_network_spelt_out(recipe.options))
    recipe = recipe.changed(as_in_plan(changes, lambda: plan))
    if recipe.unpinned_ids():
        recipe = with_pins(recipe, plan.sites)
    if changes and recipe.command == "locate" and not changes_places(changes):
        recipe = recipe.changed({"start": plan._ids_of_open})
    return recipe


def _watcher(
    posed: Posed, job: Job, progress: Callable[[Progress], None] | None
) -> Callable[[Progress], None]:
    """Make the function that logs the search's state, and passes it on in the user's terms."""
    objective = posed.question.objective
    ids = posed.study.sites["id"].to_numpy()

    def report(state: Progress) -> None:
        if state.value == inf:
            text = "no plan yet"
        else:
            value = rounded(state.value, ceil, 3)
            if objective.quantity == "cost":
                value = cost_text(state.value, {"unit": posed.study.unit}, ceil)
            text = f"{objective.short} {value}, bound {rounded(state.lower_bound, floor, 3)}"
        shown = {"passing": True, "share": min(1, state.seconds / job.options.time_limit)}
        _log.info("Solving: %s", text, extra=shown)
        if progress:
            rows: Ints = np.array(state.open_sites, dtype=np.int64)
            if job.sizing:  # The solver opens copies of the sites.
                rows = job.sizing.copies[0][rows]
            progress(replace(state, open_sites=tuple(rows.tolist()), open_ids=tuple(ids[rows])))

    return report
