"""Round the LP's fractional openings when capacities differ (the paper's Lemma 21)."""

from typing import NamedTuple

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.masses import ONE
from siting.solvers.approx.pieces import Piece


class _Leaf(NamedTuple):
    """A site's mass, or with `anchor` set, what a finished subtree still has to open."""

    capacity: int
    mass: int
    site: int = -1
    anchor: int = -1


def round_on_tree(piece: Piece, mass: Ints, max_load: Ints) -> Ints:
    """Turn each site's `mass`, its fractional opening, into whole units without losing capacity.

    No mass moves more than 8 hops (center version), 10 (supplier version) or 24 (with outliers).

    Each anchor gathers one unit of its ball's mass and stands for the ball's largest site. The rest
    hangs from the nearest anchors as leaves. Going up, an anchor lends its leaves what they lack
    to a whole number Y, shortlists the Y largest, and becomes a leaf itself with what it has left.
    Going down, it learns whether its parent chose it, and if not, it may replace the smallest on
    its shortlist. Nothing crosses more than two edges of the tree, and no capacity is lost.
    """
    largest, left = _gather(piece, mass, max_load)
    leaves: list[list[_Leaf]] = [[] for _ in piece.parent]
    for site, anchor in enumerate(piece.nearest_anchor.tolist()):
        whole, fraction = divmod(int(left[site]), ONE)
        shares = [ONE] * whole + [fraction] * (fraction > 0)
        leaves[anchor] += [_Leaf(int(max_load[site]), share, site) for share in shares]

    shortlists: dict[int, list[_Leaf]] = {}
    for anchor in reversed(range(len(leaves))):
        total = sum(leaf.mass for leaf in leaves[anchor])
        lent = -total % ONE
        shortlist = shortlists[anchor] = sorted(leaves[anchor], reverse=True)
        del shortlist[(total + lent) // ONE :]
        capacity = min([int(max_load[largest[anchor]])] + [leaf.capacity for leaf in shortlist])
        if anchor:
            leaves[piece.parent[anchor]].append(_Leaf(capacity, ONE - lent, anchor=anchor))

    units = np.zeros_like(mass)
    chosen = {0}
    for anchor, site in enumerate(largest):
        shortlist = shortlists[anchor]
        if anchor in chosen:
            units[site] += 1
        elif shortlist and max_load[site] >= shortlist[-1].capacity:
            units[site] += 1
            shortlist.pop()
        for leaf in shortlist:
            if leaf.anchor >= 0:
                chosen.add(leaf.anchor)
            else:
                units[leaf.site] += 1
    return units


def _gather(piece: Piece, mass: Ints, max_load: Ints) -> tuple[list[int], Ints]:
    """Return each ball's largest site, and the masses less one unit from each ball.

    The largest site gives first: with hard capacities it is then no leaf, and cannot open twice.
    """
    largest = []
    left = mass.copy()
    for ball in piece.balls:
        sites = np.flatnonzero(ball)
        sites = sites[np.lexsort((-mass[sites], -max_load[sites]))]
        largest.append(int(sites[0]))
        left[sites] -= np.diff(np.minimum(mass[sites].cumsum(), ONE), prepend=0)
    return largest, left
