"""Stopping, progress, repeatability and the options of `solve`."""

import signal
import threading
import tracemalloc

import numpy as np
import pulp
import pytest

import siting
from siting.solvers import clock
from tests.solvers.brute import town

SMALL = siting.Problem([[1, 9], [2, 8], [3, 4], [9, 1]], k=2, max_load=2)


def city(clients=3000, sites=120, k=14):
    share = clients // k
    loads = {"min_load": share * 3 // 4, "max_load": share * 6 // 5}
    return siting.Problem(town(3, clients, sites)[0], k=k, **loads, outliers="1%")


def test_the_matrix_is_never_copied():
    problem = siting.Problem(town(3, 30_000, 200)[0], k=2, outliers="1%")
    siting.solve(problem)  # Compiling takes memory too.
    tracemalloc.start()
    try:
        siting.solve(problem)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < problem.cost.nbytes * 0.75


def test_progress_closes_from_both_ends():
    reports = []
    solution = siting.solve(city(600, 40, 6), progress=reports.append)
    values, bounds = np.array([(report.value, report.lower_bound) for report in reports]).T
    assert len(reports) > 2
    assert (values[1:] <= values[:-1]).all()
    assert (bounds[1:] >= bounds[:-1]).all()
    assert values[-1] == bounds[-1] == solution.radius


@pytest.fixture
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_is_heard")
@pytest.mark.parametrize("objective", ["center", "median"])
def test_ctrl_c_gives_the_plan_so_far(objective):
    threads = threading.active_count()

    def interrupt(report):
        if report.value < np.inf and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    solution = siting.solve(city(), objective=objective, progress=interrupt)
    assert (solution.interrupted, solution.status) == (True, "feasible")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert threading.active_count() == threads


def test_the_time_limit_gives_the_plan_so_far(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: now[0])
    solution = siting.solve(city(), progress=lambda report: now.insert(0, 99.0))
    assert (solution.interrupted, solution.status) == (False, "feasible")
    assert solution.gap == (solution.radius - solution.lower_bound) / solution.radius > 0


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_no_plan_in_time_is_not_infeasible(method):
    with pytest.raises(siting.NoPlanFound, match="raise the time limit"):
        siting.solve(city(600, 40, 6), method, time_limit=1e-9)


def test_every_required_site_opens():
    problem = siting.Problem(town(0, 200, 15)[0], k=12, required=range(10))
    assert siting.solve(problem).units[:10].all()


def test_a_pulp_solver_of_the_users_own():
    solver = pulp.HiGHS(msg=False)
    assert siting.solve(SMALL, "milp", solver=solver).radius == 4
    assert solver.timeLimit is None


def test_a_float32_cost_just_above_max_cost_is_out_of_reach():
    cost = np.array([[0.1]], dtype=np.float32)
    with pytest.raises(siting.Infeasible):
        siting.solve(siting.Problem(cost, max_cost=0.1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "auto, approx, milp"),
        ({"objective": "mean"}, "center, median"),
        ({"objective": "coverage"}, "max_cost"),
        ({"method": "approx", "objective": "median"}, "only minimises the radius"),
        ({"time_limit": 0}, "seconds"),
        ({"seed": -1}, "whole number"),
        ({"solver": object()}, "only used by method 'milp'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(siting.InputError, match=message):
        siting.solve(SMALL, **options)
