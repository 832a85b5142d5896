"""Sparse costs give what the same costs give dense."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array, dia_array

import siting
from tests.solvers import brute

pytestmark = pytest.mark.usefixtures("no_remedies")


def sparse(cost):
    pairs = np.nonzero(cost < np.inf)
    return coo_array((cost[pairs], pairs), cost.shape)


def answer(problem, method, objective):
    try:
        solution = siting.solve(problem, method, objective)
    except siting.Infeasible:
        return None
    return solution.status, pytest.approx(solution.value), solution.assignment.shape


@pytest.mark.parametrize("objective", ["center", "median", "coverage", "fewest"])
@pytest.mark.parametrize(("method", "count"), [("auto", 120), ("milp", 15)])
def test_small_problems_with_zeros_and_no_routes(method, count, objective):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        drawn = brute.random_arguments(rng, kinds=("unit", "whole", "thirds"))
        drawn["cost"][rng.random(drawn["cost"].shape) < 0.2] = np.inf
        dense = brute.problem_of(drawn | {"max_cost": drawn["max_cost"] or 900})
        given = answer(dense.replace(cost=sparse(dense.cost)), method, objective)
        assert given == answer(dense, method, objective), seed


@pytest.mark.parametrize("objective", ["center", "median", "coverage"])
def test_a_town_cut_off_at_max_cost(objective):
    cost, _ = brute.town(2, 500, 25)
    dense = siting.Problem(cost, k=6, min_load=50, max_load=110, outliers=25, max_cost=90)
    cut = dense.replace(cost=sparse(np.where(cost <= 90, cost, np.inf)))
    assert answer(cut, "auto", objective) == answer(dense, "auto", objective) != None  # noqa: E711


def test_a_stored_zero_is_a_trip_and_an_absent_pair_is_none():
    cost = csr_array(([0.0, 5.0, 7.0], ([0, 0, 1], [0, 1, 1])), (2, 2))
    assert siting.solve(siting.Problem(cost, k=1)).open_sites.tolist() == [1]
    assert siting.solve(siting.Problem(cost, k=2)).assignment.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (coo_array(([1, 2], ([1, 1], [0, 0])), (2, 2)), "client 1 and site 0 twice"),
        (csr_array([[1, 0], [3, -2]]), "client 1 to site 1 is -2"),
        (dia_array(np.eye(2)), "cannot tell a cost of 0"),
    ],
)
def test_doubtful_sparse_costs_are_refused(cost, message):
    with pytest.raises(siting.InputError, match=message):
        siting.Problem(cost)
