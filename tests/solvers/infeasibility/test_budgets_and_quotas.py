"""Why a budget or a quota leaves no plan, and what would do."""

import numpy as np
import pytest

import siting

LINE = np.abs(np.arange(6)[:, None] - np.arange(6)).astype(float)


def test_the_remedy_is_the_least_budget():
    problem = siting.Problem(LINE, max_cost=1, opening_cost=[5, 7, 1, 9, 6, 2], budget=3)
    with pytest.raises(siting.Infeasible, match=r"budget=8\b") as error:
        siting.solve(problem)
    assert {"budget": 8} in error.value.remedies


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"k": 2, "opening_cost": 5, "budget": 9}, "The 2 cheapest sites cost 10, but the budget"),
        ({"quotas": [([0, 1], 3, None)]}, "A quota asks for 3 of 2 sites"),
        ({"quotas": [([0, 1], 0, 1)], "required": [0, 1]}, "allows 1 site where 2 must open"),
        ({"k": 2, "quotas": [([s], 1, 1) for s in range(3)]}, "take 3 sites, but only 2 may"),
    ],
)
def test_counting_gives_the_reason_and_each_remedy_works(rules, reason):
    problem = siting.Problem(LINE, **rules)
    with pytest.raises(siting.Infeasible, match=reason) as error:
        siting.solve(problem)
    assert error.value.remedies
    for changes in error.value.remedies:
        assert siting.solve(problem.replace(**changes)).status == "optimal"
