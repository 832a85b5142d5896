"""The metric check against shortest paths."""

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from siting import Problem
from siting.solvers.approx.metric import is_metric


def test_a_matrix_is_a_metric_when_no_path_undercuts_it():
    rng, answers = np.random.default_rng(0), set()
    for _ in range(200):
        clients, sites = rng.integers(1, 5, 2)
        cost = rng.choice([1, 2, 3, 5, np.inf], (clients, sites))
        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (client, clients + site, value) for (client, site), value in np.ndenumerate(cost)
        )
        shortest = nx.floyd_warshall_numpy(graph, range(clients + sites))[:clients, clients:]
        answers.add(answer := is_metric(Problem(cost)))
        assert answer == np.array_equal(shortest, cost)
    assert answers == {True, False}


def test_single_precision_on_a_line_is_a_metric():
    points = np.random.default_rng(0).random((50, 1))
    assert is_metric(Problem(cdist(points, points).astype(np.float32)))


def test_a_one_way_ring_is_none_but_its_round_trips_are():
    ring = np.subtract.outer(np.arange(5), np.arange(5)) % 5
    assert not is_metric(Problem(ring))
    assert is_metric(Problem(ring + ring.T))


def test_the_users_word_is_taken_and_a_huge_matrix_is_not_assumed_to_be_one():
    zeros = np.zeros((1100, 1100), dtype=np.float32)
    assert is_metric(Problem(zeros, metric=True))
    assert not is_metric(Problem(zeros))
    assert not is_metric(Problem(zeros[:2, :2], metric=False))
