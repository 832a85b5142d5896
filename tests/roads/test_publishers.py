"""The classes, junctions and partial rules of each publisher's roads."""

import json

import networkx as nx
import pyproj
import pytest

from siting import InputError
from siting.roads.network import Network
from tests.roads.maps import STEP, STREET, degrees, elements, line, points, steps, write
from tests.roads.test_layers import BLOCK, layer, trips


def minutes(roads, origin, destination):
    return roads.costs(points(origin), points(destination))[0, 0]


@pytest.mark.parametrize(
    ("columns", "drive", "walk"),
    [
        ({"obj_type": ["40-Railways", "10-Streets and Roads"]}, 20, 20),
        ({"obj_type": ["40-Railway lines", "10-Gemeindeweg"]}, 20, 20),
        ({"feature": ["Footpaths (31)", "Local streets (12)"]}, 20, 10),
        ({"descr": ["R: Railroad", "S: Street"]}, 20, 20),
        ({"k": ["5155 steps", "5113 primary"]}, 20, 10),
        ({"code": [5153, 5122]}, 20, 10),
        ({"code": [6101.0, 5113.0]}, 20, 20),
        ({"code": [5153, 17]}, 10, 10),
        ({"id": [5153, 5122]}, 10, 10),
        ({"label": ["Railway Street", "Ferry Road"]}, 10, 10),
        ({"MTFCC": ["R1011 Railroad Feature", "S1400 Local Neighborhood Road"]}, 20, 20),
        (
            {"class": ["Unknown"] * 2, "function": ["Restricted Local Access Road", "B Road"]},
            20,
            10,
        ),
        ({"class": ["Unknown", "A Road"], "formOfWay": ["Guided Busway", "Roundabout"]}, 20, 20),
    ],
)
def test_coded_classes(columns, drive, walk):
    lines = layer(BLOCK, **columns)
    assert (trips(lines), trips(lines, "walk")) == ((drive, drive), (walk, walk))


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        ("Motorway, Collapsed Dual Carriageway", "motorway"),
        ("A Road Primary", "trunk"),
        ("A Road", "primary"),
        ("A-roads", "primary"),
        ("B Road, Collapsed Dual Carriageway", "secondary"),
        ("Classified Unnumbered", "tertiary"),
        ("Minor Road", "unclassified"),
        ("Local Street", "residential"),
        ("Secondary Access Road", "service"),
        ("2 - Secondary road", "secondary"),
    ],
)
def test_british_classes(word, kind):
    roads = Network.from_lines(layer(BLOCK, road_classification=[word, "Not Classified"]))
    assert set(roads.lines()["road_class"]) == {kind, "road"}
    assert len(roads.notes) == 1


def test_ordnance_surveys_directions():
    assert trips(layer(BLOCK, directionality=["in opposite direction", "both directions"])) == (
        20,
        10,
    )


@pytest.mark.parametrize("columns", [{"type": [10, 40]}, {"obj_typ": ["Gleis", "Weg"]}])
def test_classes_that_are_not_understood_are_named(columns):
    note = Network.from_lines(layer(BLOCK, **columns)).notes[1]
    assert "any railway or path" in note
    assert all(str(value).lower() in note for values in columns.values() for value in values)


def test_the_users_speed_for_a_class_overrules_the_layers():
    lines = layer(BLOCK, type=["A Road", "Local Road"], speed=[30, 1])
    roads = Network.from_lines(lines, speeds={"primary": 60})
    assert minutes(roads, (0, 0), (10, 0)) == pytest.approx(10 * STEP / 1000)


# An interstate under two streets, which a third joins. The trip is between the first two.
STREETS = [line((0, -9), (0, 0), (0, 9)), line((90, -9), (90, 0), (90, 9)), line((0, 9), (90, 9))]
INTERSTATE = [(-9, 0), (0, 0), (2, 0), (88, 0), (90, 0), (99, 0)]
RAMPS = [line((0, -1), (2, 0)), line((88, 0), (90, -1))]


@pytest.mark.parametrize(
    ("interstates", "ramps", "street", "length"),
    [
        ([line(*INTERSTATE)], [], "S1400", 110),
        ([line(*INTERSTATE[:2]), line(*INTERSTATE[1:5]), line(*INTERSTATE[4:])], [], "S1400", 110),
        ([line(*INTERSTATE)], RAMPS, "S1400", 86 + 2 * 5**0.5),
        ([line(*INTERSTATE[1:5])] * 2, [], "S1400", 92),
        ([line(*INTERSTATE)], [], "S1200", 92),
    ],
    ids=["overpasses", "edges", "ramps", "its ends", "main roads alone"],
)
def test_where_a_tiger_interstate_is_joined(interstates, ramps, street, length):
    codes = ["S1100"] * len(interstates) + ["S1630"] * len(ramps) + [street] * 3
    roads = Network.from_lines(layer([*interstates, *ramps, *STREETS], MTFCC=codes))
    assert steps(roads, (0, -1), (90, -1)) == pytest.approx(length, abs=0.01)


def overture(column, rule, between=(0.2, 0.7)):
    bent = [line((0, 0), (2, 0), (5, 0), (10, 0)), BLOCK[1]]
    cells = [json.dumps([rule | {"between": between}]), None]
    return Network.from_lines(layer(bent, **{"class": ["primary"] * 2, column: cells}))


@pytest.mark.parametrize(
    ("column", "rule"),
    [
        ("road_flags", {"values": ["is_under_construction"]}),
        ("road_flags", {"values": ["is_abandoned"]}),
        ("access_restrictions", {"access_type": "denied"}),
    ],
)
def test_only_the_closed_part_of_an_overture_road_is_closed(column, rule):
    roads = overture(column, rule)
    assert steps(roads, (2, 0), (7, 0)) == pytest.approx(25, abs=0.01)


@pytest.mark.parametrize("flag", ["is_tunnel", "is_bridge"])
def test_no_trip_starts_in_the_part_that_is_a_tunnel_or_bridge(flag):
    roads = overture("road_flags", {"values": [flag]})
    legs = roads.snap_distances(points((1, 0), (4, 0), (6, 0), (8, 0))) / STEP
    assert legs == pytest.approx([0, 2, 1, 0], abs=0.01)
    assert steps(roads, (0, 0), (10, 0)) == pytest.approx(10)


def test_a_limit_holds_on_its_own_part():
    roads = overture("speed_limits", {"max_speed": {"value": 40, "unit": "km/h"}})
    assert minutes(roads, (0, 0), (10, 0)) == pytest.approx(STEP * 0.06 * (5 / 40 + 5 / 30))


def test_a_part_that_is_no_share_is_warned_of():
    assert "unreadable" in overture("road_flags", {"values": ["is_bridge"]}, (3, 40)).notes[1]


@pytest.mark.parametrize(("duration", "kmh"), [("03:00", 20), ("10", 90 * STEP * 0.006)])
def test_a_clipped_ferrys_duration_can_only_make_it_faster(tmp_path, duration, kmh):
    ferry = ({"route": "ferry", "duration": duration}, [(10, 0), (100, 0), (500, 500)])
    items = elements([(STREET, [(0, 0), (10, 0)]), (STREET, [(100, 0), (110, 0)]), ferry])
    items = [item for item in items if item.get("lat") != 0.5]
    roads = Network.from_file(write(tmp_path, items), ferries=True)
    assert minutes(roads, (10, 0), (100, 0)) == pytest.approx(90 * STEP * 0.06 / kmh)


def graph(crs, epsg):
    project = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform
    roads = nx.MultiDiGraph([(0, 10), (10, 0)], crs=crs)
    for node, data in roads.nodes(data=True):
        data["x"], data["y"] = project(*degrees(node, 0))
    return roads


@pytest.mark.parametrize(
    ("crs", "epsg"),
    [
        ("{'init': 'epsg:4326'}", 4326),
        ("{u'init': u'epsg:32632', 'no_defs': True}", 32632),
        ({"init": "epsg:3857"}, 3857),
        ("+init=epsg:4326", 4326),
        ("{'datum': 'WGS84', 'ellps': 'WGS84', 'proj': 'utm', 'zone': 32, 'units': 'm'}", 32632),
        ("{'proj': 'utm', 'zone': 32, 'south': True, 'datum': 'WGS84'}", 32732),
        ("None", 4326),
    ],
)
def test_the_crs_of_early_osmnx(crs, epsg):
    assert steps(Network.from_graph(graph(crs, epsg)), (0, 0), (10, 0)) == pytest.approx(10)


@pytest.mark.parametrize("crs", ["{'proj': 'utm'", "{'proj'}", "flat"])
def test_an_unknown_crs_names_the_way_out(crs):
    with pytest.raises(InputError, match="Set it to a code"):
        Network.from_graph(graph(crs, 4326))
