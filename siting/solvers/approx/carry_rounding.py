"""Round the LP's fractional openings to whole units, for soft, uniform capacities."""

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.masses import ONE
from siting.solvers.approx.pieces import Piece


def round_by_carry(piece: Piece, mass: Ints) -> Ints:
    """Turn each site's `mass`, its fractional opening, into whole units per site.

    Each anchor gathers the mass nearest to it, opens the whole units, and carries the remaining
    fraction to its parent. Its ball holds a full unit to take that fraction from, so no mass is
    carried twice, and none moves more than 2 + 10 hops. The anchors must be sites, as in a
    skeleton.
    """
    held = np.zeros(len(piece.parent), dtype=np.int64)
    np.add.at(held, piece.nearest_anchor, mass)
    for anchor in range(len(held) - 1, 0, -1):
        held[piece.parent[anchor]] += held[anchor] % ONE
    units = np.zeros_like(mass)
    units[piece.hops.argmin(axis=1)] = held // ONE
    return units
