"""Zones in a study: who gets which, what is said of it, and what then works by zone."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import siting
from siting import InputError
from siting.cli.app import app
from siting.inputs.zones.lookup import OUTSIDE
from tests.inputs.raster_samples import grid
from tests.study.towns import assert_same_plan, grid_roads, table, town

HALVES = gpd.GeoDataFrame(
    {"shapeName": ["West", "East"]},
    geometry=[shapely.box(10, 10, 10.01, 10.02), shapely.box(10.01, 10, 10.02, 10.02)],
    crs=4326,
)
# The third is 548 m east of the zones, and the fourth 5.5 km.
HOMES = table(
    "c", [(10.001, 10.01), (10.011, 10.01), (10.025, 10.01), (10.07, 10.01)], demand=[50, 5, 7, 11]
)


def side(points):
    return np.where(points.geometry.x < 10.01, "West", "East").tolist()


def evaluated(clients=HOMES, **options):
    return siting.evaluate(clients, HOMES[:2], straight_line=True, **{"zones": HALVES} | options)


def test_those_outside_are_kept_and_counted():
    plan = evaluated()
    assert plan.clients["zone"].tolist() == ["West", "East", "East", OUTSIDE]
    totals = dict(zip(plan.groups["group"], plan.groups["demand"], strict=True))
    assert totals == {"West": 50, "East": 12, OUTSIDE: 11}
    notes, warnings = (" ".join(plan.summary[key]) for key in ("notes", "warnings"))
    assert "549 m, and counted in the nearest: 1 client of 4 ('c2'), with a demand of 7" in notes
    assert "every zone: 1 client of 4 ('c3'), with a demand of 11 of 73" in warnings


def test_overlaps_are_told_but_a_shared_border_is_none():
    on_border = table("c", [(10.01, 10.01), (10.001, 10.001)])
    assert "overlap" not in " ".join(evaluated(on_border).summary["warnings"])
    corner = gpd.GeoDataFrame(
        {"shapeName": ["Old"]}, geometry=[shapely.box(10, 10, 10.002, 10.002)]
    )
    plan = evaluated(on_border, zones=pd.concat([HALVES, corner.set_crs(4326)]))
    assert "smallest counts ('Old'), for 1 client" in " ".join(plan.summary["warnings"])


def test_generated_and_existing_sites_have_the_zone_that_they_stand_in():
    # The nearest client of most candidates in the east is in the west.
    homes = table("c", [(10.009, 10.002), (10.009, 10.018), (10.02, 10.01)])
    options = {"existing": HOMES[:1], "add": 1, "zones": HALVES, "within": "zone"}
    plan = siting.locate(homes, "auto:20", grid_roads(), **options)
    assert plan.sites["zone"].tolist() == side(plan.sites)
    assert plan.sites.set_index("id")["zone"][plan.clients["site"]].tolist() == side(homes)
    assert "zone_input" not in plan.sites


@pytest.mark.parametrize("name", ["zone", "Zone"])
def test_a_column_of_ones_own_steps_aside_and_can_still_be_named(name):
    homes = HOMES.assign(**{name: list("aabb")})
    plan = evaluated(homes, group="zone")
    assert plan.clients[f"{name}_input"].tolist() == list("aabb")
    assert "West" in plan.groups["group"].tolist()
    assert f"is kept as '{name}_input'" in " ".join(plan.summary["warnings"])
    assert evaluated(homes, group="zone_input").groups["group"].tolist() == ["a", "b"]
    assert plan.attach(homes.drop(columns="id"))["site"].tolist() == plan.clients["site"].tolist()


@pytest.mark.parametrize("area", [None, shapely.box(10, 0, 10.0152, 0.02)])
def test_pools_move_nobody_across_a_border(tmp_path, area):
    people = np.random.default_rng(0).integers(0, 9, (20, 20))
    path = grid(tmp_path / "people.tif", people)
    # The ring is so thin that the centre of its cells in a block is often not in it.
    middle = shapely.Point(10.0101, 0.0099)
    core, disc = middle.buffer(0.004), middle.buffer(0.0052)
    shapes = {"Core": core, "Ring": disc - core, "Rest": shapely.box(10, 0, 10.02, 0.02) - disc}
    zones = gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=4326)
    lon, lat = np.meshgrid(10.0005 + np.arange(20) / 1000, 0.0195 - np.arange(20) / 1000)
    kept = people if area is None else people * shapely.contains_xy(area, lon, lat)
    expected = {name: kept[shapely.contains_xy(shapes[name], lon, lat)].sum() for name in shapes}

    options = {"straight_line": True, "clients_cell_size": 780, "area": area}
    plan = siting.evaluate(path, table("s", [(10.01, 0.01)]), **options)
    plan = plan.replace(zones=zones)
    assert dict(zip(plan.groups["group"], plan.groups["demand"], strict=True)) == expected
    assert len(plan.clients) < 30


def test_a_frame_is_saved_with_the_plan_and_its_borders_load_again(tmp_path):
    far_away = gpd.GeoDataFrame({"shapeName": ["Far"]}, geometry=[shapely.box(12, 12, 13, 13)])
    zones = pd.concat([HALVES, far_away.set_crs(4326)]).set_index("shapeName").to_crs(32632)
    plan = evaluated(zones=zones)
    assert plan.zones["zone"].tolist() == ["East", "West"]
    assert plan.zones.total_bounds == pytest.approx([10, 10, 10.02, 10.02])
    plan.save(tmp_path / "plan")
    assert_same_plan(siting.load(tmp_path / "plan"), plan)
    assert_same_plan(siting.run(tmp_path / "plan")["plan"], plan)


def test_taking_the_zones_away_takes_their_name_and_groups_too():
    plan = evaluated(zones_name="shapeName").replace(zones=None)
    assert (plan.zones, plan.groups) == (None, None)
    assert "zone" not in plan.clients


def test_a_quota_by_zone_from_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    HALVES.to_file("zones.geojson")
    HOMES.to_file("homes.geojson")
    flags = "locate --clients homes.geojson --sites clients --straight-line --objective median"
    flags += " -k 2 --zones zones.geojson --json --out plan"

    def summary(more=""):
        return json.loads(CliRunner().invoke(app, f"{flags} {more}".split()).stdout)

    assert summary()["open_sites"] == ["c0", "c3"]
    found = summary("--quota zone=1..")
    assert found["open_sites"] == ["c0", "c2"]
    assert "does not count 1 site outside the zones" in " ".join(found["warnings"])
    assert found["inputs"]["files"]["zones"]["name"] == "zones.geojson"
    HALVES.assign(shapeName=["A", "B"]).to_file("zones.geojson")
    rerun = siting.run("plan")["plan"]
    assert "was made: zones.geojson" in " ".join(rerun.summary["warnings"])


def test_beside_a_matrix_only_points_with_coordinates_get_a_zone():
    places = town()
    plan = siting.locate(**places, k=2, zones=HALVES)
    assert plan.clients["zone"].tolist() == side(places["clients"])
    places["sites"] = pd.DataFrame(places["sites"][["id"]])
    plan = siting.locate(**places, k=2, zones=HALVES)
    assert "gives no zone to 7 sites of 7" in " ".join(plan.summary["warnings"])
    places["clients"] = pd.DataFrame(places["clients"][["id"]])
    with pytest.raises(InputError, match="cannot act"):
        siting.locate(**places, k=2, zones=HALVES)


def test_zones_elsewhere_and_a_name_without_zones_are_refused():
    with pytest.raises(InputError, match="no client lies in a zone"):
        evaluated(zones=HALVES.translate(5, 5))
    with pytest.raises(InputError, match="give zones"):
        evaluated(zones=None, zones_name="shapeName")
