"""Round the LP's fractional openings to whole units, for hard, uniform capacities."""

from collections import defaultdict

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.graph import Graph
from siting.solvers.approx.masses import ONE
from siting.solvers.approx.pieces import Piece


def round_by_hubs(graph: Graph, piece: Piece, mass: Ints) -> Ints:
    """Turn each site's `mass`, its fractional opening, into 0 or 1 units.

    No mass moves more than 5 hops (center version), 6 (supplier version) or 16 (with outliers).

    The sites of the balls are *hubs*, and each collects the other sites closest to it as its
    *items*. From the leaves up, a hub opens as many items as their masses add up to and hands the
    fraction to its ball. The ball opens its whole units at hubs, then at one spare item per hub.
    Its own fraction goes up as an item of the parent's ball, on a hub kept closed for the purpose.
    A ball holds a unit of its own to pay for that fraction, so no mass climbs twice.
    """
    is_hub = piece.balls.any(axis=0)
    nearest_hub, _ = _nearest(graph, piece, np.flatnonzero(is_hub))
    items: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for site in np.flatnonzero(~is_hub & (mass > 0)):
        items[nearest_hub[site]].append((int(mass[site]), int(site)))

    units = np.zeros_like(mass)
    for anchor in reversed(range(len(piece.parent))):
        hubs = np.flatnonzero(piece.balls[anchor])
        held = mass[hubs]
        spares = []
        for place, hub in enumerate(hubs.tolist()):
            whole, fraction = divmod(sum(share for share, _ in items[hub]), ONE)
            ranked = [site for _, site in sorted(items[hub], reverse=True)]
            units[ranked[:whole]] = 1
            held[place] += fraction
            if fraction:
                spares.append(ranked[whole])
        whole, carry = divmod(int(held.sum()), ONE)
        candidates = hubs[np.argsort(-held, kind="stable")].tolist()
        if carry:
            above, hops = _nearest(graph, piece, np.flatnonzero(piece.balls[piece.parent[anchor]]))
            reserved = min(reversed(candidates), key=hops.__getitem__)
            items[above[reserved]].append((carry, reserved))
            candidates.remove(reserved)
        units[(candidates + spares)[:whole]] = 1
    return units


def _nearest(graph: Graph, piece: Piece, sources: Ints) -> tuple[list[int], list[float]]:
    """Like `Graph.nearest`, in the piece's numbering."""
    source, hops = graph.nearest(piece.sites[sources])
    return np.searchsorted(piece.sites, source[piece.sites]).tolist(), hops[piece.sites].tolist()
