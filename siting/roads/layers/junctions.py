"""Where drawn lines meet."""

from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from siting.model.arrays import Floats, Ints, Mask
from siting.roads import sphere

# In metres: the end of a line that comes this near to another line joins it.
_REACH = 1.0
_DECIMALS = 7
_SCATTERED = 0.49


def join_lines(lines: Any, crossings: bool) -> tuple[Floats, Ints, Ints]:
    """Cut lines in degrees into segments: the vertices, each segment's ends, and its line.

    Lines meet at shared vertices and where one ends on another. A bare crossing is a bridge,
    unless `crossings` is set.
    """
    points, line = shapely.get_coordinates(lines, return_index=True)
    vertices, vertex = np.unique(points.round(_DECIMALS), axis=0, return_inverse=True)
    steps = np.flatnonzero((line[:-1] == line[1:]) & (vertex[:-1] != vertex[1:]))
    ends, owners = np.column_stack([vertex[steps], vertex[steps + 1]]), line[steps]
    if not len(ends):
        return vertices, ends, owners
    plane = sphere.local_plane(vertices)
    flat = np.column_stack(plane(*vertices.T))
    tree = shapely.STRtree(shapely.linestrings(flat[ends]))
    tips = vertex[(np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)]
    rows, inserted = _touches(tree, flat, ends, owners, np.unique(tips))
    if crossings:
        one, other = tree.query(tree.geometries, "crosses")
        one, other = one[one < other], other[one < other]
        met = shapely.get_coordinates(shapely.intersection(*tree.geometries[[one, other]]))
        new = len(flat) + np.arange(len(met))
        rows, inserted = np.concatenate([rows, one, other]), np.concatenate([inserted, new, new])
        flat = np.vstack([flat, met])
        vertices = np.vstack([vertices, np.column_stack(plane(met[:, 0], met[:, 1], inverse=True))])
    along = shapely.line_locate_point(tree.geometries[rows], shapely.points(flat[inserted]))
    pieces, parents = split(ends, rows, along, inserted)
    return vertices, pieces, owners[parents]


def lacks_junctions(lines: Any, vertices: Floats, ends: Ints) -> bool:
    """Tell whether junctions at bare crossings would more than double the largest network."""
    if not len(ends):
        return False
    share = _largest_share(vertices, ends)
    return share < _SCATTERED and share < _SCATTERED * _largest_share(*join_lines(lines, True)[:2])


def lift_motorways(
    vertices: Floats, ends: Ints, is_motorway: Mask, is_ramp: Mask
) -> tuple[Floats, Ints, int]:
    """Part motorways from the streets that they share a vertex with; also count those places.

    They stay joined where a ramp meets them, and where the motorway ends.
    """
    # A motorway with two route numbers is drawn twice, so each piece counts once.
    pieces = np.unique(np.sort(ends[is_motorway], axis=1), axis=0)
    passes = np.bincount(pieces.ravel(), minlength=len(vertices)) > 1
    has_street = np.bincount(ends[~is_motorway].ravel(), minlength=len(vertices)) > 0
    passes[ends[is_ramp]] = False
    bridges = np.flatnonzero(passes & has_street)
    above = np.arange(len(vertices))
    above[bridges] = len(vertices) + np.arange(len(bridges))
    ends = np.where(is_motorway[:, None], above[ends], ends)
    return np.vstack([vertices, vertices[bridges]]), ends, len(bridges)


def _largest_share(vertices: Floats, ends: Ints) -> float:
    graph = coo_array((np.ones(len(ends), bool), ends.T), shape=(len(vertices),) * 2)
    part = connected_components(graph, directed=False)[1][ends[:, 0]]
    metres = sphere.metres(*sphere.to_space(vertices)[ends.T])
    return float(np.bincount(part, metres).max() / metres.sum())


def _touches(tree: Any, flat: Floats, ends: Ints, owners: Ints, tips: Ints) -> tuple[Ints, Ints]:
    """Pair the tips of lines with the nearest segment of each other line within reach."""
    points = shapely.points(flat[tips])
    tip, rows = tree.query(points, "dwithin", _REACH)
    pairs = tip * (owners.max() + 1) + owners[rows]
    joined = np.isin(pairs, pairs[(ends[rows] == tips[tip, None]).any(axis=1)])
    order = np.argsort(shapely.distance(points[tip], tree.geometries[rows]), kind="stable")
    order = order[~joined[order]]
    order = order[np.unique(pairs[order], return_index=True)[1]]
    return rows[order], tips[tip[order]]


def split(ends: Ints, rows: Ints, along: Floats, inserted: Ints) -> tuple[Ints, Ints]:
    """Lead segments through the vertices inserted along them; also give each piece's segment."""
    every = np.arange(len(ends))
    parents = np.concatenate([every, rows, every])
    places = np.concatenate([np.full(len(ends), -np.inf), along, np.full(len(ends), np.inf)])
    order = np.lexsort((places, parents))
    parents, path = parents[order], np.concatenate([ends[:, 0], inserted, ends[:, 1]])[order]
    steps = np.flatnonzero(parents[:-1] == parents[1:])
    return np.column_stack([path[steps], path[steps + 1]]), parents[steps]
