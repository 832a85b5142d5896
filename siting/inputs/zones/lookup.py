"""Which zone a point lies in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from siting.model.arrays import Floats, Ints, Mask

ZONE = "zone"
OUTSIDE = "(outside the zones)"
# A simplified coastline, and the centre of a 1 km cell, can each be about a kilometre off.
NEAR_METRES = 2000

# Fewer than in any degree of latitude, so that a search in degrees misses nothing.
_METRES_A_DEGREE = 110_000


@dataclass(frozen=True, eq=False)
class Placed:
    """Each point's row among the zones, -1 for none, and its metres from that zone.

    `contested` marks the points that lie well inside more than one.
    """

    rows: Ints
    metres: Floats
    contested: Mask

    def kinds(self) -> Ints:
        """Give a number that only points in the same zone, and there for the same reason, share."""
        kinds: Ints = 4 * self.rows + 2 * (self.metres > 0) + self.contested
        return kinds


@dataclass(frozen=True, eq=False)
class Zones:
    """A table of `zone` and polygons in EPSG:4326, with what to call it and how it was read."""

    table: GeoDataFrame
    label: str
    notes: list[str]
    warnings: list[str]

    def place(self, lon: Floats, lat: Floats) -> Placed:
        """Give each point the smallest zone that holds it, else the nearest in `NEAR_METRES`."""
        rows = np.full(len(lon), -1)
        interiors = np.zeros(len(lon), int)
        eastward = np.argsort(lon)
        sorted_lon = lon[eastward]
        shapes = self._shapes
        for row in np.argsort(-shapely.area(shapes), kind="stable"):
            west, south, east, north = shapes[row].bounds
            band = eastward[sorted_lon.searchsorted(west) : sorted_lon.searchsorted(east, "right")]
            boxed = band[(south <= lat[band]) & (lat[band] <= north)]
            held = boxed[shapely.intersects_xy(shapes[row], lon[boxed], lat[boxed])]
            rows[held] = row
            interiors[held] += shapely.contains_xy(shapes[row], lon[held], lat[held])
        metres = np.zeros(len(lon))
        if len(outside := np.flatnonzero((rows < 0) & np.isfinite(lon + lat))):
            rows[outside], metres[outside] = self._nearest(lon[outside], lat[outside])
        return Placed(rows, metres, interiors > 1)

    def names_at(self, rows: Ints) -> Any:
        """Name the zones of `Placed.rows`."""
        return np.array([*self.table[ZONE], OUTSIDE], dtype=object)[rows]

    @cached_property
    def _shapes(self) -> Any:
        shapes = np.asarray(self.table.geometry.array)
        shapely.prepare(shapes)
        return shapes

    @cached_property
    def _scale(self) -> Floats:
        """Factors that make a degree east about as long as a degree north."""
        _, south, _, north = self.table.total_bounds
        return np.array([np.cos(np.radians((south + north) / 2)), 1])

    @cached_property
    def _edges(self) -> tuple[shapely.STRtree, Ints]:
        """Index the scaled borders edge by edge, as a whole coast is slow to measure against."""
        polygons, zone_of_polygon = shapely.get_parts(self._shapes, return_index=True)
        rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        starts = np.flatnonzero(ring[:-1] == ring[1:])
        ends = np.stack([corners[starts], corners[starts + 1]], axis=1)
        tree = shapely.STRtree(shapely.linestrings(ends * self._scale))
        return tree, zone_of_polygon[polygon_of_ring[ring[starts]]]

    def _nearest(self, lon: Floats, lat: Floats) -> tuple[Ints, Floats]:
        tree, zone_of_edge = self._edges
        points = shapely.points(np.column_stack([lon, lat]) * self._scale)
        # Twice the limit, as the scale is only right at the middle latitude.
        reach = 2 * NEAR_METRES / _METRES_A_DEGREE
        found, edges = tree.query_nearest(points, max_distance=reach, all_matches=False)
        links = shapely.shortest_line(points[found], tree.geometries[edges])
        feet = shapely.get_coordinates(links)[1::2] / self._scale
        apart = Geod(ellps="WGS84").inv(lon[found], lat[found], feet[:, 0], feet[:, 1])[2]
        is_near = apart <= NEAR_METRES
        rows = np.full(len(lon), -1)
        metres = np.zeros(len(lon))
        rows[found[is_near]] = zone_of_edge[edges[is_near]]
        metres[found[is_near]] = apart[is_near]
        return rows, metres
