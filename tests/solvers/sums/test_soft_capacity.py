"""Several units on a site: the bound, the tree and the program against independent optima."""

import numpy as np
import pytest

import siting
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.sums import heuristics
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch
from tests.solvers import brute, brute_rules, reference
from tests.solvers.tuning import solve_with, tuned

pytestmark = pytest.mark.usefixtures("no_remedies")


@pytest.fixture(params=["everything", "tree alone"])
def means(request, monkeypatch):
    """With a good plan from elsewhere, a branch that is cut wrongly would go unnoticed.

    Returns the parameters to change.
    """
    if request.param == "tree alone":
        monkeypatch.setattr(heuristics, "descend", lambda _, siting, *__: siting)
        monkeypatch.setattr(heuristics.Explorer, "explore", lambda *_: None)
        monkeypatch.setattr(SumSearch, "_round_off", lambda *_: None)
        monkeypatch.setattr(SumSearch, "_wants_program", lambda _: False)
        return {"rounds": {"thread_from": np.inf}}
    return {}


def stacked_town(seed):
    """Return costs, demand, an objective and rules under which 6 sites need about 8 units."""
    rng = np.random.default_rng(seed)
    cost, demand = brute.town(seed, 16, 6, weighted=True)
    share = int(demand.sum()) // 8 + 3
    objective = ["median", "cheapest", "cheapest"][seed % 3]
    price = rng.integers(100, 300, 6)
    rules = {
        "soft_capacity": True,
        "split": bool(rng.random() < 0.6),
        "max_load": share,
        "min_load": int(rng.choice([0, share // 2])),
        "outliers": int(rng.choice([0, 15])),
        "opening_cost": price,
        "travel_price": float(rng.choice([0, 0.05, 0.3])),
        "max_cost": cost.min(axis=1).max() + rng.choice([40, 1000]),
        "quotas": [([0, 1, 2], 2, 4)] if rng.random() < 0.4 else [],
    }
    if objective == "median" and rng.random() < 0.5:
        rules["budget"] = int(9 * price.mean())
    elif objective == "median" or rng.random() < 0.3:
        rules["k"] = 9
    return cost, demand, objective, rules


@pytest.mark.parametrize("soft", [True, False])
@pytest.mark.parametrize("objective", ["median", "cheapest"])
def test_awkward_amounts_against_enumeration(means, objective, soft):
    plans = 0
    for seed in range(100):
        arguments = brute_rules.awkward_arguments(np.random.default_rng(seed), soft)
        plans += brute_rules.check_against_enumeration(
            arguments, objective, parameters=tuned(**means)
        )
    assert plans > 30


@pytest.mark.parametrize("seed", range(12))
def test_against_an_independent_model(means, seed):
    parameters = tuned(**means, ascent={"no_core": 0 if seed % 2 else 10**6})
    cost, demand, objective, rules = stacked_town(seed)
    best = reference.optimum(cost, demand, objective, **rules)
    solution = solve_with(parameters, siting.Problem(cost, demand, **rules), objective=objective)
    assert solution.value == pytest.approx(best, rel=1e-6)
    assert solution.status == "optimal"


def test_a_large_problem_gets_a_close_plan_and_bound_without_a_program(monkeypatch):
    monkeypatch.setattr(SumSearch, "_wants_program", lambda _: False)
    cost, demand = brute.town(0, 400, 40, weighted=True)
    load = demand.sum() / 57
    problem = siting.Problem(cost, demand, k=60, max_load=load, split=True, soft_capacity=True)
    solver = SumSearch(SumModel.median(Instance.of(problem, "median")), Clock(), 0)
    solver.start()
    solver.run(0.5)
    assert solver.bound <= solver.incumbent.value <= 1.02 * solver.bound


def test_outliers_are_counted_where_only_opening_costs_matter():
    """Client 2 needs site 0, and the cheapest site takes the other three units."""
    cost = [[156, 468, 115, 880], [174, 313, 109, 999], [3, 916, 582, 647], [182, 122, 658, 979]]
    rules = {"k": 4, "required": [1], "outliers": 1, "max_cost": 313, "soft_capacity": True}
    problem = siting.Problem(cost, opening_cost=[297, 147, 841, 198], **rules)
    solution = siting.solve(problem, objective="cheapest")
    assert (solution.status, solution.value) == ("optimal", 297 + 3 * 147)


def test_outliers_one_above_their_limit_in_billions_do_not_mislead():
    """The first and third clients would save most, but are one too many to leave out."""
    cost = [[7.7, 3, 16], [145, 497, 0.5], [953, 1245, 43], [608, 0.25, 1457]]
    rules = {"max_load": 875e6 + 0.175, "outliers": 2e9, "soft_capacity": True, "max_sites": 7}
    problem = siting.Problem(cost, [1e9 + 1, 1e9, 1e9, 2e9], **rules)
    solution = siting.solve(problem, objective="median")
    assert solution.value == pytest.approx(3 * (1e9 + 1) + 0.25 * 2e9, rel=1e-12)
    assert solution.status == "optimal"
