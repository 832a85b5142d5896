"""The `study.toml` of a plan folder, and beside it the data that came from Python."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import replace
from math import nan
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from scipy.sparse import csr_array, issparse

from siting.inputs.locations import WGS84
from siting.inputs.matrices import CostMatrix
from siting.inputs.points import as_points
from siting.inputs.zones import reading as zones
from siting.model.costs import without_route
from siting.model.errors import InputError
from siting.model.problem import Problem
from siting.report.checksums import checksum
from siting.report.geopackage import read_tables, write_tables
from siting.roads.network import Network
from siting.spec import OPTIONS, Form
from siting.spec.reading_options import POINT_FILES
from siting.spec.recipe import Recipe, SavedInput
from siting.spec.study_file import STUDY_FILE, study_text
from siting.study.loading.memo import Memo

_ABOUT = "about"  # The layer that holds, as JSON, what a GeoPackage has no place for.
_RESERVED = ("", "fid", "geom", "ogc_fid", "geometry")
_MATRIX_FIELDS = ("notes", "unit", "mode", "measure", "direction")
_DOWNLOADED = "The roads were downloaded. Without network or place, those around the points are."


def write_study(recipe: Recipe, new: Path, home: Path, shared: Path | None = None) -> Recipe:
    """Write into `new` the study file of the folder `home`, and the data that has no file.

    Data that is saved in the folder `shared` is named and not copied. Returns what was written.
    """
    options = with_network_spelt_out(recipe.options)
    if servers := options.pop("servers", None):
        urls = {"overpass_url": servers.overpass_url, "nominatim_url": servers.nominatim_url}
        options = {name: url for name, url in urls.items() if url} | options
    demand = options.get("demand")
    saver = _Saver(new, home.absolute(), shared, demand if isinstance(demand, str | None) else "1")
    options = {name: saver.written(name, value) for name, value in options.items()}
    written = replace(recipe, options=options)
    earlier = {saved.path for saved in recipe.saved()}
    hashes = {path: digest for path, digest in recipe.hashes.items() if path not in earlier}
    for saved in written.saved():
        is_new = (new / saved.path.name).exists()
        hashes[saved.path] = (
            checksum(new / saved.path.name) if is_new else recipe.hashes[saved.path]
        )
    written = replace(written, hashes=hashes)
    downloads = not ({"network", "place", "matrix", "straight_line"} & set(options))
    text = study_text(written, home, (_DOWNLOADED,) if downloads else ())
    (new / STUDY_FILE).write_bytes(text.encode(errors="backslashreplace"))
    return written


def with_network_spelt_out(options: Mapping[str, Any]) -> dict[str, Any]:
    """Put, in place of a `Network`, the options that make it."""
    network = options.get("network")
    if not isinstance(network, Network):
        return dict(options)
    others = {name: value for name, value in options.items() if name != "network"}
    return {**others, **network._source}


def with_saved_loaded(recipe: Recipe, memo: Memo) -> Recipe:
    """Put, in place of each `SavedInput`, the object that it holds."""

    def loaded(value: Any) -> Any:
        if isinstance(value, list):
            return [loaded(item) for item in value]
        return memo.get(lambda: _load(value), value) if isinstance(value, SavedInput) else value

    return replace(recipe, options={name: loaded(value) for name, value in recipe.options.items()})


def saved_hashes(recipe: Recipe) -> dict[Path, str]:
    """Hash the saved inputs as they are now."""
    return {saved.path: checksum(saved.path) for saved in recipe.saved() if saved.path.is_file()}


class _Saver:
    """Turns each value into one that TOML holds, and saves a file where that takes one."""

    def __init__(self, new: Path, home: Path, shared: Path | None, demand: str | None) -> None:
        self._new = new
        self._home = home
        self._shared = shared
        self._demand = demand

    def written(self, name: str, value: Any) -> Any:
        form = OPTIONS[name].form
        if form is Form.SOURCES and isinstance(value, list):
            return [self._source(name, item, f"{name}-{n}") for n, item in enumerate(value, 1)]
        if OPTIONS[name].takes_polygons and isinstance(value, list):
            return [self._shapes(name, item, f"{name}-{n}") for n, item in enumerate(value, 1)]
        if OPTIONS[name].takes_polygons:
            return self._shapes(name, value, name)
        is_table = name == "sizes" or (name in POINT_FILES and isinstance(value, list))
        if form in (Form.SOURCE, Form.SOURCES, Form.PATH) and not is_table:
            return self._source(name, value, name)
        return _plain(value)

    def _shapes(self, name: str, value: Any, label: str) -> Any:
        if isinstance(value, pd.DataFrame):
            value = zones.as_frame(value, name)[["geometry"]]
        is_saved = isinstance(value, pd.DataFrame | SavedInput)
        return self._source(name, value, label) if is_saved else _plain(value)

    def _source(self, name: str, value: Any, label: str) -> Any:
        stem = f"input-{label}"
        if isinstance(value, str | Path):
            return value
        if isinstance(value, SavedInput):
            return self._copied(value)
        if name == "matrix":
            _save_costs(value, self._new / f"{stem}.npz")
            return SavedInput(self._home / f"{stem}.npz", "costs")
        if hasattr(value, "number_of_edges"):
            from siting.roads.graphs import write_graphml  # Late, as NetworkX is slow to import.

            write_graphml(value, self._new / f"{stem}.graphml")
            return SavedInput(self._home / f"{stem}.graphml", "graph")
        if name in POINT_FILES:
            value = as_points(value, demand=self._demand if name == "clients" else "1")
        if name == "zones":  # Their names may be in the index, which is not saved.
            value = zones.as_frame(value)
        _save_frames({"data": _as_frame(value)}, self._new / f"{stem}.gpkg")
        return SavedInput(self._home / f"{stem}.gpkg", "frame")

    def _copied(self, saved: SavedInput) -> SavedInput:
        is_shared = self._shared and saved.path.parent == self._shared.absolute()
        if is_shared or not saved.path.exists():  # A rerun will name the one that is missing.
            return saved
        shutil.copyfile(saved.path, self._new / saved.path.name)
        if saved.holds == "costs" and (tables := saved.path.with_suffix(".gpkg")).exists():
            shutil.copyfile(tables, self._new / tables.name)
        return replace(saved, path=self._home / saved.path.name)


def _plain(value: Any) -> Any:
    """Turn NumPy's and pandas' values into Python's. A blank number is NaN, as TOML has no None."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(_filled(item) if isinstance(item, Mapping) else item) for item in value]
    if value is None:
        return nan
    if isinstance(value, str | Path | int):
        return value
    return float(value) if isinstance(value, Real) else str(value)  # Such as a CRS.


def _filled(record: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if value is not None}


def _as_frame(shapes: Any) -> pd.DataFrame:
    if isinstance(shapes, pd.DataFrame):
        return shapes
    if isinstance(shapes, GeoSeries):
        return GeoDataFrame(geometry=shapes)
    return GeoDataFrame(
        geometry=[shapes] if isinstance(shapes, shapely.Geometry) else list(shapes), crs=WGS84
    )


def _save_frames(frames: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Save frames with their `attrs`, and with names that a GeoPackage would refuse."""
    tables = {}
    about = {}
    for title, frame in frames.items():
        active = getattr(frame, "active_geometry_name", None)
        columns: dict[str, pd.Series] = {}
        names = {}
        for place, (name, values) in enumerate(frame.items()):
            is_further_shape = values.dtype.name == "geometry" and name != active
            if is_further_shape and "id" not in frame:  # Only `read_points` makes one that counts.
                continue
            taken = (*_RESERVED, *map(str.casefold, columns))
            stored = str(name) if str(name).casefold() not in taken else f"column_{place}"
            stored = "geometry" if active is not None and name == active else stored
            columns[stored] = values.reset_index(drop=True)
            names[stored] = str(name) if name != active else stored
        tables[title] = (pd.DataFrame if active is None else GeoDataFrame)(columns)
        about[title] = {"names": names, "attrs": frame.attrs}
    text = json.dumps(about, default=str, skipkeys=True)
    write_tables(tables | {_ABOUT: pd.DataFrame({"json": [text]})}, path)


def _load_frames(path: Path) -> dict[str, pd.DataFrame]:
    tables = read_tables(path)
    about = json.loads(tables.pop(_ABOUT)["json"].iloc[0])
    for title, table in tables.items():
        tables[title] = table.rename(columns=about[title]["names"])
        tables[title].attrs = about[title]["attrs"]
    return tables


def _save_costs(matrix: Any, path: Path) -> None:
    """Save an array; of a `CostMatrix` also its tables, in a GeoPackage of the same name."""
    is_labelled = isinstance(matrix, CostMatrix)
    cost = Problem(matrix.cost if is_labelled else matrix).cost
    arrays: dict[str, Any] = {"cost": cost}
    if issparse(cost):
        arrays = {
            "data": cost.data,
            "indices": cost.indices,
            "indptr": cost.indptr,
            "shape": cost.shape,
        }
    if is_labelled:
        arrays[_ABOUT] = json.dumps({name: getattr(matrix, name) for name in _MATRIX_FIELDS})
        _save_frames({"clients": matrix.clients, "sites": matrix.sites}, path.with_suffix(".gpkg"))
    np.savez(path, **arrays)


def _load_costs(path: Path) -> Any:
    with np.load(path, allow_pickle=False) as saved:
        if "cost" in saved:
            cost = saved["cost"]
        else:
            parts = saved["data"], saved["indices"], saved["indptr"]
            cost = csr_array(parts, shape=tuple(saved["shape"]))
        if _ABOUT not in saved:
            return cost
        fields = json.loads(str(saved[_ABOUT]))
    tables = _load_frames(path.with_suffix(".gpkg"))
    return CostMatrix(cost, missing=without_route(cost), **tables, **fields)


def _load(saved: SavedInput) -> Any:
    if saved.holds == "graph":
        from siting.roads.graphs import read_graphml

        return read_graphml(saved.path)
    try:
        return (
            _load_costs(saved.path) if saved.holds == "costs" else _load_frames(saved.path)["data"]
        )
    except Exception as error:  # NumPy, zipfile, GDAL and json each have their own.
        raise InputError(
            f"{saved.path} is not as siting saved it ({error}): restore it, or give it again.",
            code="input_damaged",
        ) from error
