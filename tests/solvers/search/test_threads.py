"""No answer depends on the speed of either thread, and no thread outlives its search."""

import threading
import time
from collections import Counter

import numpy as np
import pytest

import siting
from siting.solvers.clock import Clock
from siting.solvers.nearest import search as nearest_search
from siting.solvers.search.threads import SecondThread, side_by_side
from siting.solvers.sums import search as sum_search
from siting.solvers.sums import tree as sum_tree
from siting.solvers.threshold.heuristic_worker import HeuristicWorker
from siting.solvers.work import Meter, Rate
from tests.solvers.brute import town
from tests.solvers.tuning import solve_with, tuned

SHORT_ROUNDS = tuned(rounds={"thread_from": 0, "longest": 0.02}, threshold={"worker_after": 0.02})


def loaded(clients, sites, k, **rules):
    cost, demand = town(3, clients, sites, weighted=True)
    share = demand.sum() // k
    return siting.Problem(cost, demand, k=k, min_load=0.8 * share, max_load=1.2 * share, **rules)


def unstructured():
    """Random costs leave a wide gap, so that the tree has many nodes."""
    return siting.Problem(np.random.default_rng(0).random((90, 40)), k=6)


# The problem, the objective, and a call that shows this user of the threads at work.
USERS = {
    "threshold": (
        lambda: loaded(1000, 80, 12, split=True, outliers="1%"),
        "center",
        (HeuristicWorker, "best_by"),
    ),
    "sum rounds": (lambda: loaded(200, 40, 8, split=True), "median", (sum_search, "side_by_side")),
    "sum tree": (unstructured, "median", (sum_tree, "side_by_side")),
    "nearest halves": (
        lambda: loaded(200, 30, 8, nearest=True),
        "median",
        (nearest_search.Prover, "assist"),
    ),
    "nearest radii": (
        lambda: loaded(200, 30, 8, nearest=True),
        "center",
        (nearest_search.Prover, "assist"),
    ),
}


@pytest.mark.parametrize("user", USERS)
def test_a_slowed_thread_changes_no_report_and_no_plan(monkeypatch, user):
    make_problem, objective, (owner, name) = USERS[user]
    calls = Counter()
    watched = getattr(owner, name)
    work_of = Rate.of

    def watch(*given, **keywords):
        calls["user"] += 1
        return watched(*given, **keywords)

    def dawdle(rate, *counts):
        """Every step of every search counts its work here."""
        thread = "first" if threading.current_thread() is threading.main_thread() else "second"
        if thread == slowed:
            calls[thread] += 1
            time.sleep(0.001)
        return work_of(rate, *counts)

    monkeypatch.setattr(owner, name, watch)
    monkeypatch.setattr(Rate, "of", dawdle)
    threads = threading.active_count()
    runs = {}
    for slowed in ("first", "second"):
        heard = []
        options = {"objective": objective, "time_limit": np.inf, "progress": heard.append}
        solution = solve_with(SHORT_ROUNDS, make_problem(), **options)
        assert solution.status == "optimal"
        reports = [(step.value, step.lower_bound, step.open_sites) for step in heard]
        runs[slowed] = reports, solution.flows.toarray().tolist()
    assert runs["first"] == runs["second"]
    assert calls["user"] and calls["first"] and calls["second"]
    assert threading.active_count() == threads


def test_only_the_finds_up_to_a_count_of_work_are_seen():
    def job(thread):
        for work in (1, 2, 3):
            time.sleep(0.005)
            thread.post(work, f"at {work}")
            thread.reach(work)

    thread = SecondThread(job)
    assert [thread.found_by(work) for work in (2, 0.5, 1.5)] == ["at 2", None, "at 1"]
    assert thread.found_by(np.inf) == thread.stop() == "at 3"


def until_cancelled(meter):
    while meter.within():
        meter.add(1)
    return "half done"


@pytest.mark.parametrize("threaded", [False, True])
def test_the_longer_job_is_charged_and_a_cancelled_one_leaves_no_trace(threaded):
    meter = Meter(Clock())
    done = side_by_side(
        lambda own: own.add(2) or True, lambda own: own.add(3) or 7, meter, threaded
    )
    assert (done, meter.work) == (7, 3)
    dropped = side_by_side(lambda own: own.add(2) or False, until_cancelled, meter, threaded)
    assert (dropped, meter.work) == (None, 5)


@pytest.mark.parametrize("jobs", [(lambda _: 1 / 0, until_cancelled), (bool, lambda _: 1 / 0)])
def test_an_error_in_either_job_reaches_the_caller_and_ends_the_other(jobs):
    threads = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        side_by_side(*jobs, Meter(Clock()), threaded=True)
    assert threading.active_count() == threads
