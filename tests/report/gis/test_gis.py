"""What QGIS finds in plan.gpkg. Its rules are SQL too, so SQLite stands in for it here."""

import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import siting
from siting.report.folder import write_plan
from siting.report.map.bands import cost_bands
from tests.study.towns import assert_same_plan, routed_town, street

UNIT = "<b>\"min\" & 'more'\x07"


@pytest.fixture(scope="module")
def lane(tmp_path_factory):
    """s0 stays and s1 is built. The trips are 1, 1, 1, none and, for the unserved c4, 14."""
    places = street() | {"unit": UNIT}
    places["matrix"][3] = float("inf")
    places["matrix"][2, 2] = 50
    plan = siting.locate(
        **places, existing="today", add=1, objective="coverage", max_cost=3, standards=[1, 3]
    )
    folder = tmp_path_factory.mktemp("lane")
    plan.save(folder)
    return plan, folder / "plan.gpkg"


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A plan with every layer that there is."""
    places = routed_town()
    for role in ("clients", "sites"):
        places[role] = places[role].set_geometry(shapely.buffer(places[role].geometry.array, 1e-4))
    plan = siting.locate(**places, existing="s0,s1", close=1, add=2, outliers=3)
    box, line = shapely.box(10, 10, 10.001, 10.001), shapely.LineString([(10, 10), (10.01, 10)])
    plan = replace(
        plan,
        water=gpd.GeoDataFrame({"kind": ["lake", "river"]}, geometry=[box, line], crs=4326),
        avoided=gpd.GeoDataFrame(geometry=[box], crs=4326),
        zones=gpd.GeoDataFrame({"zone": ["A"]}, geometry=[box], crs=4326),
        places=gpd.GeoDataFrame(
            {"name": ["B"], "kind": "village", "rank": 1}, geometry=[box.centroid], crs=4326
        ),
    )
    folder = tmp_path_factory.mktemp("full")
    plan.save(folder)
    return plan, folder / "plan.gpkg"


def query(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


def styles(path):
    """Find each layer's default style by what QGIS goes by."""
    rows = query(
        path,
        "SELECT f_table_name, styleQML FROM layer_styles JOIN gpkg_geometry_columns "
        "ON f_table_name = table_name AND f_geometry_column = column_name "
        "WHERE useAsDefault AND f_table_schema = ''",
    )
    return {layer: ElementTree.fromstring(qml) for layer, qml in rows}


def drawn(path, layer, column="fid"):
    """List the rows that each rule of a layer draws."""
    found = {}
    for rule in styles(path)[layer].iter("rule"):
        rows = query(path, f"SELECT {column} FROM {layer} WHERE {rule.get('filter') or 1}")
        found[rule.get("label")] = [value for (value,) in rows]
    return found


@pytest.mark.parametrize("case", ["lane", "full"])
def test_every_feature_of_every_layer_is_drawn_by_one_rule(case, request):
    _, path = request.getfixturevalue(case)
    layers = gpd.list_layers(path).dropna()["name"].tolist()
    assert sorted(styles(path)) == sorted(layers)
    assert len(layers) == {"lane": 6, "full": 14}[case]
    for layer, style in styles(path).items():
        texts = [rule.get("filter") for rule in style.iter("rule")]
        texts += [label.get("fieldName") for label in style.iter("text-style")]
        # SQLite would take an unknown field for text.
        fields = {row[1] for row in query(path, f"PRAGMA table_info({layer})")}
        assert set(re.findall('"(.*?)"', " ".join(texts))) <= fields, layer
        symbols = [symbol.get("name") for symbol in style.iter("symbol")]
        assert [rule.get("symbol") for rule in style.iter("rule")] == symbols
        rules = drawn(path, layer)
        rules.pop("Not served", None)  # A cross on top of the dot.
        rows = sorted(row for some in rules.values() for row in some)
        assert rows == [row for (row,) in query(path, f"SELECT fid FROM {layer} ORDER BY 1")], layer


def test_the_open_sites_are_numbered_and_labelled(lane):
    _, path = lane
    sites = gpd.read_file(path, layer="open_sites")
    assert sites[["number", "id", "status", "load"]].to_numpy().tolist() == [
        [1, "s0", "existing", 30],
        [2, "s1", "new", 30],
    ]
    assert sites.geometry.x.tolist() == [10.001, 10.006]
    label = styles(path)["open_sites"].find(".//text-style").get("fieldName")
    assert query(path, f"SELECT {label} FROM open_sites") == [("No. 1",), ("No. 2",)]
    named = "(SELECT 7 AS number, 'a' AS id, 'Mill' AS name)"
    assert query(path, f"SELECT {label} FROM {named}") == [("No. 7: Mill",)]


def test_the_bands_count_everyone_and_lie_under_their_clients(lane):
    plan, path = lane
    bands = gpd.read_file(path, layer="travel_bands")
    assert bands[["demand", "unserved"]].to_numpy().tolist() == [[60, 0], [5, 5], [40, 40]]
    assert bands["up_to"][0] == 1
    assert bands["above"][1] < 14 <= bands["up_to"].fillna(float("inf"))[1]
    assert bands["label"][2] == "No route"
    under = gpd.sjoin(plan.clients, bands).sort_index()["index_right"]
    assert under.tolist() == [0, 0, 0, 2, 1]


def test_clients_and_bands_have_the_classes_and_colours_of_the_page(lane):
    plan, path = lane
    page = cost_bands([plan])
    rules = drawn(path, "clients", "id")
    assert list(rules.values())[page.classify(14)] == ["c4"]
    assert rules["No route"] == ["c3"]
    assert rules["Not served"] == ["c3", "c4"]
    for layer in ("clients", "travel_bands"):
        fills = styles(path)[layer].findall(".//Option[@name='color']")
        levels = [bytes(map(int, fill.get("value").split(",")[:3])) for fill in fills]
        assert [f"#{colour.hex()}" for colour in levels][: len(page.colours)] == list(page.colours)


def test_a_users_text_stays_text(lane):
    first = styles(lane[1])["travel_bands"].find(".//rule").get("label")
    assert first == "0\N{EN DASH}1 <b>\"min\" & 'more' "


@pytest.mark.parametrize(("case", "layer"), [("lane", "sites"), ("full", "sites_shape")])
def test_a_reader_that_names_no_layer_still_gets_the_sites(case, layer, request):
    plan, path = request.getfixturevalue(case)
    with pytest.warns(UserWarning, match="More than one layer"):
        first = gpd.read_file(path)
    pd.testing.assert_frame_equal(first, gpd.read_file(path, layer=layer))
    assert first["id"].tolist() == plan.sites["id"].tolist()


@pytest.mark.parametrize(
    "edit",
    ["INSERT INTO layer_styles (f_table_name) VALUES ('sites')", "DELETE FROM layer_styles"],
)
def test_styles_may_be_changed_but_not_the_rows_that_they_draw(lane, tmp_path, edit):
    plan, path = lane
    folder = shutil.copytree(path.parent, tmp_path / "plan")
    with closing(sqlite3.connect(folder / "plan.gpkg", isolation_level=None)) as database:
        database.execute(edit)
        assert_same_plan(siting.check(folder), plan)
        database.execute("DELETE FROM travel_bands WHERE band = 1")
    with pytest.raises(siting.InputError, match="has been changed"):
        siting.check(folder)


def test_a_plan_that_cannot_be_drawn_is_kept_without_these_layers(lane, tmp_path):
    write_plan(lane[0], tmp_path, with_reports=False)
    layers = set(gpd.list_layers(tmp_path / "plan.gpkg")["name"])
    assert not layers & {"open_sites", "travel_bands", "layer_styles"}
    assert_same_plan(siting.check(tmp_path), lane[0])
