"""Which points lie side by side on the map, and the pieces that their labels form."""

import numpy as np
import scipy
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints

# Two Voronoi cells share a side whose length goes by the two angles that face their Delaunay edge.
_CORNER = np.radians(179)  # Angles that add up to this leave only a corner, as on a square grid.
_REMOTE = np.radians(135)  # An angle this wide puts the side far from both points, as off a coast.


def neighbours(points: Floats) -> csr_array | None:
    """Join the distinct points whose Voronoi cells share a side near them; None if in one line."""
    try:
        triangles = scipy.spatial.Delaunay(points).simplices
    except scipy.spatial.QhullError:
        return None
    apex = triangles.ravel()
    one = np.roll(triangles, 1, axis=1).ravel()
    other = np.roll(triangles, 2, axis=1).ravel()
    plane = points[:, 0] + 1j * points[:, 1]
    angle = np.abs(np.angle((plane[one] - plane[apex]) * (plane[other] - plane[apex]).conj()))
    angle[angle > _REMOTE] = np.pi
    ends = (np.append(one, other), np.append(other, one))
    facing = csr_array((np.tile(angle, 2), ends), shape=(len(points), len(points)))
    graph = csr_array((facing.data < _CORNER, facing.indices, facing.indptr), shape=facing.shape)
    graph.eliminate_zeros()
    return graph


def pieces_of(graph: csr_array, label: Ints) -> Ints:
    """Number each point's piece: the points that are joined to it through others of its label."""
    alike = np.repeat(label, np.diff(graph.indptr)) == label[graph.indices]
    within = csr_array((alike, graph.indices, graph.indptr), shape=graph.shape, copy=True)
    within.eliminate_zeros()
    piece: Ints = scipy.sparse.csgraph.connected_components(within, directed=False)[1]
    return piece


def detached(piece: Ints, label: Ints, weight: Floats) -> Ints:
    """List the pieces other than the heaviest of each label, the lightest first."""
    heaviest_first = np.argsort(-np.bincount(piece, weight), kind="stable")
    label_of = np.zeros(len(heaviest_first), dtype=np.int64)
    label_of[piece] = label
    main = np.unique(label_of[heaviest_first], return_index=True)[1]
    return np.delete(heaviest_first, main)[::-1]
