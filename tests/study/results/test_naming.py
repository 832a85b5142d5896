"""Sites are named after the map's streets and villages, which the plan carries with it."""

import pandas as pd
import pytest

import siting
from tests.inputs.osm.server import serving
from tests.roads.maps import STREET, elements, points, square, write
from tests.study.towns import assert_same_plan

WAYS = [
    ({**STREET, "name": "=High  St, <b>"}, [(0, 0), (10, 0)]),
    (STREET, [(10, 0), (40, 0)]),
    ({**STREET, "name": "Deep Tunnel", "tunnel": "yes"}, [(20, 0), (21, 0)]),
    ({"place": "village", "name": "Ost"}, square(39, 0, 41, 2)),
    ({"natural": "water"}, square(3, 3, 5, 5)),
]
SCHOOL = {"amenity": "school"}
NODES = {
    (0, 1): {"place": "town", "name": "Wést"},
    (13, 1): {"place": "hamlet", "name": "Farm"},
    (2, 1): {"place": "locality", "name": "Field"},
    (3, 1): {"place": "village"},
    **dict.fromkeys([(1, 0.2), (2, 0.2), (13, 0.2), (20.5, 0.1), (39, 0.1)], SCHOOL),
    (5, 0.2): SCHOOL | {"name": "St Mary"},
}
HOMES = points((0, 0), (12, 0), (40, 0))
# The hamlet is 7.5 steps from the fourth, which counts as 22.5; the village is 19.3 away.
EXPECTED = [
    ("=High St, <b>, Wést", "Wést"),
    ("=High St, <b>, Wést (2)", "Wést"),
    ("Farm", "Farm"),
    ("2.1 km W of Ost", "Ost"),
    ("Ost", "Ost"),
    ("St Mary", "Wést"),
]


@pytest.fixture
def extract(tmp_path):
    return write(tmp_path, elements(WAYS, NODES))


def named(plan):
    west_to_east = plan.sites.assign(own=plan.sites["name"] == "St Mary", x=plan.sites.geometry.x)
    return list(west_to_east.sort_values(["own", "x"])[["name", "place"]].itertuples(False, None))


def test_unnamed_features_get_a_street_and_a_place_and_keep_their_ids(extract):
    plan = siting.evaluate(HOMES, "osm:amenity=school", network=extract)
    assert named(plan) == EXPECTED
    assert plan.sites["id"].str.fullmatch(r"node/\d+").all()
    assert plan.places["name"].tolist() == ["Wést", "Ost", "Farm"]


def test_a_download_has_the_same_names(tmp_path):
    with serving() as server:
        server.items = elements(WAYS, NODES)
        servers = siting.Servers(overpass_url=server.url, nominatim_url=server.url, cache=tmp_path)
        area = points((-1, -1), (42, -1), (42, 3), (-1, 3))
        network = siting.Network.from_points(area, servers=servers)
        assert named(siting.evaluate(HOMES, "osm:amenity=school", network=network)) == EXPECTED


def test_candidates_and_the_baseline_are_named_and_the_folder_keeps_the_map(extract, tmp_path):
    plan = siting.locate(HOMES, "auto:3", network=extract, existing="osm:amenity=school", add=1)
    assert not plan.sites["name"].str.contains("Candidate|node/").any()
    assert sorted(plan.comparison.sites["name"]) == sorted(
        plan.sites.loc[plan.sites["existing"], "name"]
    )
    assert plan.water["kind"].tolist() == ["lake"]
    plan.save(tmp_path / "plan")
    assert_same_plan(siting.check(tmp_path / "plan"), plan)
    assert "place" not in pd.read_csv(tmp_path / "plan" / "sites.csv")


def test_the_users_own_names_and_places_stay(extract):
    sites = points((1, 0)).assign(id="p1", name="Candidate 1", Place="Old market")
    plan = siting.evaluate(HOMES, sites, network=extract)
    assert plan.sites[["name", "Place"]].to_numpy().tolist() == [["Candidate 1", "Old market"]]
    assert "place" not in plan.sites


@pytest.mark.parametrize(
    ("name", "below", "expected"),
    [
        ("Long Bore", 8, ""),
        ("Tunnel du Port", 1, ""),
        ("Eiksundtunnel", 1, ""),
        ("Hill Rd", 1, "Hill Rd"),
    ],
)
def test_the_open_mouth_of_a_tunnel_names_no_site(tmp_path, name, below, expected):
    road = {**STREET, "name": name}
    ways = [(road, [(0, 0), (3, 0)]), ({**road, "tunnel": "yes"}, [(3, 0), (3 + below, 0)])]
    extract = write(tmp_path, elements(ways, {(2.9, 0.1): SCHOOL}))
    site = siting.evaluate(points((0, 0)), "osm:amenity=school", network=extract).sites.iloc[0]
    assert site["name"] == (expected or site["id"])
