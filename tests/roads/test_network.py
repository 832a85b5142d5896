"""Costs against NetworkX and against sums worked on paper."""

import pickle

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely

from siting import InputError
from siting.roads import hierarchy, memory, sources
from siting.roads.network import Network
from tests.roads.maps import MONACO, STEP, STREET, degrees, network, points, square, steps

ONE_WAY_BLOCK = [({**STREET, "oneway": "yes"}, square(0, 0, 10, 10))]


@pytest.fixture(scope="module")
def monaco():
    return Network.from_file(MONACO)


def random_graph(seed):
    """A one-way ring with chains, chords, parallel edges and loops; times differ by direction."""
    random = np.random.default_rng(seed)
    count = int(random.integers(3, 90))
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for node, place in enumerate(random.uniform(0, 20, (count, 2))):
        graph.add_node(node, **dict(zip("xy", degrees(*place), strict=True)))
    chords = random.integers(count, size=(random.integers(2 * count), 2)).tolist()
    for tail, head in [(node, (node + 1) % count) for node in range(count)] + chords:
        length = float(random.integers(1, 6) * 100)  # Few values, so that paths tie.
        for ends in [(tail, head), (head, tail)][: random.integers(1, 3)]:
            graph.add_edge(*ends, length=length, travel_time=random.uniform(1, 99))
    return graph


def node_points(graph, nodes):
    shapes = [shapely.Point(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in nodes]
    return gpd.GeoDataFrame(geometry=shapes, crs="EPSG:4326")


def assert_equals_networkx(roads, graph, nodes, few):
    table = node_points(graph, nodes)
    for cost, weight, unit in [("distance", "length", 1), ("time", "travel_time", 60)]:
        found = [nx.single_source_dijkstra_path_length(graph, n, weight=weight) for n in nodes]
        there = np.array([[row[node] for node in nodes] for row in found]) / unit
        expected = {"to_site": there, "from_site": there.T, "round_trip": there + there.T}
        for direction, right in expected.items():
            tall = roads.costs(table, table[:few], cost, direction)
            wide = roads.costs(table[:few], table, cost, direction)
            np.testing.assert_allclose(tall, right[:, :few], rtol=1e-6, atol=1e-5)
            np.testing.assert_allclose(wide, right[:few], rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_random_networks_equal_networkx(seed):
    graph = random_graph(seed)
    assert_equals_networkx(Network.from_graph(graph), graph, list(graph), len(graph) * 2 // 3)


def test_a_hierarchy_that_outgrows_its_room_is_built_again(monkeypatch):
    monkeypatch.setattr(hierarchy, "_ROOM_PER_ARC", 0)
    graph = random_graph(1)
    assert_equals_networkx(Network.from_graph(graph), graph, list(graph), 5)


@pytest.mark.parametrize("seed", range(12))
def test_points_beside_random_streets_equal_networkx_on_the_split_streets(tmp_path, seed):
    """Streets of a lattice are drawn either way, piece by piece, so that chains must be turned."""
    random, ways, graph = np.random.default_rng(seed), [], nx.DiGraph()
    for start, end in nx.grid_2d_graph(6, 6).edges:
        start, end = 4 * random.permutation([start, end])
        kind, oneway = random.choice(["road", "road", "primary"]), random.choice([0, 0, 0, 1, -1])
        if random.random() < 0.15:
            continue
        path = [tuple(place) for place in np.linspace(start, end, 9).tolist()]
        tags = {"highway": kind, "oneway": str(oneway)}
        ways += [(tags, path[:5:2]), (tags | {"oneway": str(-oneway)}, [path[8], path[4]])]
        for way in [path] * int(oneway >= 0) + [path[::-1]] * int(oneway <= 0):
            nx.add_path(graph, way, weight=STEP / 2 * 0.06 / {"road": 25, "primary": 40}[kind])
    main = sorted(max(nx.strongly_connected_components(graph), key=len))
    spots = [main[index] for index in random.choice(len(main), 70, replace=False)]
    aside = np.array([(0.2 * (y % 4 > 0), 0.2 * (x % 4 > 0)) for x, y in spots])
    legs = aside.sum(axis=1) * STEP / 80
    found = [nx.single_source_dijkstra_path_length(graph, spot) for spot in spots]
    expected = np.array([[row[spot] for spot in spots] for row in found]) + legs + legs[:, None]
    np.fill_diagonal(expected, 0)
    roads, homes = network(tmp_path, ways), points(*(spots + aside))
    np.testing.assert_allclose(roads.costs(homes, homes), expected, rtol=1e-6)
    np.testing.assert_allclose(roads.costs(homes[:40], homes), expected[:40], rtol=1e-6)


@pytest.mark.parametrize("mode", ["drive", "bike", "walk"])
def test_monaco_equals_networkx(mode):
    roads = Network.from_file(MONACO, mode)
    graph = roads.to_graph()
    main = sorted(max(nx.strongly_connected_components(graph), key=len))
    # A barrier has a node on each side, and a node in a tunnel is not where its point starts.
    table = node_points(graph, main)
    twins = node_points(graph, graph).geometry.to_wkb().value_counts()
    plain = (roads.snap_distances(table) < 1e-3) & (twins[table.geometry.to_wkb()] == 1).to_numpy()
    nodes = np.random.default_rng(0).choice(np.array(main)[plain], 40, replace=False).tolist()
    assert_equals_networkx(roads, graph, nodes, 35)


def test_two_points_on_one_edge(tmp_path):
    roads = network(tmp_path, [(STREET, [(0, 0), (5, 0), (20, 0)])])
    assert steps(roads, (3, 1), (7, -2)) == pytest.approx(1 + 4 + 2)
    assert steps(roads, (7, -2), (3, 1)) == pytest.approx(2 + 4 + 1)
    assert steps(roads, (3, 1), (3, -1)) == pytest.approx(2)
    minutes = roads.costs(points((3, 1)), points((7, -2)))
    assert minutes[0, 0] == pytest.approx(3 * STEP / 80 + 4 * STEP / (20_000 / 60))
    assert minutes.dtype == np.float32


def test_a_one_way_edge_is_not_travelled_backwards(tmp_path):
    roads = network(tmp_path, ONE_WAY_BLOCK)
    client, site = points((6, -1)), points((2, 0))
    found = [roads.costs(client, site, "distance", d)[0, 0] for d in ("to_site", "from_site")]
    assert found == pytest.approx([37 * STEP, 5 * STEP])
    assert roads.costs(client, site, "distance", "round_trip")[0, 0] == pytest.approx(42 * STEP)
    assert steps(network(tmp_path, ONE_WAY_BLOCK, "walk"), (6, -1), (2, 0)) == pytest.approx(5)


def test_round_trips_are_a_metric(monaco):
    homes = monaco.features("osm:buildings")[::6]
    cost = monaco.costs(homes, homes, direction="round_trip")
    assert (cost == cost.T).all()
    assert ((cost == 0) == np.eye(len(homes), dtype=bool)).all()
    assert all((cost <= (via[:, None] + via) * (1 + 1e-6)).all() for via in cost)


def test_costs_do_not_depend_on_blocks_or_projection_or_pickling(monaco):
    homes = monaco.features("osm:buildings")
    whole = monaco.costs(homes, homes[:70])
    assert (monaco.costs(homes[100:110], homes[:70]) == whole[100:110]).all()
    assert (pickle.loads(pickle.dumps(monaco)).costs(homes, homes[:70]) == whole).all()
    projected = monaco.costs(homes[70:].to_crs(2154), homes[:70])
    np.testing.assert_allclose(projected, whole[70:], rtol=1e-4)


@pytest.mark.parametrize("direction", ["to_site", "from_site", "round_trip"])
def test_max_cost_removes_exactly_the_greater_costs(monaco, direction):
    homes = monaco.features("osm:buildings")
    whole = monaco.costs(homes, homes[::30], direction=direction)
    for limit in (0, *np.sort(whole.ravel())[[300, 20_000]].tolist()):
        cut = monaco.costs(homes, homes[::30], direction=direction, max_cost=limit)
        assert (cut == np.where(whole <= limit, whole, np.inf)).all()


def test_no_points_give_an_empty_matrix(monaco):
    homes = monaco.features("osm:buildings")
    assert monaco.costs(homes[:0], homes[:3]).shape == (0, 3)
    assert monaco.costs(homes[:3], homes[:0]).shape == (3, 0)


def test_a_matrix_too_large_is_refused_with_the_ways_out(monaco, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 80_000)
    far_from_monaco = points(*[(0, 0)] * 200)
    with pytest.raises(InputError, match=r"200 clients x 100 sites.*most 50 cand.*most 100 zones"):
        monaco.costs(far_from_monaco, far_from_monaco[:100])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": "fuel"}, "cost must be one of 'time', 'distance'"),
        ({"direction": "both"}, "direction must be one of"),
        ({"max_cost": -1}, "max_cost must be"),
        ({"max_cost": float("nan")}, "max_cost must be"),
    ],
)
def test_bad_options_are_named(monaco, options, message):
    with pytest.raises(InputError, match=message):
        monaco.costs(points((0, 0)), points((0, 0)), **options)


def test_lines_hold_each_open_road_once(tmp_path):
    ways = [(STREET, [(0, 0), (2, 0), (4, 0)]), ({"highway": "primary"}, [(2, 0), (2, 3)])]
    lines = network(tmp_path, [*ways, ({"highway": "footway"}, [(0, 0), (0, 9)])]).lines()
    lengths = sorted(zip(lines["road_class"], shapely.length(lines.geometry.array), strict=True))
    assert [(kind, round(1000 * n)) for kind, n in lengths] == [
        ("primary", 3),
        ("residential", 2),
        ("residential", 2),
    ]


def test_a_large_file_is_cut_to_the_points(tmp_path, monkeypatch):
    ways = [(STREET, [(0, 0), (9, 0)]), (STREET, [(500, 0), (509, 0)])]
    homes = points((1, 0), (7, 1))
    assert len(network(tmp_path, ways, around=homes).lines()) == 2
    monkeypatch.setattr(sources, "CUT_BYTES", 0)
    cut = network(tmp_path, ways, around=homes)
    assert len(cut.lines()) == 1
    assert steps(cut, (1, 0), (7, 1)) == pytest.approx(7)
    assert len(network(tmp_path, ways, around=[homes], margin=60_000).lines()) == 2
    with pytest.raises(InputError, match="seem swapped"):
        network(tmp_path, ways, around=homes.geometry.transform(lambda xy: xy[:, ::-1]))
    with pytest.raises(InputError, match=r"no roads near the points\. Check their CRS"):
        network(tmp_path, ways, around=points((3000, 0)))


def test_a_file_without_roads_for_the_mode_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"map\.osm has no roads that are open to mode 'drive'"):
        network(tmp_path, [({"highway": "footway"}, [(0, 0), (1, 0)])])
    with pytest.raises(InputError, match="has no roads"):
        network(tmp_path, [])
