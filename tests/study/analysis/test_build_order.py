"""The order of building, on paper and against a plain greedy search."""

import numpy as np
import pytest

import siting
from tests.study.towns import street, town


def test_on_paper():
    plan = siting.locate(**street(), existing="today", add=2, opening_cost=10)
    # From s0 alone, s2 saves 280 + 45 of travel, and s1 saves 90 + 200 + 25.
    steps = plan.summary["build_order"]
    assert [(s["site"], s["spent"], s["gained"], s["radius"]) for s in steps] == [
        ("s2", 10, 45, 10),
        ("s1", 20, 30, 10),
    ]
    assert [step["mean_cost"] for step in steps] == pytest.approx([240 / 105, 150 / 105])
    np.testing.assert_array_equal(plan.sites["build_order"], [np.nan, 2, 1])
    assert "not the best plan for each smaller number" in str(plan)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit", [np.inf, 3])
def test_each_step_reaches_the_most_and_then_travels_least(seed, limit):
    places = town(seed, sites=9)
    rules = {"objective": "median"} if limit == np.inf else {"objective": "coverage"}
    plan = siting.locate(**places, **rules, k=6, max_cost=limit)
    cost = np.where(places["matrix"] <= limit, places["matrix"], np.inf)

    def figures(sites):
        trips = cost[:, sites].min(axis=1)
        return np.isinf(trips).sum(), trips[trips < np.inf].mean()

    built, left = [], set(plan.solution.open_sites)
    for step in plan.summary["build_order"]:
        best = min(figures([*built, site]) for site in left)
        built.append(int(step["site"][1:]))
        left.remove(built[-1])
        assert (step["unserved"], step["mean_cost"]) == pytest.approx(best)
        assert figures(built) == pytest.approx(best)
    assert not left


def test_the_last_step_has_the_radius_of_the_plan_with_outliers():
    plan = siting.locate(**town(), k=3, outliers=4)
    assert plan.summary["build_order"][-1]["radius"] == plan.summary["radius"]
