"""Clients and sites, from any file or frame, as one kind of table."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd

from siting.inputs import columns, identity, limits
from siting.inputs.cells import as_id, as_text
from siting.inputs.coordinates import find_shapes, has_coordinates
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table, distinct
from siting.inputs.grids.finding import is_raster
from siting.inputs.locations import WGS84, Locations, given_crs, locate_shapes
from siting.inputs.numbers import Spelling, parse
from siting.inputs.rasters import Cut, read_rasters, read_tiles
from siting.inputs.source import PointOptions, Source, quoted, rows
from siting.inputs.totals import ends_in_total, is_called_total
from siting.model.arrays import Floats, Mask
from siting.model.text import counted

Points: TypeAlias = "str | PathLike[str] | pd.DataFrame"

_OURS = ("id", "name", "demand", "shape", "geometry")


def read_points(source: Points, **options: Unpack[PointOptions]) -> gpd.GeoDataFrame:
    """Read clients or sites from a table, a workbook, a GIS file or a population raster.

    Every option is guessed when it is left out, and the guesses are listed in `attrs["notes"]`.

    Parameters
    ----------
    source
        A path, or a DataFrame.
    demand
        The column of demand. By default the one called "demand", else 1 each ("1" forces that).
    id, name
        The columns of ids ("row" numbers the rows) and of names.
    x, y, geometry
        The two columns of coordinates, or the one of "lat, lon" or "[lon, lat]" pairs, WKT, WKB or
        GeoJSON.
    crs, default_crs
        The coordinates' CRS. `crs` overrules the file; `default_crs` yields to the file's own
        CRS, and to coordinates that are plainly degrees.
    swap
        Exchange x and y.
    layer
        The layer, the sheet, the file in an archive or the band of a raster.
    encoding, separator, decimal, header_row
        How a text table is written; rows count from 1.
    cell_size
        Pool a raster's cells into squares of about this many metres.
    drop_bad_rows
        Leave out rows with unusable coordinates, demand or id; `attrs["dropped"]` counts them.
    role
        "clients" or "sites": makes messages name that file's command-line flags.

    Returns
    -------
    A table in EPSG:4326 with the columns `id` (unique text), `name`, `demand`, the file's own
    columns and a point a row. Polygons are kept in a second geometry column, `shape`.

    Raises
    ------
    InputError
        If the file cannot be read without doubt. The message names the option that settles it.
    """
    return read_input(source, options, need_coordinates=True)


def read_table(source: Points, **options: Unpack[PointOptions]) -> gpd.GeoDataFrame:
    """Read as `read_points` does, but give a file without coordinates geometries of None.

    Parameters
    ----------
    source, **options
        As in `read_points`.

    Returns
    -------
    geopandas.GeoDataFrame
        As from `read_points`.

    Raises
    ------
    InputError
        If the file cannot be read without doubt. The message names the option that settles it.
    """
    return read_input(source, options, need_coordinates=False)


def as_points(frame: pd.DataFrame, *, demand: str | None = None) -> gpd.GeoDataFrame:
    """Bring a user's frame to the form of `read_table`; one in that form comes back equal."""
    was = frame.attrs.get("columns", {})
    if demand is not None and demand not in frame:
        demand = was.get(demand, demand)
    if was and "demand" not in was.values() and demand not in (None, "demand"):
        frame = frame.drop(columns="demand", errors="ignore")
    is_geo = isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None
    if is_geo and frame.crs is None and not frame.geometry.isna().all():
        raise Source("The GeoDataFrame", {}).error(
            "it has no CRS. Give it one with set_crs().", code="crs_unknown"
        )
    points = read_table(frame, demand=demand)
    now = points.attrs["columns"]
    points.attrs = {**points.attrs, "notes": [], **frame.attrs}
    if was:
        points.attrs["columns"] = {old: now.get(new, new) for old, new in was.items()}
    return points


def read_input(
    data: Points, options: PointOptions, need_coordinates: bool, cut: Cut | None = None
) -> gpd.GeoDataFrame:
    """Do the work of `read_points` and `read_table`. A raster is `cut` before it is pooled."""
    if isinstance(data, pd.DataFrame):
        source = Source.of(f"The {type(data).__name__}", options, PointOptions, limits.POINTS)
        return _build(of_frame(data), source, need_coordinates)
    source = Source.of(Path(data).name, options, PointOptions, limits.POINTS)
    path = Path(data).expanduser()
    table = read_tiles(path, source, cut) or _read_file(path, source, cut)
    if not table.untyped:
        # A format that has numbers holds 4.000 as text for a reason, so it is in doubt.
        table = replace(table, separator=";")
    return _build(table, source, need_coordinates)


def _read_file(path: Path, source: Source, cut: Cut | None) -> Table:
    with formats.opened(path, source) as file:
        if is_raster(file):
            return read_rasters([file], source, cut)
        if source.options.get("cell_size") is not None:
            raise source.refusal("options_clash", "{--cell_size} is only for rasters.")
        return formats.read_file(file, source, has_coordinates)


def _build(table: Table, source: Source, need_coordinates: bool) -> gpd.GeoDataFrame:
    cells = table.cells
    if len(cells) == 0:
        raise source.error("it has no rows of data.", code="no_data")
    limits.check_table(source, *cells.shape)
    spelling = Spelling.of((cells[name] for name in cells), source, table.separator)
    places = _locations(table, source, spelling, need_coordinates)
    roles = {
        "id": identity.id_column(cells, source),
        "name": identity.name_column(cells, source),
        "demand": identity.demand_column(cells, source),
    }
    frame, faults = _core(cells, roles, spelling)
    keep = _good_rows(places.faults | faults, cells, source)
    identity.check_unique(frame["id"][keep], roles["id"], source)
    renamed = _own_names(table, roles, source)
    own = {
        new: spelling.typed(cells[old]) if table.untyped and old != roles["id"] else cells[old]
        for old, new in renamed.items()
        if new not in frame
    }
    if places.polygons is not None:
        own["shape"] = gpd.GeoSeries(places.polygons, cells.index, WGS84)
    elif "shape" in own:
        own["shape"] = gpd.GeoSeries(own["shape"]).to_crs(WGS84)
    frame = pd.concat([frame, pd.DataFrame(own, cells.index)], axis=1)
    frame = gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(places.points, cells.index, WGS84))
    frame = frame[keep].reset_index(drop=True)
    frame.attrs = {
        "notes": source.notes(),
        "dropped": source.dropped + int((~keep).sum()),
        "columns": renamed,
        "label": source.label,
        "spelling": {option: source.options.get(option) for option in ("role", "decimal")}
        | {"shown": "".join(sorted(spelling.shown)), "currencies": table.currencies},
        "numbered": roles["id"] is None and source.options.get("id") is None,
    }
    if table.on_grid:
        frame.attrs["raster"] = True
    return frame


def _locations(table: Table, source: Source, spelling: Spelling, needed: bool) -> Locations:
    crs = given_crs(source)
    found = find_shapes(table, source, spelling, projected=bool(crs and crs.is_projected))
    if found is not None:
        return locate_shapes(found, source)
    if needed:
        fix = "Name them with {--x} and {--y}, or {--geometry}."
        if source.options.get("role") == "area":
            fix = "Name the column of polygons with {--geometry}."
        layout = source.message(
            "no_coordinates", " If these are not its columns, set {--header_row} or {--separator}."
        )
        raise source.refusal(
            "no_coordinates",
            "no coordinates were found. " + fix + " {available}{layout}",
            available=columns.available(table.cells),
            layout=layout if table.untyped else "",
        )
    return Locations(np.full(len(table.cells), None), None, {})


def _core(
    cells: pd.DataFrame, roles: dict[str, str | None], spelling: Spelling
) -> tuple[pd.DataFrame, dict[str, Mask]]:
    """Make the id, name and demand columns, and mark the rows where they are unusable."""
    numbered = pd.Series(np.arange(1, len(cells) + 1), cells.index)
    ids = as_id(cells[roles["id"]] if roles["id"] else numbered)
    names = as_text(cells[roles["name"]]) if roles["name"] else ids
    column = quoted(roles["demand"])
    demand = pd.Series(1.0, cells.index)
    if roles["demand"]:
        demand = spelling.numbers(cells[roles["demand"]], column)
    is_total = ends_in_total(as_text(cells.iloc[-1]), demand.to_numpy())
    is_total = is_total or any(
        ends_in_total([label], _amounts(cells[name]))
        for label in (ids.iloc[-1], names.iloc[-1])
        if is_called_total(label)
        for name in cells
    )
    faults = {
        "a total of the other rows": (numbered == len(cells)).to_numpy() & is_total,
        f"a blank id in {quoted(roles['id'])}": (ids == "").to_numpy(),
        f"a demand in {column} that is blank or not a number": ~np.isfinite(demand.to_numpy()),
        f"a negative demand in {column}": demand.to_numpy() < 0,
    }
    return pd.DataFrame(
        {"id": ids, "name": names.where(names != "", ids), "demand": demand}
    ), faults


def _amounts(column: pd.Series) -> Floats:
    """Read a column in whichever way gives numbers, which is enough to check a sum."""
    text = as_text(column)
    return np.asarray(parse(text, ".").fillna(parse(text, ",")), dtype=np.float64)


def _good_rows(faults: dict[str, Mask], cells: pd.DataFrame, source: Source) -> Mask:
    bad: Mask = np.any(list(faults.values()), axis=0)
    if not bad.any():
        return ~bad
    causes = "; ".join(
        f"{fault} in {rows(cells.index[mask])}" for fault, mask in faults.items() if mask.any()
    )
    if source.options.get("drop_bad_rows") and not bad.all():
        source.warnings.append(f"dropped {counted(bad.sum(), 'row')}: {causes}")
        return ~bad
    first = cells[bad].iloc[0]
    example = f" Row {first.name} is {quoted(' | '.join(as_text(first)))}." if len(first) else ""
    fix = source.message(
        "bad_rows", " Mend the file, or leave such rows out with {--drop_bad_rows}."
    )
    raise source.refusal(
        "bad_rows",
        "found {causes}.{example}{advice}",
        causes=causes,
        example=example,
        advice=" No row is usable." if bad.all() else fix,
    )


def _own_names(table: Table, roles: dict[str, str | None], source: Source) -> dict[str, str]:
    """Give each of the file's columns its name in the result.

    A column that is the id, name or demand, and is called so, becomes ours. Any other with one of
    our names, in any case since GeoPackage ignores case, steps aside.
    """
    ours = {old: role for role, old in roles.items() if old and old.casefold() == role}
    if "shape" in table.cells and table.cells["shape"].dtype.name == "geometry":
        ours["shape"] = "shape"
    clashing = [old for old in table.cells if old.casefold() in _OURS and old not in ours]
    staying = [old for old in table.cells if old not in clashing]
    aside = distinct(staying + [f"{old}_input" for old in clashing])[len(staying) :]
    moved = dict(zip(clashing, aside, strict=True))
    source.guesses += [f"{quoted(old)} kept as {quoted(new)}" for old, new in moved.items()]
    return {old: ours.get(old) or moved.get(old, old) for old in table.cells}
