"""Merging like clients."""

import numpy as np

from siting.solvers.approx.graph import Graph


def test_like_clients_merge_and_those_out_of_reach_drop_out():
    reach = np.array([[1, 1, 0], [0, 0, 0], [0, 1, 1], [1, 1, 0]], dtype=bool)
    graph = Graph.of(reach, np.array([1, 10, 100, 1000]))
    groups = dict(zip(graph.demand.tolist(), graph.reach.tolist(), strict=True))
    assert groups == {1001: [True, True, False], 100: [False, True, True]}
    assert graph.degree.tolist() == [1001, 1101, 100]
    assert graph.hops(0)[:3].tolist() == [0, 2, 4]
