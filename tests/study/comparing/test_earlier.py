"""The price of a change, worked out on paper on the street of `towns`."""

import gc
import json
import weakref
from dataclasses import replace

import pytest
from openpyxl import load_workbook

import siting
from siting.report.price import UNCHANGED, price_of_change
from tests.study.towns import street, town


def price(plan):
    return price_of_change(plan.summary).removeprefix("Against the earlier plan, ")


def test_the_summary_has_the_earlier_value_and_the_sites_that_differ():
    first = siting.locate(**street(), k=1)
    second = first.replace(required=["s0"])
    earlier = second.summary["earlier"]
    assert "earlier" not in first.summary
    assert (earlier["value"], earlier["added"], earlier["dropped"]) == (10, ["s0"], ["s2"])
    assert (earlier["gained"], earlier["lost"]) == (60, 45)
    # The halls are 0.009 degrees of longitude apart, at 50 degrees north.
    assert earlier["moves"] == [{"from": "s2", "to": "s0", "metres": pytest.approx(643, abs=2)}]
    assert "A site moves from s2 to No. 1 s0, 644 m away." in str(second)


@pytest.mark.parametrize(
    ("asked", "changes", "words"),
    [
        (
            {"k": 1},
            {"required": ["s0"]},
            "requiring s0 lengthens the longest trip by 9 minutes, from 10 minutes to 19 minutes.",
        ),
        (  # Total travel is 360 at s1 and 565 at s0, for 105 people.
            {"k": 1, "objective": "median"},
            {"required": ["s0"]},
            "requiring s0 lengthens the mean trip by 1.95 minutes a person,",
        ),
        (
            {"k": 1, "objective": "coverage", "max_cost": 3},
            {"required": ["s0"]},
            "requiring s0 serves 40 people fewer within 3 minutes: it costs 70 people their site "
            "and gives 30 people one.",
        ),
        (
            {"k": 1, "objective": "coverage", "max_cost": 3, "required": ["s0"]},
            {"required": None},
            "serves 40 people more within 3 minutes: it costs 30 people their site and gives 70",
        ),
        (  # The homes at 0 and 2 weigh as much as those at 5 and 9.
            {"k": 1, "objective": "coverage", "max_cost": 3, "required": ["s1"], "demand": [2] * 5},
            {"required": ["s0"]},
            "serves as many within 3 minutes: it costs 4 units of demand their site and gives 4",
        ),
        (
            {"k": 2, "objective": "coverage", "max_cost": 3},
            {"k": 1},
            "from 2 to 1 costs 30 people their site within 3 minutes.",
        ),
        (
            {"k": 1, "objective": "coverage", "max_cost": 3},
            {"k": 2},
            'changing "Number of sites" from 1 to 2 gives another 30 people a site within 3 min',
        ),
        (
            {"objective": "fewest", "max_cost": 10},
            {"required": ["s0"]},
            "requiring s0 takes 1 site more: 2, against 1.",
        ),
        (
            {"objective": "cheapest", "opening_cost": 1000, "travel_price": 1},
            {"required": ["s0"]},
            "requiring s0 raises the total cost by 205, from 1,360 to 1,565.",
        ),
        (
            {"k": 1},
            {"outliers": 5},
            "shortens the longest trip of the served by 4 minutes, from 10 minutes to 6 minutes; "
            "it leaves out 5 people, against 0 people. For everyone, the mean trip goes from 4.76 "
            "minutes to 3.43 minutes and the longest trip goes from 10 minutes to 14 minutes.",
        ),
        ({"k": 1}, {"objective": "median"}, "no single price, as the plans have different aims"),
        ({"k": 1}, {"demand": [1, 1, 1, 1, 9]}, "no single price, as the demand is not the same"),
        ({"k": 1}, {"unit": "km"}, "no single price, as trips are measured in another unit"),
        (
            {"k": 1, "objective": "coverage", "max_cost": 1},
            {"max_cost": 3},
            "different limits. Within 1 minute of a site: 30 people, against 40 people with the "
            "earlier sites. Within 3 minutes of a site: 70 people, against 40 people with",
        ),
        ({"k": 1}, {"matrix": street()["matrix"] * 2}, "using other travel costs lengthens"),
        (
            {"k": 2, "max_load": {"s0": 90, "s1": 90, "s2": 90}},
            {"max_load": {"s0": 90, "s1": 90, "s2": 95}},
            'using other data for "Maximum load" leaves the longest trip at 10 minutes',
        ),
    ],
)
def test_the_price_is_in_the_terms_of_the_aim(asked, changes, words):
    assert words in price(siting.locate(**street() | asked).replace(**changes))


def test_a_veto_and_a_required_place_are_named_once():
    plan = siting.locate(**street(), k=1)
    assert price(plan.replace(exclude=["s2"])).startswith("vetoing s2 lengthens")
    assert price(plan.replace(require_at=["s0"])).startswith("requiring a site at s0 lengthens")


def test_trips_in_other_units_are_not_set_side_by_side():
    text = str(siting.locate(**street(), k=1).replace(unit="km"))
    section = text.split("Against the earlier plan:")[1].split("\n\n")[0]
    assert "Open sites" in section
    assert "trip" not in section


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ((10, 8), (19, 9), "Neither plan is proven best, and the difference is within their gaps"),
        ((10, 10), (19, 9), "This plan is not proven best, and the difference is within its gap"),
        ((10, 8), (19, 19), "The earlier plan is not proven best: between the best plans, the "),
        ((10, 8), (19, 15), "the difference is from 5 minutes to 11 minutes."),
        ((25, 8), (19, 19), "That is no gain from the change, which only rules plans out."),
    ],
)
def test_an_unproven_price_says_so(before, after, words):
    def side(value, bound):
        status = "optimal" if bound == value else "feasible"
        return {"value": value, "radius": value, "lower_bound": bound, "status": status}

    plan = siting.locate(**street(), k=1).replace(required=["s0"])
    assert "proven" not in price(plan)
    summary = plan.summary | side(*after) | {"earlier": plan.summary["earlier"] | side(*before)}
    assert words in price(replace(plan, summary=summary))


def test_today_stays_today_and_a_draft_site_never_closes():
    first = siting.locate(**street(), existing="today", add=1)
    second = first.replace(required=["s1"])
    assert second.summary["earlier"]["dropped"] == ["s2"]
    assert second.comparison.sites["id"].tolist() == ["s0"]
    assert second.summary["closed_sites"] == []
    page = second.map().get_root().render()
    assert 'data-layer="earlier"' in page
    assert 'data-layer="closed"' not in page


def test_a_rerun_is_priced_and_a_loaded_plan_reports_the_same(tmp_path):
    siting.locate(**street(), k=1).save(tmp_path / "first")
    same = siting.run(tmp_path / "first")["plan"]
    assert str(same).count("earlier plan") == 1
    assert UNCHANGED in str(same)

    second = siting.run(tmp_path / "first", required=["s0"])["plan"]
    second.save(tmp_path / "second")
    loaded = siting.load(tmp_path / "second")
    assert str(loaded) == str(second)
    saved = json.loads((tmp_path / "second/summary.json").read_text(encoding="utf-8"))
    assert saved["earlier"] == second.summary["earlier"]
    cells = [row[0].value for row in load_workbook(tmp_path / "second/plan.xlsx")["Summary"]]
    assert price_of_change(saved) in cells[1]
    assert price(loaded.replace(required=None)).startswith("no longer requiring s0 shortens")


def test_a_study_file_that_is_no_plans_own_has_no_earlier(tmp_path):
    siting.locate(**street(), k=1).save(tmp_path)
    (tmp_path / "copy.toml").write_bytes((tmp_path / "study.toml").read_bytes())
    assert "earlier" not in siting.run(tmp_path / "copy.toml", k=2)["plan"].summary


def test_a_chain_of_changes_stays_lazy_and_lets_go_of_its_plans():
    plan = siting.Study(**town()).locate(k=1)
    plans, solutions = [], []
    for k in (2, 3, 4):
        plans.append(weakref.ref(plan))
        solutions.append(weakref.ref(plan.solution))
        plan = plan.replace(k=k)
    gc.collect()
    assert "summary" not in vars(plan)
    assert [each() for each in plans] == [None] * 3
    assert [each() is None for each in solutions] == [True, True, False]
    assert plan.summary["earlier"]["sites"] == 3
    gc.collect()
    assert solutions[-1]() is None


def test_a_choice_after_an_evaluation_has_the_same_existing_sites():
    today = siting.Study(**street(), existing=["s0"]).evaluate()
    changes = today.replace(add=1).summary["earlier"]["changes"]
    assert "existing" not in [change["option"] for change in changes]


def test_a_proof_under_a_veto_says_so():
    plan = siting.locate(**street(), k=1)
    vetoed = plan.replace(exclude=plan.summary["open_sites"])
    assert "given the vetoes" not in repr(plan)
    assert "candidates, given the vetoes, no plan has a shorter longest trip" in repr(vetoed)
