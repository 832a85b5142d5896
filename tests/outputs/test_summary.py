"""The headline claims no more than is proven."""

from dataclasses import replace

import pytest

import siting
from siting.outputs.summary import headline
from tests.planning.towns import street

OPEN = {"status": "feasible", "lower_bound": 3.4567, "gap": 0.1301}


@pytest.fixture(scope="module")
def plan():
    return siting.locate(**street(), k=2, outliers=5)


def test_a_proven_plan(plan):
    # s0 and s1 give trips of 1, 1, 1 and 3.
    assert headline(plan) == (
        "All but 5 of 105 people are within 3 minutes of one of 2 sites; "
        "no plan has a shorter longest trip."
    )


def test_the_headline_and_the_figures_agree_on_who_is_left_out(plan):
    text = str(replace(plan, summary=plan.summary | {"unserved": 8616.3}))
    assert "All but 8,616 of" in text
    assert "Left out      8,616 people" in text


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
