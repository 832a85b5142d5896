"""`require_at`: a site at a village or a spot."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import siting
from siting.inputs.osm.places import Gazetteer
from siting.study.loading import build_study
from siting.study.results.audit import audit
from tests.study.towns import grid_roads, street, table

VILLAGES = {
    "name": ["Mbéni", "Hill", "Twin", "توأم Twin"],
    "kind": "village",
    "rank": 4,
    "geometry": shapely.points([(10.02, 10.02), (10.001, 10), (10, 10.02), (10.02, 10)]),
}


def valley():
    """A street grid. The site s0 is 110 m from Hill, and none is near Mbéni."""
    network = siting.Network.from_lines(grid_roads())
    gazetteer = Gazetteer(gpd.GeoDataFrame(VILLAGES, crs=4326))
    homes = [(10, 10.004), (10.004, 10), (10.012, 10.012), (10.02, 10.016)]
    return {
        "clients": table("c", homes, name=["Farm", "Inn", "Mill", "Quay"]),
        "sites": table("s", [(10, 10), (10.008, 10.008), (10.012, 10.008)], beds=[9, 9, 9]),
        "network": replace(network, _gazetteer=gazetteer),
    }


@pytest.mark.parametrize(
    ("place", "lonlat", "site"),
    [
        ("MBENI", (10.02, 10.02), "at-mbeni"),
        ("hill", (10, 10), "s0"),
        ("Quay", (10.02, 10.016), "at-quay"),
        ("s2", (10.012, 10.008), "s2"),
        ("10.008, 10.0122", (10.012, 10.008), "s2"),
        ((10.008, 10.0122), (10.012, 10.008), "s2"),
        ([(10.008, 10.0122)], (10.012, 10.008), "s2"),
        (shapely.Point(10.016, 10.004), (10.016, 10.004), "at-10.00400N-10.01600E"),
    ],
)
def test_the_one_site_stands_there(place, lonlat, site):
    plan = siting.locate(**valley(), k=1, require_at=place)
    assert plan.summary["open_sites"] == [site]
    assert plan.sites.set_index("id").geometry[site].coords[0] == pytest.approx(lonlat)
    audit(plan)


def test_a_study_routes_only_the_new_candidate(monkeypatch):
    given = valley()
    study = siting.Study(**given, existing=["s0"])
    first = study.locate(add=1)
    widths = []
    routed = build_study._routed
    monkeypatch.setattr(
        build_study, "_routed", lambda *each: widths.append(len(each[2])) or routed(*each)
    )
    plans = [study.locate(add=2, require_at="Mbéni"), first.replace(add=2, require_at=["Mbéni"])]
    assert widths == [1, 1]
    more = table("s", [*given["sites"].get_coordinates().to_numpy(), (10.02, 10.02)])
    by_hand = siting.locate(**given | {"sites": more}, existing=["s0"], add=2, required=["s3"])
    for plan in plans:
        assert len(plan.summary["new_sites"]) == 2
        assert plan.sites["name"].iloc[-1] == "Mbéni"
        np.testing.assert_array_equal(plan.clients["cost"], by_hand.clients["cost"])
    assert "at-mbeni" not in plans[0].replace(require_at=None).sites["id"].tolist()
    assert "at-mbeni" not in study.locate(add=1).sites["id"].tolist()
    with pytest.raises(TypeError, match="belongs to a question"):
        siting.Study(**given, require_at="Hill")


def test_the_check_and_the_price_of_the_change():
    first = siting.locate(**valley(), k=2)
    plan = first.replace(require_at="Mbéni", exclude="s0")
    assert plan.summary["required_at"] == {"Mbéni": "at-mbeni"}
    assert plan.summary["earlier"]["changes"] == [
        {"option": "require_at", "before": None, "after": ["Mbéni"]},
        {"option": "exclude", "added": ["s0"], "removed": []},
    ]
    plan.summary["required_at"] = {"Mbéni": "s0"}
    plan.summary["settings"]["exclude"] = []
    with pytest.raises(siting.VerificationError, match="required site s0 is closed"):
        audit(plan)


def test_an_existing_site_meets_it_and_takes_no_new_one():
    plan = siting.locate(**valley(), existing=["s0"], add=1, require_at="Hill")
    assert (len(plan.summary["new_sites"]), plan.summary["warnings"]) == (1, [])
    assert any("the existing site s0, 110 m away" in note for note in plan.summary["notes"])


def test_a_new_candidate_has_no_figures_of_its_own():
    given = valley()
    lists = [given["sites"][:1], given["sites"][1:]]
    plan = siting.locate(**given | {"sites": lists}, k=2, max_load="beds", require_at="Mbéni")
    assert any("no figure for the new candidate" in text for text in plan.summary["warnings"])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"require_at": "Twin"}, r"fits 2 places: 10.02000,10.00000 \(village near Mbéni"),
        ({"require_at": "Mbeny"}, "Did you mean 'Mbéni'"),
        ({"require_at": "-10.01,10.01"}, "nowhere near"),
        ({"require_at": "10.2,10.01"}, "m from a usable road"),
        ({"require_at": "10.2,10.01", "drop_far": True}, "m from a usable road"),
        ({"require_at": (10.01, 10.01, 3.0)}, "not a float"),
        ({"require_at": "Hill", "exclude": "s0"}, "can only be met by s0"),
        ({"require_at": "Mbéni", "area": shapely.box(9, 9, 10.015, 11)}, "lies outside"),
    ],
)
def test_what_is_refused(rules, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**valley(), k=1, **rules)


def test_a_village_is_vetoed_by_the_column_that_the_plan_shows():
    with pytest.raises(siting.InputError, match="all the sites there, give 'place=Hill'"):
        siting.locate(**valley(), exclude="hill")
    plan = siting.locate(**valley(), k=1, exclude="place=Hill")
    assert plan.summary["settings"]["exclude"] == ["s0", "s1"]
    assert plan.sites["place"].tolist()[:2] == ["Hill", "Hill"]


def test_a_remote_spot_is_pointed_out():
    given = valley() | {"network": grid_roads(), "max_snap": 9000}
    plan = siting.locate(**given, k=2, require_at="10.06,10.02")
    warnings = " ".join(plan.summary["warnings"])
    assert "km from the nearest client" in warnings
    assert "m from a usable road, and every trip" in warnings


def test_a_matrix_has_only_its_own_sites():
    assert siting.locate(**street(), k=1, require_at="50,10.0012").summary["open_sites"] == ["s0"]
    with pytest.raises(siting.InputError, match=r"the nearest, s2, is 715 m away"):
        siting.locate(**street(), k=1, require_at="c4")
    with pytest.raises(siting.InputError, match="latitude comes first: give require_at='50"):
        siting.locate(**street(), k=1, require_at="10.001,50")
    homes, halls = pd.DataFrame({"id": ["Aa", "Bb"]}), pd.DataFrame({"id": ["bb", "cc"]})
    given = {"clients": homes, "sites": halls.assign(name=["Bb", "Cc"]), "matrix": [[9, 1], [0, 2]]}
    assert siting.locate(**given, k=1, require_at="BB").summary["open_sites"] == ["bb"]
    with pytest.raises(siting.InputError, match="a matrix has no costs for another"):
        siting.locate(**given, k=1, require_at="Aa")


def test_a_remedy_drops_a_place():
    asked = valley() | {"k": 1, "require_at": ["Hill", "Mbéni"]}
    with pytest.raises(siting.Infeasible, match="require_at= without '") as caught:
        siting.locate(**asked)
    assert any("require_at" in remedy for remedy in caught.value.remedies)
    for remedy in caught.value.remedies:
        siting.locate(**asked | remedy)


def test_an_added_candidate_needs_a_price():
    given = valley() | {"k": 1, "require_at": "Mbéni", "objective": "cheapest"}
    with pytest.raises(siting.InputError, match=r"adds the candidate at-mbeni.*10.02000,10.02000"):
        siting.locate(**given, opening_cost="beds")
    prices = {"s0": 1, "s1": 1, "s2": 1, "at-mbeni": 7}
    assert siting.locate(**given, opening_cost=prices).solution.value == 7


def test_a_demand_that_lapses_is_said():
    first = siting.locate(**valley(), k=2, require_at=["Hill", "Mbéni"])
    (warning,) = first.replace(require_at="mbeni").summary["warnings"]
    assert warning.startswith("A site is no longer required at: Hill. ")
    assert first.replace(k=3).summary["warnings"] == []
