"""Buildings, schools and other tagged things as a table of points."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.osm.extract import Extract, open_extract
from siting.inputs.osm.ways import Tags
from siting.inputs.points import as_points
from siting.inputs.source import listing, quoted
from siting.model.errors import InputError

# An id such as "way/12", the tags and the geometry.
Feature: TypeAlias = tuple[str, Tags, Any]

_SPEC = re.compile(r"osm:\s*(?P<key>[\w:.-]+)\s*(?:=(?P<values>.*))?", re.DOTALL)
_LEVELS = "building:levels"
_EQUAL_AREA = "EPSG:6933"


@dataclass(frozen=True)
class Selector:
    """The features that have `key`, with one of `values` or, if there are none, any but "no"."""

    key: str
    values: tuple[str, ...]

    @classmethod
    def parse(cls, spec: str) -> "Selector":
        """Read `osm:buildings`, `osm:key` or `osm:key=value,value`.

        >>> Selector.parse("osm:amenity=school, clinic")
        Selector(key='amenity', values=('school', 'clinic'))
        """
        match = _SPEC.fullmatch(spec.strip())
        given = match["values"] if match else None
        values = () if given is None else tuple(value.strip() for value in given.split(","))
        if match is None or "" in values:
            raise InputError(
                f"{quoted(spec)} names no OpenStreetMap features. Write osm:buildings, osm:KEY or "
                "osm:KEY=VALUE,VALUE, such as osm:amenity=school,clinic.",
                code="bad_option",
            )
        key = "building" if match["key"] == "buildings" else match["key"]
        return cls(key, () if "*" in values else values)

    @property
    def keys(self) -> tuple[str, ...]:
        """The tags that reach the table."""
        return self.key, "name", _LEVELS

    def matches(self, tags: Tags) -> bool:
        """Tell whether a feature with the key is wanted; `school;kindergarten` is both."""
        if not self.values:
            return tags[self.key] != "no" and (self.key, tags[self.key]) != ("building", "entrance")
        return any(value.strip() in self.values for value in tags[self.key].split(";"))


def read_features(path: Path, selector: Selector, area: Any = None) -> list[Feature]:
    """Read every node, way and multipolygon of a file that has the selector's key."""
    with open_extract(path, area) as extract:
        found: list[Feature] = [
            (f"node/{node}", tags, shapely.Point(lon, lat))
            for node, tags, lon, lat in extract.nodes(selector.key)
        ]
        ways = extract.ways(osmium.filter.KeyFilter(selector.key), selector.keys)
        names = [f"way/{way}" for way in ways.ids.tolist()]
        found += zip(names, ways.tags, _filled(ways.lines()), strict=True)
        return found + _multipolygons(extract, selector.key)


def feature_points(
    features: list[Feature], selector: Selector, area: Any, origin: str
) -> gpd.GeoDataFrame:
    """Make the table of the wanted features that lie in `area`, in the order of their ids."""
    wanted = [feature for feature in features if selector.matches(feature[1])]
    wanted.sort(key=lambda feature: (len(feature[0]), feature[0]))
    shapes = np.array([shape for *_, shape in wanted], dtype=object)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    points = shapely.point_on_surface(shapes)
    kept = shapely.is_geometry(points) if area is None else shapely.intersects(area, points)
    if not kept.any():
        raise _none_found(features, selector, origin)
    table = pd.DataFrame(
        [tags for _, tags, _ in wanted], columns=list(dict.fromkeys(selector.keys))
    )
    # Of the keys, only a name means what our column of that name does.
    table = table.rename(columns={key: f"{key}_input" for key in ("id", "demand", "geometry")})
    table.insert(0, "id", [name for name, *_ in wanted])
    levels = pd.to_numeric(table.pop(_LEVELS), errors="coerce")
    if selector.key == "building":
        table["levels"] = levels.where(np.isfinite(levels) & (levels > 0))
        table["footprint"] = gpd.GeoSeries(shapes, crs=WGS84).to_crs(_EQUAL_AREA).area.round(1)
        table["floor_area"] = (table["footprint"] * table["levels"].fillna(1)).round(1)
    table["name"] = [tags.get("name") or name for name, tags, _ in wanted]
    frame = gpd.GeoDataFrame(table, geometry=points, crs=WGS84)[kept].reset_index(drop=True)
    frame.attrs["label"] = "osm:buildings" if selector.key == "building" else f"osm:{selector.key}"
    return as_points(frame)


def _filled(lines: Any) -> Any:
    """Turn closed lines into polygons."""
    closed = shapely.is_closed(lines) & (shapely.get_num_points(lines) > 3)
    if closed.any():
        corners, owners = shapely.get_coordinates(lines[closed], return_index=True)
        lines[closed] = shapely.polygons(shapely.linearrings(corners, indices=owners))
    return lines


def _multipolygons(extract: Extract, key: str) -> list[Feature]:
    relations = list(extract.multipolygons(key))
    members = {way for *_, ways in relations for way in ways}
    if not members:
        return []
    # osmium filters only by positive ids; an editor's new ways are found by reading them all.
    every = osmium.filter.EntityFilter(osmium.osm.WAY)
    parts = extract.ways(osmium.filter.IdFilter(members) if min(members) > 0 else every, ())
    lines = dict(zip(parts.ids.tolist(), parts.lines(), strict=True))
    found: list[Feature] = []
    for relation, tags, ways in relations:
        if outline := [lines[way] for way in ways if lines.get(way) is not None]:
            rings = shapely.union_all(outline)
            shape = shapely.build_area(rings)
            found.append((f"relation/{relation}", tags, rings if shape.is_empty else shape))
    return found


def _none_found(features: list[Feature], selector: Selector, origin: str) -> InputError:
    others = [tags[selector.key] for _, tags, _ in features if not selector.matches(tags)]
    common = pd.Series(others, dtype=str).value_counts().index
    wanted = f"{selector.key}={','.join(selector.values) or '*'}"
    fix = f"Its commonest values are {listing(common)}." if others else "Give the points in a file."
    return InputError(
        f"{origin} has nothing tagged {quoted(wanted)}. {fix}", code="nothing_selected"
    )
