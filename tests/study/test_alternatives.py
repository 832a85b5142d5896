"""The next best plans, held against enumeration."""

from dataclasses import replace
from itertools import combinations
from threading import Event

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import siting
from siting.model.rules import ARGUMENTS
from siting.model.solution import build_solution
from siting.solvers.alternatives import narrowing
from siting.solvers.alternatives.ranking import Wanted, ranked
from siting.solvers.assignment.packing import single_source_flows
from siting.solvers.clock import Clock
from siting.solvers.solve import Options
from siting.study.asking import Job, solve_ranked
from tests.solvers import brute, brute_rules
from tests.study.towns import assert_same_plan, street

OBJECTIVES = ["center", "median", "coverage", "fewest", "cheapest"]


def ranking_of(problem, objective, wanted, method="auto"):
    rules = {name: getattr(problem, name) for name in ("demand", *ARGUMENTS)}
    return solve_ranked(
        (problem.cost, None), Job(rules, None, Options(method, objective), wanted=wanted)
    )


def check_order(plans, values, wanted):
    """Each plan is the best of those in `values` that differ enough from the ones before it."""
    left = dict(values)
    for plan in plans:
        assert plan.value == pytest.approx(min(left.values()), rel=1e-7, abs=1e-9)
        assert tuple(plan.units) in left
        assert plan.status == "optimal"
        lacked = plan.units == 0
        left = {u: v for u, v in left.items() if np.count_nonzero(u * lacked) >= wanted.differ}
    assert len(plans) == wanted.count + 1 or not left


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("nearest", [False, True])
def test_small_problems_with_every_rule(objective, nearest, monkeypatch):
    monkeypatch.setattr(narrowing, "_FIRST_SITES", 1)
    rng = np.random.default_rng([OBJECTIVES.index(objective), nearest])
    followers = 0
    while followers < 15:
        arguments = brute_rules.random_arguments(rng, nearest, clients=4, sites=5)
        if objective == "coverage" and arguments["max_cost"] is None:
            arguments["max_cost"] = 5.0
        units = list(brute_rules.openings(arguments))
        if not 3 <= len(units) <= 60:
            continue
        values = {each: brute_rules.value_of(arguments, objective, each) for each in units}
        values = {each: float(value) for each, value in values.items() if value is not None}
        if values:
            wanted = Wanted(3, int(rng.choice([1, 1, 2])))
            found = ranking_of(brute_rules.problem_of(arguments), objective, wanted)
            check_order([found.best, *found.others], values, wanted)
            followers += len(found.others)


@pytest.mark.parametrize("objective", ["center", "median", "coverage", "cheapest"])
@pytest.mark.parametrize(("differ", "method"), [(1, "auto"), (2, "auto"), (1, "milp")])
def test_a_town_with_more_sites_than_are_first_kept(objective, differ, method, monkeypatch):
    monkeypatch.setattr(narrowing, "_FIRST_SITES", 2)
    clients, sites = (60, 16) if method == "auto" else (12, 6)
    cost, demand = brute.town(differ, clients, sites, weighted=True)
    demand = demand * np.pi
    price = np.arange(sites) * 500.0
    values = {}
    for others in combinations(range(1, sites), 3):
        units = np.isin(np.arange(sites), (0, *others)).astype(int)
        trip = cost[:, units > 0].min(axis=1)
        values[tuple(units)] = {
            "center": trip.max(),
            "median": demand @ trip,
            "coverage": demand @ (trip > 40),
            "cheapest": price @ units + 2 * demand @ trip,
        }[objective]
    rules = {"coverage": {"max_cost": 40}, "cheapest": {"opening_cost": price, "travel_price": 2}}
    problem = siting.Problem(cost, demand, k=4, required=[0], **rules.get(objective, {}))
    wanted = Wanted(6, differ)
    found = ranking_of(problem, objective, wanted, method)
    check_order([found.best, *found.others], values, wanted)


def one_site(problem, site, bound):
    units = (np.arange(problem.cost.shape[1]) == site).astype(np.int64)
    flows = single_source_flows(np.array([site]), problem.demand, len(units))
    return replace(build_solution(problem, units, flows, "center", "auto"), lower_bound=bound)


def test_a_better_plan_takes_the_place_of_an_unproven_one_and_not_its_proof():
    problem = siting.Problem([[5, 3, 7, 6]], k=1)
    answers = iter([one_site(problem, 2, 2), one_site(problem, 1, 3), one_site(problem, 3, 6)])
    found = ranked(one_site(problem, 0, 1), Wanted(3), lambda *_: next(answers), Clock())
    assert [plan.value for plan in found.plans] == [3, 5, 6, 7]
    # Each later bound was proven without the plans that now stand after it.
    assert [plan.lower_bound for plan in found.plans] == [1, 1, 1, 1]


def test_the_summary_lists_them_and_each_is_a_plan():
    cost = np.array([[4.0, 1, 9, 2]])
    sites = pd.DataFrame({"id": list("abcd")})
    plan = siting.locate(pd.DataFrame({"id": ["x"]}), sites, matrix=cost, k=1, alternatives=5)
    listed = plan.summary["alternatives"]
    assert [(each["value"], each["open_sites"]) for each in listed] == [
        (2, ["d"]),
        (4, ["a"]),
        (9, ["c"]),
    ]
    assert {(each["status"], *each["dropped"]) for each in listed} == {("optimal", "b")}
    assert any("3 were found: no other plan" in text for text in plan.summary["warnings"])
    second = plan.alternatives[0]
    assert (second.summary["rank"], second.clients["site"].tolist()) == (1, ["d"])
    assert second.solution.status == "feasible"  # A better plan exists.
    assert second.replace().summary["open_sites"] == ["d"]


def test_a_site_next_door_is_no_alternative_at_a_distance():
    metres = np.array([0, 100, 200, 3000, 3100, 9000])
    points = gpd.points_from_xy(np.full(6, 10), 50 + metres / 111_200)
    sites = gpd.GeoDataFrame({"id": list("abcdef")}, geometry=points, crs=4326)
    question = {"matrix": metres[None] + 1.0, "k": 1, "alternatives": 2}
    for distance, followers in ((None, "bc"), (150, "cd"), (1000, "df")):
        plan = siting.locate(sites.head(1), sites, **question, differ_distance=distance)
        assert [each["open_sites"][0] for each in plan.summary["alternatives"]] == list(followers)


def test_another_size_at_the_same_site_is_no_alternative():
    sizes = pd.DataFrame({"name": ["S", "L"], "max_load": [110, 200], "cost": [1, 2]})
    plan = siting.locate(**street(), k=1, sizes=sizes, objective="median", alternatives=9)
    totals = sorted(plan.clients["demand"].to_numpy() @ street()["matrix"])
    assert [each["value"] for each in plan.summary["alternatives"]] == totals[1:]


def test_a_stop_keeps_the_plan_and_says_so():
    stop = Event()
    plan = siting.locate(**street(), k=1, alternatives=2, stop=stop, progress=lambda _: stop.set())
    assert plan.summary["alternatives"] == []
    assert any("the search was stopped" in text for text in plan.summary["warnings"])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"alternatives": -1}, "alternatives is -1"),
        ({"alternatives": 1, "differ": 0}, "differ is 0"),
        ({"alternatives": 1, "differ_distance": -5}, "differ_distance is -5"),
        ({"alternatives": 1, "method": "approx"}, "cannot find alternatives"),
    ],
)
def test_wrong_options_are_refused(options, complaint):
    with pytest.raises(siting.InputError, match=complaint):
        siting.locate(**street(), k=1, **options)


def test_differ_alone_says_that_it_does_nothing():
    warnings = siting.locate(**street(), k=1, differ=2).summary["warnings"]
    assert any("differ" in text and "has no effect" in text for text in warnings)


def two_villages():
    """A town with two plots 100 m apart, and two equal villages of which only one gets a site."""
    north = np.array([0, 100, 20_000, 40_000])
    sites = gpd.GeoDataFrame(
        {"id": list("abcd"), "name": ["Town", "Town Hall", "Hill", "Lake"]},
        geometry=gpd.points_from_xy(np.full(4, 10), 50 + north / 111_200),
        crs=4326,
    )
    homes = sites.iloc[[0, 2, 3]].assign(demand=[100, 11, 10])
    homes.geometry = homes.translate(0.02)
    cost = np.abs(north[[0, 2, 3], None] - north) / 100 + 1
    return {"clients": homes, "sites": sites, "matrix": cost, "objective": "coverage", "k": 2}


def test_the_report_tells_a_safe_neighbourhood_from_a_toss_up():
    plan = siting.locate(**two_villages(), max_cost=5, alternatives=3)
    assert [each["value"] for each in plan.summary["alternatives"]] == [10, 11, 11]
    text = " ".join(str(plan).split())
    assert "In all 4 plans there or nearby, so the exact spot is a toss-up: No. 2 Town" in text
    assert "within 100 m" in text
    assert "No. 1 Hill is in 2 of 4 plans. In its place: Lake." in text
    assert "The order is proven" in text
    assert "only move sites" not in text


def test_mere_nudges_are_called_that():
    plan = siting.locate(**two_villages(), max_cost=5, alternatives=1)
    assert "In both plans: No. 1 Hill." in str(plan)
    assert "only move sites within their neighbourhoods" in " ".join(str(plan).split())
    assert "this is as good as the chosen plan" in repr(plan.alternatives[0])


@pytest.mark.parametrize(
    "rules", [{"existing": ["s0"], "add": 1}, {"k": 2, "max_load": 60, "split": True}]
)
def test_a_saved_plan_keeps_its_alternatives(rules, tmp_path):
    plan = siting.locate(**street(), **rules, alternatives=2, outliers=5)
    plan.save(tmp_path / "plan")
    loaded = siting.check(tmp_path / "plan")
    assert len(loaded.alternatives) == len(plan.alternatives) > 0
    for found, expected in zip(loaded.alternatives, plan.alternatives, strict=True):
        assert_same_plan(found, expected)
    assert (
        loaded.alternatives[0].replace().summary["value"] == plan.alternatives[0].summary["value"]
    )


def test_an_alternative_is_asked_again_with_its_sites_held(tmp_path):
    plan = siting.locate(**street(), k=2, objective="median", alternatives=2)
    second = plan.alternatives[0]
    assert not any("search" in text for text in second.summary["warnings"])
    again = second.replace()
    assert again.summary["earlier"]["changes"] == []
    assert "with these sites required, no plan" in repr(again)
    kept, vetoed = second.summary["open_sites"]
    other = ({"s0", "s1", "s2"} - {kept, vetoed}).pop()
    second.save(tmp_path / "second")
    reruns = second.replace(exclude=vetoed), siting.run(tmp_path / "second", exclude=vetoed)["plan"]
    for rerun in reruns:
        assert set(rerun.summary["open_sites"]) == {kept, other}
        assert "not proven" not in str(rerun)


def test_a_comparison_does_not_doubt_a_proven_order():
    plan = siting.locate(**street(), k=2, objective="median", alternatives=2)
    found = siting.compare([plan, *plan.alternatives])
    assert found.table["status"].tolist() == ["optimal", "runner-up 1", "runner-up 2"]
    assert not any("longer search" in note for note in found.notes)


def test_a_sweep_says_that_it_has_no_alternatives(tmp_path, caplog):
    siting.locate(**street(), k=1, alternatives=1).save(tmp_path / "plan")
    plans = siting.run(tmp_path / "plan", k=[1, 2]).values()
    assert "a sweep has one plan for each point" in caplog.text
    assert [plan.summary["settings"]["alternatives"] for plan in plans] == [None, None]
