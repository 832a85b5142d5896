"""The contraction hierarchy, and PHAST over it, against SciPy's Dijkstra."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from siting.roads import hierarchy
from siting.roads.hierarchy import contract
from siting.roads.phast import fill
from siting.roads.stops import ARRIVING, LEAVING, Stops


def random_arcs(seed, nodes=90, arcs_per_node=3):
    """Return one-way arcs with ties, zero costs and parallels. Some nodes are out of reach."""
    rng = np.random.default_rng(seed)
    tails = rng.integers(0, nodes, nodes * arcs_per_node)
    heads = (tails + rng.choice([-9, -1, 1, 2, 9, 31], len(tails))) % nodes
    return nodes, tails, heads, rng.integers(0, 4 if seed % 2 else 100, len(tails)).astype(float)


def distances(nodes, tails, heads, costs):
    dense = np.full((nodes, nodes), np.inf)
    np.minimum.at(dense, (tails, heads), costs)
    return dijkstra(csgraph_from_dense(dense, null_value=np.inf))


def assert_up_then_down_is_shortest(graph):
    nodes, (rank, *sides) = graph[0], contract(*graph)
    assert sorted(rank) == list(range(nodes))
    for arcs in sides:
        assert (arcs.higher > np.repeat(np.arange(nodes), np.diff(arcs.first))).all()
    up, down = (
        dijkstra(csr_array((arcs.costs, arcs.higher, arcs.first), (nodes, nodes)))[rank]
        for arcs in sides
    )
    assert np.array_equal((up[:, None] + down).min(axis=2), distances(*graph))


@pytest.mark.parametrize("seed", range(8))
def test_every_distance_is_that_of_a_path_up_and_then_down(seed):
    assert_up_then_down_is_shortest(random_arcs(seed))


def test_contraction_starts_again_when_the_shortcuts_do_not_fit(monkeypatch):
    monkeypatch.setattr(hierarchy, "_ROOM_PER_ARC", 0)
    assert_up_then_down_is_shortest(random_arcs(0, arcs_per_node=8))


def test_a_graph_without_arcs():
    assert_up_then_down_is_shortest((3, np.zeros(0, int), np.zeros(0, int), np.zeros(0)))


def stops_at(nodes, first_edge):
    """Put a stop right on each node, on an edge that it shares with no other stop."""
    count = len(nodes)
    pairs, edges = np.zeros((count, 2)), first_edge + np.arange(count)
    ends = np.column_stack([nodes, nodes])
    return Stops(pairs, edges, ends, np.zeros((count, 2, 2)), pairs, pairs, np.zeros(count))


@pytest.mark.parametrize("ways", [[LEAVING], [ARRIVING], [LEAVING, ARRIVING]])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("seed", range(4))
def test_phast_fills_the_matrix_up_to_a_limit(seed, order, ways):
    graph, rng = random_arcs(seed), np.random.default_rng(seed)
    # The sources fill two blocks and part of a third.
    sources, targets = rng.integers(0, 90, 70), rng.integers(0, 90, 12)
    between = distances(*graph)
    trips = {LEAVING: between.T, ARRIVING: between}
    expected = sum(trips[way] for way in ways)[np.ix_(targets, sources)]
    stops = (stops_at(sources, 0), stops_at(targets, 70))
    for limit in (np.inf, float(np.median(expected[expected < np.inf]))):
        out = np.full(expected.shape, np.nan, np.float32, order)
        fill(out, contract(*graph), *stops, ways, limit)
        assert np.array_equal(out, np.where(expected <= limit, expected, np.inf))
