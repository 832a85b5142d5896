"""Lists that can each be read, and disagree: in spelling, in currency, or on which axis is x."""

import numpy as np
import pandas as pd
import pytest

import siting
from siting.inputs.exchanged import exchanged_points
from siting.inputs.labels import doubtful_labels
from siting.inputs.points import as_points
from siting.model.messages import Named
from tests.inputs.samples import refusal, write

HOMES = pd.DataFrame({"id": list("abc"), "lon": [30, 30.01, 30.1], "lat": 1.0})
PLOTS = HOMES.assign(id=list("pqr"))


def locate(clients=HOMES, sites=PLOTS, **rules):
    return siting.locate(clients, sites, straight_line=True, **rules)


def told(plan):
    return " ".join(plan.summary["warnings"])


@pytest.mark.parametrize(
    "pair",
    [
        ("Côte", "Cote"),
        ("Côte", "Côte".encode().decode("cp1252")),
        ("Łódź", "LODZ"),
        ("München", "Muenchen"),
        ("Murang'a", "Muranga"),
        ("Homa Bay", "Homa-Bay"),
        ("North  East", "Northeast"),
        ("St. Ives", "Saint Ives"),
        ("Gulu", "Gulu District"),
        ("Tyne & Wear", "Tyne and Wear"),
        ("01", "1"),
    ],
)
def test_two_spellings_are_pointed_out(pair):
    (warning,) = doubtful_labels([pd.Series(pair)], Named("group", "ward"))
    assert f"{pair[0]!r} and {pair[1]!r}" in warning


def test_different_names_are_not():
    names = ["Ward 1", "Ward 11", "1-11", "11-1", "1.1", "<5", ">5", "-2", "2", "II", "III", "A+"]
    names += [
        "A-",
        "Upper East",
        "Upper West",
        "पाली",
        "पीली",
        "北区",
        "南区",
        "?",
        "-",
        "",
        "ward 1",
    ]
    names += ["Gulu", "Gulu City", "A", "AE"]
    assert not list(doubtful_labels([pd.Series(names)], Named("group", "ward")))


@pytest.mark.parametrize("rule", [{"quota": "ward=..1"}, {"group": "ward"}, {"within": "ward"}])
def test_every_rule_reads_a_district_alike(rule):
    def plan(*wards):
        return locate(HOMES.assign(ward=wards), PLOTS.assign(ward=wards), max_sites=3, **rule)

    assert "'Côte' and 'Cote'" in told(plan("Côte", "Cote", "Hill"))
    cased = plan("Côte", " CÔTE", "Hill")
    assert "spellings" not in told(cased)
    if "quota" in rule:
        assert cased.summary["quotas"][0]["open"] == {"Côte": 1, "Hill": 1}
    elif "group" in rule:
        assert cased.groups[["group", "demand"]].to_numpy().tolist() == [["Côte", 2], ["Hill", 1]]
    else:
        assert cased.clients["within"].tolist() == ["Côte", "Côte", "Hill"]


@pytest.mark.parametrize(
    ("land", "size"),
    [
        ({"land": "$1000"}, {"cost": "KES 9000"}),
        ({"land (USD)": 1000}, {"cost": "KSh 9000"}),
        ({"land": "1000 EUR"}, {"cost (£)": 9000}),
        ({"land_usd": 1000}, {"cost_kes": 9000}),
        ({"land in euros": 1000}, {"cost": 9000, "currency": "UGX"}),
        ({"land": 1000, "Currency": ["USD", "USD", "KES"]}, {"cost": 9000}),
        ({"land (CAD)": "US$1000"}, {"cost": 9000}),
    ],
)
def test_two_currencies_are_not_added_up(land, size):
    rules = {"opening_cost": next(iter(land)), "sizes": [{"name": "small", **size}], "k": 1}
    assert "several currencies" in refusal(locate, sites=PLOTS.assign(**land), **rules)


@pytest.mark.parametrize(
    ("land", "size"), [("$1000", "9000 CAD"), ("KSh 1000", "KES 9000"), ("€1000", 9000)]
)
def test_one_currency_may_be_written_in_two_ways(land, size):
    sizes = [{"name": "small", "cost": size}]
    plan = locate(sites=PLOTS.assign(land=land), opening_cost="land", sizes=sizes, budget=10_000)
    assert plan.summary["money"]["opening"] == 10_000
    assert "one currency" in " ".join(plan.summary["notes"])


@pytest.mark.parametrize("today", ["cost (KES)\nt,30.2,1,5", "cost\nt,30.2,1,KES 5"])
def test_existing_sites_are_held_to_the_currency_of_the_new(tmp_path, today):
    rules = {"existing": write(tmp_path, f"id,lon,lat,{today}"), "add": 1, "opening_cost": "cost"}
    assert "several currencies" in refusal(locate, sites=PLOTS.assign(**{"cost ($)": 9}), **rules)


def turned(table):
    return table.assign(lon=table["lat"], lat=table["lon"])


@pytest.mark.parametrize(
    ("lists", "words"),
    [
        ({"sites": turned(PLOTS)}, "3 sites of 3"),
        ({"clients": turned(HOMES)}, "if it is the clients that are swapped"),
        ({"existing": turned(PLOTS[:1]).assign(id="old")}, "1 site of 1 ('old')"),
        ({"baseline": turned(PLOTS[:1]).assign(id="old")}, "1 site of 1 ('old')"),
        ({"sites": pd.concat([PLOTS[:2], turned(PLOTS[2:])])}, "1 site of 3 ('r')"),
        ({"clients": pd.concat([HOMES[:2], turned(HOMES[2:])])}, "1 client of 3 ('c')"),
    ],
)
def test_exchanged_coordinates_are_noticed_without_roads(lists, words):
    warnings = told(locate(**lists, k=2))
    assert "seem swapped" in warnings
    assert words in warnings


def scattered(random, middle, width, count):
    points = np.add(middle, random.uniform(-width, width, (count, 2)) / 2)
    return pd.DataFrame(points, columns=["lon", "lat"])


def test_a_city_near_its_own_mirror_image_is_still_told_from_it():
    random = np.random.default_rng(0)
    homes, plots = (scattered(random, (31.24, 30.04), 0.3, count) for count in (200, 5))
    assert not list(exchanged_points(as_points(homes), [as_points(plots)]))
    assert list(exchanged_points(as_points(homes), [as_points(turned(plots))]))


@pytest.mark.parametrize("middle", [(8, 9), (36, -1), (120, 30), (-3, 54)])
def test_a_country_and_a_far_site_are_not_suspected(middle):
    random = np.random.default_rng(0)
    homes, plots = (scattered(random, middle, 8, count) for count in (500, 30))
    abroad = scattered(random, np.add(middle, 20), 1, 1)
    assert not list(exchanged_points(as_points(homes), [as_points(plots), as_points(abroad)]))
