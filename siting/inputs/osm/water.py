"""The sea, lakes and rivers of a map, as Shapely geometry in degrees."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.osm.ways import Tags, Ways
from siting.model.arrays import Floats

# All but the first are older or rarer ways to tag open water, which many lakes still have alone.
AREA_TAGS = (
    *(("natural", "water"), ("waterway", "riverbank"), ("waterway", "dock")),
    *(("landuse", "reservoir"), ("landuse", "basin"), ("landuse", "salt_pond")),
    *(("water", kind) for kind in ("lake", "reservoir", "pond", "river", "lagoon", "oxbow")),
)
RIVERS = ("river", "canal", "tidal_channel")
DRY_OR_HIDDEN = ("intermittent", "seasonal", "tunnel", "covered")
# A way of water has one of `WAY_KEYS`; `KEYS` are all that are read of it.
WAY_KEYS = tuple(dict.fromkeys(key for key, _ in AREA_TAGS))
KEYS = frozenset((*WAY_KEYS, *DRY_OR_HIDDEN, "basin", "location"))
# These fill only in a storm.
_DRY_BASINS = ("detention", "infiltration")
# By OpenStreetMap's definition, one can jump across these.
_NARROW = ("stream", "ditch", "drain")
_BESIDE = 1e-7  # Degrees from a coastline at which to look for the side that is sea.
# If more of the roads than this lie in a stretch of sea, the coastline is too broken to tell.
_MOST_ROADS_AT_SEA = 0.02


def _nothing() -> Any:
    return np.empty(0, dtype=object)


@dataclass(frozen=True, eq=False)
class Water:
    """Arrays of geometries.

    Attributes
    ----------
    coasts
        Lines with the sea on their right.
    lakes
        Polygons of lakes, and of rivers that are drawn with their banks. They do not overlap.
    rivers
        Centre lines.
    shores
        Banks of lakes that the file has only in part, so that the wet side is not known.
    land
        A sample of the roads' vertices, which says how far the map goes.
    """

    coasts: Any = field(default_factory=_nothing)
    lakes: Any = field(default_factory=_nothing)
    rivers: Any = field(default_factory=_nothing)
    shores: Any = field(default_factory=_nothing)
    land: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, ways: Ways) -> "Water":
        """Pick out the water that is there all year and in the open."""
        kinds = np.array(["road" if "highway" in tags else _kind(tags) for tags in ways.tags], str)
        outlines = ways.runs(kinds == "lake")
        closed = shapely.is_closed(outlines)
        lakes, shores = [_filled(outlines[closed])], [outlines[~closed]]
        for outer, inner in ways.lakes:
            polygons, rest = _assembled(outer, inner)
            lakes.append(polygons)
            shores.append(rest)
        land = ways.lonlat[(kinds == "road")[ways.owners] & ~np.isnan(ways.lonlat[:, 0])]
        extremes = land[[*land.argmin(axis=0), *land.argmax(axis=0)]] if len(land) else land
        return cls(
            _merged(ways.runs(kinds == "coast"), directed=True),
            shapely.get_parts(shapely.disjoint_subset_union_all(np.concatenate(lakes))),
            ways.runs(kinds == "river"),
            np.concatenate(shores),
            np.vstack([land[:: 1 + len(land) // 10_000], extremes]),
        )

    def including(self, rivers: Any, lakes: Any) -> "Water":
        """Add centre lines and polygons, which may overlap those that are here."""
        merged = shapely.disjoint_subset_union_all(np.concatenate([self.lakes, lakes]))
        rivers = np.concatenate([self.rivers, rivers])
        return replace(self, lakes=shapely.get_parts(merged), rivers=rivers)

    @cached_property
    def islands(self) -> Any:
        """A polygon of each coastline that closes."""
        return shapely.get_parts(shapely.polygonize(_merged(self.coasts)))

    def sea(self) -> Any:
        """Fill the wet side of the coastlines, as far as the map goes."""
        if not (len(self.coasts) and len(self.land)):
            return _nothing()
        frame = shapely.box(*self.land.min(axis=0), *self.land.max(axis=0))
        cut = self.coasts[~shapely.is_closed(self.coasts)]
        if not len(cut):
            frame = shapely.box(*shapely.total_bounds([frame, *self.coasts]))
            frame = frame.buffer(frame.length / 8, join_style="mitre")
        # A coastline that the extract cuts short is led on to the nearest edge of the frame.
        tips = np.concatenate([shapely.get_point(cut, 0), shapely.get_point(cut, -1)])
        beyond = frame.buffer(_BESIDE, join_style="mitre").boundary
        links = shapely.shortest_line(tips[shapely.within(tips, frame)], beyond)
        lines = shapely.union_all([*self.coasts, *links, frame.boundary])
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        faces = faces[shapely.within(shapely.point_on_surface(faces), frame)]
        start, end = edges_of(self.coasts).transpose(1, 0, 2)
        right = (end - start)[:, ::-1] * (1, -1)
        right *= _BESIDE / np.linalg.norm(right, axis=1, keepdims=True)
        wet, dry = (_counts(faces, (start + end) / 2 + side) for side in (right, -right))
        roads = _counts(faces, self.land) / len(self.land)
        return faces[(wet > dry) & (roads <= _MOST_ROADS_AT_SEA)]

    def table(self) -> gpd.GeoDataFrame:
        """List all of it, each shape with its `kind`."""
        shapes = {"sea": self.sea(), "lake": self.lakes, "river": self.rivers}
        shapes["shore"] = np.concatenate([self.coasts, self.shores])
        kinds = np.repeat(list(shapes), [len(some) for some in shapes.values()])
        geometry = np.concatenate(list(shapes.values()))
        return gpd.GeoDataFrame({"kind": kinds}, geometry=geometry, crs=WGS84)


def is_lake(tags: Tags) -> bool:
    """Tell whether a way or a multipolygon outlines water that bars the way."""
    return _kind(tags) == "lake"


def edges_of(lines: Any) -> Floats:
    """Break lines into their straight pieces: `[piece, start or end, x or y]`."""
    places, owners = shapely.get_coordinates(lines, return_index=True)
    joined = (owners[:-1] == owners[1:]) & (places[:-1] != places[1:]).any(axis=1)
    return np.stack([places[:-1][joined], places[1:][joined]], axis=1)


def _kind(tags: Tags) -> str:
    if tags.get("natural") == "coastline":
        return "coast"
    if tags.get("waterway") in RIVERS and tags.get("natural") != "water":
        kind = "river"
    elif any(tags.get(key) == value for key, value in AREA_TAGS):
        kind = "" if tags.get("water") in _NARROW else "lake"
    else:
        return ""
    if tags.get("basin") in _DRY_BASINS or tags.get("location") == "underground":
        return ""
    return kind if all(tags.get(key, "no") == "no" for key in DRY_OR_HIDDEN) else ""


def _merged(lines: Any, directed: bool = False) -> Any:
    if not len(lines):
        return _nothing()
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed))


def _filled(rings: Any) -> Any:
    rings = rings[shapely.get_num_points(rings) > 3]
    if not len(rings):
        return _nothing()
    corners, owners = shapely.get_coordinates(rings, return_index=True)
    polygons = shapely.polygons(shapely.linearrings(corners, indices=owners))
    polygons = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    return polygons[~shapely.is_empty(polygons)]


def _assembled(outer: Any, inner: Any) -> tuple[Any, Any]:
    """Make the polygons of a multipolygon, and give the lines that bound none."""
    lines = np.concatenate([outer, inner])
    if not len(outer):
        return _nothing(), lines
    # Without its outer ring, the islands of a lake would themselves pass for lakes.
    within = shapely.build_area(shapely.union_all(outer))
    shapely.prepare(within)
    used = shapely.intersects(within, shapely.line_interpolate_point(lines, 0.5, normalized=True))
    used |= shapely.covers(within, lines)
    return shapely.get_parts(shapely.build_area(shapely.union_all(lines[used]))), lines[~used]


def _counts(faces: Any, lonlat: Floats) -> Any:
    found = shapely.STRtree(shapely.points(lonlat)).query(faces, "contains")[0]
    return np.bincount(found, minlength=len(faces))
