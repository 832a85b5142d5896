"""The skeleton: where to put anchors when any client might be an outlier."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from siting.model.arrays import Floats, Ints
from siting.solvers.approx.graph import Graph
from siting.solvers.approx.pieces import Piece

_BALL = 2
_KEPT = 4
_APART = 6
_LINKED = 10


def skeletons(graph: Graph, max_load: Ints, most: int) -> Iterator[list[Piece]]:
    """Yield the pieces around the first 1, 2, ... `most` anchors. If there is a plan, one fits.

    Anchors are sites at least 6 hops apart, taken in order of what they can serve. Say a plan has
    a unit within 2 hops of every anchor so far, and another more than 4 hops from them all. Then
    it either has one near the next anchor too, or serves none of that anchor's clients and can
    move the far unit there. So some plan fits some prefix: a unit in each ball, none beyond 4 hops.
    """
    degree = graph.degree
    nearest = np.full(graph.sites, np.inf)
    anchors: list[int] = []
    rows: list[Floats] = []
    for site in np.argsort(-np.minimum(max_load, degree), kind="stable"):
        if degree[site] and nearest[site] >= _APART and len(anchors) < most:
            anchors.append(int(site))
            rows.append(graph.hops(int(site))[: graph.sites])
            nearest = np.minimum(nearest, rows[-1])
            yield _pieces(graph, np.array(anchors), np.array(rows))


def _pieces(graph: Graph, anchors: Ints, hops: Floats) -> list[Piece]:
    kept = np.flatnonzero(hops.min(axis=0) <= _KEPT)
    nodes = np.concatenate([kept, np.arange(graph.sites, graph.links.shape[0])])
    label = np.full(graph.sites, -1)
    label[kept] = connected_components(graph.links[nodes][:, nodes])[1][: len(kept)]
    pieces = []
    for component in np.unique(label[anchors]):
        members = np.flatnonzero(label[anchors] == component)
        # Two sites with a common client link their anchors by 4 + 2 + 4 hops, so this spans.
        linked = csr_array(hops[np.ix_(members, anchors[members])] <= _LINKED)
        order, before = breadth_first_order(linked, 0)
        parent = np.concatenate([[-1], np.argsort(order)[before[order[1:]]]])
        sites = np.flatnonzero(label == component)
        local = hops[np.ix_(members[order], sites)]
        pieces.append(Piece(sites, parent, local, local <= _BALL))
    return pieces
