"""`settled:N` puts candidates on streets among homes, and names them after their place."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import siting
from tests.roads.maps import STREET, degrees, elements, line, points, square, write

TRACK = {"highway": "track"}
# From west to east: a town, a bridge, a hamlet, a village on a track, and a hut at its end.
WAYS = [
    ({**STREET, "name": "High St"}, [(0, 0), (4, 0), (10, 0), (19, 0)]),
    ({**STREET, "bridge": "yes"}, [(19, 0), (21, 0)]),
    ({"highway": "tertiary", "name": "Hill Rd"}, [(21, 0), (45, 0)]),
    (TRACK, [(45, 0), (120, 0)]),
    ({"highway": "service"}, [(4, 0), (4, 0.25), (9, 0.25)]),
    ({"highway": "primary_link"}, [(0, 0), (0, 0.25), (3, 0.25)]),
]
NODES = {
    (5, 1): {"place": "town", "name": "Town"},
    (40, 1): {"place": "hamlet", "name": "Hamlet"},
    (80, 1): {"place": "village", "name": "Upland"},
}
TOWN = [(x, y) for x in np.arange(0, 10, 0.25) for y in (-0.3, 0.3)]
HAMLET = [(39.5 + n / 5, 0.2) for n in range(6)]
UPLAND = [(79.5 + n / 10, 0.2) for n in range(12)]
BY_THE_BRIDGE, HUT = (20, 0.2), (119, 0.2)
HOMES = points(*TOWN, *HAMLET, *UPLAND, BY_THE_BRIDGE, HUT)


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    return write(tmp_path_factory.mktemp("map"), elements(WAYS, NODES))


def steps(sites):
    """Give the x and y of the sites on the test map, from west to east."""
    xy = (sites.get_coordinates().to_numpy() - (10, 0)) * 1000
    return xy[np.argsort(xy[:, 0])].T.round(3)


def notes(study):
    return " ".join(study.locate(k=1, objective="coverage", max_cost=5).summary["notes"])


@pytest.mark.parametrize("options", [{}, {"mode": "walk"}, {"straight_line": True}])
def test_the_town_gets_most_and_each_smaller_place_one_in_its_middle(extract, options):
    study = siting.Study(HOMES, "settled:6", extract, **options)
    x, y = steps(study.sites)
    assert (y == 0).all()  # The service road and the ramp are nearer to half of the town.
    assert (x[:4] < 10).all()
    assert x[4:] == pytest.approx([40, 80], abs=0.15)
    assert set(study.sites["id"]) == {f"settled-{n}" for n in range(1, 7)}
    town = ["Town, High St", *(f"Town, High St ({n})" for n in (2, 3, 4))]
    assert sorted(study.sites["name"]) == ["Hamlet, Hill Rd", *town, "Upland"]
    assert "1 on a track" in notes(study)


def test_too_many_are_told_and_none_is_on_the_bridge_or_at_the_hut(extract):
    study = siting.Study(HOMES, "settled:500", extract)
    x, _ = steps(study.sites)
    assert ((x < 10) | (abs(x - 40) < 1) | (abs(x - 80) < 1)).all()
    assert np.diff(x).min() * 111.2 >= 20
    assert f"settled:500 gives only {len(x)}" in notes(study)
    assert study.sites["name"].is_unique


def test_the_order_of_the_clients_does_not_matter(extract):
    shuffled = HOMES.sample(frac=1, random_state=0).reset_index(drop=True)
    one, other = (siting.Study(homes, "settled:3", extract).sites for homes in (HOMES, shuffled))
    assert steps(one) == pytest.approx(steps(other), abs=0.25)


def test_clients_without_demand_get_none_also_in_a_study_that_changes(extract):
    homes = HOMES.assign(now=1, later=(HOMES.geometry.x > degrees(30, 0)[0]).astype(int))
    plan = siting.locate(homes, "settled:2", extract, demand="now", k=1)
    assert steps(plan.sites)[0].min() < 10
    assert steps(plan.replace(demand="later").sites)[0].min() > 39


def test_a_required_candidate_stays_where_it_was_with_other_clients(extract, tmp_path):
    sites = siting.Study(HOMES, "settled:6", extract).sites.set_index("name")
    chosen = sites.loc["Hamlet, Hill Rd"]
    plan = siting.locate(HOMES, ["settled:6", "auto:3"], extract, k=2, required=[chosen["id"]])
    plan.save(tmp_path / "plan")
    again = siting.load(tmp_path / "plan").replace(clients=points(*TOWN))
    kept = again.sites[again.sites["required"]]
    assert kept[["id", "name"]].to_numpy().tolist() == [[chosen["id"], "Hamlet, Hill Rd"]]
    assert kept.geometry.iloc[0].distance(chosen.geometry) < 1e-7
    assert len(again.sites[again.sites["id"].str.contains("settled")]) == 6 + 1  # None makes way.


def test_none_is_outside_the_area_or_in_a_flood(extract):
    north = shapely.Polygon([degrees(*corner) for corner in square(-1, 0.1, 11, 1)])
    _, y = steps(siting.Study(HOMES, "settled:3", extract, area=north).sites)
    assert len(y) == 3
    assert (y > 0.1).all()
    flood = shapely.Polygon([degrees(*corner) for corner in square(38, -1, 42, 1)])
    x, _ = steps(siting.Study(HOMES, "settled:6", extract, avoid=flood).sites)
    assert len(x) == 6
    assert not (abs(x - 40) < 2).any()


@pytest.mark.parametrize(("road", "reached"), [(STREET, True), (TRACK, False)])
def test_a_lone_home_on_roads_of_its_own_gets_one_only_on_a_street(tmp_path, road, reached):
    extract = write(tmp_path, elements([WAYS[0], (road, [(0, 90), (30, 90)])]))
    study = siting.Study(points(*TOWN, (5, 90.2)), "settled:2", extract)
    assert (steps(study.sites)[1].max() == 90) == reached
    assert ("in reach of 1 client" in notes(study)) != reached


def test_people_spread_thinly_over_roadless_land_get_none(tmp_path):
    extract = write(tmp_path, elements([(STREET, [(0, 0), (40, 0)])]))
    cells = points(*((x, y) for x in range(40) for y in range(40)))
    in_village = shapely.dwithin(cells.geometry.array, shapely.Point(degrees(20, 30)), 0.0015)
    people = np.where(in_village, 20, np.where(cells.geometry.y < 0.002, 5, 1))
    study = siting.Study(cells.assign(people=people), "settled:12", extract, demand="people")
    x, y = steps(study.sites)
    assert np.hypot(x - 20, y - 30)[y > 0].max() < 2
    assert f"{(y > 0).sum()} at a client, off the road" in notes(study)


def test_a_layer_without_classes_and_its_graph_give_spots_on_any_road():
    lines = gpd.GeoDataFrame(geometry=[line((0, 0), (120, 0))], crs=4326)
    homes = HOMES.assign(place=["Town"] * len(TOWN) + ["Elsewhere"] * (len(HOMES) - len(TOWN)))
    for network in (lines, siting.Network.from_lines(lines).to_graph()):
        study = siting.Study(homes, "settled:3", network)
        assert (steps(study.sites)[1] == 0).all()
        assert sorted(study.sites["name"]) == ["Elsewhere", "Elsewhere (2)", "Town"]
        assert "the network has no classes" in notes(study)


def test_without_roads_they_are_at_the_clients_and_take_their_names():
    villages = points((0, 0), (50, 0), (100, 0), (150, 0), (200, 0)).assign(
        id=["a", "b", "c", "17", "e"],
        name=["Ost", "Ost", "West", None, "Empty"],
        demand=[9000, 300, 2, 40, 0],
    )
    study = siting.Study(villages, "settled:9", straight_line=True)
    assert steps(study.sites)[0].tolist() == [0, 50, 100, 150]
    assert study.sites["name"].tolist() == ["Ost", "Ost (2)", "West", "Near client 17"]


@pytest.mark.parametrize("count", ["", "0", "-3", "2.5", "many", "100001"])
def test_a_bad_number_is_refused(count):
    with pytest.raises(siting.InputError, match=r"such as settled:200|1 to 100,000"):
        siting.Study(HOMES, f"settled:{count}", straight_line=True).locate(k=1)


def test_clients_cannot_be_made_from_themselves(extract):
    with pytest.raises(siting.InputError, match="where the clients live"):
        siting.locate("settled:5", "auto:3", extract, k=1)
