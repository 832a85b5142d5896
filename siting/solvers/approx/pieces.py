"""Components of the threshold graph, each with a tree of anchors to round along."""

from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.approx.graph import Graph


@dataclass(frozen=True)
class Piece:
    """Sites that share no client with those of another piece, and their anchors.

    Around each anchor lies a *ball* of sites. The balls are disjoint, and each must hold a unit.

    Attributes
    ----------
    sites
        Indices into the graph, ascending. Everything else counts sites by their place here.
    parent
        Per anchor, an earlier anchor; -1 for the first, which is the root.
    hops, balls
        Anchors x sites: the distance, and whether the site is in the anchor's ball.
    """

    sites: Ints
    parent: Ints
    hops: Floats
    balls: Mask

    @property
    def nearest_anchor(self) -> Ints:
        """Per site, the anchor fewest hops away."""
        nearest: Ints = self.hops.argmin(axis=0)
        return nearest


def components(graph: Graph, most: int) -> list[Piece] | None:
    """Make each component a piece, or return None if there are more anchors than units.

    For the cells without outliers. Anchors are clients exactly 3 hops from their parents in the
    plain graph, 4 in the bipartite one, and no nearer to any other. Each must be served, so a unit
    opens within 1 hop of each.
    """
    plain = graph.links.shape[0] == graph.sites
    first, spacing = (0, 3) if plain else (graph.sites, 4)
    covered = np.zeros(graph.links.shape[0], dtype=bool)
    pieces = []
    while not covered[first:].all():
        parent = [-1]
        rows = [graph.hops(first + int(covered[first:].argmin()))]
        nearest = rows[0]
        while len(rows) <= most and (far := nearest[first:] == spacing).any():
            anchor = first + int(far.argmax())
            parent.append(int(np.argmin([row[anchor] for row in rows])))
            rows.append(graph.hops(anchor))
            nearest = np.minimum(nearest, rows[-1])
        most -= len(rows)
        if most < 0:
            return None
        covered |= nearest < np.inf
        sites = np.flatnonzero(nearest[: graph.sites] < np.inf)
        hops = np.array(rows)[:, sites]
        pieces.append(Piece(sites, np.array(parent), hops, hops <= 1))
    return pieces
