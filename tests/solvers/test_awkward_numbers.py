"""Loads that just fill, thirds and sixths, amounts of all sizes, float32 and huge costs."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import siting
from tests.solvers import brute, reference

pytestmark = pytest.mark.usefixtures("no_remedies")
OBJECTIVES = ["center", "median", "coverage", "fewest"]


def just_full(seed, clients, sites):
    """Draw whole amounts whose k maximum or minimum loads come to the demand, or nearly."""
    rng = np.random.default_rng(seed)
    cost = rng.integers(10, 300, (clients, sites)) / 10
    k = int(rng.integers(2, sites + 1))
    demand = rng.integers(1, 8, clients)
    demand[0] += -demand.sum() % k
    share, outliers = int(demand.sum() // k), int(rng.choice([0, 0, k, 5]))
    low = [0, share, share - 1][rng.integers(3)]
    high = max(low, share + int(rng.integers(-1, 2)) * int(outliers > 0))
    rules = {"k": k, "min_load": low, "max_load": high, "outliers": outliers}
    return cost.astype(rng.choice([np.float32, np.float64])), demand, rules


def in_parts(cost, demand, rules, unit):
    amounts = {name: rules[name] * unit for name in ("min_load", "max_load", "outliers")}
    return siting.Problem(cost, demand * unit, **rules | amounts)


@pytest.mark.parametrize("unit", [1 / 3, 1 / 6, 1 / 7, 0.1, np.pi * 1e-9, 1e12 / 3])
def test_the_unit_of_demand_changes_no_radius(unit):
    for seed in range(60):
        cost, demand, rules = just_full(seed, 6, 5)
        rules["split"] = seed % 2 == 0
        answers = []
        for size in (1, unit):
            try:
                solution = siting.solve(in_parts(cost, demand, rules, size))
                answers.append((solution.status, solution.radius))
            except siting.Infeasible:
                answers.append(None)
        assert answers[0] == answers[1], seed


@pytest.mark.parametrize("seed", range(32))
def test_many_clients_against_an_independent_model(seed):
    objective, split = OBJECTIVES[seed % 4], seed % 3 > 0
    clients = int(np.random.default_rng(seed).integers(30, 151 if split else 50))
    cost, demand, rules = just_full(seed, clients, 6)
    rules |= {"split": split, "max_cost": 12 if objective == "coverage" else 28}
    if objective == "fewest":
        rules["k"] = None
    unit = [1 / 3, 1 / 6, 1, 1e-5 / 7, 1e9 / 3][seed % 5]
    best = reference.optimum(cost, demand, objective, **rules)
    try:
        solution = siting.solve(in_parts(cost, demand, rules, unit), objective=objective)
    except siting.Infeasible:
        assert best is None
        return
    size = unit if objective in ("median", "coverage") else 1
    assert solution.value / size == pytest.approx(best, rel=1e-6, abs=1e-6)
    assert solution.status == "optimal"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_amounts_over_many_orders_of_magnitude(objective):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        arguments = brute.random_arguments(rng, 5, kinds=("whole",))
        sites = arguments["cost"].shape[1]
        demand = [Fraction(10) ** int(rng.integers(-5, 6)) / 3 for _ in arguments["demand"]]
        some = sum(amount for amount in demand[1:] if rng.random() < 0.5)
        arguments |= {"demand": demand, "outliers": some, "min_load": [0] * sites}
        arguments |= {"max_load": [max(max(demand), sum(demand) - some)] * sites, "split": False}
        arguments |= {"max_cost": 800.0, "soft_capacity": False}
        best = brute.optimum(arguments, objective)
        try:
            solution = siting.solve(brute.problem_of(arguments), objective=objective)
        except siting.Infeasible:
            assert best is None, seed
            continue
        assert solution.lower_bound <= best * (1 + 1e-7) + 1e-9, seed
        assert solution.value == pytest.approx(best, rel=1e-6, abs=1e-9), seed


def test_a_chain_that_moves_one_client_twice_ends():
    cost = [
        [10.8, 16.9, 21.6, 16.8, 8.4, 28.5],
        [3.8, 25.3, 19.9, 4.6, 25, 10.8],
        [6.2, 22, 9.9, 19.8, 12.5, 13.3],
        [12.9, 28.1, 4.2, 26, 11.6, 2.6],
        [29.9, 14.8, 4.7, 3.7, 3.7, 23.3],
    ]
    loads = {"min_load": 670 / 6, "max_load": 670 / 6}
    problem = siting.Problem(cost, [10, 70, 220, 230, 140], k=6, **loads, split=True)
    assert siting.solve(problem).radius == 19.8


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("objective", ["center", "median"])
def test_one_huge_trip_does_not_blur_the_others(dtype, objective):
    rng = np.random.default_rng(0)
    cost = np.linalg.norm(rng.random((100, 1, 2)) - rng.random((2, 2)), axis=2) * 100
    cost[0] = 1e9
    problem = siting.Problem(cost.astype(dtype), k=2, max_load=60)
    chosen = siting.solve(problem, objective=objective).assignment
    least = reference.optimum(cost[1:], np.ones(99), "median", k=2, max_load=60)
    assert cost[range(1, 100), chosen[1:]].sum() == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("huge", [1e9, 1e18, 1e300])
def test_the_median_leaves_out_the_farthest_beside_a_huge_trip(huge):
    problem = siting.Problem([[1], [9], [2], [3], [huge]], outliers=2)
    solution = siting.solve(problem, objective="median")
    assert (solution.status, solution.value) == ("optimal", 6)


def test_a_tiny_client_beside_a_large_one():
    problem = siting.Problem([[0, 5], [3, 4.5]], [1e6, np.pi * 1e-7], k=1)
    for method in ("auto", "milp"):
        assert siting.solve(problem, method, "median").value == pytest.approx(3e-7 * np.pi)


def test_whole_clients_under_a_fractional_load_get_least_travel():
    for seed in range(10):
        cost = np.random.default_rng(seed).integers(1, 20, (6, 3))
        rules = {"k": 3, "required": range(3), "max_load": 2.25, "soft_capacity": True}
        solution = siting.solve(siting.Problem(cost, **rules))
        trips = [cost[range(6), sites] for sites in itertools.permutations([0, 0, 1, 1, 2, 2])]
        least = min(trip.sum() for trip in trips if trip.max() <= solution.radius)
        assert solution.mean_cost * 6 == pytest.approx(least)


@pytest.mark.parametrize("objective", ["coverage", "fewest"])
def test_counting_gives_the_first_bound(objective):
    cost, demand = brute.town(0, 300, 40, weighted=True)
    rules = {"k": 3} if objective == "coverage" else {}
    problem = siting.Problem(cost, demand, max_cost=200, max_load=400.5, split=True, **rules)
    reports = []
    siting.solve(problem, objective=objective, progress=reports.append)
    counted = {"coverage": demand.sum() - 3 * 400.5, "fewest": np.ceil(demand.sum() / 400.5)}
    assert reports[0].lower_bound == counted[objective]
