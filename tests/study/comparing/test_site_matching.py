"""Which sites and clients two plans share, and which of their figures compare."""

import pytest

import siting
from siting.study.comparing.matching import difference, likeness, match_sites, same_rows
from tests.study.towns import street, table

METRE = 1 / 111_195  # In degrees of latitude.


def at(*metres, ids=None):
    places = table("s", [(10, 50 + north * METRE) for north in metres])
    return places.assign(id=list(ids)) if ids else places


def test_sites_go_by_place_and_not_by_id():
    assert same_rows(at(0, 500, 900), at(503, 0, 2000)).tolist() == [1, 0, -1]


def test_ids_tell_apart_sites_at_one_place():
    assert same_rows(at(0, 0, ids="ab"), at(0, 0, ids="ba")).tolist() == [1, 0]


def test_no_site_is_found_twice():
    assert same_rows(at(4, 1, 7, ids="abc"), at(0, 12, ids="xy")).tolist() == [-1, 0, 1]


def test_sites_without_places_go_by_id():
    nowhere = at(0, 500, ids="ab").set_geometry([None, None])
    assert same_rows(nowhere, at(7, 900, ids="bc")).tolist() == [-1, 0]


def test_open_sites_are_shared_under_other_ids():
    given = street()
    first = siting.locate(**given, k=2, required=["s0", "s1"])
    given["sites"]["id"] = ["s1", "s2", "s0"]
    second = siting.locate(**given, k=2, required=["s1", "s0"])
    match = match_sites(first, second)
    assert (match.shared, match.dropped, match.added) == ({"s0": "s1"}, ("s1",), ("s0",))


@pytest.mark.parametrize(
    ("asked", "changes", "unlike"),
    [
        ({}, {"k": 1}, set()),
        ({}, {"max_cost": 15}, {"max_cost"}),
        ({}, {"outliers": 5}, {"outliers", "value"}),
        ({}, {"objective": "median"}, {"objective", "value"}),
        ({}, {"unit": "km"}, {"unit", "max_cost", "value"}),
        ({}, {"demand": [1, 2, 3, 4, 5]}, {"demand", "value"}),
        ({}, {"clients": at(1, 2, 3, 4, 5).assign(people=1)}, {"clients", "demand", "value"}),
        ({"objective": "coverage", "max_cost": 3}, {"max_cost": 4}, {"max_cost", "value"}),
    ],
)
def test_likeness_names_what_differs(asked, changes, unlike):
    options = street() | {"k": 2} | asked
    if "clients" in changes:
        changes = {"clients": changes["clients"].assign(id=options["clients"]["id"])}
    found = likeness(siting.locate(**options), siting.locate(**options | changes))
    assert {name for name, same in vars(found).items() if not same} == unlike


def test_the_order_of_the_clients_does_not_matter():
    given = street()
    turned = given | {"clients": given["clients"][::-1], "matrix": given["matrix"][::-1]}
    assert likeness(siting.locate(**given, k=1), siting.locate(**turned, k=1)).value


@pytest.mark.parametrize(
    ("first", "second", "within"),
    [
        ((100, 100), (100, 100), False),
        ((100, 100), (104, 99), True),
        ((100, 90), (104, 104), False),
        ((100, 90), (95, 95), True),
        ((100, 98), (110, 101), False),
    ],
)
def test_a_difference_is_within_the_gaps_if_the_ranges_overlap(first, second, within):
    summaries = [{"value": value, "lower_bound": bound} for value, bound in (first, second)]
    assert difference(*summaries).within_gaps is within
