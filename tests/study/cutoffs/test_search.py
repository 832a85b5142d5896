"""Questions on cut-off costs against the same on dense ones, with the thresholds lowered."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import siting
from siting.model import costs
from siting.roads import memory
from siting.study import asking
from siting.study.cutoffs import search, subsets
from siting.study.results.audit import audit
from siting.study.sweep import points as sweep_points
from tests.study.towns import assert_same_plan, grid_roads, table, town

EXTRAS = {"baseline": ["s1", "s7"], "group": "ward", "closures": True}


def places(seed=0, island=False):
    found = town(seed, clients=60, sites=24)
    clients, sites, roads = found["clients"], found["sites"], grid_roads()
    if island:
        roads.loc[len(roads)] = shapely.LineString([(10.1, 10.1), (10.11, 10.1)])
        clients = pd.concat([clients, table("far", [(10.1, 10.1)], ward="east")], ignore_index=True)
        sites = pd.concat([sites, table("isle", [(10.11, 10.1)])], ignore_index=True)
    demand = np.random.default_rng(seed).integers(1, 9, len(clients))
    demand[:3] = 0
    network = siting.Network.from_lines(roads.set_crs(4326, allow_override=True), mode="walk")
    return {"clients": clients, "sites": sites, "network": network, "demand": demand}


@pytest.fixture
def cut(monkeypatch):
    """Ask a question as if it were large; with `pairs`, as if no dense matrix fitted either."""

    def ask(question, given, pairs=None, **rules):
        with monkeypatch.context() as patch:
            patch.setattr(costs, "LARGE", 100)
            patch.setattr(subsets, "SUBSET_PAIRS", 0)
            patch.setattr(subsets, "LEAST_NEAREST", 6)
            patch.setattr(search, "fits", lambda size: pairs is None)
            patch.setattr(search, "MOST_PAIRS", pairs or search.MOST_PAIRS)
            patch.setattr(sweep_points, "local_processes", lambda size: 1)
            return question(**given, **rules)

    return ask


def assert_same_but_for_the_note(found, expected):
    *notes, last = found.summary["notes"]
    assert "held sparse" in last
    inputs = found.summary["inputs"] | {"cost": expected.summary["inputs"]["cost"]}
    summary = found.summary | {"notes": notes, "inputs": inputs}
    assert_same_plan(replace(found, summary=summary), expected)


@pytest.mark.parametrize(
    "rules",
    [
        {"objective": "coverage", "max_cost": 6, "k": 2},
        {"objective": "coverage", "max_cost": 6, "k": 3, "max_load": 45},
        {"objective": "fewest", "max_cost": 9, "outliers": 40},
        {"objective": "center", "k": 5, "outliers": 20, "required": ["s3"]},
        {"objective": "center", "k": 8, "max_load": 39, "split": True},
        {"objective": "median", "k": 6, "max_cost": 12, "outliers": 70},
    ],
)
def test_a_plan_is_that_of_dense_costs(cut, rules, tmp_path):
    given = places() | EXTRAS
    found, dense = cut(siting.locate, given, **rules), siting.locate(**given, **rules)
    assert found.solution.status == "optimal"
    assert found.solution.value == pytest.approx(dense.solution.value, rel=1e-12)
    # Ties may be settled otherwise, so the tables are compared for the same openings.
    fixed = rules | {"required": found.summary["open_sites"]}
    assert_same_but_for_the_note(
        cut(siting.locate, given, 10**6, **fixed), siting.locate(**given, **fixed)
    )
    found.save(tmp_path / "plan")
    assert siting.check(tmp_path / "plan").summary == found.summary


def test_an_evaluation_is_that_of_dense_costs(cut):
    given = places(island=True) | EXTRAS | {"max_cost": 4, "outliers": 10}
    for baseline in (EXTRAS["baseline"], given["sites"][:5]):
        given["baseline"] = baseline
        assert_same_but_for_the_note(cut(siting.evaluate, given), siting.evaluate(**given))


@pytest.mark.parametrize("objective", ["center", "median"])
@pytest.mark.parametrize("pairs", [10**6, 130])
@pytest.mark.parametrize("seed", range(4))
def test_missing_pairs_never_raise_the_bound(cut, seed, pairs, objective):
    given = places(seed, island=seed == 1)
    loads = [{}, {}, {"outliers": 25}, {"min_load": 40, "max_load": 75, "split": True}][seed]
    rules = {"objective": objective, "k": [2, 5, 7, 4][seed], **loads}
    best = siting.locate(**given, **rules).solution
    states = []
    plan = cut(siting.locate, given, pairs, **rules, progress=states.append, time_limit=3)
    assert best.status == "optimal"
    bounds = [state.lower_bound for state in (*states, plan.solution)]
    assert 0 < max(bounds) <= best.value * (1 + 1e-9)
    assert best.value * (1 - 1e-9) <= plan.solution.value <= 1.25 * best.value
    full = siting.cost_matrix(**given).cost[:, plan.solution.open_sites]
    np.testing.assert_array_equal(plan.clients["nearest_cost"], full.min(axis=1))


@pytest.mark.parametrize(
    "rules",
    [
        {"k": 2, "max_cost": 8},
        {"k": 3, "max_cost": 1},
        {"k": 3, "max_load": 20},
        {"k": 1, "objective": "median"},
    ],
)
def test_reasons_and_remedies_are_those_of_dense_costs(cut, rules):
    given = places(island=rules["k"] == 1)
    with pytest.raises(siting.Infeasible) as dense:
        siting.locate(**given, **rules)
    with pytest.raises(siting.Infeasible) as found:
        cut(siting.locate, given, **rules)
    assert found.value.remedies == dense.value.remedies
    assert str(found.value).split(";")[0] == str(dense.value).split(";")[0]


def test_a_subset_without_a_plan_proves_only_what_counting_does(cut):
    given = places(island=True)
    with pytest.raises(siting.Infeasible, match="3 sites x 20 hold 60"):
        cut(siting.locate, given, 10**6, k=3, max_load=20)
    with pytest.raises(siting.NoPlanFound, match=r"nothing is proven.*k=2"):
        cut(siting.locate, given, 500, k=1)
    with pytest.raises(siting.Infeasible, match="2 areas"):  # The subset grows to all the sites.
        cut(siting.locate, given, 10**6, k=1)
    with pytest.raises(siting.Infeasible, match=r"(?s)client far0.*No usable road"):
        cut(siting.locate, given | {"sites": given["sites"][:-1]}, 10**6, k=3)


def test_a_subset_keeps_each_site_with_its_own_rules(cut):
    given = places()
    rules = {"k": 3, "max_load": np.where(np.arange(24) % 7 == 5, 120, 10), "required": ["s19"]}
    plan = cut(siting.locate, given, 10**6, **rules)
    assert plan.solution.value == siting.locate(**given, **rules).solution.value
    with pytest.raises(siting.Infeasible) as error:
        cut(siting.locate, given, 10**6, **rules | {"k": 2})
    loads = next(remedy["max_load"] for remedy in error.value.remedies if "max_load" in remedy)
    assert siting.locate(**given, **rules | {"k": 2, "max_load": loads}).solution.unserved == 0


def test_a_sweep_has_the_values_of_dense_costs_and_resumes(cut, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_points, "local_processes", lambda size: 1)
    given = places()
    for name, rules in (("k", {"k": [3, 5, 6]}), ("cost", {"k": 4, "max_cost": [3, 12, 14]})):
        found = cut(siting.sweep, given, **rules, out=tmp_path / name)
        columns = ["status", "value", "lower_bound"]
        pd.testing.assert_frame_equal(
            found.table[columns], siting.sweep(**given, **rules).table[columns]
        )
    monkeypatch.setattr(asking, "solve_routed", lambda *_: pytest.fail("It solves again."))
    again = cut(siting.sweep, given, **rules, out=tmp_path / name)
    pd.testing.assert_frame_equal(again.table, found.table)


@pytest.mark.parametrize("rules", [{"method": "milp", "k": 2}, {"objective": "fewest"}])
def test_a_question_that_needs_every_pair_stays_dense(cut, rules, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 1000)
    with pytest.raises(siting.InputError, match="60 clients x 24 sites take"):
        cut(siting.locate, places(), **rules)


def test_a_sparse_matrix_gives_the_plan_of_the_dense_one():
    given = places()
    plans = []
    for sparse in (True, False):
        matrix = siting.cost_matrix(**given, max_cost=10, sparse=sparse)
        shuffled = {role: getattr(matrix, role)[::-1] for role in ("clients", "sites")}
        rules = {"k": 4, "objective": "median", "outliers": 140}
        plans.append(siting.locate(**shuffled, matrix=matrix, **rules, **EXTRAS))
    assert_same_plan(*plans)


def with_wards(given):
    sites = given["sites"]
    ward = np.where(sites.geometry.x < 10.01, "west", "east")
    return given | {"sites": sites.assign(ward=ward)}


TODAY = ["s2", "s5", "s11", "s17", "s20"]


@pytest.mark.parametrize("objective", ["center", "median"])
@pytest.mark.parametrize("pairs", [10**6, 130])
@pytest.mark.parametrize(
    "rules",
    [
        {"existing": TODAY, "close": 3},
        {"existing": TODAY, "close": 4, "add": 2},
        {"existing": TODAY[:2], "add": 2, "max_load": 150, "within": "ward"},
        {"k": 4, "within": "ward", "outliers": 20},
    ],
)
def test_quotas_and_districts_never_raise_the_bound(cut, rules, pairs, objective):
    given = with_wards(places(2)) | rules | {"objective": objective}
    best = siting.locate(**given)
    plan = cut(siting.locate, given, pairs, time_limit=3)
    assert best.solution.status == "optimal"
    assert 0 < plan.solution.lower_bound <= best.solution.value * (1 + 1e-9)
    assert plan.solution.value >= best.solution.value * (1 - 1e-9)
    assert plan.solution.status == "optimal" or pairs == 130
    audit(plan)
    if plan.comparison and pairs > 130:
        assert plan.comparison.radius == best.comparison.radius


def test_a_district_router_has_the_dense_costs_of_its_districts():
    given = with_wards(places())
    del given["demand"]
    given["sites"] = given["sites"].assign(ward=["north", *given["sites"]["ward"][1:]])
    same = given["clients"][["ward"]].to_numpy() == given["sites"]["ward"].to_numpy()
    full = np.where(same, siting.cost_matrix(**given).cost, np.inf)
    for sparse in (False, True):
        found = siting.cost_matrix(**given, within="ward", max_cost=12, sparse=sparse).cost
        np.testing.assert_array_equal(costs.as_dense(found), np.where(full <= 12, full, np.inf))


def test_under_nearest_the_loads_count_trips_beyond_the_cutoff(cut):
    given = places()
    plan = cut(siting.locate, given, k=2, nearest=True, objective="coverage", max_cost=4)
    assert plan.solution.unserved > 0
    assert plan.sites["load"].sum() == given["demand"].sum()


@pytest.mark.parametrize("pairs", [None, 2000])
@pytest.mark.parametrize(
    "rules",
    [
        {"objective": "center", "budget": 40, "outliers": 20},
        {"objective": "median", "budget": 40, "quota": "side=2.."},
        {"objective": "cheapest", "travel_price": 0.05, "max_cost": 14},
    ],
)
def test_money_and_sizes_hold_against_dense_costs(cut, rules, pairs):
    given = places()
    given["sites"] = given["sites"].assign(price=np.arange(24) % 5, side=np.arange(24) % 2)
    given["opening_cost"], given["split"] = "price", True
    if rules["objective"] == "median":  # A gap that cutoffs leave is searched to the limit.
        given["time_limit"] = 5
    given["sizes"] = [
        {"name": "small", "max_load": 40, "opening_cost": 5},
        {"name": "large", "max_load": 150, "opening_cost": 9},
    ]
    found, expected = cut(siting.locate, given, pairs, **rules), siting.locate(**given, **rules)
    audit(found)
    assert found.summary["lower_bound"] <= expected.summary["value"] * (1 + 1e-7)
    if rules["objective"] != "median":  # Its cutoffs may leave a gap, which the bound allows for.
        assert found.summary["value"] == pytest.approx(expected.summary["value"])


@pytest.mark.parametrize("rules", [{"objective": "coverage", "max_cost": 8}, {}])
def test_alternatives_are_those_of_the_dense_costs(cut, rules):
    question = {"k": 3, "alternatives": 4, "differ": 2, **rules}
    found = cut(siting.locate, places(), **question)
    expected = siting.locate(**places(), **question)
    assert found.solution.value == expected.solution.value
    assert found.alternatives[0].solution.value >= found.solution.value
    dense = siting.Study(**places())
    for listed, plan in zip(found.summary["alternatives"], found.alternatives, strict=True):
        audit(plan)
        same = dense.locate(k=3, required=listed["open_sites"], **rules)
        assert (listed["value"], listed["status"]) == (same.solution.value, "optimal")
        assert plan.clients["nearest_cost"].equals(same.clients["nearest_cost"])


@pytest.mark.parametrize("objective", ["center", "median"])
def test_vetoes_of_the_nearest_sites(cut, objective):
    vetoed = [f"s{site}" for site in range(24) if site % 4]
    rules = {"k": 2, "objective": objective, "exclude": vetoed}
    plan = cut(siting.locate, places(), **rules)
    given = places()
    given["sites"] = given["sites"][::4]
    best = siting.locate(**given, k=2, objective=objective).solution.value
    assert (plan.solution.status, plan.solution.value) == ("optimal", pytest.approx(best))


def test_a_veto_of_the_only_site_in_reach(cut):
    with pytest.raises(siting.Infeasible) as caught:
        cut(siting.locate, places(island=True), k=3, exclude=["s1", "isle0"])
    assert {"exclude": ["s1"]} in caught.value.remedies
