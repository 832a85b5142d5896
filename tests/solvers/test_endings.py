"""A search goes on while its gap is wide, and says whether the time limit ended it."""

import numpy as np
import pytest

import siting
from siting.solvers import clock
from siting.solvers.solve import Options, solve_with_hints
from tests.solvers import brute, reference
from tests.solvers.tuning import solve_with, tuned


@pytest.fixture
def ticking(monkeypatch):
    """Let a hundredth of a second pass with each look at the clock, and none between."""
    looks = iter(range(10**9))
    monkeypatch.setattr(clock, "perf_counter", lambda: next(looks) / 100)


@pytest.mark.parametrize("travel_price", [0, 0.1])
@pytest.mark.parametrize("seed", range(4))
def test_clients_taken_as_split_are_searched_whole_if_rounding_loses(seed, travel_price):
    parameters = tuned(sums={"whole_pairs": 0, "lumpy_clients": 0})
    cost, demand = brute.town(seed, 14, 7, weighted=True)
    demand[:4] = 60
    rules = {"max_load": 110, "opening_cost": np.arange(100, 170, 10), "travel_price": travel_price}
    solution = solve_with(parameters, siting.Problem(cost, demand, **rules), objective="cheapest")
    best = reference.optimum(cost, demand, "cheapest", **rules)
    assert solution.value == pytest.approx(best, rel=1e-3)
    assert solution.gap <= 1e-3


def test_a_median_whose_bound_is_held_down_searches_to_its_limit(ticking):
    cost, demand = brute.town(0, 40, 12, weighted=True)
    options = Options(objective="median", time_limit=2)
    problem = siting.Problem(cost, demand, k=3)
    solution = solve_with_hints(problem, options, horizon=np.sort(cost, axis=1)[:, 1])
    assert solution.value == pytest.approx(reference.optimum(cost, demand, "median", k=3))
    assert (solution.status, solution.timed_out) == ("feasible", True)


@pytest.mark.parametrize("objective", ["center", "median", "cheapest"])
def test_the_limit_is_named_only_where_it_ended_the_search(ticking, objective):
    """Random costs are far too hard to prove in thirty looks at the clock."""
    cost = np.random.default_rng(0).random((300, 100))
    rules = {"max_cost": 0.12} if objective == "cheapest" else {"k": 10}
    problem = siting.Problem(cost, opening_cost=np.arange(100, 200), **rules)
    cut_short = siting.solve(problem, objective=objective, time_limit=0.3)
    assert (cut_short.status, cut_short.timed_out) == ("feasible", True)
    easy = siting.Problem([[1, 2], [2, 1]], k=1, opening_cost=[1, 2])
    assert not siting.solve(easy, objective=objective, time_limit=1000).timed_out


def test_an_approximation_ends_by_itself():
    endings = set()
    for seed in range(5):
        places = np.random.default_rng(seed).random((30, 2))
        cost = np.linalg.norm(places[:, None] - places, axis=2)
        solution = siting.solve(siting.Problem(cost, k=5, max_load=7), "approx")
        endings.add((solution.status, solution.timed_out))
    assert endings - {("optimal", False)} == {("feasible", False)}
