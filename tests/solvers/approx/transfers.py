"""Random masses on each kind of layout, and the paper's test of a transfer, by NetworkX."""

import networkx as nx
import numpy as np

from siting.solvers.approx.graph import Graph
from siting.solvers.approx.masses import ONE
from siting.solvers.approx.pieces import components
from siting.solvers.approx.skeleton import skeletons
from tests.solvers.approx.instances import GRAPHS, costs, distances

_PARTS = 8


def layouts(kind, count):
    """Yield (graph, pieces, hops between sites) for "plain", "bipartite" or "skeleton"."""
    rng = np.random.default_rng(0)
    for number in range(count):
        shape = GRAPHS[number % 4]
        if kind == "plain":
            hops = distances(shape, 24, rng)
            reach = hops <= 1
        else:
            reach = costs(shape, 70 if kind == "skeleton" else 30, rng) <= 1
            hops = 2 * nx.floyd_warshall_numpy(nx.Graph(reach.T @ reach))
        graph = Graph.of(reach, np.ones(len(reach), int), plain=kind == "plain")
        if kind == "skeleton":
            *_, pieces = skeletons(graph, rng.integers(1, 9, graph.sites), graph.sites)
        else:
            pieces = components(graph, graph.sites)
        yield graph, pieces, hops


def fractional_openings(kind, count, soft=False):
    """Yield (graph, piece, hops, masses) with a unit in each ball and a whole number in all."""
    rng = np.random.default_rng(1)
    for graph, pieces, hops in layouts(kind, count):
        for piece in pieces * 3:
            parts = rng.integers(0, _PARTS * (1 + soft) + 1, len(piece.sites))
            parts *= rng.random(len(parts)) < rng.random()
            for ball in piece.balls:
                parts[rng.choice(np.flatnonzero(ball))] += max(0, _PARTS - parts[ball].sum())
            while parts.sum() % _PARTS:
                parts[rng.choice(np.flatnonzero(parts % _PARTS))] += 1
            yield graph, piece, hops[np.ix_(piece.sites, piece.sites)], parts * (ONE // _PARTS)


def is_transfer(mass, units, hops, limit, capacity=1):
    """Whether the masses, and the capacity that they stand for, can move to the units."""
    return mass.sum() == units.sum() * ONE and all(
        _can_ship(mass * worth, units * ONE * worth, hops <= limit) for worth in (1, capacity)
    )


def _can_ship(supply, room, near):
    network = nx.DiGraph()
    for site in range(len(supply)):
        network.add_edge("source", site, capacity=int(supply[site]))
        network.add_edge(("to", site), "sink", capacity=int(room[site]))
    pairs = np.argwhere(near & np.outer(supply > 0, room > 0)).tolist()
    network.add_edges_from((origin, ("to", end)) for origin, end in pairs)
    return nx.maximum_flow_value(network, "source", "sink") == supply.sum()
