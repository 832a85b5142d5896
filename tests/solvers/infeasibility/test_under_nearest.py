"""Reasons and remedies where everyone goes to the nearest site."""

import numpy as np
import pytest

import siting
from siting.solvers.instance import Instance
from tests.solvers import brute_rules

SEEDS = 150
CROWD = [[1, 5, 9]] * 5 + [[5, 1, 9], [9, 5, 1]]


def refusal(cost, **arguments):
    with pytest.raises(siting.Infeasible) as caught:
        siting.solve(siting.Problem(cost, nearest=True, **arguments))
    return caught.value


def test_a_crowd_that_only_assignment_could_share_out():
    error = refusal(CROWD, k=2, max_load=4)
    assert error.remedies == ({"max_load": 5}, {"nearest": False})
    assert "or no nearest= (which may send" in str(error)


def test_a_required_site_that_is_the_nearest_for_too_many():
    error = refusal(CROWD, max_load=[4, 7, 7], required=[0])
    assert "nearest for a demand of 5, with a maximum load of 4" in str(error)
    assert error.sites == (0,)
    assert {"required": ()} in error.remedies


def test_a_required_site_that_is_the_nearest_for_too_few():
    error = refusal(CROWD, min_load=3, required=[0, 1])
    assert "nearest for a demand of 2, with a minimum load of 3" in str(error)
    assert error.sites == (1,)
    assert error.remedies == ({"min_load": 2}, {"required": (0,)}, {"nearest": False})


def test_every_remedy_works():
    offered = set()
    for seed in range(SEEDS):
        arguments = brute_rules.random_arguments(np.random.default_rng(seed), True, 6, 4)
        problem = brute_rules.problem_of(arguments)
        if not Instance.of(problem).nearest or brute_rules.optimum(arguments, "center") is not None:
            continue
        with pytest.raises(siting.Infeasible) as caught:
            siting.solve(problem)
        for remedy in caught.value.remedies:
            siting.solve(problem.replace(**remedy), "milp")
            offered.update(remedy if len(remedy) == 1 else ())
    assert offered >= {"k", "max_load", "min_load", "outliers", "budget", "quotas", "nearest"}
