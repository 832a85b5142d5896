"""Rounding for soft, uniform capacities."""

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.masses import ONE
from siting.solvers.approx.pieces import Piece


def round_by_carry(piece: Piece, mass: Ints) -> Ints:
    """Return units per site: each anchor opens the whole units near it and carries the rest up.

    A ball holds a unit of its own, so the fraction carried can be taken from it and no mass is
    carried twice. Mass moves at most 2 + 10 hops. The anchors must be sites, as in a skeleton.
    """
    held = np.zeros(len(piece.parent), dtype=np.int64)
    np.add.at(held, piece.nearest_anchor, mass)
    for anchor in range(len(held) - 1, 0, -1):
        held[piece.parent[anchor]] += held[anchor] % ONE
    units = np.zeros_like(mass)
    units[piece.hops.argmin(axis=1)] = held // ONE
    return units
