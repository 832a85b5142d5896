"""The tree as users get it."""

import networkx as nx
import numpy as np
import pytest

import siting
from tests.solvers.approx.instances import line

PROBLEM = line([0, 2, 4, 30, 50], [-1, 1, 3, 5, 30, 49, 51, 99], min_load=2, outliers=2)


def test_it_is_a_forest_on_the_sites_that_can_be_filled():
    tree = siting.core_center_tree(PROBLEM, 1)
    assert nx.is_branching(tree)
    assert list(tree.edges) == [(0, 1), (1, 2)]
    assert dict(tree.nodes(data=True)) == {
        0: {"layer": 0, "core": True, "clients": [0, 1]},
        1: {"layer": 1, "core": False, "clients": []},
        2: {"layer": 2, "core": True, "clients": [2, 3]},
        4: {"layer": 0, "core": True, "clients": [5, 6]},
    }


def test_it_is_empty_at_a_tiny_radius_and_a_star_at_a_huge_one():
    assert not siting.core_center_tree(PROBLEM, 0)
    assert siting.core_center_tree(PROBLEM, np.inf).out_degree(0) == 4


@pytest.mark.parametrize("radius", [-1, np.nan, "5", None, True])
def test_a_bad_radius_is_named(radius):
    with pytest.raises(siting.InputError, match="radius is"):
        siting.core_center_tree(PROBLEM, radius)


def test_a_matrix_is_no_problem():
    with pytest.raises(siting.InputError, match=r"siting\.Problem"):
        siting.core_center_tree(PROBLEM.cost, 1)
