"""Choosing a few of many points so that they are spread out, and denser where the weight is.

Points are in space (`sphere.to_space`). Those of different `parts` count as far apart.
"""

import numpy as np
import scipy

from siting.model.arrays import Floats, Ints
from siting.roads import sphere
from siting.roads.nearest import z_order

# No two chosen points are nearer than this many metres.
APART = 20
_FAR = 1e10  # Metres between two parts.
_BLOCK = 128
_CLOSE_BY = 250


def farthest_first(
    space: Floats, parts: Ints, weights: Floats, count: int, taken: Floats | None = None
) -> Ints:
    """Keep choosing the point whose weight times its distance from those chosen is the greatest.

    This is Gonzalez's traversal with weights. It ends early if each point is within `APART` of one
    that is chosen or `taken`. Points lie in blocks of neighbours, so a choice updates only a few.
    """
    order = z_order(sphere.to_degrees(space))
    order = order[np.argsort(parts[order], kind="stable")]
    rows = np.pad(order, (0, -len(order) % _BLOCK), "edge").reshape(-1, _BLOCK)
    points = _parted(space, parts)[rows]
    middles = points.mean(axis=1)
    radii = np.linalg.norm(points - middles[:, None], axis=2).max(axis=1)
    gaps = np.full(rows.shape, _FAR) if taken is None else _gaps(space[rows], taken)
    weights = weights[rows]
    scores = np.where(gaps < APART, 0, gaps * weights)
    best, widest = scores.max(axis=1), gaps.max(axis=1)

    chosen: list[int] = []
    while len(chosen) < count and best[block := best.argmax()] > 0:
        place = scores[block].argmax()
        chosen.append(rows[block, place])
        point = points[block, place]
        near = np.flatnonzero(_lengths(middles - point) - radii < widest)
        gaps[near] = left = np.minimum(gaps[near], _lengths(points[near] - point))
        scores[near] = np.where(left < APART, 0, left * weights[near])
        best[near] = scores[near].max(axis=1)
        widest[near] = left.max(axis=1)
    return np.array(chosen, int)


def climbed(space: Floats, parts: Ints, weights: Floats, chosen: Ints) -> Ints:
    """Move each chosen point to the heaviest one around it, as from a field to its village."""
    members, owners = _members(_parted(space, parts), chosen, np.inf)
    from_owner = _lengths(space[members] - space[chosen[owners]])
    return _first_of_each(members, owners, np.lexsort((from_owner, -weights[members], owners)))


def centred(space: Floats, parts: Ints, weights: Floats, chosen: Ints) -> Ints:
    """Move each chosen point to the one in the middle of those close by: a step of Lloyd's.

    The farthest point of a hamlet is its last house, and no heavier than the others.
    """
    members, owners = _members(_parted(space, parts), chosen, _CLOSE_BY)
    sums = [np.bincount(owners, weights[members] * axis) for axis in space[members].T]
    middles = np.column_stack(sums) / np.bincount(owners, weights[members])[:, None]
    from_middle = _lengths(space[members] - middles[owners])
    return _first_of_each(members, owners, np.lexsort((from_middle, owners)))


def _members(points: Floats, chosen: Ints, farthest: float) -> tuple[Ints, Ints]:
    """List the points to which a chosen one may move, and which one that is.

    It goes less than a third of the way to the next, so that all stay spread out and `APART`.
    """
    tree = scipy.spatial.KDTree(points[chosen])
    to_next = np.minimum(tree.query(points[chosen], [2])[0][:, 0], _FAR)
    limits = np.clip((to_next - APART) / 3, 0, farthest)
    gaps, owners = tree.query(points)
    members = np.flatnonzero(gaps <= limits[owners])
    return members, owners[members]


def _first_of_each(members: Ints, owners: Ints, order: Ints) -> Ints:
    first: Ints = members[order[np.unique(owners[order], return_index=True)[1]]]
    return first


def _parted(space: Floats, parts: Ints) -> Floats:
    """Add a fourth coordinate that keeps the parts apart."""
    return np.column_stack([space, _FAR * np.unique(parts, return_inverse=True)[1]])


def _gaps(points: Floats, taken: Floats) -> Floats:
    gaps: Floats = scipy.spatial.KDTree(taken).query(points)[0]
    return gaps


def _lengths(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return lengths
