"""Within the radius a plan serves all that it can, and that with the least travel."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack

import siting
from tests.solvers.brute import town


def most_served_then_least_travel(problem, solution):
    sites = solution.open_sites
    client, column = np.nonzero(problem.cost[:, sites] <= solution.radius)
    pairs, ones = np.arange(len(client)), np.ones(len(client))
    by_client = coo_array((ones, (client, pairs)), (len(problem.demand), len(pairs)))
    by_site = coo_array((ones, (column, pairs)), (len(sites), len(pairs)))
    rows = vstack([by_client, by_site, -by_site])
    bounds = np.concatenate([problem.demand, problem.max_load[sites], -problem.min_load[sites]])
    served = -linprog(-ones, rows, bounds).fun
    return served, linprog(problem.cost[client, sites[column]], rows, bounds, [ones], [served]).fun


@pytest.mark.parametrize("seed", range(16))
def test_against_a_linear_program(seed):
    cost, demand = town(seed, 400, 14, weighted=seed % 2)
    demand = demand * [1, 1, 1, np.pi][seed % 4]
    share = np.floor(demand.sum() / 6)
    loads = {"min_load": share - share // 9, "max_load": share + share // 20}
    problem = siting.Problem(cost, demand, k=6, **loads, outliers=seed * 3, split=bool(seed % 2))
    solution = siting.solve(problem)
    served, travel = most_served_then_least_travel(problem, solution)
    assert solution.served == pytest.approx(served)
    assert solution.served * solution.mean_cost == pytest.approx(travel)


def test_hubs_share_clients_equally():
    cost, _ = town(1, 1600, 8)
    problem = siting.Problem(cost, k=8, required=range(8), min_load=200, max_load=200)
    solution = siting.solve(problem)
    assert solution.loads.tolist() == [200] * 8
    travel = most_served_then_least_travel(problem, solution)[1]
    assert solution.mean_cost * 1600 == pytest.approx(travel)


def test_outliers_are_a_ceiling():
    solution = siting.solve(siting.Problem([[1], [5], [5], [9]], outliers=2))
    assert (solution.radius, solution.assignment.tolist()) == (5, [0, 0, 0, -1])


def test_among_equal_radii_less_travel_is_preferred():
    cost = [[9, 9, 9, 9], [8, 7, 1, 6], [8, 7, 2, 6]]
    for seed in range(5):
        assert siting.solve(siting.Problem(cost, k=1), seed=seed).open_sites.tolist() == [2]


def test_a_client_without_demand_sets_no_radius_and_has_its_nearest_site():
    cost = [[1, 5], [5, 1], [90, 80], [np.inf, np.inf]]
    solution = siting.solve(siting.Problem(cost, demand=[1, 1, 0, 0], k=2))
    assert (solution.radius, solution.assignment.tolist()) == (1, [0, 1, 1, -1])


def test_units_that_serve_nobody_stay_closed():
    problem = siting.Problem([[1, 2, 3]] * 5, max_load=2, soft_capacity=True)
    assert siting.solve(problem).units.tolist() == [3, 0, 0]


def test_a_remote_cluster_under_the_minimum_gets_no_site_of_its_own():
    homes, places = np.array([0] * 10 + [100] * 4), np.array([0, 100])
    problem = siting.Problem(abs(homes[:, None] - places), min_load=5, outliers=4)
    assert siting.solve(problem).units.tolist() == [1, 0]


def test_clients_behind_one_junction_are_divided_in_bands():
    along = np.random.default_rng(0).permutation(100)
    cost = np.vstack([np.column_stack([along + 1, along + 3]), [[np.inf, 500]]])
    solution = siting.solve(siting.Problem(cost, k=2, max_load=[60, 41]))
    assert (solution.assignment[:100] == (along < 40)).all()
