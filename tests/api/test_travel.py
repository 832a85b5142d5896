"""Terrain, closures, traffic and straight lines, from the question to the report."""

import json

import geopandas as gpd
import numpy as np
import pytest
from typer.testing import CliRunner

import siting
from siting.cli.app import app
from siting.model import costs
from siting.report.text import plan_text
from tests.roads import maps
from tests.roads.maps import STEP, STREET, line, points, square
from tests.roads.test_slopes import geotiff, ramp
from tests.roads.test_straight import geodesics, scattered

HOMES = points((2, 0), (14, 0), (20, 3)).assign(id=["a", "b", "c"])
HALL = points((0, 0)).assign(id=["hall"])
BRIDGE = line((10, -1), (10, 1))


@pytest.fixture
def ring(tmp_path):
    return maps.write(tmp_path, maps.elements([(STREET, square(0, 0, 20, 5))]))


def test_evaluate_compares_the_sites_with_and_without_the_closure(ring, tmp_path):
    plan = siting.evaluate(HOMES, HALL, ring, cost="distance", avoid=BRIDGE)
    assert plan.clients["cost"].to_numpy() / STEP == pytest.approx([2, 36, 27])
    assert plan.comparison.clients["change"].to_numpy() / STEP == pytest.approx([0, 22, 4])
    plan.save(tmp_path / "plan")
    assert siting.load(tmp_path / "plan").avoided.geometry.tolist() == [BRIDGE]
    assert "with every road open" in plan_text(siting.load(tmp_path / "plan"))
    assert "with every road open" in (tmp_path / "plan" / "map.html").read_text(encoding="utf-8")


def test_a_given_baseline_has_the_closure_too(ring):
    plan = siting.evaluate(HOMES, HALL, ring, avoid=BRIDGE, baseline=HALL)
    assert (plan.comparison.roads_open, plan.comparison.unchanged) == (False, 3)


def test_the_report_says_what_it_assumes_of_the_traffic(ring):
    free, slow = (siting.locate(HOMES, HALL, ring, k=1, traffic=factor) for factor in (None, 1.5))
    assert slow.summary["radius"] == pytest.approx(1.5 * free.summary["radius"])
    assert "times are free-flowing" in plan_text(free)
    assert "1.5 times those of free-flowing" in plan_text(slow)
    assert "free-flowing" not in plan_text(siting.locate(HOMES, HALL, ring, k=1, mode="walk"))


def test_a_networks_own_options_are_recorded(ring):
    roads = siting.Network.from_file(ring, traffic=2, avoid=BRIDGE)
    settings = siting.locate(HOMES, HALL, roads, k=1).summary["settings"]
    assert (settings["traffic"], settings["avoid"], settings["terrain"]) == (2, True, None)


@pytest.mark.parametrize(("north", "warned"), [(14, True), (6, False)])
def test_a_radius_that_is_mostly_off_road_is_pointed_out(ring, north, warned):
    homes = points((2, 0), (10, north)).assign(id=["near", "far"])
    plan = siting.locate(homes, HALL, ring, k=1)
    said = [text for text in plan.summary["warnings"] if "off road" in text]
    assert len(said) == warned
    if warned:  # 9 steps at 4.8 km/h, and 15 at 20.
        assert "71% off road: client far is 1,001 metres" in said[0]
        assert "outliers= or max_snap=600, drop_far=True" in said[0]


def test_straight_lines_need_no_roads(tmp_path, monkeypatch):
    monkeypatch.delattr("siting.roads.sources.download_roads")
    homes, halls = scattered(60, (9, 47), 0.1, 0), scattered(8, (9, 47), 0.1, 1)
    metres = geodesics(homes, halls)
    plan = siting.locate(homes, halls, k=1, straight_line=True)
    assert plan.summary["radius"] == pytest.approx(metres.max(axis=0).min(), rel=1e-5)
    assert (plan.summary["unit"], plan.roads) == ("metres", None)
    assert plan.regions.union_all().covers(homes.union_all())
    plan.save(tmp_path / "plan")
    assert siting.load(tmp_path / "plan").longest_trip.equals(plan.longest_trip)
    assert len(siting.locate(homes, k=2, straight_line=True).sites) == 60
    matrix = siting.cost_matrix(homes, halls, straight_line=True)
    np.testing.assert_allclose(matrix.cost, metres, rtol=1e-5)


@pytest.mark.parametrize(
    "question",
    [{"objective": "center"}, {"objective": "coverage", "max_cost": 3000}],
    ids=lambda question: question["objective"],
)
def test_a_large_question_in_straight_lines_keeps_only_near_pairs(monkeypatch, question):
    homes, halls = scattered(200, (9, 47), 0.1, 0), scattered(40, (9, 47), 0.1, 1)
    dense = siting.locate(homes, halls, k=8, straight_line=True, **question)
    monkeypatch.setattr(costs, "LARGE", 100)
    sparse = siting.locate(homes, halls, k=8, straight_line=True, **question)
    assert sparse.summary["inputs"]["cost"] != dense.summary["inputs"]["cost"]
    assert (sparse.summary["status"], sparse.summary["value"]) == (
        "optimal",
        dense.summary["value"],
    )


def test_a_matrix_is_not_routed():
    with pytest.raises(siting.InputError, match=r"traffic= .* not a matrix"):
        siting.locate(HOMES, HALL, matrix=[[1], [2], [3]], k=1, traffic=2)


def test_the_flags_reach_the_network(ring, tmp_path):
    tiles = [geotiff(tmp_path, ramp(0.1), name=name) for name in ("a.tif", "b.tif")]
    files = {"clients": HOMES, "sites": HALL, "avoid": gpd.GeoSeries([BRIDGE], crs=4326)}
    words = ["evaluate", "--network", ring, "--terrain", *tiles, "--out", tmp_path / "plan"]
    for role, table in files.items():
        table.to_file(tmp_path / f"{role}.gpkg")
        words += [f"--{role}", tmp_path / f"{role}.gpkg"]
    result = CliRunner().invoke(app, [*map(str, words), "--mode", "walk"])
    assert result.exit_code == 0, result.output
    summary = json.loads((tmp_path / "plan" / "summary.json").read_text(encoding="utf-8"))
    # From b: 6 steps up, 5 level, 20 down, 5 level.
    assert summary["radius"] == pytest.approx((6 * np.exp(0.35) + 30) * STEP / 80, rel=0.01)
    assert summary["settings"]["terrain"] == "a.tif, b.tif"
    assert {"avoid", "terrain", "terrain_2"} <= set(summary["inputs"]["files"])
