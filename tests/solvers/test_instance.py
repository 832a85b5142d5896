"""Whole clients that a site could never hold count against every bound."""

import numpy as np
import pytest

import siting
from siting.model.costs import as_dense, as_sparse
from siting.solvers.instance import Instance
from siting.solvers.threshold.goals import Center, Coverage
from tests.solvers import brute

INF = np.inf
COST = np.array([[1.0, 7], [2, 3], [9, 1]])


@pytest.mark.parametrize("form", [np.array, as_sparse])
def test_a_client_has_no_route_to_a_site_that_is_too_small(form):
    problem = siting.Problem(form(COST), [8, 3, 20], max_load=[5, 12], outliers=20)
    instance = Instance.of(problem)
    assert as_dense(instance.cost).tolist() == [[INF, 7], [2, 3], [INF, INF]]
    assert as_dense(problem.cost).tolist() == COST.tolist()
    assert Center(instance).bottom == 7
    assert Coverage(instance).bottom == 20


@pytest.mark.parametrize("rule", ["split", "soft_capacity", "nearest"])
def test_routes_stay_where_size_is_no_bar(rule):
    problem = siting.Problem(COST, [8, 3, 20], max_load=[5, 12], **{rule: True})
    assert np.array_equal(Instance.of(problem).cost, COST)


def test_coverage_counts_those_whose_only_site_cannot_be_filled():
    problem = siting.Problem(COST, [8, 3, 20], min_load=[12, 0], max_cost=3, split=True)
    assert Coverage(Instance.of(problem, "coverage")).bottom == 8


def test_the_reason_names_a_client_too_large_for_the_sites_in_its_reach():
    problem = siting.Problem(COST, [8, 3, 2], max_load=[5, 12], max_cost=3)
    with pytest.raises(siting.Infeasible, match=r"\(client 0\) can reach no site .* could hold"):
        siting.solve(problem)


def test_coverage_proves_that_a_client_too_large_for_any_site_is_left_out():
    cost, demand = brute.town(0, 60, 20, weighted=True)
    rest = int(demand[1:].sum())
    demand[0] = rest
    rules = {"min_load": rest // 30, "max_load": rest // 4, "max_cost": cost.max() / 2}
    solution = siting.solve(siting.Problem(cost, demand, **rules), objective="coverage")
    assert (solution.status, solution.value, solution.lower_bound) == ("optimal", rest, rest)


@pytest.mark.usefixtures("no_remedies")
@pytest.mark.parametrize("objective", ["center", "median", "coverage", "fewest"])
def test_bounds_with_an_oversized_client_agree_with_enumeration(objective):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        arguments = brute.random_arguments(rng, kinds=("whole",))
        largest, sites = int(max(arguments["demand"])), arguments["cost"].shape[1]
        high = rng.choice([max(1, largest - 1), 3 * largest], sites).tolist()
        arguments |= {"min_load": [0] * sites, "max_load": high, "split": False}
        brute.check_against_enumeration(arguments, objective)
