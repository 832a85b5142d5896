"""Nobody's loss reads as a gain. The rows of each matrix are c0, c1, ..., its columns A, B, ..."""

from datetime import date, datetime
from io import BytesIO

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest

import siting
from siting.model.text import abridged
from siting.report.compose.draft import PAGE
from siting.report.compose.plan import plan_document
from siting.report.map.layers import left_out_today
from siting.report.price import price_of_change
from siting.report.summary import against_today, headline
from siting.report.workbook import writing
from siting.report.workbook.saving import workbook_bytes
from siting.report.worst_off import worst_off
from tests.report.test_counting_everyone import text_of

INF = np.inf
SEATS = {"objective": "coverage", "max_cost": 30, "max_load": 100}
CLOSING = {"existing": ["A", "B"], "close": 1, "required": ["A"]}
ADDING = {"existing": ["A"], "add": 1}


def data(costs, demand, sites=None, **columns):
    ids = [f"c{row}" for row in range(len(costs))]
    names = list("ABC")[: len(costs[0])]
    return {
        "clients": pd.DataFrame({"id": ids, "demand": demand, **columns}),
        "sites": pd.DataFrame({"id": names, **(sites or {})}),
        "matrix": pd.DataFrame(np.array(costs, float), ids, names),
        "demand_unit": "pupils",
    }


@pytest.fixture(scope="module")
def turned_away():
    # Today A has c0 and B has c1. A alone has room for one of them, and takes the nearer.
    return siting.locate(**data([[9, 98], [3, 2]], [100, 100]), **SEATS, **CLOSING)


def test_a_lost_route_leads_and_trips_compare_the_same_people():
    plan = siting.locate(**data([[5, 9], [INF, 100], [6, 9]], [10] * 3), **CLOSING, outliers=10)
    assert against_today(plan).endswith(
        "10 pupils lose their only route. Of those with a route both today and in the plan, "
        "the longest trip is 6, as today. Closing: B."
    )
    assert (plan.comparison.route_lost, plan.comparison.lost) == (10, 10)
    assert "The trips count different people" in text_of(plan)


def test_connecting_an_island_is_no_worsening():
    island = data([[5, INF], [INF, 100], [6, INF]], [10] * 3)
    plan = siting.locate(**island, **ADDING, objective="median", opening_cost=10, travel_price=1)
    assert against_today(plan) == (
        "The plan keeps the existing site and adds 1. 10 pupils gain a route. Of those with a "
        "route both today and in the plan, the mean trip is 5.5, as today. New: B."
    )
    money = text_of(plan, "Money")
    assert "Total cost, everyone 110 1,120" in money
    assert "The totals count different people" in money
    assert "Use it to compare" not in money
    assert "with the one listed candidate" in headline(plan)


def test_the_price_of_a_change_leads_with_a_lost_route():
    earlier = siting.locate(**data([[5, 9], [INF, 100], [6, 9]], [10] * 3), k=1)
    price = price_of_change(earlier.replace(outliers=10, required=["A"]).summary)
    assert price.startswith("Against the earlier plan, 10 pupils lose their only route. So the ")
    assert "For everyone" not in price


def test_those_who_lose_their_place_are_worse_off(turned_away, tmp_path):
    turned_away.save(tmp_path / "plan")
    plan = siting.load(tmp_path / "plan")
    stated = plan.summary["baseline"]
    keys = ("place_lost", "place_won", "lost", "unchanged")
    assert [stated[key] for key in keys] == [100, 0, 100, 100]
    assert plan.comparison.clients["baseline_served"].tolist() == [100, 100]
    assert "100 pupils lose their place." in against_today(plan)
    assert "No change 0 - - Longer trip 100 1 1 Lose their place 100" in text_of(plan)
    assert "c1 0 100 1 1 c0 100 0 - -" in text_of(plan, "Who is worse off")


@pytest.mark.parametrize(
    ("costs", "demand", "rules", "won", "refused"),
    [
        ([[3, 99], [4, 9]], [100, 100], ADDING, 100, [False, True]),
        ([[5, 9]], [100], ADDING | {"split": True, "max_load": 60}, 40, [False]),
    ],
)
def test_those_who_gain_a_place_are_not(costs, demand, rules, won, refused):
    plan = siting.locate(**data(costs, demand), **SEATS | rules)
    assert plan.comparison.place_won == won
    assert f"{won} pupils gain a place." in against_today(plan)
    assert "longer" not in against_today(plan)
    assert "Who is worse off" not in str(plan)
    assert left_out_today(plan).tolist() == refused


def test_a_site_that_stays_has_todays_load_for_everyone():
    # Today A is the nearest for all 300. In the plan it is for c0 and c1.
    plan = siting.locate(**data([[3, 99], [4, 99], [8, 1]], [100] * 3), **SEATS, **ADDING)
    assert "A stays 100 300 100 200" in text_of(plan)
    cards = plan_document(plan, PAGE).sections[0].blocks[-1]
    facts = cards.columns[1].asides[0][1].text
    assert facts == "nearest for 200 · max 100 · today 100 (nearest for 300)"


def test_a_sweep_of_costs_has_the_total_for_everyone():
    # Dropping c1 saves its 10 trips of 20, which are made all the same.
    rules = {"objective": "cheapest", "opening_cost": 10, "travel_price": 1}
    sweep = siting.sweep(**data([[5, 90], [20, 90]], [100, 10]), **rules, outliers=[0, 10])
    assert " 0 710 710 " in text_of(sweep)
    assert " 10 710 510 " in text_of(sweep)


def test_the_worst_off_are_not_hidden_by_a_mean_or_by_the_limit():
    groups = {"g": ["Isle", "Isle", "Main"]}
    cut = siting.locate(
        **data([[5], [INF], [20]], [96, 4, 50], **groups), k=1, outliers=4, group="g"
    )
    assert worst_off(cut) == (
        "Most cut off is Isle: 4.0% of its 100 pupils have no route. Among those with a route, "
        "the mean trip is longest in Main: 20, against 5 in Isle."
    )
    schools = data([[5, 99], [5, 99], [99, 5]], [100] * 3, **groups)
    assert worst_off(siting.locate(**schools, **SEATS, k=2, group="g")) == (
        "Worst off is Isle: 50% of its 200 pupils are served, against 100% in Main. "
        "In reach but not served there: 100 pupils."
    )


def test_sites_get_all_their_results_attached():
    given = data([[5, 9], [50, 60]], [10, 1])
    plan = siting.locate(**given, k=1, outliers=1, opening_cost=7)
    sites = plan.attach(given["sites"], role="sites")
    assert sites.loc[0, ["load", "nearest_load", "opening_cost"]].tolist() == [10, 11, 7]


def test_new_columns_come_last_and_a_users_own_keeps_its_name(tmp_path):
    costs, rules = [[5, 9], [50, 60]], ADDING | {"outliers": 1}
    siting.locate(**data(costs, [10, 1], {"owner": "x"}), **rules).save(tmp_path / "plan")
    for name in ("sites", "open_sites", "baseline_sites"):
        assert pd.read_csv(tmp_path / "plan" / f"{name}.csv").columns[-1] == "nearest_load"
    siting.locate(**data(costs, [10, 1], {"nearest_load": 7}), **rules).save(tmp_path / "own")
    assert siting.load(tmp_path / "own").sites["nearest_load"].tolist() == [7, 7]


def test_without_a_map_sites_have_no_numbers(turned_away):
    assert "The maximum load binds at A;" in text_of(turned_away)


def test_warnings_and_the_worst_served_name_villages():
    villages = ["Ash", "Ash", "Elm, Upper", "Oak", "Oak", "Fir"]
    costs = [[5], [15], [INF], [INF], [INF], [9]]
    plan = siting.evaluate(**data(costs, [30, 10, 5, 4, 3, 1], village=villages))
    warning = "No route to an open site: 12 pupils, in or near Oak; Elm, Upper."
    assert warning in plan.summary["warnings"]
    assert text_of(plan, "The worst served").endswith("Ash 40 7.5 15 Fir 1 9 9")
    assert abridged(["Ash", "Oak"]) == "Ash, Oak"


def test_a_page_has_its_warnings_after_the_baseline_and_no_idle_setting(turned_away):
    document = plan_document(turned_away, PAGE)
    assert {"comparison", "worse"} <= {section.key for section in document.sections}
    assert "Sites in which alternatives differ" not in dict(document.settings)


@pytest.mark.parametrize("long", [0, 2000])
def test_the_workbook_keeps_dates_and_truth_values(long, monkeypatch):
    monkeypatch.setattr(writing, "_LONG", long or 1)
    own = {
        "seen": pd.to_datetime(["2024-02-29 13:30", None, "2025-01-01 00:00"]),
        "born": [date(1999, 12, 31), date(2001, 1, 2), None],
        "founded": [date(1850, 1, 1)] * 3,
        "paid": [True, None, False],
    }
    plan = siting.locate(**data([[1], [2], [3]], [1, 1, 1], **own), k=1)
    rows = openpyxl.load_workbook(BytesIO(workbook_bytes(plan)))["Clients"].values
    columns = {heading: cells for heading, *cells in zip(*rows, strict=True)}
    assert columns["seen"] == [datetime(2024, 2, 29, 13, 30), None, datetime(2025, 1, 1)]
    assert columns["born"] == [datetime(1999, 12, 31), datetime(2001, 1, 2), None]
    assert columns["founded"] == ["1850-01-01"] * 3
    assert list(map(repr, columns["paid"])) == ["True", "None", "False"]


@pytest.mark.parametrize("column", ["village", "Town", "locality", "settlement"])
def test_a_settled_candidate_is_named_after_the_clients_village(column):
    points = gpd.points_from_xy([9, 9.001], [47, 47])
    clients = gpd.GeoDataFrame({column: ["Ash", "Ash"]}, geometry=points, crs=4326)
    plan = siting.locate(clients, "settled:1", k=1, straight_line=True)
    assert plan.sites["name"].tolist() == ["Ash"]
    assert any(note.startswith("The one site is a point") for note in plan.summary["notes"])


def test_a_plan_that_changes_little_says_so_in_plain_words():
    rules = {"objective": "coverage", "max_cost": 30, "existing": ["A", "B"], "add": 1}
    same = siting.locate(**data([[5, 9, 9], [99, 99, 99]], [10, 10]), **rules)
    assert against_today(same).startswith(
        "The plan keeps both existing sites and adds 1. It serves as many pupils within 30 as "
        "today: 50%."
    )
    one = siting.locate(**data([[5, 9, 9], [99, 99, 9], [99, 99, 99]], [500, 1, 500]), **rules)
    assert "It serves 1 more pupil within 30: still 50%." in against_today(one)
