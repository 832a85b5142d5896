"""The sweep folder: a plan folder a point, the table and the page."""

import json
import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from siting._version import __version__
from siting.inputs.files.hashing import file_hash
from siting.model.errors import InputError, SitingError
from siting.report.checksums import CHECKSUMS, read_json, require_intact, write_json
from siting.report.folder import PLAN_FILES, load_plan, write_plan
from siting.report.kinds import SWEEP
from siting.report.map import sweep_html
from siting.report.rescue import failure, rescue
from siting.report.saved_inputs import write_study
from siting.report.spreadsheet import csv_bytes
from siting.report.whole import require_writable, whole_folder
from siting.spec import OPTIONS, PER_SITE
from siting.spec.recipe import Recipe
from siting.spec.study_file import STUDY_FILE
from siting.study.analysis.everyone import REASONS
from siting.study.plan import FORMAT_VERSION, PlanData
from siting.study.sweep.points import PointResult, Points
from siting.study.sweep.result import SweepData

TABLE, PAGE = "sweep.csv", "sweep.html"
SWEEP_FILES = (SWEEP, TABLE, PAGE, STUDY_FILE)

_log = logging.getLogger(__name__)


class Journal:
    """Saves each point as it is finished, and finds those of an earlier run again.

    If a save fails, the whole sweep moves to another folder and goes on there; `finish` says so.
    """

    def __init__(self, folder: Path, points: Points, tiles: str | None) -> None:
        self._folder, self._tiles = folder, tiles
        self._recipe = points.recipe
        self._parameter = points.parameter
        self._written: dict[Path, Recipe] = {}
        self._names = point_names(points.parameter, points.labels)
        self._questions = [_fingerprint(points, point) for point in range(len(self._names))]
        self._records: dict[str, Mapping[str, str]] = {}
        self._failure: SitingError | None = None
        with suppress(InputError):  # Without an intact record, every point is solved again.
            require_intact(folder, [SWEEP])
            saved = read_json(folder / SWEEP)
            if saved["format_version"] == FORMAT_VERSION:
                self._records = saved["points"]
        self._answers: dict[int, PointResult] = {}
        for point, name in enumerate(self._names):
            if answer := self._saved(point):
                self._answers[point] = answer
            else:
                require_writable(folder / name, PLAN_FILES)

    def finished(self) -> dict[int, PointResult]:
        """Return the points that were answered for the same data and settings."""
        return dict(self._answers)

    def record(self, point: int, answer: PointResult) -> None:
        """Save a point. One on which time ran out is tried again by the next run."""
        if answer.status != "unknown":
            self._save(lambda folder: self._write_point(folder, point, answer))
            self._answers[point] = answer

    def finish(self, sweep: SweepData) -> None:
        """Save the table and the page, and raise if the sweep is not in the folder asked for."""
        self._save(lambda folder: _write_overview(sweep, folder, self._tiles))
        if self._failure:
            raise self._failure

    def _save(self, write: Callable[[Path], None]) -> None:
        def write_all(folder: Path) -> None:
            self._records = {}
            for point, answer in self._answers.items():
                self._write_point(folder, point, answer)
            write(folder)

        try:
            write(self._folder)
        except Exception as error:
            spare = rescue(self._folder, write_all)
            self._failure = failure(error, self._folder, "sweep", spare)
            if spare is None:
                raise self._failure from error
            _log.warning("%s could not be written; going on in %s", self._folder, spare)
            self._folder = spare

    def _write_point(self, folder: Path, point: int, answer: PointResult) -> None:
        name = self._names[point]
        self._study_in(folder)
        record = {
            "question": self._questions[point],
            "status": answer.status,
            "reason": answer.reason,
        }
        if answer.plan:
            write_plan(
                self._on_shared_inputs(answer.plan, folder),
                folder / name,
                self._tiles,
                shared=folder,
            )
            record["plan"] = file_hash(folder / name / CHECKSUMS)
        self._records[name] = record
        with whole_folder(folder, keep=True) as new:
            write_json({"format_version": FORMAT_VERSION, "points": self._records}, new / SWEEP)

    def _on_shared_inputs(self, plan: PlanData, folder: Path) -> PlanData:
        """Point a plan to the data in the sweep's folder, where it is saved once for all points."""
        shared = self._study_in(folder)
        assert plan.recipe is not None
        names = {name for name in OPTIONS if OPTIONS[name].in_data} - {self._parameter}
        data = {name: value for name, value in shared.options.items() if name in names}
        rest = {name: value for name, value in plan.recipe.options.items() if name not in names}
        return replace(plan, recipe=replace(plan.recipe, options=data | rest, hashes=shared.hashes))

    def _study_in(self, folder: Path) -> Recipe:
        if folder not in self._written:
            with whole_folder(folder, keep=True) as new:
                written = write_study(self._recipe, new, folder)
            self._written[folder] = written
        return self._written[folder]

    def _saved(self, point: int) -> PointResult | None:
        record, folder = self._records.get(self._names[point]), self._folder / self._names[point]
        if record is None or record["question"] != self._questions[point]:
            return None
        if "plan" not in record:
            return PointResult(record["status"], reason=record["reason"])
        with suppress(InputError, FileNotFoundError):
            if file_hash(folder / CHECKSUMS) == record["plan"]:
                return PointResult(record["status"], load_plan(folder))
        return None


def point_names(parameter: str, labels: Iterable[str]) -> list[str]:
    """Name the points' plan folders.

    >>> point_names("outliers", ["150", "1.5%"])
    ['outliers-150', 'outliers-1.5pct']
    """
    return [f"{parameter}-{label.replace('%', 'pct')}" for label in labels]


def _write_overview(sweep: SweepData, folder: Path, tiles: str | None) -> None:
    names = point_names(sweep.parameter, sweep.table["label"])
    folders = [name if plan else None for name, plan in zip(names, sweep.plans, strict=True)]
    with whole_folder(folder, keep=True) as new:
        last = ("everyone_radius", "everyone_mean_cost", *REASONS)
        (new / TABLE).write_bytes(csv_bytes(sweep.table.assign(folder=folders), last))
        (new / PAGE).write_bytes(sweep_html(sweep, tiles=tiles).encode())


def _fingerprint(points: Points, point: int) -> str:
    study, problem = points.posed[point].study, points.problems[point]
    settings = points.posed[point].question.settings(study, problem)
    per_site = [getattr(problem, rule.name).tolist() for rule in PER_SITE]
    inputs = {name: value for name, value in study.inputs.items() if name != "files"}
    asked = [__version__, inputs, settings, per_site, study.unit, study.demand_unit]
    if study.client_index is not None:
        asked.append(sha256(study.client_index.tobytes()).hexdigest())
    return sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()
