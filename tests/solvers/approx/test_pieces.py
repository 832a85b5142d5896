"""The distances that the roundings rely on, in all three kinds of layout."""

import numpy as np
import pytest

from siting.solvers.approx.graph import Graph
from siting.solvers.approx.pieces import components
from tests.solvers.approx.transfers import layouts


@pytest.mark.parametrize(
    ("kind", "cover", "between_balls"), [("plain", 2, 1), ("bipartite", 3, 2), ("skeleton", 4, 6)]
)
def test_balls_are_disjoint_near_their_parents_and_near_every_site(kind, cover, between_balls):
    for graph, pieces, hops in layouts(kind, 12):
        assert sorted(np.concatenate([piece.sites for piece in pieces])) == list(range(graph.sites))
        for piece in pieces:
            balls = [piece.sites[ball] for ball in piece.balls]
            assert piece.balls.sum(axis=0).max() == 1
            assert piece.hops.min(axis=0).max() <= cover
            assert piece.parent[0] == -1
            for anchor, parent in enumerate(piece.parent[1:], 1):
                assert 0 <= parent < anchor
                assert hops[np.ix_(balls[anchor], balls[parent])].min() <= between_balls


def test_more_anchors_than_units_refute_the_radius():
    graph = Graph.of(np.eye(3, dtype=bool), np.ones(3, int))
    assert len(components(graph, 3)) == 3
    assert components(graph, 2) is None
