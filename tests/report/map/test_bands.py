from dataclasses import replace

import pytest

from siting.report.map.bands import cost_bands
from tests.report.map.town import town


def labels(plan):
    return [label.replace("\N{EN DASH}", "-") for label in cost_bands([plan]).labels]


def test_one_long_trip_does_not_stretch_the_bands():
    plan = town()
    plan.flows.loc[0, "cost"] = plan.summary["radius"] = 737
    assert labels(plan) == ["0-1", "1-2", "2-3", "3-4", "4-5", "over 5"]
    assert cost_bands([plan]).classify([5, 5.1, 737]).tolist() == [4, 5, 5]


@pytest.mark.parametrize(
    ("standards", "expected"),
    [
        ([2, 5], ["0-2", "2-5", "5-10", "10-20"]),
        ([3, 7, 60, 90], ["0-3", "3-7", "7-60"]),
        ([30], ["0-30"]),
    ],
)
def test_standards_set_the_bands_as_far_as_trips_go(standards, expected):
    """The one who is left out lives 11 minutes from a site."""
    plan = town()
    plan.summary["settings"]["standards"] = standards
    assert labels(plan) == expected


def test_many_standards_get_a_colour_each():
    plan = town()
    settings = plan.summary["settings"] | {"standards": [i / 2 for i in range(1, 13)]}
    plan = replace(plan, summary=plan.summary | {"settings": settings})
    assert len(set(cost_bands([plan]).colours)) == 13
