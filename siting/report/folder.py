"""The plan folder."""

import json
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from siting.model.errors import InputError
from siting.model.messages import aside
from siting.report.checksums import (
    hashing_aside,
    read_checksums,
    read_json,
    require_intact,
    write_json,
)
from siting.report.content_hash import content_hash
from siting.report.differences import applied, differences
from siting.report.geopackage import Layer, read_tables, write_tables
from siting.report.gis.layers import bands_layer, open_sites_layer
from siting.report.gis.qml import style_table
from siting.report.gis.styles import plan_styles, stacked
from siting.report.kinds import SUMMARY, refuse_several_plans
from siting.report.map import map_html
from siting.report.map.bands import cost_bands
from siting.report.map.tiles import tile_layer
from siting.report.open_sites import open_sites
from siting.report.rescue import SaveError, failure, rescue
from siting.report.saved_inputs import write_study
from siting.report.spreadsheet import csv_bytes
from siting.report.whole import refuse_file_name, reserved, restore, staging, whole_folder
from siting.report.workbook.saving import is_workbook, save_workbook, workbook_bytes
from siting.spec.recipe import Recipe
from siting.spec.study_file import STUDY_FILE, StudyFile
from siting.study.plan import FORMAT_VERSION, Comparison, PlanData
from siting.study.results.runners_up import recipe_of_alternative
from siting.study.results.tables import has_nearest_loads, solution_from

TABLES, MAP = "plan.gpkg", "map.html"
OPEN_SITES, WORKBOOK = "open_sites.csv", "plan.xlsx"
ALTERNATIVES = "alternatives.gpkg"
_SHEETS = ("sites", "clients", "flows", "groups", "closures", "baseline_sites", "baseline_clients")
_BACKGROUND = ("roads", "places", "water", "avoided", "zones")
_OPTIONAL = ("roads", "groups", "closures", *_BACKGROUND[1:])
PLAN_FILES = (
    SUMMARY,
    TABLES,
    MAP,
    STUDY_FILE,
    OPEN_SITES,
    WORKBOOK,
    ALTERNATIVES,
    *(f"{name}.csv" for name in _SHEETS),
)

_log = logging.getLogger(__name__)


@contextmanager
def output_folder(folder: Path, names: Sequence[str], tiles: str | None) -> Iterator[None]:
    """Lock a folder for a whole run, and refuse before the work what would fail after it."""
    tile_layer(tiles)
    with reserved(folder, names):
        try:
            with staging(folder) as trial:
                write_tables({"trial": pd.DataFrame({"id": ["1"]})}, trial / TABLES)
                content_hash(trial / TABLES)
        except (OSError, sqlite3.Error) as error:
            raise SaveError.of(
                "cannot_write",
                "A trial file could not be written in {folder} ({error}): make room there, or "
                "choose another folder{out}.",
                folder=folder,
                error=str(error),
                out=aside("out"),
            ) from None
        yield


def save_plan(plan: PlanData, folder: Path, tiles: str | None = None) -> None:
    """Write a plan folder or workbook. If that fails, keep it elsewhere, and raise to say where."""
    refuse_file_name(folder)
    if is_workbook(folder):
        save_workbook(plan, folder)
        return
    if plan.has_coordinates:
        tile_layer(tiles)
    try:
        write_plan(plan, folder, tiles)
    except Exception as error:
        if spare := rescue(folder, lambda other: write_plan(plan, other, tiles)):
            raise failure(error, folder, "plan", spare) from error
        spare = rescue(folder, lambda other: write_plan(plan, other, with_reports=False))
        what = "plan, without its map and workbook," if spare else "plan"
        raise failure(error, folder, what, spare) from error


def write_plan(
    plan: PlanData,
    folder: Path,
    tiles: str | None = None,
    *,
    with_reports: bool = True,
    shared: Path | None = None,
) -> None:
    """Write a plan folder, whole or not at all. Inputs saved in `shared` are not copied."""
    _log.info("Writing %s", folder)
    tables = _tables(plan)
    hashes: dict[str, str] = {}
    with whole_folder(folder, hashes=hashes) as new, ExitStack() as stack:
        # Shapely lets go of the GIL, so land is outlined while the tables are written.
        pool = stack.enter_context(ThreadPoolExecutor(2))
        layers: dict[str, Layer] = {**tables}
        layers["regions"] = pool.submit(copy_context().run, lambda: plan.regions)
        styles = None
        if with_reports and plan.has_coordinates:
            bands = cost_bands([plan])
            layers["travel_bands"] = pool.submit(bands_layer, plan, bands)
            layers["open_sites"] = open_sites_layer(plan)
            styles = style_table(plan_styles(plan, bands))
        write_json(plan.summary, new / SUMMARY)
        if plan.recipe and with_reports:
            recipe = replace(plan.recipe, costs=plan.summary["inputs"]["cost"]["sha256"])
            write_study(recipe, new, folder, shared)
        _write_sheets(plan, tables, new)
        write_tables(stacked(layers), new / TABLES, styles)
        tables_hash = stack.enter_context(hashing_aside(new / TABLES))
        if plan.alternatives:
            layers = _alternative_layers(plan.alternatives, tables, pool)
            write_tables(layers, new / ALTERNATIVES)
        if with_reports:
            (new / WORKBOOK).write_bytes(workbook_bytes(plan))
        if with_reports and plan.has_coordinates:
            (new / MAP).write_bytes(map_html(plan, tiles=tiles).encode())
        hashes[TABLES] = tables_hash()


def _alternative_layers(
    others: Sequence[PlanData], best: Mapping[str, pd.DataFrame], pool: ThreadPoolExecutor
) -> dict[str, Layer]:
    """Name each table after its plan's rank, as `sites_1`. The background is the best plan's."""
    layers: dict[str, Layer] = {}
    regions: dict[str, Layer] = {}
    for rank, other in enumerate(others, 1):
        tables = _tables(other)
        own = {name: tables[name] for name in tables.keys() - {*_BACKGROUND, "client_index"}}
        own = differences(own, best)
        own["summary"] = pd.DataFrame({"json": [json.dumps(other.summary)]})
        layers |= {f"{name}_{rank}": own[name] for name in sorted(own)}
        regions[f"regions_{rank}"] = pool.submit(copy_context().run, getattr, other, "regions")
    return layers | regions


def _write_sheets(plan: PlanData, tables: Mapping[str, pd.DataFrame], new: Path) -> None:
    if plan.summary.get("places_from_map"):  # Scripts rely on the columns of sites.csv.
        tables = {**tables, "sites": plan.sites.drop(columns="place")}
    # Only with `past_nearest` has this column always had a place among the others.
    added = "past_nearest" not in plan.summary and has_nearest_loads(plan.summary)
    last = {"sites": ["nearest_load"] if added else [], "baseline_sites": ["nearest_load"]}
    (new / OPEN_SITES).write_bytes(csv_bytes(open_sites(plan), last["sites"]))
    for name in _SHEETS:
        # Unless demand may be split, the flows only repeat clients.csv.
        if name in tables and (name != "flows" or plan.summary["settings"]["split"]):
            (new / f"{name}.csv").write_bytes(csv_bytes(tables[name], last.get(name, ())))


def redraw_map(folder: Path, tiles: str | None = None) -> None:
    """Replace a saved plan's map, and nothing else."""
    _require_plan(folder)
    with whole_folder(folder, keep=True) as new:
        (new / MAP).write_bytes(map_html(load_plan(folder), tiles=tiles).encode())


def load_plan(folder: Path, *, every_file: bool = False) -> PlanData:
    """Read a plan from its summary and GeoPackage; with `every_file`, check the rest too."""
    _require_plan(folder)
    summary = read_json(folder / SUMMARY)
    version = summary.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder} is in format {version}, and this siting reads up to format "
            f"{FORMAT_VERSION}: upgrade siting.",
            code="newer_format",
        )
    others = read_checksums(folder) if every_file else {}
    require_intact(folder, dict.fromkeys([SUMMARY, TABLES, *others]))
    tables = read_tables(folder / TABLES)
    plan = _plan_of(summary, tables, _recipe_in(folder))
    if "alternatives" not in summary:
        return plan
    return replace(plan, alternatives=tuple(_alternatives_in(folder, plan, tables)))


def _alternatives_in(
    folder: Path, plan: PlanData, best: Mapping[str, pd.DataFrame]
) -> Iterator[PlanData]:
    if not plan.summary["alternatives"]:
        return
    require_intact(folder, [ALTERNATIVES])
    by_rank: dict[int, dict[str, pd.DataFrame]] = defaultdict(dict)
    for layer, table in read_tables(folder / ALTERNATIVES).items():
        name, _, rank = layer.rpartition("_")
        by_rank[int(rank)][name] = table
    shared = {name: best[name] for name in (*_BACKGROUND, "client_index") if name in best}
    for _, changes in sorted(by_rank.items()):
        summary = json.loads(changes.pop("summary")["json"][0])
        ids, existing = summary["open_sites"], summary["settings"]["existing"]
        recipe = plan.recipe and recipe_of_alternative(plan.recipe, ids, existing)
        yield _plan_of(summary, shared | applied(changes, best), recipe)


def _plan_of(
    summary: dict[str, Any], tables: Mapping[str, pd.DataFrame], recipe: Recipe | None
) -> PlanData:
    comparison = None
    if figures := summary.get("baseline"):
        stated = {f.name: figures[f.name] for f in fields(Comparison) if f.name in figures}
        stated |= {name: tuple(figures.get(name, ())) for name in ("opened", "closed", "broken")}
        comparison = Comparison(tables["baseline_sites"], tables["baseline_clients"], **stated)
    trip, index = tables.get("longest_trip"), tables.get("client_index")
    return PlanData(
        **{name: tables[name] for name in ("sites", "clients", "flows", "regions")},
        **{name: tables.get(name) for name in _OPTIONAL},
        solution=solution_from(tables["sites"], tables["clients"], tables["flows"], summary),
        summary=summary,
        longest_trip=None if trip is None else trip.geometry.iloc[0],
        comparison=comparison,
        client_index=None if index is None else index["label"].to_numpy(),
        recipe=recipe,
    )


def _recipe_in(folder: Path) -> Recipe | None:
    """Read the plan's own study file. A plan opens all the same if that is missing or damaged."""
    if STUDY_FILE not in read_checksums(folder):
        return None
    try:
        return StudyFile.read(folder).base
    except InputError as error:
        _log.warning("The plan cannot be asked again. %s", error)
        return None


def _require_plan(folder: Path) -> None:
    if not folder.is_dir():
        problem = (
            "is a file: give the folder that holds it" if folder.exists() else "does not exist"
        )
        raise InputError(f"The plan folder {folder} {problem}.", code="not_a_plan")
    restore(folder)
    refuse_several_plans(folder)
    if not ((folder / SUMMARY).exists() or (folder / TABLES).exists()):
        raise InputError(
            f"{folder} holds no plan: it has neither {SUMMARY} nor {TABLES}.", code="not_a_plan"
        )


def _tables(plan: PlanData) -> dict[str, pd.DataFrame]:
    names = ("sites", "clients", "flows", *_OPTIONAL)
    tables = {name: getattr(plan, name) for name in names}
    if plan.longest_trip is not None:
        tables["longest_trip"] = GeoDataFrame(geometry=[plan.longest_trip], crs=4326)
    if plan.client_index is not None:
        tables["client_index"] = pd.DataFrame(plan.clients["id"]).assign(label=plan.client_index)
    if plan.comparison:
        tables["baseline_sites"] = plan.comparison.sites
        tables["baseline_clients"] = plan.comparison.clients
    return {name: table for name, table in tables.items() if table is not None}
