"""Candidate sites spread over the roads."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from siting.inputs.locations import WGS84
from siting.inputs.points import as_points
from siting.model.arrays import Floats, Ints
from siting.model.errors import InputError
from siting.roads import sphere
from siting.roads.nearest import z_order
from siting.roads.segments import Segments

_POOL = 20_000
_POOL_PER_SITE = 10
_ROUNDS = 8
_NEARBY = 2000


def spread_sites(
    segments: Segments, rows: Ints, area: Any, spots: Floats, count: int
) -> gpd.GeoDataFrame:
    """Choose among `spots`: half to leave none far away, and half to follow their density.

    A plan for the longest trip needs candidates in remote places, and one with loads needs many
    where the clients are. Too few spots are made up from the segments `rows` within `area`.
    """
    pool = np.unique(spots.round(7), axis=0)
    if len(pool) < count:
        extra = _along(segments, rows, area, max(_POOL, _POOL_PER_SITE * count))
        if len(pool):  # Only as far from the spots as it takes.
            gaps = KDTree(sphere.to_space(pool)).query(sphere.to_space(extra))[0]
            extra = extra[gaps <= max(_NEARBY, np.sort(gaps)[: _POOL_PER_SITE * count].max())]
        pool = np.unique(np.vstack([pool, extra.round(7)]), axis=0)
    if len(pool) < count:
        raise InputError(f"The roads have only {len(pool):,} distinct places for {count:,} sites.")
    pool = pool[z_order(pool)]
    space = sphere.to_space(pool)
    chosen = _with_farthest(space, _centres(space, (count + 1) // 2), count)
    lon, lat = pool[np.sort(chosen)].T
    numbers = range(1, count + 1)
    columns = {"id": [f"auto-{n}" for n in numbers], "name": [f"Candidate {n}" for n in numbers]}
    return as_points(gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=WGS84))


def _along(segments: Segments, rows: Ints, area: Any, count: int) -> Floats:
    """Place points at equal steps along the segments that start in the area, if any do."""
    if area is not None:
        inside = shapely.intersects_xy(area, segments.vertices[segments.ends[rows, 0]])
        rows = rows[inside] if inside.any() else rows
    passed = np.cumsum(segments.metres[rows])
    marks = (np.arange(count) + 0.5) * passed[-1] / count
    index = np.searchsorted(passed, marks)
    return segments.spots(rows[index], 1 - (passed[index] - marks) / segments.metres[rows[index]])


def _centres(space: Floats, count: int) -> list[int]:
    """Find the points nearest to k-means centres, which start at equal steps of the order."""
    centres = space[((np.arange(count) + 0.5) * len(space) / count).astype(int)]
    for _ in range(_ROUNDS):
        owner = KDTree(centres).query(space)[1]
        sizes = np.bincount(owner, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(owner, axis, count) for axis in space.T])
        centres = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
    return [int(point) for point in np.unique(KDTree(space).query(centres)[1])]


def _with_farthest(space: Floats, chosen: list[int], count: int) -> list[int]:
    """Keep adding the point that is farthest from all chosen ones."""
    tree, gaps = KDTree(space), KDTree(space[chosen]).query(space)[0]
    while len(chosen) < count:
        chosen.append(point := int(gaps.argmax()))
        near = np.array(tree.query_ball_point(space[point], gaps[point]))
        gaps[near] = np.minimum(gaps[near], np.linalg.norm(space[near] - space[point], axis=1))
    return chosen
