"""Existing sites, `add`, `close`, `within` and `nearest` against enumeration, and on paper."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import siting
from siting.study.results.audit import audit
from siting.study.sweep import points as sweep_points
from tests.study.towns import street

CLIENTS, SITES = 6, 5


def random_question(seed):
    """Draw arguments of `locate`, without coordinates, in which any rules may meet."""
    random = np.random.default_rng(seed)

    def pick(*values):
        return values[random.integers(len(values))]

    old = random.permutation(SITES) < pick(1, 2, 3)
    ward = {"clients": random.integers(2, size=CLIENTS), "sites": np.arange(SITES) % 2}
    cost = random.integers(1, 12, (CLIENTS, SITES)).astype(float)
    cost[random.random(cost.shape) < 0.05] = np.inf
    given = {
        "clients": pd.DataFrame(
            {
                "id": list("abcdef"),
                "demand": random.integers(1, 6, CLIENTS),
                "ward": ward["clients"],
            }
        ),
        "sites": pd.DataFrame(
            {
                "id": list("VWXYZ"),
                "kind": np.where(old, "clinic", "plot"),
                "ward": ward["sites"],
                "least": random.integers(0, 5, SITES),
                "most": random.integers(6, 16, SITES),
            }
        ),
        "matrix": cost,
        "existing": "kind=clinic",
        "objective": ("center", "median", "coverage", "fewest")[seed % 4],
        "within": pick(None, None, "ward"),
        "nearest": pick(False, False, True),
        "min_load": pick(0, 0, 3, "least"),
        "max_load": pick(None, 11, "most"),
        "existing_max_load": pick(None, None, 8),
        "outliers": pick(0, 4),
        "required": pick((), (), (), ["X"]),
        "max_cost": 6 if seed % 4 == 2 else pick(None, 9),
        "close": pick(None, None, 1) if old.sum() > 1 else None,
    }
    given["method"] = "milp" if seed % 5 == 4 else "auto"
    given["existing_min_load"] = 2 if seed % 7 == 6 else None
    return given | pick({}, {"add": 0}, {"add": 1}, {"add": 2}, {"k": 3}, {"max_sites": 3})


def best_value(given):
    """Try every set of open sites and every assignment; inf if none keeps the rules."""
    clients, sites, cost = given["clients"], given["sites"], given["matrix"]
    old, demand = (sites["kind"] == "clinic").to_numpy(), clients["demand"].to_numpy()
    if given["within"]:
        cost = np.where(clients[["ward"]].to_numpy() == sites["ward"].to_numpy(), cost, np.inf)
    low, high = given["min_load"], given["max_load"]
    low = sites[low].to_numpy() if isinstance(low, str) else np.where(old, 0, low)
    high = sites[high].to_numpy() if isinstance(high, str) else np.full(SITES, high or np.inf)
    high = np.where(old, given["existing_max_load"] or high, high)
    low = np.where(old, given["existing_min_load"] or low, low)
    add, k, most = (given.get(name) for name in ("add", "k", "max_sites"))
    if given["close"] is not None and add is k is most is None:
        add = 0
    best = np.inf
    for opened in map(np.array, product([False, True], repeat=SITES)):
        count, rows = opened.sum(), np.flatnonzero(opened)
        if (old & ~opened).sum() != (given["close"] or 0) or add not in (
            None,
            (opened & ~old).sum(),
        ):
            continue
        if k not in (None, count) or count > (most or SITES) or not count:
            continue
        if not opened[sites["id"].isin(given["required"])].all():
            continue
        first = rows[cost[:, rows].argmin(axis=1)]
        choices = [[-1, *([own] if given["nearest"] else rows)] for own in first]
        site = np.array(list(product(*choices)))
        served = site >= 0
        trips = np.where(served, cost[np.arange(CLIENTS), site], 0)
        going = np.where(cost[:, rows].min(axis=1) < np.inf, first, -1)
        going = going[None] if given["nearest"] else site
        loads = (going[:, None] == rows[:, None]) @ demand
        radius, unserved = trips.max(axis=1), ~served @ demand
        allowed = (radius <= (given["max_cost"] or 99)) & (loads >= low[rows]).all(axis=1)
        allowed &= (loads <= high[rows]).all(axis=1)
        allowed &= (unserved <= given["outliers"]) | (given["objective"] == "coverage")
        values = {"center": radius, "median": trips @ demand, "coverage": unserved}
        value = values.get(given["objective"], np.full(len(site), count))
        best = min(best, value[allowed].astype(float).min(initial=np.inf))
    return best


@pytest.mark.parametrize("seed", [*range(40), 233])
def test_a_plan_is_the_best_of_all(seed):
    given = random_question(seed)
    best, asked = best_value(given), dict(given)
    if seed % 3 == 0:
        rows, columns = np.nonzero(given["matrix"] < np.inf)
        asked["matrix"] = csr_array((given["matrix"][rows, columns], (rows, columns)), (6, 5))
    if best == np.inf:
        with pytest.raises(siting.Infeasible) as error:
            siting.locate(**asked)
        for remedy in error.value.remedies:
            # The enumeration knows neither split demand nor loads given by id.
            if "split" not in remedy and not any(isinstance(v, dict) for v in remedy.values()):
                assert best_value(given | remedy) < np.inf, remedy
        return
    plan = siting.locate(**asked)
    assert (plan.solution.status, plan.solution.value) == ("optimal", best)
    audit(plan)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("name", "other"), [("add", "close"), ("close", "add")])
def test_each_point_of_a_sweep_is_the_best_of_all(seed, name, other, monkeypatch):
    monkeypatch.setattr(sweep_points, "local_processes", lambda size: 1)
    given = random_question(100 + seed) | {"k": None, "max_sites": None, "within": None}
    given["sites"]["kind"] = ["clinic", "plot", "clinic", "plot", "clinic"]
    given |= {other: [None, 1][seed // 2], "required": ()}
    table = siting.sweep(**given | {name: range(3)}).table
    expected = [best_value(given | {name: value}) for value in range(3)]
    assert table["value"].fillna(np.inf).tolist() == expected
    assert table["lower_bound"].fillna(np.inf).tolist() == expected


def test_sites_that_stay_close_and_open_are_told_apart(tmp_path):
    # Of the halls at 1 and 6, that at 1 is the one to keep beside a new one at 10.
    plan = siting.locate(**street(), existing="s0,s1", close=1, add=1, objective="median")
    assert plan.sites["change"].tolist() == ["stays", "closes", "new"]
    assert plan.sites["existing"].tolist() == [True, True, False]
    keys = ("kept_sites", "closed_sites", "new_sites")
    assert [plan.summary[key] for key in keys] == [["s0"], ["s1"], ["s2"]]
    assert (plan.comparison.opened, plan.comparison.closed) == (("s2",), ("s1",))
    assert "keeps 1 existing site, closes 1 and adds 1" in str(plan)
    plan.save(tmp_path)
    assert siting.check(tmp_path).summary == plan.summary


def test_the_text_says_how_many_more_are_served():
    plan = siting.locate(**street(), existing="today", add=1, objective="coverage", max_cost=3)
    assert "serves 70 more people within 3 minutes: 95%, against 29% today" in str(plan)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"add": 2}, "opens 1 new sites, not 2"),
        ({"close": 1}, "closes 0 existing sites, not 1"),
        ({"existing": ["s0", "s1"]}, "required site s1 is closed"),
        ({"existing_min_load": 70}, "site s0 is below its minimum"),
        ({"existing_max_load": 5}, "site s0 is above its maximum"),
    ],
)
def test_check_catches_a_broken_change(setting, message):
    plan = siting.locate(**street(), existing="today", add=1)
    plan.summary["settings"] |= setting
    with pytest.raises(siting.VerificationError, match=message):
        audit(plan)


def test_check_catches_a_trip_across_a_border():
    places = street()
    places["clients"]["side"], places["sites"]["side"] = list("WWEEE"), list("wwe")
    plan = siting.locate(**places, within="side", k=2)
    assert plan.clients["site"].tolist() == ["s0", "s0", "s2", "s2", "s2"]
    plan.clients.loc[2, "within"] = "W"
    with pytest.raises(siting.VerificationError, match="client c2 goes to a site of another"):
        audit(plan)


@pytest.mark.parametrize(
    ("rules", "words", "remedy"),
    [
        (
            {"existing": "s0", "add": 0, "max_load": 70},
            "use add=1, or max_load=105",
            {"add": 1},
        ),
        ({"existing": "s0,s1,s2", "close": 2, "max_load": 70}, "use close=1", {"close": 1}),
        ({"existing": "s0,s2", "k": 1}, "k= counts those too", {"k": 2}),
        ({"existing": "s0", "add": 3}, "3 new sites cannot be chosen from 2", {"add": 2}),
    ],
)
def test_remedies_are_the_users_flags(rules, words, remedy):
    with pytest.raises(siting.Infeasible, match=words) as error:
        siting.locate(**street(), **rules)
    assert remedy in error.value.remedies
    assert siting.locate(**street(), **rules | remedy).solution.unserved == 0


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"add": 1}, "give them with existing="),
        ({"existing": "s0", "add": 1, "k": 2}, "not both"),
        ({"existing": "s0", "add": 1.5}, "whole number"),
        ({"existing": "s0", "close": 1}, "close fewer, or give add="),
        ({"existing": "today=maybe"}, "Its values are"),
        ({"existing": "old.csv"}, "Nor is there a file"),
        ({"existing": []}, "selects no site"),
        ({"within": "band"}, "blank for 1 client"),
        ({"within": "people"}, "The sites lack it"),
        ({"within": "id"}, "write them alike"),
    ],
)
def test_a_wrong_question_is_refused(rules, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**street(), **rules)


def test_an_existing_site_is_one_unit():
    rules = {"existing": "s1", "add": 2, "max_load": 35, "split": True, "soft_capacity": True}
    units = siting.locate(**street(), **rules).solution.units
    assert (units[1], units.sum()) == (1, 3)


def test_who_is_sent_past_the_nearest():
    # With all three open the loads would be 30, 30 and 45, so the far home of 5 goes to s1.
    plan = siting.locate(**street(), k=3, max_load=40, objective="median")
    assert plan.summary["past_nearest"] == {
        "demand": 5,
        "share": 5 / 105,
        "below_min_load": [],
        "above_max_load": ["s2"],
    }
    assert plan.sites["nearest_load"].tolist() == [30, 30, 45]
    assert "4.8% of the demand is sent past its nearest site" in plan.summary["warnings"][-1]


def test_under_nearest_a_load_counts_outliers_but_the_mean_trip_does_not():
    plan = siting.locate(**street(), k=3, outliers=5, nearest=True)
    assert plan.sites[["load", "mean_cost"]].iloc[2].tolist() == [45, 1]
    assert "past_nearest" not in plan.summary
