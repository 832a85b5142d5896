"""The headline claims no more than is proven."""

from dataclasses import replace

import pytest

import siting
from siting.report.summary import against_today, headline
from tests.study.towns import street

OPEN = {"status": "feasible", "lower_bound": 3.4567, "gap": 0.1301}


@pytest.fixture(scope="module")
def plan():
    return siting.locate(**street(), k=2, outliers=5)


def test_a_proven_plan(plan):
    # s0 and s1 give trips of 1, 1, 1 and 3.
    assert headline(plan) == (
        "All but 5 of 105 people are within 3 minutes of one of 2 sites; "
        "among the 3 listed candidates, no plan has a shorter longest trip. "
        "Counting those left out, trips reach 14 minutes and average 2.38 minutes."
    )


@pytest.mark.parametrize(
    ("rules", "start", "end"),
    [
        # With every hall open the trips are 1, 1, 1, 1 and 10.
        ({"max_cost": 2}, "95% of 105 people are within 2 minutes of one of 3", "the nearest."),
        ({}, "95% of 105 people are within 1 minute of", "the nearest."),
        ({"standards": [0.5, 5]}, "0% of 105 people", "nearest. 95% are within 5 minutes."),
        ({"standards": [10, 20]}, "All 105 people are within 10 minutes", "the nearest."),
    ],
)
def test_an_evaluation_leads_with_a_share(rules, start, end):
    text = headline(siting.evaluate(**street(), **rules))
    assert text.startswith(start)
    assert text.endswith(end)


def test_coverage_leads_with_a_share_and_says_who_gains():
    plan = siting.locate(**street(), existing="today", add=1, objective="coverage", max_cost=3)
    assert headline(plan).startswith("95% of 105 people are within 3 minutes of one of 2 sites;")
    assert against_today(plan).endswith("The trip gets shorter for 75 people. New: No. 2 s1.")


def test_a_trip_that_does_not_change_is_said_once():
    # The last home is 10 from s2, with or without s1.
    plan = siting.locate(**street(), existing=["s0", "s1", "s2"], close=1)
    assert "The longest trip is 10 minutes, as today." in against_today(plan)


def test_cheapest_leads_with_money():
    # s1 alone gives trips of 6, 4, 1, 3 and 14, which is 360 for all.
    plan = siting.locate(**street(), objective="cheapest", opening_cost=1000, travel_price=2)
    assert headline(plan) == (
        "The plan costs 1,720: 1,000 to open its sites and 720 for travel; "
        "among the 3 listed candidates, no plan costs less. "
        "All 105 people are within 14 minutes of the one site."
    )


def test_the_headline_and_the_figures_agree_on_who_is_left_out(plan):
    text = str(replace(plan, summary=plan.summary | {"unserved": 8616.3}))
    assert "All but 8,616 of" in text
    assert "Left out 8,616 people" in " ".join(text.split())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"radius": 7.4001}, "within 7.41 minutes"),
        ({"radius": 7.400000095367432}, "within 7.4 minutes"),
        ({"radius": 1001.33, "unit": ""}, "within 1,002 of"),
        (OPEN, "may exist, but none gets the longest trip below 3.45 minutes."),
        (OPEN | {"lower_bound": 0}, "; a better plan may exist."),
        (OPEN | {"objective": "median"}, "none has over 14% less travel"),
        (OPEN | {"objective": "coverage"}, "none leaves out fewer than 3.45."),
        (OPEN | {"objective": "fewest"}, "none has fewer than 4."),
        ({"question": "evaluate"}, "2 sites, each going to the nearest."),
    ],
)
def test_figures_are_rounded_to_the_safe_side(plan, change, words):
    assert words in headline(replace(plan, summary=plan.summary | change))
