"""Every option goes through a study file, into the plan's settings and folder, and back."""

import json
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import tomli_w
from typer.testing import CliRunner

import siting
from siting.cli.app import app
from siting.report.settings import settings_in_words
from siting.spec import OPTIONS
from siting.spec.reading_options import FILES, POINT_FILES
from tests.inputs.osm.server import serving
from tests.study.towns import assert_same_plan, grid_roads, town

ROADS = {"clients": "homes.csv", "sites": "halls.csv", "network": "roads.gpkg"}
TODAY = ROADS | {"existing": "today.csv"}
HOW = {"encoding": "cp1252", "separator": ";", "decimal": ",", "header_row": 2, "crs": "EPSG:4326"}
XY = {"id": "ref", "name": "title", "x": "b", "y": "a", "swap": True, "drop_bad_rows": True}


def each_file(keywords, files=POINT_FILES):
    return {f"{file}_{name}": value for file in files for name, value in keywords.items()}


STUDIES = {
    "loads": ROADS
    | {"demand": "people", "k": 3, "min_load": 20, "max_load": "room", "outliers": "5%"}
    | {"required": ["s1"], "split": True, "group": "ward", "standards": [2, 4], "closures": True}
    | {"demand_unit": "pupils", "seed": 3, "time_limit": 50, "baseline": "s0,s2"}
    | {"alternatives": 1, "differ": 2, "differ_distance": 50},
    "today": TODAY
    | {"add": 2, "close": 1, "existing_min_load": 2, "existing_max_load": 30, "nearest": True}
    | {"within": "ward", "quota": ["ward=1.."], "area": "area.gpkg", "area_where": "part=in"},
    "zones": TODAY
    | {"add": 1, "zones": "layers.gpkg", "zones_layer": "wards", "zones_name": "title"}
    | {"within": "zone", "quota": ["zone=1.."]},
    "money": ROADS
    | {"objective": "cheapest", "opening_cost": "room", "travel_price": 2, "budget": 900}
    | {"sizes": "sizes.csv", "max_sites": 4, "max_cost": 9, "exclude": ["s3"]},
    "units": ROADS | {"soft_capacity": True, "max_load": 15, "k": 3, "method": "milp"},
    "on foot": ROADS
    | {"mode": "walk", "direction": "from_site", "speeds": {"road": 3}, "terrain": ["dem.tif"]}
    | {"avoid": "flood.gpkg", "avoid_where": "wet=yes", "rivers": "river.gpkg", "max_snap": 120}
    | {"drop_far": True, "ferries": True, "k": 2, "outliers": "30%"},
    "by car": ROADS
    | {"require_at": ["10.004,10.012"], "exclude": "plot.gpkg"}
    | {"traffic": 1.5, "k": 2, "network_class": "kind", "network_speed": "limit"}
    | {"network_oneway": "way", "network_layer": "roads", "network_encoding": "utf-8"}
    | {"network_crs": "EPSG:4326", "network_crossings": True},
    "odd tables": dict.fromkeys(POINT_FILES, "odd.csv")
    | {"area": "area.csv", "straight_line": True, "add": 0, "cost": "distance"}
    | each_file(HOW | XY)
    | each_file(HOW | {"geometry": "wkt", "swap": True, "drop_bad_rows": True}, ["area"])
    | {"zones": "area.csv"}
    | each_file(HOW | {"geometry": "wkt", "swap": True}, ["zones"]),
    "layers": dict.fromkeys((*POINT_FILES, "area"), "layers.gpkg")
    | {"straight_line": True, "add": 0, "area_layer": "outline", "crs": "EPSG:3857"}
    | each_file({"layer": "points"})
    | {"drop_bad_rows": True},
    "pairs": dict.fromkeys(POINT_FILES, "pairs.csv")
    | {"straight_line": True, "add": 0}
    | each_file({"geometry": "spot"}),
    "rasters": dict.fromkeys(POINT_FILES, "people.tif")
    | {"straight_line": True, "add": 0}
    | each_file({"cell_size": 900}),
    "long matrix": {"matrix": "long.csv", "clients": "homes.csv", "unit": "minutes", "k": 2}
    | each_file({"layout": "long", "origin": "p", "destination": "q", "cost": "t"}, ["matrix"])
    | each_file({"origins_are": "clients", "allow_absent": True, "no_route": "-1"}, ["matrix"])
    | each_file({name: HOW[name] for name in HOW if name != "crs"}, ["matrix"])
    | {"outliers": 1},
    "wide matrix": {"matrix": "wide.xlsx", "clients": "homes.csv", "sites": "halls.csv", "k": 2}
    | {"matrix_layer": "times", "matrix_ignore": "note", "matrix_count_from": 0},
    "described": TODAY | {"open": ["s1", "s2"]},
    "download": {"clients": "osm:buildings", "place": "Town", "margin": 500, "sites": "auto:3"}
    | {"k": 1, "overpass_url": "", "nominatim_url": ""},
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    places = town()

    def located(table):
        return table.drop(columns="geometry").assign(lon=table.geometry.x, lat=table.geometry.y)

    def shapes(name, *geometry, **columns):
        gpd.GeoDataFrame(columns, geometry=list(geometry), crs=4326).to_file(folder / name)

    def odd(name, table):
        text = table.to_csv(sep=";", decimal=",", index=False, lineterminator="\n")
        (folder / name).write_bytes(f"Titré\n{text}".encode("cp1252"))

    def raster(name, values):
        place = rasterio.transform.from_bounds(9.99, 9.99, 10.03, 10.03, 12, 12)
        with rasterio.open(folder / name, "w", "GTiff", 12, 12, 1, 4326, place, "float32") as file:
            file.write(values.reshape(12, 12).astype("float32"), 1)

    homes, halls = located(places["clients"]), located(places["sites"])
    homes.assign(people=np.arange(40) % 5 + 1).to_csv(folder / "homes.csv", index=False)
    halls = halls.assign(
        room=np.arange(50, 57), ward=np.where(halls["lon"] < 10.01, "west", "east")
    )
    halls.to_csv(folder / "halls.csv", index=False)
    halls[:3].to_csv(folder / "today.csv", index=False)
    grid_roads().assign(kind="road", limit=20, way="no").to_file(folder / "roads.gpkg")
    outline = shapely.box(9.99, 9.99, 10.03, 10.019)
    shapes("area.gpkg", outline, shapely.box(10, 10.019, 11, 11), part=["in", "out"])
    wet = shapely.box(10.0079, 10.005, 10.0081, 10.007)
    shapes("flood.gpkg", wet, outline, wet=["yes", "no"])
    shapes("plot.gpkg", places["sites"].geometry[0].buffer(1e-4))
    shapes("river.gpkg", shapely.LineString([(10.001, 10), (10.001, 10.02)]))
    (folder / "sizes.csv").write_text("name,max_load,opening_cost\nS,10,5\nL,30,20\n")
    raster("dem.tif", np.arange(144) + 100)
    raster("people.tif", np.arange(144) % 7)
    odd(
        "odd.csv",
        pd.DataFrame(
            {"ref": list("pqr"), "title": list("éèê"), "a": [10.001, 10.01, None], "b": 10.015}
        ),
    )
    odd("area.csv", pd.DataFrame({"wkt": [shapely.box(9, 9, 11, 11).wkt, ""], "n": [1, 2]}))
    places["sites"].to_file(folder / "layers.gpkg", layer="points")
    gpd.GeoSeries([outline], crs=4326).to_file(folder / "layers.gpkg", layer="outline")
    halves = [shapely.box(9.99, 9.99, 10.01, 10.03), shapely.box(10.01, 9.99, 10.03, 10.03)]
    wards = gpd.GeoDataFrame({"title": ["West", "East"]}, geometry=halves, crs=4326)
    wards.to_file(folder / "layers.gpkg", layer="wards")
    spots = [point.wkt for point in places["sites"].geometry]
    pd.DataFrame({"id": halls["id"], "spot": spots}).to_csv(folder / "pairs.csv", index=False)
    wide = pd.DataFrame(places["matrix"].round(1), homes["id"].rename("p"), halls["id"].rename("q"))
    odd("long.csv", wide[1:].mask(wide > 9, -1).stack().rename("t").reset_index())
    numbered = pd.DataFrame(places["matrix"]).assign(note=1)
    numbered.to_excel(folder / "wide.xlsx", sheet_name="times")
    return folder


def test_the_studies_have_every_option():
    used = {name for study in STUDIES.values() for name in study}
    recorded = {name for name, option in OPTIONS.items() if option.in_data or option.in_question}
    assert {name for name in recorded - used if OPTIONS[name].has_flag} == set()
    assert {f"network_{name}" for name in FILES["network"]} <= used


def as_flags(study):
    for name, value in study.items():
        if isinstance(value, dict):
            value = ",".join(f"{kind}={speed}" for kind, speed in value.items())
        if isinstance(value, list):
            value = ",".join(map(str, value))
        yield OPTIONS[name].spelling
        if value is not True:
            yield str(value)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_file_its_folder_and_the_flags_give_one_plan(data, name, tmp_path, monkeypatch):
    monkeypatch.setenv("SITING_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        urls = dict.fromkeys(("overpass_url", "nominatim_url"), server.url)
        for key, url in urls.items():  # Even a lost option must not lead off this machine.
            monkeypatch.setenv(f"SITING_{key.upper()}", url)
        study = STUDIES[name] | (urls if name == "download" else {})
        (data / "study.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
        plan = siting.run(data / "study.toml")["plan"]
        plan.save(tmp_path / "plan")
        again = siting.run(tmp_path / "plan")["plan"]
        assert_same_plan(again, plan)
        assert [again.summary["earlier"][key] for key in ("changes", "added")] == [[], []]

        monkeypatch.chdir(data)
        command = "evaluate" if "open" in study else "locate"
        flags = [command, *as_flags(study), "--json", "--out", str(tmp_path / "flags")]
        typed = json.loads(CliRunner().invoke(app, flags, catch_exceptions=False).stdout)
    for key in ("value", "open_sites", "settings", "inputs"):
        assert typed[key] == plan.summary[key]
    saved = tomllib.loads((tmp_path / "plan" / "study.toml").read_text(encoding="utf-8"))
    assert set(study) <= set(saved)
    shown = dict(settings_in_words(plan.summary))
    # These only say where to download from, or what else to report, which the report shows.
    unlabelled = {"overpass_url", "nominatim_url", "standards", "closures", "demand_unit"}
    assert [key for key in set(study) - unlabelled if OPTIONS[key].label not in shown] == []
