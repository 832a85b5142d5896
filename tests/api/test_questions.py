"""`locate` on every kind of source."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import siting
from siting.study import asking
from siting.study.loading import build_study
from tests.study.towns import grid_roads, least_radius, routed_town, street, town


@pytest.fixture(scope="module")
def places():
    return routed_town(clients=6, sites=4)


@pytest.mark.parametrize("direction", ["to_site", "from_site", "round_trip"])
def test_on_roads_the_plan_is_the_best_and_its_longest_trip_is_drawn(places, direction):
    travel = {"cost": "distance", "direction": direction}
    plan = siting.locate(**places, k=2, max_load=3, **travel)
    cost = places["network"].costs(places["clients"], places["sites"], **travel)
    assert plan.summary["radius"] == least_radius(cost, 2, max_load=3)
    assert plan.summary["unit"] == "metres"
    drawn = plan.roads.iloc[:1].set_geometry([plan.longest_trip], crs=4326).to_crs(32632).length
    assert drawn.iloc[0] == pytest.approx(plan.summary["radius"], rel=0.01)
    client = plan.clients.geometry[plan.clients["cost"].idxmax()]
    end = shapely.get_point(plan.longest_trip, -1 if direction == "from_site" else 0)
    assert client.distance(end) < 1e-6


def test_files_and_projected_frames_give_the_same_plan(places, tmp_path):
    places["clients"].to_file(tmp_path / "homes.gpkg")
    grid_roads().to_file(tmp_path / "roads.gpkg")
    sites = places["sites"].to_crs(3857)
    plan = siting.locate(tmp_path / "homes.gpkg", sites, str(tmp_path / "roads.gpkg"), k=2)
    assert plan.summary["radius"] == pytest.approx(siting.locate(**places, k=2).summary["radius"])
    files = plan.summary["inputs"]["files"]
    assert [file["name"] for file in files.values()] == ["homes.gpkg", "roads.gpkg"]


def test_without_sites_candidates_are_spread_and_the_summary_says_so(places):
    plan = siting.locate(places["clients"], network=places["network"], k=2)
    assert len(plan.sites) > 2
    assert any("spread over the roads" in note for note in plan.summary["notes"])


def test_the_clients_can_be_the_sites(places):
    plan = siting.locate(**places | {"sites": "clients"}, k=6)
    assert plan.clients["site"].tolist() == plan.clients["id"].tolist()


def test_a_point_far_from_the_roads_is_warned_of(places):
    clients = places["clients"].copy()
    clients.loc[2, "geometry"] = shapely.Point(10.03, 10.008)
    plan = siting.locate(**places | {"clients": clients}, k=2)
    assert plan.clients["snap_distance"][2] == pytest.approx(1096, rel=0.01)
    sets_the_radius, far = plan.summary["warnings"][:2]
    assert "off road: client c2 is" in sets_the_radius
    assert "c2 is farthest" in far


def test_a_routed_matrix_is_reused_by_id(places):
    matrix = siting.cost_matrix(**places)
    sites = places["sites"].iloc[[3, 1]]
    reused = siting.evaluate(sites=sites, network=places["network"], matrix=matrix)
    routed = siting.evaluate(**places | {"sites": sites})
    pd.testing.assert_series_equal(reused.clients["cost"], routed.clients["cost"])
    assert reused.summary["unit"] == routed.summary["unit"] == "minutes"
    assert reused.roads is not None
    assert reused.longest_trip is None


def test_a_long_frame_is_joined_by_id_not_by_order():
    places = street()
    wide = pd.DataFrame(places["matrix"], places["clients"]["id"], places["sites"]["id"])
    long = wide.rename_axis(index="client", columns="site").stack().rename("cost").reset_index()
    plan = siting.evaluate(**places | {"matrix": long[::-1]})
    assert plan.clients["cost"].tolist() == [1, 1, 1, 1, 10]


def test_an_infeasible_question_names_ids():
    with pytest.raises(siting.Infeasible, match="client c4"):
        siting.locate(**street(), max_cost=5)


def test_progress_reaches_the_caller():
    seen = []
    plan = siting.locate(**town(), k=3, progress=seen.append)
    assert seen[-1].value == plan.summary["radius"]


def test_an_interrupted_search_gives_its_plan_and_says_so(monkeypatch):
    def interrupted(*arguments, solve=asking.solve_with_hints):
        return replace(solve(*arguments), interrupted=True, lower_bound=1.0)

    monkeypatch.setattr(asking, "solve_with_hints", interrupted)
    plan = siting.locate(**street(), k=1, closures=True)
    assert (plan.summary["status"], plan.closures) == ("feasible", None)
    assert "interrupted" in str(plan)


def test_a_plan_displays_as_its_map_or_else_as_text():
    places = street()
    assert "<iframe" in siting.locate(**places, k=1)._repr_html_()
    places["sites"] = pd.DataFrame({"id": ["a", "b", "<b>"]})
    assert "&lt;b&gt;" in siting.locate(**places, k=1)._repr_html_()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clients": None}, "Give the clients"),
        ({"clients": [1, 2]}, "clients is a list"),
        ({"clients": pd.DataFrame({"id": ["a"]})}, "no coordinates"),
        ({"sites": "auto:many"}, "auto:200"),
        ({"network": 5}, "from_graph"),
        ({"mode": "walk"}, "read for 'drive'"),
        ({"cost": np.ones((6, 4))}, "goes into matrix="),
        ({"unit": "miles"}, "only labels a matrix"),
        ({"matrix": np.ones((4, 6))}, r"shape \(4, 6\)"),
        ({"objective": "centre"}, "center"),
        ({"min_load": {"s1": 5}, "max_load": 4}, "site s1"),
    ],
)
def test_bad_arguments_are_named(places, change, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**places | change, k=2)


def test_an_option_that_would_be_ignored_is_refused():
    with pytest.raises(TypeError, match="'k'"):
        siting.evaluate(**street(), k=2)
    with pytest.raises(TypeError, match="Did you mean 'outliers'"):
        siting.sweep(**street(), k=[1, 2], outlier=1)


def test_a_column_of_the_clients_marks_the_sites(places):
    clients, network = places["clients"].assign(clinics=[0, 2, 0, 0, 1, 0], no=0), places["network"]
    plan = siting.evaluate(clients, "clinics", network)
    assert plan.sites["id"].tolist() == plan.clients["id"][[1, 4]].tolist()
    assert plan.summary["radius"] == network.costs(clients, clients.iloc[[1, 4]]).min(axis=1).max()
    for name, message in (("clincs", "neither.*'clinics'"), ("no", "marks no"), ("a.csv", "file:")):
        with pytest.raises(siting.InputError, match=message):
            siting.evaluate(clients, name, network)


@pytest.mark.parametrize(("outliers", "warned"), [(0.05, True), ("0.05%", False), (5, False)])
def test_outliers_that_look_like_a_share_are_pointed_out(outliers, warned):
    warnings = siting.locate(**street(), k=2, outliers=outliers).summary["warnings"]
    assert any("write 5%" in warning for warning in warnings) == warned


@pytest.mark.parametrize(
    ("ask", "rules", "cause"),
    [
        (siting.locate, {"max_load": "bedz"}, "bedz"),
        (siting.locate, {"required": ["nowhere"]}, "nowhere"),
        (siting.locate, {"k": 0}, "k is 0"),
        (siting.locate, {"outliers": 6}, "all the demand"),
        (siting.locate, {"objective": "coverage"}, "max_cost"),
        (siting.evaluate, {"min_load": 3, "max_load": 2}, "above the maximum"),
        (siting.sweep, {"k": [1, 2.5]}, "k is 2.5"),
    ],
)
def test_a_wrong_rule_is_refused_before_the_routing(places, monkeypatch, ask, rules, cause):
    monkeypatch.setattr(build_study, "_router", lambda *_, **__: pytest.fail("It has routed."))
    with pytest.raises(siting.InputError, match=cause):
        ask(**places, **rules)


def test_columns_of_the_points_own_coordinates_keep_their_names(places, tmp_path):
    points = places["clients"].to_crs(4326).geometry
    table = pd.DataFrame({"Latitude": points.y.round(6), "longitude": points.x.round(6)})
    table.to_csv(tmp_path / "homes.csv", index=False)
    sites = places["sites"].assign(latitude=1.5)
    plan = siting.locate(tmp_path / "homes.csv", sites, places["network"], k=2)
    plan.save(tmp_path / "plan")
    saved = pd.read_csv(tmp_path / "plan" / "clients.csv")
    for clients in (saved, siting.load(tmp_path / "plan").clients):
        assert clients[list(table)].to_numpy().tolist() == table.to_numpy().tolist()
    assert [note for note in plan.summary["notes"] if "kept as" in note] == [
        "The sites' column 'latitude' is kept as 'latitude_input'."
    ]


def test_a_client_that_no_road_joins_to_a_site_is_told_from_one_that_is_only_far(places):
    road = shapely.LineString([(10.5, 10), (10.52, 10)])
    roads = pd.concat([grid_roads(), grid_roads().iloc[:1].set_geometry([road], crs=4326)])
    clients = places["clients"].copy()
    clients.loc[0, "geometry"] = road.centroid
    with pytest.raises(siting.Infeasible, match=r"\(client c0\) can reach no site.*No usable road"):
        siting.locate(clients, places["sites"], siting.Network.from_lines(roads), k=2)
    with pytest.raises(siting.Infeasible, match="can reach no site") as far:
        siting.locate(**places, k=2, max_cost=0.01)
    assert "No usable road" not in str(far.value)
