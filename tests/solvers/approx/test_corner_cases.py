"""Instances worked by hand, on which the printed text or a tempting shortcut goes wrong."""

import numpy as np

import siting
from siting import Problem
from siting.solvers.approx import choice
from siting.solvers.approx.approximation import attempt_of
from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.graph import Graph
from siting.solvers.approx.masses import ONE
from siting.solvers.approx.pass_up import pass_up
from siting.solvers.approx.pieces import Piece
from siting.solvers.approx.skeleton import skeletons
from siting.solvers.approx.tree_rounding import round_on_tree
from siting.solvers.approx.variant import Variant
from siting.solvers.clock import Clock
from tests.solvers.approx.instances import has_plan, line, optimum


def attempt(problem, radius):
    return attempt_of(Variant.of(problem), Clock())(radius).tolist()


def radius_and_bound(problem):
    solution = siting.solve(problem, method="approx")
    return solution.radius, solution.lower_bound


def test_capacity_is_not_cut_to_the_degree():
    problem = line([0, 2], [1, 1, 3], min_load=2, max_load=3, soft_capacity=True)
    assert optimum(problem) == 1
    assert attempt(problem, 1) == [1, 0]


def test_deleting_a_site_may_split_the_graph_and_a_client_may_be_isolated():
    clients = [-1, -1, 1, 3, 5, 5, 50]
    problem = line([0, 2, 4], clients, min_load=3, max_load=3, outliers=1, soft_capacity=True)
    assert attempt(problem, 1) == [1, 0, 1]
    assert radius_and_bound(problem) == (1, 1)


def test_a_minimum_of_zero_divides_nothing_and_pads_an_exact_k():
    problem = line([0, 100], [1], max_load=1)
    assert attempt(problem, 1) == [1, 0]
    assert attempt(problem.replace(k=2), 1) == [1, 1]
    assert radius_and_bound(problem) == radius_and_bound(problem.replace(k=2)) == (1, 1)


def test_a_deleted_point_may_open_for_its_own_slot():
    star = np.full((6, 6), 2) - 2 * np.eye(6)
    star[0, 1:] = star[1:, 0] = 1
    problem = Problem(star, min_load=3, max_load=3, outliers=3)
    reach = Variant.of(problem).reach(1)
    assert reach.any(axis=0).tolist() == [True] + [False] * 5
    slots = pass_up(grow_core_tree(reach, star), np.ones(6, int), 3)
    touch = choice.touching(slots, reach)
    touch[slots.seats.row, slots.seats.col] = True
    units = np.bincount(choice.by_matching(slots, touch, np.full(6, 3), star).site, minlength=6)
    assert (units[0], units.sum(), optimum(problem)) == (1, 2, 1)
    assert has_plan(problem, 2, units) and not has_plan(problem, 1, units)
    assert sum(attempt(problem.replace(max_load=[4, 3, 3, 3, 3, 3]), 1)) == 2


def test_the_lp_lets_a_soft_site_open_twice():
    problem = line([0], [1] * 4, k=2, min_load=2, max_load=2, soft_capacity=True)
    assert attempt(problem, 1) == [2]
    assert radius_and_bound(problem) == (1, 1)


def test_components_cannot_share_a_unit():
    points = [0, 0, 0, 100, 100, 100]
    assert radius_and_bound(line(points, points, k=3, min_load=1, max_load=2)) == (100, 100)


def test_the_skeleton_ranks_by_demand_in_reach_and_tries_each_prefix():
    problem = line([0, 100, 100], [0] + [100] * 6, k=2, min_load=1, max_load=[9, 3, 3], outliers=1)
    variant = Variant.of(problem)
    graph = Graph.of(variant.reach(0), variant.instance.weight)
    layouts = skeletons(graph, np.array([9, 3, 3]), 2)
    assert [[p.sites.tolist() for p in layout] for layout in layouts] == [[[1, 2]], [[0], [1, 2]]]
    assert attempt(problem, 0) == [0, 1, 1]
    assert radius_and_bound(problem) == (0, 0)


def test_the_minimum_load_raises_the_bound():
    problem = line([0, 10], [0, 0, 0, 10], k=2, min_load=2, max_load=3)
    assert radius_and_bound(problem) == (10, 10)
    assert radius_and_bound(problem.replace(min_load=0)) == (0, 0)


def test_the_factor_five_is_reached():
    clients = [-1, -1, 1, 1, 3, 5, 5, 5, 5]
    problem = line([0, 2, 4], clients, min_load=3, max_load=5, soft_capacity=True)
    assert optimum(problem) == 1
    assert attempt(problem, 1) == [2, 0, 1]
    assert has_plan(problem, 5, [2, 0, 1]) and not has_plan(problem, 4.9, [2, 0, 1])


def test_an_anchor_goes_up_with_the_capacity_of_its_smallest_leaf():
    hops = np.array([[0, 2, 3, 5], [3, 5, 0, 2]])
    piece = Piece(np.arange(4), np.array([-1, 0]), hops, hops == 0)
    mass = np.array([2, 1, 2, 1]) * (ONE // 2)
    assert round_on_tree(piece, mass, np.array([5, 4, 9, 2])).tolist() == [1, 1, 1, 0]
