"""The real download code against a server on loopback."""

import copy
import gzip
import os
import socket
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmnx
import pytest
import shapely

from siting import DownloadError, InputError, __version__
from siting.inputs import limits
from siting.inputs.osm.download import Servers, download_roads
from siting.inputs.osm.overpass import tiles
from siting.roads.network import Network
from tests.inputs.osm.server import FREE, OUTLINE, polygon_of, serving
from tests.roads.maps import (
    STEP,
    STREET,
    TOWN,
    TOWN_NODES,
    TOWN_POINTS,
    elements,
    network,
    points,
    square,
    write,
)

HOMES = points(*TOWN_POINTS)
Setting = str | float | int | list | dict | Path | None


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Point every default at the mock as well, so that nothing can leave the machine."""
    with serving() as running:
        for name in ("overpass_url", "nominatim_url"):
            monkeypatch.setattr(osmnx.settings, name, running.url + "/unset")
            monkeypatch.setenv(f"SITING_{name.upper()}", running.url)
        monkeypatch.setenv("SITING_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        running.pauses = []

        def sleep(seconds):
            running.pauses.append(seconds)
            running.events.append(seconds)

        monkeypatch.setattr(time, "sleep", sleep)
        yield running


@pytest.fixture
def servers(server, tmp_path):
    return Servers(overpass_url=server.url, nominatim_url=server.url, cache=tmp_path / "given")


@pytest.mark.parametrize("mode", ["drive", "bike", "walk"])
def test_a_download_equals_the_file(tmp_path, servers, mode):
    fetched = Network.from_points(HOMES, mode, servers=servers)
    read = network(tmp_path, TOWN, mode, TOWN_NODES)
    np.testing.assert_allclose(fetched.costs(HOMES, HOMES), read.costs(HOMES, HOMES), rtol=1e-6)
    for spec in ("osm:buildings", "osm:amenity=school,pharmacy"):
        assert fetched.features(spec).equals(read.features(spec))
    assert fetched.credit == read.credit


def test_a_place_has_roads_beyond_its_outline_but_no_features_or_sites(server, servers):
    roads = Network.from_place("Town", servers=servers, margin=2000)
    asked = polygon_of(server.queries[1])
    assert asked.contains(OUTLINE.buffer(2000 / STEP / 1000))
    assert roads.snap_distances(points((8, 4)))[0] < 0.01
    assert list(roads.features("osm:buildings")["id"]) == ["way/11"]
    assert roads.spread(12).intersects(OUTLINE).all()


def test_replies_are_cached_and_shared_between_modes(server, tmp_path):
    Network.from_place("Town", margin=900)
    asked = len(server.queries)
    Network.from_place("Town", "walk", margin=900)
    assert len(server.queries) == asked == len(list((tmp_path / "cache").iterdir()))


@pytest.mark.parametrize(
    ("fault", "attempts", "message"),
    [
        (429, 3, "answered 429"),
        (502, 3, "answered 502"),
        (504, 3, "answered 504"),
        (403, 1, "answered 403"),
        ("remark", 3, "Query timed out"),
        ("empty", 3, "empty, cut short or not JSON"),
        ("cut", 3, "cut short"),
        ("html", 3, "not JSON"),
        ("hang up", 3, "connection failed"),
        ("other", 1, "not map data"),
        ("no nodes", 3, "lacks nodes"),
    ],
)
def test_a_failing_server_gives_an_error_and_poisons_no_cache(
    tmp_path, server, servers, fault, attempts, message
):
    server.faults += [fault] * attempts
    with pytest.raises(DownloadError, match=f"in {attempts} attempt.*{message}.*pbf extract"):
        Network.from_points(HOMES, servers=servers)
    assert len(server.queries) == attempts
    assert server.pauses == [30 if fault == 429 else 15, 30][: attempts - 1]
    whole = network(tmp_path, TOWN, nodes=TOWN_NODES)
    assert repr(Network.from_points(HOMES, servers=servers)) == repr(whole)


def test_a_silent_server_times_out(server, servers):
    server.faults.append("silence")
    with pytest.raises(DownloadError, match="did not answer in time"):
        Network.from_polygon(OUTLINE, servers=replace(servers, attempts=1, timeout=1))


def test_passing_faults_are_outlasted_with_a_bounded_wait(server, servers):
    server.faults += [503, None, 504, "remark"]
    assert Network.from_place("Town", servers=servers).mode == "drive"
    assert [pause for pause in server.pauses if pause > 1] == [120, 15, 30]


@pytest.mark.parametrize("faults", [[], [429] * 3])
def test_osmnx_and_the_process_are_left_as_found(server, servers, faults):
    def state():
        settings = {k: v for k, v in vars(osmnx.settings).items() if isinstance(v, Setting)}
        return {k: copy.copy(v) for k, v in settings.items()}, socket.getaddrinfo

    before = state()
    server.faults += faults
    with pytest.raises(DownloadError) if faults else nullcontext():
        Network.from_place("Town", servers=servers)
    assert state() == before


def test_text_stays_a_value(server, servers):
    text = 'a"];out;&q=Town'
    with pytest.raises(InputError, match="has no area called"):
        Network.from_place(text, servers=servers)
    assert server.queries == [text]
    with pytest.raises(InputError, match="nothing tagged"):
        Network.from_polygon(OUTLINE, servers=servers).features(f"osm:amenity={text}")
    assert not any("q=Town" in query for query in server.queries[1:])


def test_places_without_an_outline_or_roads(server, servers):
    with pytest.raises(InputError, match="no area called 'Spot'"):
        Network.from_place("Spot", servers=servers)
    server.faults.append("no data")
    with pytest.raises(InputError, match="no roads in that area"):
        Network.from_polygon(OUTLINE, servers=servers)


def test_bad_areas_are_refused_before_any_request(server, servers):
    for area, message in [
        (shapely.box(10, 0, 12, 2), "over the limit of 10,000"),
        (shapely.box(5e5, 5e6, 6e5, 6e6), "must be longitude and latitude"),
        (shapely.Point(10, 0), "must be a polygon"),
    ]:
        with pytest.raises(InputError, match=message):
            Network.from_polygon(area, servers=servers)
    assert server.queries == []


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 300**2)
    return tiles(OUTLINE, 300**2)


def test_one_query_brings_roads_ferries_and_coasts_as_whole_ways(server, servers):
    kinds = [STREET, {"route": "ferry"}, {"natural": "coastline"}, {"natural": "tree_row"}]
    server.items = elements([(tags, [(0, y), (1, y), (90, y)]) for y, tags in enumerate(kinds)])
    ways = download_roads(OUTLINE, ["highway", "route", "natural"], servers)
    assert (list(ways.tags), list(ways.sizes)) == (kinds[:3], [3, 3, 3])
    assert server.events == ["status", "interpreter"]


def test_a_server_that_refuses_every_third_request_is_outlasted(server, servers, small_tiles):
    server.faults += [None, None, 429] * 20
    ways = download_roads(OUTLINE, ["highway"], servers)
    assert list(ways.ids) == list(range(1, 11))
    assert len(set(server.queries)) == len(small_tiles) == 9  # 667 m by 1,112 m
    assert (len(server.queries), server.pauses) == (13, [30] * 4)


def test_a_failed_download_resumes_at_its_tile(server, servers, small_tiles):
    server.faults += [None, None, 400]
    with pytest.raises(DownloadError, match=r"the roads \(part 3 of 9\) in 1 attempt"):
        download_roads(OUTLINE, [], servers)
    download_roads(OUTLINE, [], servers)
    assert len(server.queries) == len(small_tiles) + 1


def test_a_download_too_large_to_read_stops_early(server, servers, small_tiles, monkeypatch):
    monkeypatch.setattr(limits, "XML_BYTES", 100)
    with pytest.raises(InputError, match=r"passed 100 bytes.*pbf extract"):
        download_roads(OUTLINE, [], servers)
    assert len(server.queries) == 1


@pytest.mark.parametrize("seed", range(5))
def test_tiles_cover_the_area_and_keep_to_their_size(seed):
    rng = np.random.default_rng(seed)
    centres = rng.uniform((20, -70 + 30 * seed), (22, -68 + 30 * seed), (6, 2))
    area = shapely.union_all(shapely.buffer(shapely.points(centres), rng.uniform(0.01, 0.5, 6)))
    parts = gpd.GeoSeries(tiles(area, 2500e6), crs=4326)
    assert parts.union_all().contains(area)
    assert parts.to_crs(6933).area.max() < 2500e6 * 1.03


def slots(*seconds):
    lines = [f"Slot available after: 2026-01-01T00:00:00Z, in {s} seconds." for s in seconds]
    return "\n".join(["Rate limit: 2", *lines])


@pytest.mark.parametrize(
    ("statuses", "before_the_query"),
    [
        ([slots(200, 40)], ["status", 41]),
        ([slots(-2)], ["status", 1]),
        ([slots(40) + "\n1 slots available now."], ["status"]),
        ([slots(40) + "\n0 slots available now."], ["status", 41]),
        ([slots(), slots(3)], ["status", 15, "status", 4]),
        (["Rate limit: 0"], ["status"]),
        ([404], ["status"]),
        (["hang up"], ["status"]),
        ([429, FREE], ["status", 30, "status"]),
    ],
)
def test_a_query_waits_for_its_slot(server, servers, statuses, before_the_query):
    server.statuses += statuses
    download_roads(OUTLINE, [], servers)
    assert server.events == [*before_the_query, "interpreter"]


@pytest.mark.parametrize(
    ("statuses", "waited", "message"),
    [([slots(4000)], 0, "another 4,001 s"), ([slots()] * 99, 600, "hold all of the server's")],
)
def test_the_wait_for_a_slot_is_bounded(server, servers, statuses, waited, message):
    server.statuses += statuses
    with pytest.raises(DownloadError, match=message):
        download_roads(OUTLINE, [], servers)
    assert (sum(server.pauses), server.queries) == (waited, [])


def test_nothing_is_sent_for_30_s_after_a_429(server, servers):
    server.faults.append(429)
    download_roads(OUTLINE, [], replace(servers, pause=0))
    assert server.events == ["status", "interpreter", 30, "status", "interpreter"]


@pytest.mark.parametrize(("age", "pauses"), [(10, [20]), (31, [])])
def test_the_next_run_keeps_the_pause_too(server, servers, monkeypatch, age, pauses):
    server.faults.append(429)
    with pytest.raises(DownloadError):
        download_roads(OUTLINE, [], replace(servers, attempts=1))
    (record,) = servers.cache.iterdir()
    os.utime(record, (1e9, 1e9))
    monkeypatch.setattr(time, "time", lambda: 1e9 + age)
    download_roads(OUTLINE, [], servers)
    assert server.pauses == pauses


def test_every_request_names_this_program(server, servers):
    Network.from_place("Town", servers=servers)
    assert [event for event in server.events if event != 1] == ["search", "status", "interpreter"]
    for headers in server.headers:
        assert headers["User-Agent"].startswith(f"siting/{__version__} ")
        assert "OSMnx" not in str(headers)


def test_a_users_osmnx_settings_apply(server, servers, monkeypatch):
    for name, value in {
        "http_user_agent": "me@example.org",
        "requests_kwargs": {"auth": ("a", "b")},
        "overpass_rate_limit": False,
        "overpass_memory": 999,
    }.items():
        monkeypatch.setattr(osmnx.settings, name, value)
    Network.from_place("Town", servers=servers)
    assert server.queries[1].startswith("[out:json][timeout:180][maxsize:999];")
    sent = [(h["User-Agent"].split()[-1], h["Authorization"]) for h in server.headers]
    assert sent == [("me@example.org", "Basic YTpi")] * 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: b"",
        lambda data: data[:40] + bytes(8) + data[48:],
        lambda data: gzip.compress(gzip.decompress(data)[:-9]),
        lambda data: gzip.compress(b"{}"),
    ],
)
def test_a_damaged_cache_file_is_fetched_again_and_mended(server, servers, damage):
    whole = Network.from_place("Town", servers=servers).lines()
    for path in servers.cache.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    for _ in range(2):
        assert Network.from_place("Town", servers=servers).lines().equals(whole)
        assert len(server.queries) == 4


def test_a_cache_that_cannot_be_written_costs_only_a_warning(servers, caplog):
    servers.cache.write_text("a file")
    assert len(download_roads(OUTLINE, [], servers).ids) == 10
    assert "SITING_CACHE" in caplog.text


@pytest.mark.parametrize("fault", [429, "cut", "html"])
def test_a_failing_geocoder_is_not_taken_for_an_unknown_place(server, servers, fault):
    server.faults += [fault] * 3
    with pytest.raises(DownloadError, match="outline of 'Town' in 3 attempts"):
        Network.from_place("Town", servers=servers)


@pytest.mark.parametrize("key", ["id", "element", "type", "geometry", "nodes", "osmid", "x"])
def test_no_tag_is_taken_for_an_objects_own_data(tmp_path, server, servers, key):
    tags = {"amenity": "school", "name": 'Étoile <&> "1"\n', key: "7"}
    rings = [(tags, square(0, 2, 1, 3)), (tags, square(0, 4, 1, 5)), ({}, square(2, 2, 3, 3))]
    road = (STREET | {key: "7"}, [(0, 0), (4, 0)])
    server.items = elements([*rings, road], {(1, 1): tags, (2, 1): tags})
    outer = [{"type": "way", "ref": 3, "role": "outer"}]
    tagged = tags | {"type": "multipolygon"}
    server.items.append({"type": "relation", "id": 1, "members": outer, "tags": tagged})
    fetched = Network.from_polygon(OUTLINE, servers=servers)
    schools = fetched.features("osm:amenity=school")
    assert set(schools["id"]) == {"node/15", "node/16", "way/1", "way/2", "relation/1"}
    assert set(schools["name"]) == {tags["name"].strip()}
    read = Network.from_file(write(tmp_path, server.items))
    assert fetched.features(f"osm:{key}").equals(read.features(f"osm:{key}"))


def test_a_download_has_the_water_and_the_piers_of_the_file(server, tmp_path):
    shore = [({}, [(1, 2), (3, 2), (3, 3)]), ({}, [(3, 3), (1, 3), (1, 2)])]
    others = [
        ({"natural": "water"}, square(1, 4, 2, 5)),
        ({"man_made": "pier"}, [(0, 0), (1, 0.5)]),
    ]
    server.items = elements([*shore, *others, *TOWN])
    members = [{"type": "way", "ref": way, "role": "outer"} for way in (1, 2)]
    tags = {"type": "multipolygon", "natural": "water"}
    server.items.append({"type": "relation", "id": 1, "members": members, "tags": tags})
    roads = Network.from_place("Town", "walk")
    expected = Network.from_file(write(tmp_path, server.items), "walk")
    assert roads.water()["kind"].tolist() == ["lake", "lake", "river"]
    assert roads.water().union_all().equals(expected.water().union_all())
    assert "pier" in set(roads.lines()["road_class"])
