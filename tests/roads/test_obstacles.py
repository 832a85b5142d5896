"""Off-road legs keep out of the water."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely

from siting import InputError
from siting.roads.network import Network
from tests.roads import maps
from tests.roads.maps import STEP, STREET, line, network, points, square, steps

LAKE, RIVER, COAST = {"natural": "water"}, {"waterway": "river"}, {"natural": "coastline"}
# A road on each bank, joined by a bridge far to the east.
BANKS = [
    (STREET, [(0, 0), (50, 0)]),
    (STREET | {"bridge": "yes"}, [(50, 0), (50, 10)]),
    (STREET, [(50, 10), (0, 10)]),
]
HOME, OPPOSITE = (5, 3), (5, 0)
ROUND = 7 + 45 + 10 + 45


def leg(roads, place):
    return roads.snap_distances(points(place))[0] / STEP


def with_lake(folder, ways, outer, inner=(), absent=(), **options):
    """Read a map with a multipolygon of water, of whose members the file may lack some."""
    items = maps.elements([*ways, *(({}, path) for path in (*outer, *inner))])
    roles = ["outer"] * len(outer) + ["inner"] * len(inner)
    members = [{"ref": ref, "role": role} for ref, role in enumerate(roles, len(ways) + 1)]
    members += [{"ref": ref, "role": "outer"} for ref in absent]
    tags = LAKE | {"type": "multipolygon"}
    items.append({"type": "relation", "id": 1, "members": members, "tags": tags})
    return Network.from_file(maps.write(folder, items), **options)


@pytest.mark.parametrize(
    ("water", "trip"),
    [
        ([(RIVER, [(-90, 1.5), (90, 1.5)])], ROUND),
        ([(LAKE, square(-90, 1, 90, 2))], ROUND),
        ([(LAKE, square(-90, 1, 90, 2)[::-1])], ROUND),
        ([({"waterway": "riverbank"}, square(-90, 1, 90, 2))], ROUND),
        ([(COAST, [(-90, 2), (90, 2)]), (COAST, [(90, 1), (-90, 1)])], ROUND),
        ([({"waterway": "stream"}, [(-90, 1.5), (90, 1.5)])], 3),
        ([(RIVER | {"intermittent": "yes"}, [(-90, 1.5), (90, 1.5)])], 3),
        ([(RIVER | {"tunnel": "culvert"}, [(-90, 1.5), (90, 1.5)])], 3),
        ([(RIVER, [(-90, 0.05), (90, 0.05)])], 3),
        ([(RIVER, [(-90, 2.95), (90, 2.95)])], 3),
        ([(LAKE, square(4.8, 1, 5.2, 1.4))], 3),
    ],
)
def test_what_a_leg_does_not_cross(tmp_path, water, trip):
    roads = network(tmp_path, [*BANKS, *water], "walk")
    assert steps(roads, HOME, OPPOSITE) == pytest.approx(trip, rel=1e-4)


@pytest.mark.parametrize("absent", [(), (99,)])
def test_a_lake_of_several_ways_bars_the_way_even_if_the_file_lacks_one(tmp_path, absent):
    outer = [[(-90, 1), (90, 1), (90, 2)], [(-90, 2), (90, 2)], [(-90, 2), (-90, 1)]]
    island = square(20, 1.2, 22, 1.8)
    roads = with_lake(tmp_path, BANKS, outer[: 3 - len(absent)], [island], absent)
    assert steps(roads, HOME, OPPOSITE) == pytest.approx(ROUND, rel=1e-4)
    assert steps(roads, (5, 1.2), OPPOSITE) == pytest.approx(1.2, abs=0.01)
    water = roads.water()
    assert set(water["kind"]) == {"shore" if absent else "lake"}
    assert shapely.area(water.geometry.array).sum() * 1e6 == pytest.approx(0 if absent else 178.8)


def test_a_leg_bends_round_a_lake_and_is_drawn_so(tmp_path):
    roads = network(tmp_path, [BANKS[0], (LAKE, square(-9, 1, 13, 2))])
    assert leg(roads, (10, 6)) == pytest.approx(5 + 2, abs=0.05)
    route = roads.route(*points((10, 6), (20, 0)).geometry)
    assert route.length * 1000 == pytest.approx(7 + 7, abs=0.05)
    assert not route.intersects(shapely.Polygon(line(*square(-9, 1, 13, 2))))


def test_legs_equal_shortest_paths_on_the_whole_visibility_graph(tmp_path):
    random = np.random.default_rng(0)
    blobs = [
        shapely.MultiPoint(at + random.normal(0, 3, (3, 2)))
        for at in random.uniform(8, 30, (14, 2))
    ]
    lakes = shapely.get_parts(shapely.union_all(shapely.convex_hull(blobs)))
    lakes = shapely.polygons(shapely.get_exterior_ring(lakes))
    ways = [(LAKE, list(lake.exterior.coords)) for lake in lakes]
    roads = network(tmp_path, [(STREET, [(-20, 0), (60, 0)]), *ways])
    water = shapely.union_all(lakes)
    homes = [tuple(at) for at in random.uniform(5, 35, (90, 2)).round(4)]
    homes = [home for home in homes if water.distance(shapely.Point(home)) > 0.1]
    places = [*homes, *map(tuple, shapely.get_coordinates(lakes))]
    walks = [*itertools.combinations(places, 2), *((at, (at[0], 0)) for at in places)]
    graph, inside = nx.Graph(), water.buffer(-1e-6)
    for (start, end), drawn in zip(walks, shapely.linestrings(walks), strict=True):
        if not inside.intersects(drawn):
            graph.add_edge(start, end if end[1] else "road", weight=drawn.length)
    shortest = nx.single_source_dijkstra_path_length(graph, "road")
    expected = np.array([shortest[home] for home in homes])
    assert (expected > np.array(homes)[:, 1] + 0.3).sum() > 5
    np.testing.assert_allclose(roads.snap_distances(points(*homes)) / STEP, expected, atol=0.08)


def test_a_point_in_the_water_lands_on_the_nearest_bank(tmp_path):
    roads = network(tmp_path, [*BANKS, (LAKE, square(-90, 1, 90, 4))])
    assert leg(roads, (5, 2)) == pytest.approx(2, abs=0.01)
    assert leg(roads, (5, 3.5)) == pytest.approx(6.5, abs=0.01)


def test_a_driver_takes_the_footbridge_to_the_car(tmp_path):
    footbridge = ({"highway": "footway", "bridge": "yes"}, [(5, 0.9), (5, 2.1)])
    roads = network(tmp_path, [*BANKS, (LAKE, square(-90, 1, 90, 2)), footbridge])
    assert leg(roads, HOME) == pytest.approx(3)
    assert leg(roads, (8, 3)) == pytest.approx(np.hypot(2.73, 1) + 2, abs=0.1)
    assert leg(roads, (25, 3)) == pytest.approx(7)


def test_a_village_across_a_river_keeps_its_own_roads(tmp_path):
    ways = [BANKS[0], (STREET, [(0, 4), (5, 4)]), (RIVER, [(-200, 2), (200, 2)])]
    roads = network(tmp_path, ways)
    assert steps(roads, (0, 3), (5, 4)) == pytest.approx(6)
    assert steps(roads, (0, 3), (5, 0)) == np.inf


def test_a_point_with_no_road_on_its_side_has_no_route(tmp_path):
    roads = network(tmp_path, [BANKS[0], (RIVER, [(-200, 2), (200, 2)])])
    assert steps(roads, HOME, OPPOSITE) == np.inf


def test_max_snap_holds_for_the_leg_on_the_own_side(tmp_path):
    roads = network(tmp_path, [*BANKS, (RIVER, [(-90, 1.5), (90, 1.5)])], max_snap=500)
    with pytest.raises(InputError, match="max_snap=800"):
        steps(roads, HOME, OPPOSITE)


@pytest.mark.parametrize(
    ("coast", "wet", "dry"),
    [
        (square(-2, -2, 52, 12), (54, 5), (25, 5)),
        ([(40, -9), (40, 3), (30, 3), (30, -9)][::-1], (35, 1), (20, 1)),
        ([(30, 1), (30, 3), (40, 3), (40, 1)], (35, 2), (20, 1)),
    ],
)
def test_the_sea_is_on_the_right_of_the_coast(tmp_path, coast, wet, dry):
    water = network(tmp_path, [*BANKS, (COAST, coast)]).water()
    sea = water[water["kind"] == "sea"].union_all()
    assert points(wet, dry).within(sea).tolist() == [True, False]


def test_no_sea_is_made_of_land_whose_own_coast_is_missing(tmp_path):
    water = network(tmp_path, [*BANKS, (COAST, square(60, 0, 62, 2))]).water()
    assert water["kind"].tolist() == ["shore"]
