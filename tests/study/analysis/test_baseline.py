"""Gains and losses against a baseline."""

import numpy as np
import pytest

import siting
from tests.study.towns import routed_town, street


def test_a_comparison_worked_on_paper():
    # From s0, the trips are 1 1 4 8 19; from s2 they are 10 8 5 1 10.
    plan = siting.locate(**street(), k=1, baseline="today")
    found = plan.comparison
    assert (found.opened, found.closed) == (("s2",), ("s0",))
    assert found.clients["change"].tolist() == [9, 7, 1, -7, -9]
    assert (found.gained, found.lost, found.unchanged) == (45, 60, 0)
    assert found.mean_gain == pytest.approx((40 * 7 + 5 * 9) / 45)
    assert found.mean_loss == pytest.approx((10 * 9 + 20 * 7 + 30 * 1) / 60)
    assert (found.max_loss, found.radius, found.unserved) == (9, 19, 0)
    assert found.sites["load"].tolist() == [105]


def test_the_baseline_gets_the_same_outliers():
    found = siting.locate(**street(), k=2, outliers=5, baseline=["s0"]).comparison
    assert (found.radius, found.unserved) == (8, 5)


def test_a_new_route_is_a_gain_of_no_stated_size():
    places = street()
    places["matrix"][4, 0] = np.inf
    found = siting.locate(**places, k=1, baseline="today").comparison
    assert (found.gained, found.mean_gain, found.unserved) == (45, 7, 5)
    assert np.isnan(found.clients["change"][4])


def test_sites_of_another_file_are_matched_by_place_not_by_id():
    places = routed_town()
    today = places["sites"].iloc[[0, 1]].assign(id=["s2", "old"])
    found = siting.locate(**places, k=2, required=["s1", "s2"], baseline=today).comparison
    assert (found.opened, found.closed) == (("s2",), ("s2",))
    assert found.sites["kept"].tolist() == [False, True]
    trips = places["network"].costs(places["clients"], today).min(axis=1)
    np.testing.assert_allclose(found.clients["baseline_cost"], trips)


@pytest.mark.parametrize(
    ("baseline", "message"), [("old.csv", "Nor is there a file"), ([], "selects no site")]
)
def test_a_baseline_that_names_nothing_is_refused(baseline, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**street(), k=1, baseline=baseline)


@pytest.mark.parametrize("objective", ["center", "median", "fewest"])
@pytest.mark.parametrize("split", [False, True])
def test_changing_no_site_changes_no_trip(objective, split):
    rules = {"max_load": 40, "objective": objective, "split": split, "group": "band"}
    plan = siting.locate(**street(), existing="s0,s1,s2", close=0, **rules)
    found = plan.comparison
    assert (found.gained, found.lost, found.broken) == (0, 0, ())
    assert found.sites["load"].tolist() == plan.sites["load"].tolist()
    assert not plan.groups[["gained", "lost"]].any(axis=None)


def test_existing_sites_keep_the_load_bounds_where_they_can():
    # At the nearest, s1 would have 75. With 60 at most, the home at 5 goes to s0: 1 1 4 3 14.
    found = siting.locate(**street(), existing="s0,s1", add=1, max_load=60).comparison
    assert found.clients["baseline_cost"].tolist() == [1, 1, 4, 3, 14]
    assert (found.sites["load"].tolist(), found.assigned, found.broken) == ([60, 45], True, ())
    assert (found.gained, found.lost) == (75, 0)


@pytest.mark.parametrize("given", [{"existing": "s1", "add": 1}, {"baseline": "s1", "k": 2}])
def test_a_bound_that_todays_sites_break_explains_a_loss(given):
    found = siting.locate(**street(), **given, required="s1", max_load=55).comparison
    assert not found.assigned
    assert found.lost > 0
    assert found.broken == (
        "Above the maximum load: 1 site (s1).",
        "The plan must keep the load bounds, which explains the longer trips.",
    )
