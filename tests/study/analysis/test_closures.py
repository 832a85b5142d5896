"""Losing a site."""

import numpy as np
import pytest

import siting
from tests.study.towns import assignments, street, town


def test_closures_worked_on_paper():
    closures = siting.locate(**street(), k=3, closures=True).closures
    assert closures["site"].tolist() == ["s0", "s1", "s2"]
    assert closures["radius"].tolist() == [10, 10, 14]
    assert closures["unserved"].tolist() == [0, 0, 0]


def test_losing_the_only_site_leaves_everybody_unserved():
    closures = siting.locate(**street(), k=1, closures=True).closures
    assert closures["unserved"].tolist() == [105]
    assert closures["radius"].isna().all()


@pytest.mark.parametrize("seed", range(8))
def test_closures_under_maximum_loads_equal_brute_force(seed):
    places = town(seed, clients=6, sites=3)
    demand = np.random.default_rng(seed).integers(1, 4, 6)
    places["clients"]["demand"] = demand
    high, budget = demand.sum() // 3 + 2 + seed % 3, seed % 2
    plan = siting.locate(**places, k=3, max_load=high, outliers=budget, closures=True)
    for site, row in plan.closures.iterrows():
        rest = [other for other in range(3) if other != site]
        ways = [w for w in assignments(places["matrix"], demand, rest) if w[0].max() <= high]
        allowed = max(budget, min(unserved for _, unserved, _ in ways))
        radius, unserved = min((r, u) for _, u, r in ways if u <= allowed)
        assert (row["radius"], row["status"]) == (radius, "optimal")
        assert unserved <= row["unserved"] <= allowed


@pytest.mark.parametrize("seed", range(12))
def test_closures_are_the_same_in_tenths(seed):
    places = town(seed, clients=6, sites=3)
    demand = np.random.default_rng(seed).integers(1, 4000, 6)
    tables = []
    for parts in (1, 10):
        places["clients"]["demand"] = demand / parts
        rules = {"max_load": (demand.sum() // 2 - 1) / parts, "outliers": 1 / parts, "split": True}
        tables.append(siting.locate(**places, k=3, **rules, closures=True).closures)
    assert tables[0][["radius", "status"]].equals(tables[1][["radius", "status"]])
