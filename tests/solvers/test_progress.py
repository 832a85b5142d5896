"""Progress names the sites of the plan whose value it gives, and `stop` returns that plan."""

import threading

import highspy
import numpy as np
import pytest

import siting
from siting.model.objectives import OBJECTIVES
from tests.solvers import brute, reference


def rules_for(objective, cost, demand, loads):
    rules = {"max_load": int(demand.sum()) // 4, "split": True} if loads else {}
    if objective in ("coverage", "fewest", "cheapest"):
        rules["max_cost"] = float(np.quantile(cost, 0.1 if objective == "coverage" else 0.3))
    if objective not in ("fewest", "cheapest"):
        rules["k"] = 6
    return rules


def assert_sites_admit_values(reports, cost, demand, objective, opening_cost, **rules):
    assert all(bool(report.open_sites) == (report.value < np.inf) for report in reports)
    for sites, value in {(report.open_sites, report.value) for report in reports}:
        if sites:
            given = rules | {"k": len(sites), "opening_cost": opening_cost[list(sites)]}
            best = reference.optimum(cost[:, sites], demand, objective, **given)
            assert best == pytest.approx(value)


@pytest.mark.parametrize("loads", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_reported_sites_admit_a_plan_of_the_reported_value(objective, loads):
    cost, demand = brute.town(1, 50, 25, weighted=True)
    rules = rules_for(objective, cost, demand, loads) | {"opening_cost": np.arange(100, 125)}
    reports = []
    problem = siting.Problem(cost, demand, **rules)
    solution = siting.solve(problem, objective=objective, progress=reports.append)
    assert len(reports) > 1
    assert reports[-1].open_sites == tuple(solution.open_sites)
    assert_sites_admit_values(reports, cost, demand, objective, **rules)


@pytest.mark.parametrize("method", ["approx", "milp"])
def test_the_other_methods_report_their_sites(method):
    cost = brute.town(1, 20, 8)[0]
    reports = []
    solution = siting.solve(siting.Problem(cost, k=3), method, progress=reports.append)
    assert reports[-1].open_sites == tuple(solution.open_sites)
    assert_sites_admit_values(reports, cost, np.ones(20), "center", np.zeros(8))


@pytest.mark.parametrize("objective", ["center", "median"])
def test_the_sites_reported_under_nearest_keep_the_loads(objective):
    cost, demand = brute.town(1, 80, 20, weighted=True)
    most = demand.sum() * 0.24
    reports = []
    problem = siting.Problem(cost, demand, k=5, max_load=most, nearest=True)
    siting.solve(problem, objective=objective, progress=reports.append)
    with_a_plan = [report for report in reports if report.value < np.inf]
    assert len(with_a_plan) > 1
    for report in with_a_plan:
        trips = cost[:, report.open_sites]
        assert np.bincount(trips.argmin(axis=1), demand).max() <= most
        shortest = trips.min(axis=1)
        value = shortest.max() if objective == "center" else shortest @ demand
        assert report.value == pytest.approx(value)


def hard_problem(objective, nearest=False):
    """Random costs, on which no proof comes for minutes."""
    cost = np.random.default_rng(0).random((300, 100))
    rules = {"max_cost": 0.12} if objective in ("coverage", "fewest", "cheapest") else {}
    if objective not in ("fewest", "cheapest"):
        rules["k"] = 10
    loads = {"max_load": 45, "nearest": True} if nearest else {}
    return siting.Problem(cost, opening_cost=np.arange(100, 200), **rules, **loads)


@pytest.mark.parametrize("nearest", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_stop_returns_the_best_plan_with_no_further_round(objective, nearest):
    stop = threading.Event()
    plans = []

    def stop_at_the_first_plan(report):
        if report.value < np.inf:
            plans.append(report)
            stop.set()

    problem = hard_problem(objective, nearest)
    solution = siting.solve(
        problem, objective=objective, time_limit=np.inf, progress=stop_at_the_first_plan, stop=stop
    )
    assert (solution.interrupted, solution.status) == (True, "feasible")
    assert solution.value <= plans[0].value * (1 + 1e-9)
    assert len(plans) <= 3  # The first, that of the step in hand, and the last.


def test_stop_returns_the_best_plan_of_the_textbook_model(monkeypatch):
    """It reports nothing on its way, so HiGHS itself sets the event at its first plan."""
    stop = threading.Event()
    run = highspy.Highs.run

    def run_and_stop(highs):
        highs.cbMipImprovingSolution.subscribe(lambda _: stop.set())
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_and_stop)
    problem = siting.Problem(np.random.default_rng(0).random((40, 40)), k=4)
    solution = siting.solve(problem, "milp", "median", np.inf, stop=stop)
    assert (solution.interrupted, solution.status) == (True, "feasible")
