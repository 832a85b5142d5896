"""Which of many points shape an outline: on a raster, only the cells along its borders."""

from itertools import product

import numpy as np
import scipy

from siting.model.arrays import Floats, Ints, Mask

_SAMPLED = 20_000
_SLACK = 1.05  # A cell a little wider than a raster's holds one of its points wherever it lies.


def sample(points: Floats) -> Floats:
    """Give enough of the points, evenly, for a median."""
    return points[:: 1 + len(points) // _SAMPLED]


def surrounded(cells: Ints, label: Ints) -> Mask:
    """Mark the points whose grid cell, and each of the eight around it, holds only their label."""
    shifted = cells - cells.min(axis=0) + 1
    width = shifted[:, 1].max() + 2
    keys, first, cell_of = np.unique(
        shifted[:, 0] * width + shifted[:, 1], return_index=True, return_inverse=True
    )
    own = label[first]
    pure = np.bincount(cell_of, label != own[cell_of]) == 0
    inside = pure.copy()
    for column, row in product((-1, 0, 1), repeat=2):
        wanted = keys + column * width + row
        other = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        inside &= (keys[other] == wanted) & pure[other] & (own[other] == own)
    marked: Mask = inside[cell_of]
    return marked


def on_borders(points: Floats, owner: Ints) -> Mask:
    """Mark enough distinct points that each point's nearest marked one has its owner.

    A Voronoi cell that touches only its owner's others adds nothing to their union.
    """
    if len(points) < _SAMPLED:
        return np.ones(len(points), bool)
    # On a grid the fourth neighbour is a step away along the cells' longer side.
    tree = scipy.spatial.KDTree(points, balanced_tree=False)
    step = _SLACK * np.median(tree.query(sample(points), k=[5])[0])
    kept = ~surrounded(np.floor(points / step).astype(np.int64), owner)
    while True:
        nearest = scipy.spatial.KDTree(points[kept]).query(points[~kept], workers=-1)[1]
        astray = owner[kept][nearest] != owner[~kept]
        if not astray.any():
            return kept
        kept[np.flatnonzero(~kept)[astray]] = True
