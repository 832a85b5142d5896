"""From a file or frame of lines to segments."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.inputs.cells import as_text
from siting.inputs.coordinates import find_shapes
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table
from siting.inputs.locations import WGS84
from siting.inputs.numbers import Spelling
from siting.inputs.source import Source, quoted, rows
from siting.model.arrays import Floats, Ints
from siting.model.text import counted
from siting.roads.layers.attributes import read_attributes
from siting.roads.layers.junctions import join_lines, lacks_junctions, lift_motorways
from siting.roads.layers.source import LineOptions, LineSource
from siting.roads.layers.stretches import cut_lines, read_stretches
from siting.roads.profile import Profile, checked_switch
from siting.roads.segments import CLASSES, Segments
from siting.roads.tags import road_class

_SAMPLE = 1000
# WKT, GeoJSON, or hexadecimal WKB of either byte order.
_LINE_TEXT = r'(?i)linestring\s*[zm]*\s*\(|linestring"|^(?:010[25]0000|00[02]000000[25])\w{60}'


def of_lines(
    lines: Path | pd.DataFrame, label: str, profile: Profile, options: LineOptions
) -> tuple[Segments, list[str]]:
    """Make the segments of a file or frame of lines, and the notes on how it was read."""
    source = LineSource(label, {"layer": options.get("layer"), "encoding": options.get("encoding")})
    if options.get("crossings") is not None:
        checked_switch("crossings", options["crossings"])
    table = _read(lines, source)
    parts, features = _line_parts(_shapes(table, source), options, source)
    kept, features = np.unique(features, return_inverse=True)
    cells = table.cells.iloc[kept]
    tags, speeds, is_tiger = read_attributes(cells, profile, options, source)
    classes = np.array([road_class(line) for line in tags], str)
    # A river or a railway must not join two roads, nor count as a piece of the network.
    is_road = np.isin(classes, CLASSES)[features]
    parts, features = parts[is_road], features[is_road]
    vertices, ends, owners = join_lines(parts, bool(options.get("crossings")))
    if options.get("crossings") is None and lacks_junctions(parts, vertices, ends):
        raise source.refusal(
            "roads_not_joined",
            "its lines cross without shared vertices, and so fall apart into small networks. If "
            "they meet where they cross, say so with {--crossings}.",
        )
    drawn_by: Ints = features[owners]
    owners = drawn_by
    if is_tiger:
        vertices, ends = _with_overpasses(vertices, ends, classes[drawn_by], source)
    if len(ends) and (stretches := read_stretches(cells, tags)):
        source.guesses.append(f"rules for a part of {counted(len(stretches), 'line')}")
        vertices, ends, drawn_by, owners = cut_lines(vertices, ends, drawn_by, stretches, len(tags))
        tags = tags + [stretch.tags for some in stretches.values() for stretch in some]
    segments = Segments.of(vertices, ends, owners, tags, profile)
    # The speed that the user sets for a class overrules the layer's.
    stated = np.where(np.isin(classes, list(profile.speeds)), np.nan, speeds)[drawn_by, None]
    used = np.where(~np.isnan(stated) & (segments.speeds > 0), stated, segments.speeds)
    return replace(segments, speeds=used), source.notes()


def _with_overpasses(
    vertices: Floats, ends: Ints, classes: Any, source: Source
) -> tuple[Floats, Ints]:
    """Allow for TIGER/Line, which has a shared vertex wherever two lines cross, at any height."""
    is_motorway = classes == "motorway"
    if not is_motorway.any():
        return vertices, ends
    if np.isin(classes, ["motorway", "primary"]).all():
        # Its files of primary and secondary roads leave the ramps out.
        source.warnings.append(
            "it has neither ramps nor streets, so an interstate is joined wherever a road meets it"
        )
        return vertices, ends
    vertices, ends, count = lift_motorways(vertices, ends, is_motorway, classes == "motorway_link")
    if count:
        source.warnings.append(
            f"interstates are joined only at ramps and at their ends, and not at "
            f"{counted(count, 'other crossing')}"
        )
    return vertices, ends


def _read(lines: Path | pd.DataFrame, source: Source) -> Table:
    if isinstance(lines, pd.DataFrame):
        for option in ("layer", "encoding"):
            if source.options.get(option) is not None:
                template = "{option} is for a file, and this is a table already."
                raise source.refusal("options_clash", template, option=source.flag(option))
        return of_frame(lines)
    with formats.opened(lines, source) as path:
        return formats.read_file(path, source, lambda table: bool(_text_column(table)))


def _text_column(table: Table) -> str | None:
    """Find a column of lines that are written as text."""
    head = table.cells.head(_SAMPLE)
    return next((name for name in head if as_text(head[name]).str.contains(_LINE_TEXT).any()), None)


def _shapes(table: Table, source: Source) -> gpd.GeoSeries:
    if table.shapes is not None and not table.shapes.isna().all():
        return gpd.GeoSeries(table.shapes)
    if (column := _text_column(table)) is None:
        return gpd.GeoSeries([])
    source.options["geometry"] = column
    found = find_shapes(table, source, Spelling.of((), source, None), projected=False)
    assert found is not None
    broken = ~shapely.is_geometry(found.shapes) & (as_text(table.cells[column]) != "").to_numpy()
    if broken.any():
        raise source.error(
            f"{quoted(column)} holds no whole shape in {rows(table.cells.index[broken])}. A "
            "spreadsheet may have cut it short: export the layer again, best as a GeoPackage.",
            code="bad_cell",
        )
    source.guesses.append(f"lines from {quoted(column)}")
    return gpd.GeoSeries(found.shapes, table.cells.index, found.crs)


def _line_parts(shapes: gpd.GeoSeries, options: LineOptions, source: Source) -> tuple[Any, Any]:
    """Give each single line in degrees, and the place of its row."""
    members, features = shapely.get_parts(np.asarray(shapes.array), return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)  # A collection may nest.
    is_line = (shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)
    if not is_line.any():
        raise source.error(
            "it has no lines. Roads are read from .osm.pbf, .osm, GraphML, or a line layer such as "
            "a GeoPackage, a Shapefile or a table with WKT.",
            code="wrong_geometry",
        )
    features = features[member[is_line]]
    if len(others := shapes.index.delete(features)):
        source.warnings.append(
            f"left out {counted(len(others), 'row')} with a point, a polygon or no shape: "
            f"{rows(others)}"
        )
    lines = gpd.GeoSeries(parts[is_line], crs=shapes.crs)
    try:
        if options.get("crs") is not None or lines.crs is None:
            lines = lines.set_crs(options.get("crs") or WGS84, allow_override=True)
        lines = lines.to_crs(WGS84)
    except RuntimeError as error:
        raise source.error(f"its CRS cannot be used ({error}).", code="crs_unknown") from None
    if not (np.abs(shapely.get_coordinates(lines.array)) <= (180, 90)).all():
        raise source.refusal(
            "crs_unknown",
            "its coordinates are not longitude and latitude, and no CRS that fits is named. Save "
            "it with its CRS, or name that with {--crs}.",
        )
    return np.asarray(lines.array), features
