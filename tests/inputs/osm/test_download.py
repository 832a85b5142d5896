"""The real download code against a server on loopback."""

import copy
import re
import socket
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import osmnx
import pytest
import shapely

from siting import DownloadError, InputError
from siting.inputs.osm.download import Servers
from siting.roads.network import Network
from tests.inputs.osm.server import OUTLINE, serving
from tests.roads.maps import STEP, TOWN, TOWN_NODES, TOWN_POINTS, network, points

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
        monkeypatch.setattr(time, "sleep", running.pauses.append)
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
    corners = re.search("poly:.([^\"']+)", server.queries[1])[1].split()
    asked = shapely.Polygon(np.array(corners, float).reshape(-1, 2)[:, ::-1])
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
    with pytest.raises(DownloadError, match=f"in {attempts} attempt.*{message}.*--network"):
        Network.from_points(HOMES, servers=servers)
    assert len(server.queries) == attempts
    assert [pause for pause in server.pauses if pause] == [15, 30][: attempts - 1]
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
        Network.from_polygon(OUTLINE, servers=servers)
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
