"""Candidate sites spread over the roads."""

from typing import Any

import geopandas as gpd
import numpy as np
import scipy
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.points import as_points
from siting.model.arrays import Floats, Ints
from siting.model.errors import InputError
from siting.roads import sphere
from siting.roads.nearest import z_order
from siting.roads.segments import Segments
from siting.roads.snapping import Snapped, Snapper

_POOL = 20_000
_POOL_PER_SITE = 10
_ROUNDS = 8
_NEARBY = 2000


def spread_sites(snapper: Snapper, area: Any, near: Snapped | None, count: int) -> gpd.GeoDataFrame:
    """Choose spots on the roads: half to leave none far away, and half to follow their density.

    A plan for the longest trip needs candidates in remote places and on every island, and one
    with loads needs many where the clients are. The spots are those of `near`, made up if too few
    with others along the roads within `area`.
    """
    pool, rows = _pool(snapper, area, near, count)
    if len(pool) < count:
        raise InputError(
            f"The roads have only {len(pool):,} distinct places for {count:,} sites.",
            code="too_few_places",
        )
    order = z_order(pool)
    pool, space, parts = pool[order], sphere.to_space(pool[order]), snapper.parts[rows[order]]
    chosen = _centres(space, (count + 1) // 2)
    for part in np.setdiff1d(parts, parts[chosen])[: count - len(chosen)]:
        members = np.flatnonzero(parts == part)
        chosen.append(int(members[_centres(space[members], 1)[0]]))
    return candidates(pool[np.sort(_with_farthest(space, chosen, count))])


def spread_among(lonlat: Floats, count: int) -> gpd.GeoDataFrame:
    """Choose among points as `spread_sites` does among spots; all of them if they are too few."""
    pool = np.unique(lonlat, axis=0)
    pool, count = pool[z_order(pool)], min(count, len(pool))
    space = sphere.to_space(pool)
    return candidates(
        pool[np.sort(_with_farthest(space, _centres(space, (count + 1) // 2), count))]
    )


def candidates(lonlat: Floats, kind: str = "auto") -> gpd.GeoDataFrame:
    """Make a table of sites with ids such as `auto-1`."""
    (lon, lat), numbers = lonlat.T, range(1, len(lonlat) + 1)
    columns = {"id": [f"{kind}-{n}" for n in numbers], "name": [f"Candidate {n}" for n in numbers]}
    return as_points(gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=WGS84))


def _pool(snapper: Snapper, area: Any, near: Snapped | None, count: int) -> tuple[Floats, Ints]:
    """List distinct spots to choose from, and their segments."""
    segments = snapper.segments
    spots: Floats = np.empty((0, 2))
    rows: Ints = np.arange(0)
    if near is not None:
        rows = near.segments[~near.stranded]
        spots, rows = _distinct(segments.spots(rows, near.shares[~near.stranded]), rows)
    if len(spots) >= count:
        return spots, rows
    enough = _POOL_PER_SITE * count
    more, more_rows = _along(segments, snapper.tree.rows, area, max(_POOL, enough))
    if len(spots):  # Only as far from the points as it takes.
        gaps = scipy.spatial.KDTree(sphere.to_space(spots)).query(sphere.to_space(more))[0]
        close = gaps <= max(_NEARBY, np.sort(gaps)[:enough].max(initial=0))
        more, more_rows = more[close], more_rows[close]
    return _distinct(np.vstack([spots, more]), np.concatenate([rows, more_rows]))


def _distinct(spots: Floats, rows: Ints) -> tuple[Floats, Ints]:
    spots, first = np.unique(spots.round(7), axis=0, return_index=True)
    return spots, rows[first]


def _along(segments: Segments, rows: Ints, area: Any, count: int) -> tuple[Floats, Ints]:
    """Place about `count` points at equal steps along the segments, in the area if any reach it."""
    if area is not None:
        lines = shapely.linestrings(segments.vertices[segments.ends[rows]])
        reaching = shapely.STRtree(lines).query(area, "intersects")
        rows, area = (rows[np.sort(reaching)], area) if len(reaching) else (rows, None)
    passed = np.cumsum(segments.metres[rows])
    marks = (np.arange(count) + 0.5) * passed[-1] / count
    index = np.searchsorted(passed, marks)
    rows = rows[index]
    spots = segments.spots(rows, 1 - (passed[index] - marks) / segments.metres[rows])
    inside = slice(None) if area is None else shapely.intersects_xy(area, spots)
    return spots[inside], rows[inside]


def _centres(space: Floats, count: int) -> list[int]:
    """Find the points nearest to k-means centres, which start at equal steps of the order."""
    centres = space[((np.arange(count) + 0.5) * len(space) / count).astype(int)]
    for _ in range(_ROUNDS):
        owner = scipy.spatial.KDTree(centres).query(space)[1]
        sizes = np.bincount(owner, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(owner, axis, count) for axis in space.T])
        centres = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
    return [int(point) for point in np.unique(scipy.spatial.KDTree(space).query(centres)[1])]


def _with_farthest(space: Floats, chosen: list[int], count: int) -> list[int]:
    """Keep adding the point that is farthest from all chosen ones."""
    tree, gaps = scipy.spatial.KDTree(space), scipy.spatial.KDTree(space[chosen]).query(space)[0]
    while len(chosen) < count:
        chosen.append(point := int(gaps.argmax()))
        near = np.array(tree.query_ball_point(space[point], gaps[point]))
        gaps[near] = np.minimum(gaps[near], np.linalg.norm(space[near] - space[point], axis=1))
    return chosen
