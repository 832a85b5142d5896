"""What decides a plan, on a street where it can be worked out on paper."""

import pytest

import siting
from siting.report.deciding import what_decides
from tests.study.towns import street


def decides(**rules):
    return what_decides(siting.locate(**street(), **rules))


def test_a_bound_with_room_to_spare_is_not_named():
    rules = {"min_load": 1, "max_load": 500, "opening_cost": 1, "budget": 50, "max_sites": 4}
    assert decides(**rules) == (
        "The longest trip, 10 minutes, is that of client c4 (5 people); the next is 1 minute."
    )


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"k": 2}, "The number of sites is fixed at 2."),
        ({"max_sites": 1}, "The limit of 1 site is reached."),
        ({"k": 2, "outliers": 5}, "outliers allowed (5 people) have no room for that trip"),
        ({"k": 3, "max_load": 45}, "maximum load binds at site no. 3;"),
        ({"k": 3, "min_load": 30}, "minimum load binds at sites no. 1 and 2;"),
        ({"k": 3, "max_load": [100, 100, 4]}, "sent past a site 10 minutes away"),
        ({"opening_cost": 10, "budget": 25}, "The 5 left of the budget buys no further site."),
        ({"opening_cost": 10, "budget": 20}, "The budget is spent in full."),
        ({"quota": "today=..0"}, "quota of at most 0 sites by today binds for"),
        ({"k": 1, "objective": "coverage", "max_cost": 3.9}, "another 20 people miss it"),
    ],
)
def test_what_binds_is_named(rules, words):
    assert words in decides(**rules)


def test_nothing_decides_an_evaluation():
    assert what_decides(siting.evaluate(**street())) == ""
