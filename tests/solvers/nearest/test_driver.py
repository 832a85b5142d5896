"""Whole solves under `nearest`, against enumeration and the textbook model."""

import numpy as np
import pytest

import siting
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.nearest import annealing, driver, prover, search
from siting.solvers.solve import Options, solve_with_hints
from tests.solvers import brute_rules
from tests.solvers.nearest import planted
from tests.solvers.tuning import solve_with, tuned

pytestmark = pytest.mark.usefixtures("no_remedies")
SEEDS = range(100, 112)


def use_depth(monkeypatch, depth):
    """Bound by the program over sets from this depth, or with 0 by the Lagrangian."""
    monkeypatch.setattr(prover, "_depth_for_sets", lambda *_: depth)


def town(clients, sites, k, spread):
    rng = np.random.default_rng(0)
    places = rng.random((clients + sites, 2))
    cost = np.linalg.norm(places[:clients, None] - places[clients:], axis=2)
    demand = rng.integers(1, 9, clients)
    low, high = demand.sum() / k * (1 - spread), demand.sum() / k * (1 + spread)
    return siting.Problem(cost, demand=demand, k=k, min_load=low, max_load=high, nearest=True)


@pytest.mark.parametrize("objective", planted.OBJECTIVES)
def test_every_rule_at_once_on_awkward_numbers(monkeypatch, objective):
    solved = 0
    for seed in range(70):
        arguments = brute_rules.random_arguments(np.random.default_rng(seed), True, 7, 5)
        if Instance.of(brute_rules.problem_of(arguments)).nearest:
            use_depth(monkeypatch, seed % 3)
            solved += brute_rules.check_against_enumeration(arguments, objective)
    assert solved >= 10


@pytest.mark.parametrize("objective", planted.OBJECTIVES)
def test_the_tree_alone_finds_the_optimum_and_the_best_of_its_ties(monkeypatch, objective):
    """Annealing would find these optima first, and so hide a node that is wrongly pruned."""
    monkeypatch.setattr(annealing.Annealing, "run", lambda *_: None)
    parameters = tuned(ties={"nearest_effort": 100}, rounds={"thread_from": 0.005})
    for seed, arguments, _, units, figures in planted.cases(objective, SEEDS):
        use_depth(monkeypatch, seed % 3)
        problem = planted.problem_of(arguments, sparse=seed % 2)
        if not len(units):
            with pytest.raises(siting.Infeasible):
                siting.solve(problem, objective=objective)
            continue
        solution = solve_with(parameters, problem, objective=objective)
        best = min(figures.tolist())
        assert (solution.status, solution.value) == ("optimal", pytest.approx(best[0])), seed
        if objective != "median" and not (objective == "cheapest" and problem.travel_price):
            assert figures[(units == solution.units).all(axis=1)][0] == pytest.approx(best), seed


@pytest.mark.parametrize("objective", planted.OBJECTIVES)
def test_without_a_tree_the_plan_is_good_and_the_bound_true(objective):
    """As for a large problem: annealing, and the bound of the problem without `nearest`."""
    parameters = tuned(
        nearest={"most_pairs": 0, "shortlist_pairs": 250}, rounds={"longest": 0.01, "patience": 8}
    )
    for seed, arguments, _, units, figures in planted.cases(objective, SEEDS[:5]):
        if len(units):
            problem = planted.problem_of(arguments, seed % 2)
            solution = solve_with(parameters, problem, objective=objective, time_limit=np.inf)
            best = figures[:, 0].min()
            assert solution.lower_bound <= best * (1 + 1e-9), seed
            assert solution.value == pytest.approx(best, rel=0.1), seed


def test_without_a_tree_a_wide_gap_is_searched_until_the_time_limit():
    """Site 0 is everybody's nearest and too small, which the first bound does not see."""
    parameters = tuned(rounds={"patience": 0})
    problem = siting.Problem([[1, 9]] * 3, k=1, max_load=[2, 3], nearest=True)
    for limit, ends in ((1e6, False), (np.inf, True)):
        clock = Clock(limit, parameters=parameters)
        found = driver.begin(Instance.of(problem), "median", None, clock, 0)
        found.suggest(np.array([0, 1]))
        assert (found.lower, found.incumbent.value, found.ended) == (3, 27, ends)


@pytest.mark.parametrize("depth", [0, 3])
def test_against_the_textbook_model(monkeypatch, depth):
    use_depth(monkeypatch, depth)
    arguments = planted.random_arguments(np.random.default_rng(1), "median", 30, 18)
    problem = planted.problem_of(arguments)
    ours, theirs = (siting.solve(problem, method, "median") for method in ("auto", "milp"))
    assert (ours.status, ours.value) == ("optimal", pytest.approx(theirs.value))


def test_an_outlier_fills_a_minimum_load():
    """Without `nearest` the second site could not open, as only the served would count."""
    problem = siting.Problem(
        [[1, 50], [1, 50], [50, 2], [60, 40]], k=2, min_load=2, max_cost=5, outliers=1
    )
    assert siting.solve(problem.replace(nearest=True)).loads.tolist() == [2, 2]
    with pytest.raises(siting.Infeasible):
        siting.solve(problem)


def test_every_report_of_two_threads_brackets_the_optimum():
    parameters = tuned(rounds={"thread_from": 0, "longest": 0.02})
    heard = []
    problem = town(200, 30, 7, 0.2)
    solution = solve_with(parameters, problem, objective="median", progress=heard.append)
    assert len(heard) > 4
    assert all(step.lower_bound <= solution.value <= step.value * (1 + 1e-9) for step in heard)


def test_ctrl_c_returns_the_plan_so_far():
    def interrupt(step):
        if step.value < np.inf:
            raise KeyboardInterrupt

    solution = siting.solve(town(300, 60, 8, 0.3), objective="center", progress=interrupt)
    assert solution.interrupted
    assert solution.lower_bound < solution.value


def test_a_start_and_a_bound_that_meet_need_no_search(monkeypatch):
    problem = town(60, 14, 4, 0.2)
    known = siting.solve(problem, objective="median")
    monkeypatch.delattr(search.NearestSearch, "_round")
    again = solve_with_hints(problem, Options(objective="median"), [known.units], known.value)
    assert (again.status, again.value) == ("optimal", known.value)


def test_with_far_pairs_left_out_the_bound_holds_for_all_pairs():
    """The far pair lets the first site open alone, which beats the only plan without it."""
    cost = np.array([[0, 9], [0, 9], [0, 9], [10, 1]], dtype=float)
    problem = siting.Problem(np.where(cost < 10, cost, np.inf), k=1, min_load=2, nearest=True)
    solution = solve_with_hints(problem, Options(objective="median"), horizon=np.full(4, 10.0))
    assert solution.value == 28
    assert solution.lower_bound <= 10
