"""No figure of the report forgets those left out. `street` has the trips to work from."""

from io import BytesIO

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import siting
from siting.report.compose import own_columns
from siting.report.compose.draft import PAGE
from siting.report.compose.plan import plan_document
from siting.report.left_out import causes
from siting.report.open_sites import numbered_sites, open_sites
from siting.report.summary import against_today, headline
from siting.report.workbook.saving import workbook_bytes
from siting.report.worst_off import worst_off
from siting.study.results.audit import audit
from tests.report.test_workbook import column, read
from tests.study.towns import routed_town, street

COVERAGE = {"objective": "coverage", "max_cost": 4}


def text_of(plan, title=None):
    """Give the report, or one of its sections, on one line."""
    text = str(plan)
    if title:
        text = text.partition(f"\n{title}:\n")[2].partition(":\n")[0].rpartition("\n\n")[0]
    return " ".join(text.split())


@pytest.fixture(scope="module")
def covered():
    # Today s0 serves c0, c1 and c2. s1 brings in c3, and c4 stays 14 away.
    rules = {"existing": ["s0"], "add": 1, "required": ["s1"], "group": "band", "closures": True}
    return siting.locate(**street(), **rules, **COVERAGE)


@pytest.fixture(scope="module")
def full():
    # Of the 90 within 4 of s1, it has room for c2 and c3.
    rules = {"k": 1, "required": ["s1"], "max_load": 70, "standards": [3, 4], "group": "band"}
    return siting.locate(**street(), **rules, **COVERAGE)


def test_with_nobody_left_out_nothing_is_said_of_it():
    text = text_of(siting.locate(**street(), k=2, group="band", closures=True))
    assert "Longest trip 10 minutes" in text
    for words in ("everyone", ", served", "Nearest for", "Who is left out"):
        assert words not in text.replace("have everyone at the nearest", "")


def test_everyone_stands_before_the_served(covered):
    assert (
        "Longest trip, everyone 19 minutes 14 minutes "
        "Mean trip, everyone 5.38 minutes 2.38 minutes "
        "Longest trip, served 4 minutes 3 minutes Mean trip, served 2.5 minutes 1.8 minutes"
    ) in text_of(covered, "Against the baseline of 1 site")


def test_those_without_a_route_add_no_figure_for_everyone():
    places = street()
    places["matrix"][4] = np.inf
    text = text_of(siting.evaluate(**places, group="band"))
    assert "Longest trip, served 1 minute" in text
    assert "No route 5 people" in text
    assert "everyone" not in text


def test_a_load_stands_beside_those_for_whom_the_site_is_nearest(covered):
    listed = open_sites(covered)
    assert (listed["load"].tolist(), listed["nearest_load"].tolist()) == ([30, 70], [30, 75])
    assert covered.comparison.sites[["load", "nearest_load"]].to_numpy().tolist() == [[60, 105]]
    cards = plan_document(covered, PAGE).sections[0].blocks[-1].columns[1].asides
    assert [facts[1].text for facts in cards] == [
        "nearest for 30 · today 60 (nearest for 105)",
        "nearest for 75",
    ]


def test_the_audit_checks_that_load():
    plan = siting.locate(**street(), k=1, **COVERAGE)
    plan.sites.loc[1, "nearest_load"] = 90
    with pytest.raises(siting.VerificationError, match="nearest_load is misstated"):
        audit(plan)


def test_steps_groups_and_closures_count_everyone(covered):
    (step,) = covered.summary["build_order"]
    assert step["everyone"] == pytest.approx({"radius": 14, "mean_cost": 250 / 105})
    groups = covered.groups.set_index("group").loc[["2", "10", "(none)"]]
    assert groups["everyone_radius"].tolist() == [3, 1, 14]
    assert groups["baseline_unserved_share"].tolist() == pytest.approx([4 / 7, 0, 1])
    assert groups["baseline_everyone_mean_cost"].tolist() == pytest.approx([440 / 70, 1, 19])
    assert covered.closures["radius"].tolist() == [4, 4]
    assert covered.closures["everyone_radius"].tolist() == [14, 19]
    assert covered.closures["everyone_mean_cost"].tolist() == pytest.approx([360 / 105, 565 / 105])


def test_a_lack_of_room_is_not_told_as_distance(full):
    assert headline(full).startswith(
        "86% of 105 people are within 4 minutes of the one site, but only 67% find room;"
    )
    assert text_of(full, "Share of people") == (
        "Live within 3 minutes 67% Live within 4 minutes 86% "
        "Served within 3 minutes 67% Served within 4 minutes 67%"
    )
    assert full.summary["within"]["4"] == pytest.approx(70 / 105)
    assert full.groups.set_index("group")["near_within_4"]["10"] == pytest.approx(2 / 3)
    assert "Room decides who is served: 20 people in reach find none." in text_of(full)
    audit(full)


def test_who_is_left_out_and_why(full):
    text = text_of(full, "Who is left out")
    assert text.startswith("No route 0 people Too far 15 people In reach, not served 20 people")
    assert "go unserved because the nearest site is full." in text
    assert text.endswith("c1 20 20 4 c0 10 0 6 c4 5 0 14")


@pytest.mark.parametrize(
    ("rules", "cause", "demand"),
    [
        (COVERAGE | {"max_load": 75}, "they do not fit whole into the nearest site", 20),
        (COVERAGE | {"max_load": 75, "split": True}, "the nearest site is full", 15),
        ({"max_cost": 20, "outliers": 5}, "dropping them as outliers shortens the longest trip", 5),
        (
            {"objective": "cheapest", "travel_price": 1, "max_cost": 6, "outliers": 15},
            "dropping them as outliers saves money",
            10,
        ),
    ],
)
def test_the_cause_of_going_unserved_in_reach(rules, cause, demand):
    assert causes(siting.locate(**street(), k=1, required=["s1"], **rules)) == {cause: demand}


def test_money_stands_beside_todays_and_counts_everyone():
    # Today s0 drops c4 and c0 and leaves travel of 460, of 565 for all. With s1, 170 of 250.
    rules = {"opening_cost": 7, "travel_price": 2, "outliers": 15, "max_cost": 20}
    plan = siting.locate(
        **street(), **rules, existing=["s0"], required=["s1"], add=1, objective="cheapest"
    )
    assert "In reach but not served: 15 people, because dropping them" in headline(plan)
    assert text_of(plan, "Money").startswith(
        "Baseline This plan Opening costs 0 7 Travel cost, served 920 340 "
        "Total cost, served 920 347 Total cost, everyone 1,130 507"
    )


def test_an_overspent_budget_says_by_how_much():
    plan = siting.evaluate(**street(), opening_cost=10, budget=22)
    assert text_of(plan, "Money") == "Opening costs 30 Budget 22 Over the budget by 8"


def test_clients_are_counted_by_village():
    places = street()
    places["clients"]["place"] = ["Ash", "Ash", "Elm", "Elm", "Ash"]
    plan = siting.locate(**places, k=1, required=["s1"], baseline=["s0"], **COVERAGE)
    assert text_of(plan, "Who is left out").endswith("Ash 15 14")
    # c0 loses 5 minutes and c1 loses 3.
    assert text_of(plan, "Who is worse off").endswith("Ash 30 3.67 5")


def test_two_villages_of_one_name_stay_apart():
    plan = siting.locate(**street(), k=1, **COVERAGE)
    centres = shapely.points([[10, 50], [10.02, 50]])
    vars(plan)["places"] = gpd.GeoDataFrame({"name": "Ash", "rank": 0}, [0, 1], geometry=centres)
    assert text_of(plan, "Who is left out").endswith("Ash 10 6 Ash 5 14")


def test_the_worst_group_is_set_against_the_best(full):
    assert worst_off(full) == (
        "Worst off is band 10: 0% of its 30 people are served, against 100% in band 2. "
        "In reach but not served there: 20 people."
    )
    plan = siting.locate(**street(), existing=["s0"], required=["s1"], add=1, group="band")
    assert worst_off(plan) == (
        "Worst off is band 2: the mean trip of its 70 people is 2.14 minutes "
        "(6.29 minutes today), against 1 minute in band 10."
    )


def test_a_claim_says_among_which_sites():
    generated = siting.locate(**routed_town() | {"sites": "auto:6"}, k=2)
    assert "; among the 6 generated candidates, no plan" in headline(generated)
    closing = siting.locate(**street(), existing=["s0", "s1"], close=1)
    assert "; among today's 2 sites, no plan" in headline(closing)


def test_the_lead_gives_both_radii_and_what_to_build_first():
    plan = siting.locate(**street(), existing=["s0"], add=2, outliers=5)
    lead = against_today(plan)
    assert (
        "The longest trip of everyone is 10 minutes, against 19 minutes today; "
        "of the served it is 1 minute, against 8 minutes today."
    ) in lead
    assert lead.endswith("New, in the order to build: No. 3 s2; No. 2 s1.")
    keys = [section.key for section in plan_document(plan, PAGE).sections]
    assert keys[:2] == ["loads", "steps"]


def test_a_required_site_is_not_existing(full):
    assert numbered_sites(full)[["required", "existing"]].to_numpy().tolist() == [[True, False]]


def test_the_workbook_has_the_users_own_columns(monkeypatch):
    places = street()
    codes = pd.array([2**60 + 1, None, 3, 4, 5], "Int64")
    places["clients"] = places["clients"].assign(
        note=["=1+1", "007", None, "", "x"], code=codes, rate=np.arange(5) / 3, Group="g"
    )
    places["sites"]["size"] = ["big", "small", "=A1"]
    plan = siting.locate(**places, k=2, required=["s0", "s2"], group="band")
    file = workbook_bytes(plan)
    book = read(file)
    assert column(book["Clients"], "note") == ["=1+1", "007", None, None, "x"]
    assert column(book["Clients"], "code") == [str(2**60 + 1), None, "3", "4", "5"]
    assert column(book["Clients"], "rate") == pytest.approx(np.arange(5) / 3)
    assert column(book["Clients"], "Group (yours)") == ["g"] * 5
    assert column(book["Open sites"], "size") == ["big", "=A1"]
    sheets = openpyxl.load_workbook(BytesIO(file))
    assert not any(cell.data_type == "f" for sheet in sheets for row in sheet for cell in row)

    monkeypatch.setattr(own_columns, "_MOST", 2)
    book = read(workbook_bytes(plan))
    assert book["Clients"][0][-2:] == ("people", "band")
    assert any("first 2 of your 6 columns" in (row[0] or "") for row in book["Summary"])


def test_the_headline_has_the_cost_of_serving_everyone():
    # From s1, the 105 people travel 360 in all, of which the 5 who are 14 away make 70.
    rules = {"objective": "cheapest", "travel_price": 2, "opening_cost": 100, "outliers": 5}
    text = repr(siting.locate(**street(), k=1, required=["s1"], **rules))
    assert "The plan costs 680:" in text
    assert "With their travel, the plan would cost 820." in text
