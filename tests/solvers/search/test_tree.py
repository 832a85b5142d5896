"""The skeleton, the pseudocosts and the clusters, on cases that can be checked on paper."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
import pytest

from siting.solvers.search.clusters import cluster_sites
from siting.solvers.search.pseudocosts import DOWN, UP, Branch, Pseudocosts
from siting.solvers.search.tree import BranchAndBound


class Node(NamedTuple):
    name: str
    bound: float


CHILDREN = {
    "root": [Node("a", 2), Node("b", 1), Node("c", 1)],
    "a": [Node("aa", 5), Node("ab", 9)],
    "b": [Node("ba", 3)],
}


def visits(tree, cutoff=np.inf, **options):
    """Search to the end; return the names of the nodes in the order in which they were divided."""
    seen = []

    def branch(nodes):
        seen.append("+".join(node.name for node in nodes))
        return [child for node in nodes for child in CHILDREN.get(node.name, [])]

    while tree:
        tree.step(cutoff, branch, **options)
    return " ".join(seen)


@pytest.mark.parametrize(
    ("newest_first", "options", "order"),
    [
        (False, {}, "root b c a ba aa ab"),
        (True, {}, "root c b a ba aa ab"),
        (False, {"cutoff": 3}, "root b c a ba"),
        (False, {"cutoff": 5, "width": 2}, "root b+c a+ba aa"),
        (False, {"plunges": lambda _: True}, "root a aa b ba c ab"),
    ],
)
def test_the_order_of_the_nodes(newest_first, options, order):
    assert visits(BranchAndBound(Node("root", 0), newest_first), **options) == order


def grown():
    tree = BranchAndBound(Node("root", 0), newest_first=False)
    tree.step(np.inf, lambda _: list(CHILDREN["root"]))
    return tree


def test_a_node_whose_branching_fails_still_holds_the_bound_down():
    tree = grown()
    with pytest.raises(ZeroDivisionError):
        tree.step(np.inf, lambda _: 1 / 0, width=2)
    assert (len(tree), tree.bound) == (3, 1)


def test_halves_lose_no_node():
    tree = grown()
    half = tree.halved()
    assert (len(tree), len(half)) == (1, 2)
    half.step(np.inf, lambda _: list(CHILDREN["b"]), plunges=lambda _: True)
    tree.absorb(half)
    assert visits(tree) == "c a ba aa ab"


def test_a_pseudocost_is_the_mean_rise_for_a_whole_step():
    table = Pseudocosts(3, least_step=0.1)
    table.learn(Branch(DOWN, 0, 0.5), 1)
    shared = deepcopy(table)
    other = deepcopy(table)
    other.learn(Branch(DOWN, 0, 0.01), 1)
    other.learn(Branch(UP, 0, 0.5), -1)
    table.learn(Branch(UP, 1, 0.25), 1)
    table.absorb(other, shared)
    everyone = np.arange(3)
    assert table.of(everyone, table.usual()) == pytest.approx(
        np.array([[6, 6, 6], [0, 4, 2]]), rel=1e-5
    )
    assert table.to_probe(everyone, np.array([9, 1, 2]), 5) == [2, 1]


def test_like_sites_join_first_unless_their_kinds_differ():
    profile = np.array([[1, 0, 5, 0.1], [0, 1, 1, 1]], dtype=float)
    assert cluster_sites(profile.copy(), 4)[:2, :2].tolist() == [[1, 3], [0, 2]]
    by_kind = cluster_sites(profile, 4, kind=np.array([0, 0, 1, 1]))
    assert by_kind[:2, :2].tolist() == [[2, 3], [0, 1]]
