"""A remedy is the nearest change that works, or says that it may not be."""

import numpy as np
import pytest

import siting
from siting.model.rules.advice import UNSETTLED
from siting.solvers.clock import Clock
from siting.solvers.infeasibility.trials import Trials, least_change
from tests.solvers import brute_rules


def refusal(problem):
    with pytest.raises(siting.Infeasible) as caught:
        siting.solve(problem)
    return caught.value


@pytest.mark.parametrize("least", [1, 7, 50, 99, 100])
def test_a_trial_that_ran_out_of_time_is_tried_again(least):
    tried = set()

    def has_plan(change):
        first = change not in tried
        tried.add(change)
        return None if first else change >= least

    assert least_change(has_plan, 0, 100, Clock(), 1.0) == (least, True)


def test_what_is_never_settled_is_not_called_the_least():
    clock, tried = Clock(), []

    def has_plan(change):
        tried.append(change)
        clock.interrupted = len(tried) == 20
        return change >= 40 or None

    assert least_change(has_plan, 0, 100, clock, 1.0) == (40, False)


def test_the_message_says_so_if_a_trial_settled_nothing(monkeypatch):
    problem = siting.Problem(np.ones((10, 4)), k=2, max_load=4)
    assert UNSETTLED not in str(refusal(problem))
    monkeypatch.setattr(Trials, "has_plan", lambda *_: None)
    assert str(refusal(problem)).endswith(UNSETTLED)


def test_the_number_of_sites_is_found_beyond_a_gap():
    """One site can hold everybody, and four can share them; no other number will do."""
    loads = [12, 3, 3, 3, 3]
    problem = siting.Problem(np.ones((12, 5)), k=3, min_load=loads, max_load=loads)
    assert {"k": 4} in refusal(problem).remedies
    assert {"k": 1} in refusal(problem.replace(k=2)).remedies


def test_quotas_are_loosened_no_more_than_needed():
    problem = siting.Problem(np.ones((6, 6)), k=3, quotas=[(range(5), 5, None)])
    assert "quota minimums that are 2 lower" in str(refusal(problem))
    problem = problem.replace(quotas=[(range(5), 0, 1)])
    assert "quota maximums that are 1 higher" in str(refusal(problem))


@pytest.mark.parametrize("nearest", [False, True])
def test_no_nearer_number_of_sites_has_a_plan_by_enumeration(nearest):
    offered = 0
    for seed in range(200):
        arguments = brute_rules.random_arguments(np.random.default_rng(seed), nearest)
        asked = arguments.get("k")
        if not asked or brute_rules.optimum(arguments, "center") is not None:
            continue
        distances = [
            abs(k - asked)
            for k in range(1, asked + 4)
            if brute_rules.optimum(arguments | {"k": k}, "center") is not None
        ]
        if distances:
            remedies = refusal(brute_rules.problem_of(arguments)).remedies
            (k,) = (remedy["k"] for remedy in remedies if set(remedy) == {"k"})
            assert abs(k - asked) == min(distances), seed
            offered += 1
    assert offered >= 5
