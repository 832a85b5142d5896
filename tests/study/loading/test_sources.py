"""The questions take the options that their messages advise."""

import numpy as np
import pytest

import siting
from tests.study.towns import grid_roads, routed_town, table, town


@pytest.fixture
def places(tmp_path):
    grid_roads().assign(highway="residential").to_file(tmp_path / "roads.gpkg")
    found = town(clients=6, sites=2)
    return {
        "clients": found["clients"],
        "sites": found["sites"],
        "network": tmp_path / "roads.gpkg",
    }


def test_half_the_speeds_take_twice_the_time(places):
    slow, fast = (
        siting.cost_matrix(**places, speeds={"residential": speed, "off_road": speed}).cost
        for speed in (10, 20)
    )
    np.testing.assert_allclose(slow, 2 * fast, rtol=1e-5)


@pytest.mark.parametrize(
    ("question", "rules"),
    [("locate", {"k": 1}), ("evaluate", {}), ("sweep", {"k": [1]}), ("cost_matrix", {})],
)
def test_max_snap_settles_the_error_that_advises_it(places, question, rules):
    places["clients"] = table("c", [(10.01, 10.01), (10.01, 10.07)])
    ask = getattr(siting, question)
    with pytest.raises(siting.InputError, match="max_snap=5600"):
        ask(**places, **rules)
    assert ask(**places, **rules, max_snap=6000) is not None


def test_a_place_is_fetched_with_the_road_options(monkeypatch):
    places, asked = routed_town(clients=6, sites=2), []
    network = places.pop("network")

    def from_place(place, **options):
        asked.append((place, options))
        return network

    monkeypatch.setattr(siting.Network, "from_place", from_place)
    options = {"ferries": True, "margin": 10, "servers": siting.Servers(attempts=1)}
    siting.cost_matrix(**places, place="Town", **options)
    assert asked == [("Town", {"mode": "drive", **options})]


@pytest.mark.parametrize("option", [{"ferries": True}, {"max_snap": 9}, {"speeds": {"road": 9}}])
def test_a_road_option_that_a_network_would_ignore_is_refused(option):
    with pytest.raises(
        siting.InputError, match=f"{next(iter(option))}= has no effect on a Network"
    ):
        siting.cost_matrix(**routed_town(), **option)


def test_advice_on_reading_a_file_names_the_studys_keywords(places, tmp_path):
    (tmp_path / "homes.csv").write_text("x,y\n500000,5200000\n")
    with pytest.raises(siting.InputError, match="clients_crs=") as raised:
        siting.cost_matrix(**places | {"clients": tmp_path / "homes.csv"})
    assert raised.value.options == ("crs", "clients_crs")
