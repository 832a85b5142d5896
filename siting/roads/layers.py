"""A user's own road centrelines."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypedDict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.inputs import columns
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table
from siting.inputs.locations import WGS84
from siting.inputs.source import Source, listing, quoted, rows
from siting.model.arrays import Floats
from siting.roads.junctions import join_lines, lacks_junctions
from siting.roads.profile import Profile
from siting.roads.segments import CLASSES, Segments
from siting.roads.tags import KEYS

_SPEED_NAMES = ("speed", "speed_kph", "speed_kmh", "kph", "kmh", "speed_mph", "mph")
_MPH = 1.609344
_ONEWAY = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0", "ft", "forward"), "yes"),
    **dict.fromkeys(("-1", "-1.0", "tf", "reverse", "backward"), "-1"),
    **dict.fromkeys(("no", "n", "false", "0", "0.0", "b", "both", "alternating"), "no"),
    **{"": "", "reversible": "reversible"},
}


class LineOptions(TypedDict, total=False):
    """How to read a line layer; see `Network.from_lines`."""

    layer: str | None
    crs: object
    speed: str | None
    oneway: str | None
    crossings: bool | None


def of_lines(
    lines: Path | gpd.GeoDataFrame, label: str, profile: Profile, options: LineOptions
) -> Segments:
    """Make the segments of a file or frame of lines."""
    source = Source(label, {"layer": options.get("layer")})
    table = _read(lines, source)
    parts, features = shapely.get_parts(_lines(table, options, source), return_index=True)
    vertices, ends, owners = join_lines(parts, bool(options.get("crossings")))
    if options.get("crossings") is None and lacks_junctions(parts, vertices, ends):
        raise source.error(
            "its lines cross without shared vertices, and so fall apart into small networks. If "
            "they meet where they cross, say so with --network-crossings (crossings=True)."
        )
    owners = features[owners]
    tags = _tags(table.cells, options, source)
    segments = Segments.of(vertices, ends, owners, tags, profile)
    column = _column(table.cells, options.get("speed"), _SPEED_NAMES, "speed", source)
    # A column that is merely called "speed" is about cars.
    if column is None or (profile.mode != "drive" and not options.get("speed")):
        return segments
    speeds = _speeds(table.cells[column], source)[owners, None]
    stated = ~np.isnan(speeds) & (segments.speeds > 0)
    return replace(segments, speeds=np.where(stated, speeds, segments.speeds))


def _read(lines: Path | gpd.GeoDataFrame, source: Source) -> Table:
    if isinstance(lines, pd.DataFrame):
        return of_frame(lines)
    with formats.opened(lines, source) as path:
        return formats.read_file(path, source, lambda _: True)


def _lines(table: Table, options: LineOptions, source: Source) -> gpd.GeoSeries:
    shapes = table.shapes
    if shapes is None or not (shapely.get_dimensions(np.asarray(shapes)) == 1).any():
        raise source.error(
            "it has no lines. Roads are read from .osm.pbf, .osm, GraphML, or a line layer such as "
            "a GeoPackage or Shapefile."
        )
    shapes = gpd.GeoSeries(shapes)
    present = ~(shapes.isna() | shapes.is_empty).to_numpy()
    if (other := present & ~shapes.geom_type.str.endswith("LineString", na=False).to_numpy()).any():
        raise source.error(f"it has shapes other than lines in {rows(table.cells.index[other])}.")
    try:
        if options.get("crs") is not None or shapes.crs is None:
            shapes = shapes.set_crs(options.get("crs") or WGS84, allow_override=True)
        shapes = shapes.to_crs(WGS84)
    except RuntimeError as error:
        raise source.error(f"its CRS cannot be used ({error}).") from None
    if not (np.abs(shapely.get_coordinates(shapes.array)) <= (180, 90)).all():
        raise source.error(
            "its coordinates are not longitude and latitude, and no CRS that fits is named. Save "
            "it with its CRS, or name that with --network-crs (crs=)."
        )
    return shapes


def _column(
    cells: pd.DataFrame, given: str | None, usual: Sequence[str], role: str, source: Source
) -> str | None:
    names = list(cells.columns)
    if given is None:
        return next(filter(None, (columns.find(names, name) for name in usual)), None)
    if (found := columns.find(names, given)) is None:
        raise source.error(f"there is no {role} column {quoted(given)}. {columns.available(cells)}")
    return found


def _text(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").map(str).str.strip().str.lower()


def _tags(cells: pd.DataFrame, options: LineOptions, source: Source) -> list[dict[str, str]]:
    """Read columns that are named like OpenStreetMap's keys as its tags."""
    table = pd.DataFrame({key: _text(cells[key]) for key in cells if key in KEYS}, cells.index)
    table["highway"] = _classes(cells, source)
    for key in {"tunnel", "bridge"} & set(table):
        table[key] = table[key].replace(["f", "n", "false", "0", "0.0"], "no")
    column = _column(cells, options.get("oneway"), ("oneway", "one_way"), "one-way", source)
    if column is not None:
        table["oneway"] = _oneway(cells[column], source)
    return [{key: value for key, value in row.items() if value} for row in table.to_dict("records")]


def _classes(cells: pd.DataFrame, source: Source) -> pd.Series | str:
    column = _column(cells, None, ("highway", "road_class", "fclass"), "class", source)
    if column is None:
        return "road"
    classes = _text(cells[column]).str.replace(r"_grade\d$", "", regex=True)
    known = classes.isin(CLASSES)
    # In an export from OpenStreetMap, a line with another or no `highway` is a river or a plan.
    return classes if column.lower() == "highway" and known.any() else classes.where(known, "road")


def _oneway(column: pd.Series, source: Source) -> pd.Series:
    text, meanings = _text(column), dict(_ONEWAY)
    if (text == "b").any():  # Only beside B(oth) are F and T surely not false and true.
        meanings |= {"f": "yes", "t": "-1"}
    if text.isin(["ft", "tf"]).any():  # Beside these, N closes the road.
        meanings["n"] = "reversible"
    if (unknown := ~text.isin(list(meanings))).any():
        raise source.error(
            f"the one-way column {quoted(column.name)} has {listing(column[unknown].unique())} in "
            f"{rows(column.index[unknown])}. Use yes (as drawn), -1 (against that) or no."
        )
    return text.map(meanings)


def _speeds(column: pd.Series, source: Source) -> Floats:
    text = _text(column)
    speeds: Floats = pd.to_numeric(text, errors="coerce").to_numpy(float)
    if (bad := (text != "").to_numpy() & ~(np.isfinite(speeds) & (speeds > 0))).any():
        raise source.error(
            f"the speed column {quoted(column.name)} has {listing(column[bad].unique())} in "
            f"{rows(column.index[bad])}. Give km/h above 0, or a blank for the default."
        )
    return speeds * (_MPH if "mph" in str(column.name).lower() else 1)
