"""The quick plan of least travel beside a radius plan, on paper and against enumeration."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import siting
from siting.report.compose.draft import TEXT, Draft
from siting.report.compose.trade_offs import least_travel


def places(cost, demand):
    clients, sites = np.shape(cost)
    return {
        "clients": pd.DataFrame({"id": [f"c{row}" for row in range(clients)], "demand": demand}),
        "sites": pd.DataFrame({"id": [f"s{row}" for row in range(sites)]}),
        "matrix": np.array(cost, float),
    }


# A town of 90 and a farm of 10, with a site in the town and one halfway.
TOWN_AND_FARM = places([[1, 10], [20, 10]], [90, 10])


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"max_load": 100, "min_load": 5},
        {"min_load": 5, "nearest": True},
        {"sizes": pd.DataFrame({"name": ["S", "L"], "max_load": [50, 100], "cost": [1, 2]})},
    ],
)
def test_the_site_halfway_makes_the_town_travel(rules):
    plan = siting.locate(**TOWN_AND_FARM, k=1, **rules)
    other = plan.summary["least_travel"]
    assert (plan.summary["open_sites"], other["open_sites"]) == (["s1"], ["s0"])
    assert (other["mean_cost"], other["radius"]) == pytest.approx((2.9, 20))
    text = least_travel(Draft(plan, TEXT)).blocks[0].text
    assert text.startswith("The mean trip is 10, and the longest 10.")
    assert text.endswith("make them 2.9 and 20.")


def test_its_mean_counts_those_whom_it_leaves_out():
    plan = siting.locate(**places([[1, 10], [20, 10], [50, 40]], [85, 10, 5]), k=1, outliers=5)
    other = plan.summary["least_travel"]
    assert other["everyone"] == pytest.approx({"radius": 50, "mean_cost": 5.35})
    assert "over everyone is 11.5" in least_travel(Draft(plan, TEXT)).blocks[0].text


def test_a_slight_saving_is_not_worth_a_section():
    plan = siting.locate(**places([[9, 10], [11, 10]], [90, 10]), k=1)
    assert plan.summary["least_travel"]["mean_cost"] == pytest.approx(9.2)
    assert least_travel(Draft(plan, TEXT)) is None


@pytest.mark.parametrize("rules", [{"max_cost": 15}, {"required": ["s1"]}, {"objective": "median"}])
def test_it_keeps_the_rules_and_is_only_for_a_radius(rules):
    assert "least_travel" not in siting.locate(**TOWN_AND_FARM, k=1, **rules).summary


@pytest.mark.parametrize("seed", range(5))
def test_it_is_near_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    cost = np.linalg.norm(rng.normal(size=(40, 1, 2)) ** 3 - rng.normal(size=(10, 2)), axis=2)
    demand = rng.integers(1, 20, 40)
    summary = siting.locate(**places(cost, demand), k=3).summary
    best = min(demand @ cost[:, trio].min(axis=1) for trio in combinations(range(10), 3))
    found = summary.get("least_travel", summary)["mean_cost"] * demand.sum()
    assert best * (1 - 1e-9) <= found <= best * 1.03


def test_ctrl_c_during_it_keeps_the_plan(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("siting.solvers.quick_median.least_travel", interrupted)
    summary = siting.locate(**TOWN_AND_FARM, k=1).summary
    assert (summary["open_sites"], summary["status"]) == (["s1"], "optimal")
    assert "least_travel" not in summary
