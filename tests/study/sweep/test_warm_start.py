"""A bound is lent only where it holds."""

from itertools import permutations

import numpy as np
import pytest

import siting
from siting.study.sweep.warm_start import hints, relaxes, waves
from tests.study.towns import least_radius, town

# With a minimum load of 2, one site reaches all within 2, but a second must serve from 9.
TRAP = np.array([[1.0, 9], [1, 9], [2, 9], [2, 9]])


def test_more_sites_lend_no_bound_under_a_minimum_load():
    assert (least_radius(TRAP, 1, min_load=2), least_radius(TRAP, 2, min_load=2)) == (2, 9)
    problems = [siting.Problem(TRAP, k=k, min_load=2) for k in (1, 2)]
    starts, bound = hints(0, problems, {1: siting.solve(problems[1])})
    assert bound == 0
    assert starts[0].tolist() == [1, 1]


def test_more_sites_lend_their_bound_without_one():
    problems = [siting.Problem(TRAP, k=k) for k in (1, 2)]
    assert hints(0, problems, {1: siting.solve(problems[1])})[1] == 2
    assert hints(1, problems, {0: siting.solve(problems[0])})[1] == 0
    assert not relaxes(problems[1], problems[0], "fewest")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "values"),
    [("k", [1, 2, 3]), ("outliers", [0, 1, 2]), ("min_load", [0, 1, 2]), ("max_load", [3, 4, 5])],
)
def test_a_relaxation_never_has_the_larger_optimum(seed, name, values):
    cost = town(seed, clients=5, sites=3)["matrix"]
    rules = [{"k": 2, name: value} for value in values]
    points = [(siting.Problem(cost, **rule), least_radius(cost, **rule)) for rule in rules]
    lent = [(a, b) for (p, a), (q, b) in permutations(points, 2) if relaxes(p, q, "center")]
    assert len(lent) == 3
    assert all(loose <= tight for loose, tight in lent)


@pytest.mark.parametrize("count", [1, 2, 5, 11])
def test_waves_hold_each_point_once_and_start_with_the_loosest(count):
    for name, loosest in (("k", count - 1), ("min_load", 0)):
        order = [point for wave in waves(count, name) for point in wave]
        assert (order[0], sorted(order)) == (loosest, list(range(count)))
