"""Opening costs, budgets and quotas, against enumeration and values worked out on paper."""

from itertools import combinations

import numpy as np
import pytest

import siting
from siting.model.objectives import OBJECTIVES
from tests.solvers import brute, brute_rules, reference

LINE = np.abs(np.arange(6)[:, None] - np.arange(6)).astype(float)


@pytest.mark.usefixtures("no_remedies")
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("method", "nearest"), [("auto", False), ("milp", False), ("milp", True)])
def test_against_enumeration(method, nearest, objective):
    solved = 0
    for seed in range(120 if method == "auto" else 40):
        arguments = brute_rules.random_arguments(np.random.default_rng(seed), nearest)
        solved += brute_rules.check_against_enumeration(arguments, objective, method)
    assert solved > 10


def town_with_money(seed):
    """Large enough to branch, with some of the sites in two sizes and a quota for the others."""
    rng = np.random.default_rng(seed)
    cost, demand = brute.town(seed, 40, 9, weighted=True)
    cost, total = np.hstack([cost, cost[:, :4]]), int(demand.sum())
    capacity = rng.integers(total // 5, total // 2, 13)
    price = np.round(capacity * rng.uniform(5, 12, 13), 2)
    return siting.Problem(
        cost,
        demand,
        min_load=capacity // 2 * (seed % 3 == 0),
        max_load=capacity,
        outliers=total // 20 * (seed % 4 == 1),
        max_cost=160,
        split=seed % 2 == 0,
        opening_cost=price,
        budget=10.5 * total,
        travel_price=0.05 * (seed % 5 > 1),
        quotas=[*(([site, site + 9], 0, 1) for site in range(4)), (range(4, 9), 1, 2)],
    )


@pytest.mark.usefixtures("no_remedies")
@pytest.mark.parametrize("objective", ["cheapest", "median", "coverage", "fewest"])
def test_against_the_textbook_model(objective):
    solved = 0
    for seed in range(8 if objective == "cheapest" else 4):
        problem = town_with_money(seed)
        try:
            expected = siting.solve(problem, "milp", objective)
        except siting.Infeasible:
            with pytest.raises(siting.Infeasible):
                siting.solve(problem, objective=objective)
            continue
        solution = siting.solve(problem, objective=objective)
        assert (solution.status, solution.value) == ("optimal", pytest.approx(expected.value))
        solved += 1
    assert solved >= 2


@pytest.mark.parametrize(
    ("prices", "budget", "opened"),
    [
        ([0.1, 0.2], 0.3, 2),
        ([0.1, 0.2], 0.29, 1),
        ([1 / 3, 2 / 3], 1, 2),
        ([600_000_000_000.01, 400_000_000_000], 1e12, 1),
        ([600_000_000_000.01, 399_999_999_999.99], 1e12, 2),
    ],
)
def test_a_budget_is_kept_to_the_cent(prices, budget, opened):
    problem = siting.Problem([[0, 5], [5, 0]], opening_cost=prices, budget=budget)
    assert siting.solve(problem).units.sum() == opened


def test_the_cheapest_plans_are_told_apart_by_travel():
    # Any one site costs 7, and the fourth lies at the weighted middle.
    problem = siting.Problem(LINE, [1, 1, 1, 5, 1, 1], opening_cost=7)
    solution = siting.solve(problem, objective="cheapest")
    assert (solution.value, solution.open_sites.tolist()) == (7, [3])


@pytest.mark.usefixtures("no_remedies")
@pytest.mark.parametrize("price", [0, 1])
def test_of_the_cheapest_plans_none_has_less_travel(price):
    tied = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        cost, opening = rng.integers(0, 5, (5, 4)), rng.integers(1, 4, 4)
        plans = [
            (opening[list(sites)].sum() + price * travel, travel)
            for size in range(1, 5)
            for sites in combinations(range(4), size)
            for travel in [cost[:, sites].min(axis=1).sum()]
        ]
        problem = siting.Problem(cost, opening_cost=opening, travel_price=price)
        solution = siting.solve(problem, objective="cheapest")
        assert (solution.value, 5 * solution.mean_cost) == pytest.approx(min(plans)), seed
        tied += len({travel for money, travel in plans if money == solution.value}) > 1
    assert tied > 5


@pytest.mark.parametrize("objective", ["cheapest", "center", "median"])
@pytest.mark.parametrize("seed", range(3))
def test_sizes_against_the_textbook_model(seed, objective):
    """Three prices, so that the searches branch on the number of each."""
    cost, demand = brute.town(seed, 24, 7, weighted=True)
    total, size = int(demand.sum()), np.repeat([0, 1, 2], 7)
    problem = siting.Problem(
        np.tile(cost, 3),
        demand,
        max_load=np.array([0.16, 0.29, 0.47])[size] * total // 1,
        split=objective != "center",
        opening_cost=np.array([10, 16, 25])[size],
        budget=75,
        travel_price=0.002,
        quotas=[(range(site, 21, 7), 0, 1) for site in range(7)],
    )
    expected = siting.solve(problem, "milp", objective)
    solution = siting.solve(problem, objective=objective)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(expected.value))


def test_travel_is_priced():
    # One site: 4 + 9 p. Two: 8 + 4 p. Three: 12 + 3 p.
    values = [
        siting.solve(siting.Problem(LINE, opening_cost=4, travel_price=p), "auto", "cheapest").value
        for p in (0.5, 1, 10)
    ]
    assert values == [8.5, 12, 24]


@pytest.mark.parametrize("rules", [{"budget": 9}, {"quotas": [([0], 0, 1)]}, {"nearest": True}])
def test_the_paper_has_no_such_rules(rules):
    with pytest.raises(siting.InputError, match="The paper's algorithm"):
        siting.solve(siting.Problem(LINE, k=2, **rules), "approx")


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e18, 1e100])
@pytest.mark.parametrize("travel_price", [0, 0.5])
def test_a_prohibitive_price_leaves_the_others_their_digits(huge, travel_price):
    cost = [[1, 1, 9, 1], [9, 1, 1, 1], [1, 9, 1, 1]]
    money = {"opening_cost": [10.5, 11.25, 12.1, huge], "travel_price": travel_price}
    solution = siting.solve(siting.Problem(cost, max_cost=2, **money), objective="cheapest")
    assert (solution.status, solution.value) == ("optimal", 21.75 + 3 * travel_price)


@pytest.mark.parametrize("travel_price", [0, 0.01])
@pytest.mark.parametrize("seed", range(4))
def test_the_rest_is_cheapest_beside_a_prohibitive_site_that_must_open(seed, travel_price):
    """Only the last site reaches the last client, and it reaches no other."""
    cost = brute.town(seed, 40, 15)[0]
    price = np.random.default_rng(seed).integers(100, 300, 15) / 10
    rules = {"max_cost": cost.min(axis=1).max() + 20, "travel_price": travel_price}
    wider = np.pad(cost, (0, 1), constant_values=np.inf)
    wider[-1, -1] = 0
    problem = siting.Problem(wider, opening_cost=np.append(price, 1e18), **rules)
    solution = siting.solve(problem, objective="cheapest")
    rest = price @ solution.units[:-1] + travel_price * solution.mean_cost * 41
    best = reference.optimum(cost, np.ones(40), "cheapest", opening_cost=price, **rules)
    assert rest == pytest.approx(best)
