"""Evaluating today's sites."""

import numpy as np
import pytest

import siting
from siting.study.analysis.nearest import at_nearest
from tests.study.towns import assignments, street


@pytest.mark.parametrize("seed", range(12))
def test_no_assignment_has_a_smaller_radius(seed):
    random = np.random.default_rng(seed)
    cost, demand = random.integers(0, 6, (5, 2)).astype(float), random.integers(1, 5, 5)
    budget = int(random.integers(0, demand.sum()))
    _, solution = at_nearest(cost, siting.Problem(cost, demand, outliers=budget))
    radii = [r for _, unserved, r in assignments(cost, demand, [0, 1]) if unserved <= budget]
    assert solution.radius == min(radii)
    assert solution.unserved == demand[cost.min(axis=1) > solution.radius].sum()


def test_broken_bounds_are_reported_and_not_enforced(tmp_path):
    plan = siting.evaluate(**street(), min_load=35, max_load=39, max_cost=8)
    assert plan.sites["load"].tolist() == [30, 30, 40]
    assert plan.sites["max_load"].tolist() == [39, 39, 39]
    assert plan.summary["broken"] == [
        "Below the minimum load: 2 sites (No. 1 s0, No. 2 s1).",
        "Above the maximum load: 1 site (No. 3 s2).",
        "Demand of 5 has no site within reach; the outliers allow 0.",
    ]
    assert "no plan has a shorter longest trip" not in str(plan)
    assert "c4" in str(plan).partition("The worst served")[2]
    plan.save(tmp_path)
    assert siting.check(tmp_path).summary["question"] == "evaluate"


def test_a_client_without_a_route_is_named():
    places = street()
    places["matrix"][1] = np.inf
    plan = siting.evaluate(**places)
    assert plan.summary["unserved"] == 20
    assert plan.summary["warnings"] == ["No route to an open site: 1 client (c1)."]


def test_sites_that_reach_nobody_are_refused():
    with pytest.raises(siting.InputError, match="within max_cost"):
        siting.evaluate(**street(), max_cost=0.5)


@pytest.mark.parametrize("parts", [3, 10, 1000])
def test_a_budget_that_just_covers_the_farthest_is_spent_exactly(parts):
    for seed in range(100):
        counts = np.random.default_rng(seed).integers(1, [5000, 500, 5, 9000])
        cost = np.array([[np.inf], [60], [50], [1]])
        for short, radius in ((0, 1), (1, 50)):
            budget = (counts[:3].sum() - short) / parts
            rules = siting.Problem(cost, counts / parts, outliers=budget)
            assert at_nearest(cost, rules)[1].radius == radius, seed
