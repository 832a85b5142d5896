"""A saved plan comes back equal, and a damaged one is named as such."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import siting
from tests.study.towns import assert_same_plan, routed_town, street

FORMAT_1 = Path(__file__).parent / "format_1"
FILES = ["summary.json", "plan.gpkg", "sites.csv", "clients.csv", "map.html", "checksums.json"]
FILES += ["open_sites.csv", "plan.xlsx", "study.toml"]
FILES += ["input-clients.gpkg", "input-sites.gpkg", "input-matrix.npz"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "a plan #1 ü"
    siting.locate(**street(), k=2, outliers=5).save(folder)
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / saved.name)


def test_the_files_of_a_plain_plan(saved):
    assert sorted(path.name for path in saved.iterdir()) == sorted(FILES)
    assert {"sites", "clients", "regions"} <= set(gpd.list_layers(saved / "plan.gpkg")["name"])
    clients = pd.read_csv(saved / "clients.csv")
    assert clients["site"].isna().tolist() == [False] * 4 + [True]
    assert clients.loc[4, ["longitude", "latitude"]].tolist() == [10.02, 50]


def test_a_plan_with_everything_comes_back_equal_and_draws_the_same(tmp_path):
    plan = siting.locate(
        **routed_town(), k=3, outliers=2, split=True, baseline="s0,s1", group="ward", closures=True
    )
    plan.save(tmp_path / "first")
    loaded = siting.check(tmp_path / "first")
    assert_same_plan(loaded, plan)
    loaded.save(tmp_path / "second")
    first, second = (
        (tmp_path / name / "checksums.json").read_text() for name in ("first", "second")
    )
    assert first == second
    assert {"flows.csv", "groups.csv", "closures.csv", "baseline_sites.csv"} < set(
        json.loads(first)
    )


def test_awkward_columns_and_polygons_come_back_equal(tmp_path):
    places = street()
    clients = places["clients"]
    places["clients"] = clients.assign(
        id=["007", "NA", "060750479.01", "=1+1", "-5"],
        opened=pd.to_datetime(["2020-01-02", None, "1999-12-31", "2000-01-01", "2000-01-02"]),
        seen=pd.date_range("2020-03-28", periods=5, tz="Europe/Paris"),
        born=[date(2001, 2, 3), None, None, None, date(1900, 1, 1)],
        wait=pd.to_timedelta([1, 2, 3, 4, None], unit="h"),
        tags=[["a", 1], [], None, {"b": None}, "text"],
        rooms=pd.array([1, None, 3, 4, 5], dtype="Int64"),
        listed=pd.array([True, None, False, True, True], dtype="boolean"),
        kind=pd.Categorical(["a", "b", None, "a", "a"]),
        empty=None,
        geometry=shapely.buffer(clients.geometry, 0.0004),
    )
    plan = siting.locate(**places, k=2)
    plan.save(tmp_path)
    assert_same_plan(siting.check(tmp_path), plan)
    assert "shape" in plan.clients
    written = pd.read_csv(tmp_path / "clients.csv", dtype=str, keep_default_na=False)
    assert written["id"].tolist() == ["007", "NA", "060750479.01", "'=1+1", "-5"]


def test_more_columns_than_sqlite_allows_come_back_equal(tmp_path):
    places = street()
    census = pd.DataFrame({f"count_{number}": range(number, number + 5) for number in range(2100)})
    places["clients"] = places["clients"].join(census)
    plan = siting.evaluate(**places)
    plan.save(tmp_path)
    assert_same_plan(siting.check(tmp_path), plan)
    rest = gpd.read_file(tmp_path / "plan.gpkg", layer="clients__2").set_index("id")
    assert rest.loc["c1", "count_2099"] == 2100


@pytest.mark.parametrize("name", ["final!/plan", "a.zip!b", "50% of a;b", "file:plan"])
def test_a_folder_may_have_any_name(saved, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    plan = siting.load(saved)
    plan.save(name)
    assert_same_plan(siting.check(name), plan)
    assert len(list(tmp_path.iterdir())) == 1


def test_a_plan_on_a_windows_share_is_saved_and_read(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "as_uri", lambda path: f"file://server{path.as_posix()}")
    plan = siting.evaluate(**street())
    plan.save(tmp_path)
    assert_same_plan(siting.check(tmp_path), plan)


def test_without_coordinates_there_is_everything_but_the_map(folder):
    places = street()
    places["clients"] = pd.DataFrame(places["clients"].drop(columns="geometry"))
    plan = siting.locate(**places, k=2, baseline="today")
    plan.save(folder)
    assert not (folder / "map.html").exists()
    assert_same_plan(siting.check(folder), plan)
    with pytest.raises(siting.InputError, match="coordinates"):
        plan.map()


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("harm", ["remove", "cut", "empty"])
def test_a_harmed_file_is_named(folder, name, harm):
    path = folder / name
    if harm == "remove":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 * (harm == "cut")])
    with pytest.raises(siting.InputError, match=name):
        siting.check(folder)


def test_an_edited_sheet_fails_the_check_but_still_loads(folder):
    path = folder / "clients.csv"
    path.write_bytes(path.read_bytes().replace(b"s0", b"s1"))
    with pytest.raises(siting.InputError, match=r"clients\.csv has been changed"):
        siting.check(folder)
    assert siting.load(folder).clients["site"][0] == "s0"


def test_a_gis_may_open_the_geopackage_but_not_edit_it(folder):
    with closing(sqlite3.connect(folder / "plan.gpkg", isolation_level=None)) as database:
        database.execute("UPDATE layer_styles SET styleQML = '<qgis/>'")
        assert siting.check(folder).summary["radius"] == 3
        database.execute("UPDATE flows SET cost = 0")
    with pytest.raises(siting.InputError, match=r"plan\.gpkg has been changed"):
        siting.load(folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 2}, "format 2.*upgrade"), ({"lower_bound": 0}, "json has been changed")],
)
def test_a_newer_or_edited_summary_is_refused(folder, change, message):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(siting.InputError, match=message):
        siting.load(folder)


def test_what_is_no_plan_folder_is_named(saved):
    for path, message in (
        (saved / "absent", "does not exist"),
        (saved / "plan.gpkg", "is a file"),
        (saved.parent, "holds no plan"),
    ):
        with pytest.raises(siting.InputError, match=message):
            siting.load(path)


def test_format_1_stays_readable(tmp_path):
    """The folder is never written again: it stands for the plans that users have saved."""
    plan = siting.check(shutil.copytree(FORMAT_1, tmp_path / "old"))
    assert plan.summary["format_version"] == 1
    assert (plan.solution.radius, plan.solution.assignment.tolist()) == (4, [0, 0, 0, 2, -1])
    assert plan.comparison.opened == ("s2",)
    assert plan.groups["unserved"].tolist() == [0, 0, 5]
    assert plan.closures["radius"].tolist() == [10, 8]
    plan.save(tmp_path / "new")
    assert_same_plan(siting.check(tmp_path / "new"), plan)


def test_a_folder_of_1_1_0_stays_readable(tmp_path):
    plan = siting.check(shutil.copytree(FORMAT_1.with_name("format_1_by_1_1_0"), tmp_path / "old"))
    assert plan.summary["siting_version"] == "1.1.0"
    assert (plan.summary["new_sites"], plan.summary["money"]["opening"]) == (["s2"], 25)
    assert (plan.solution.radius, plan.comparison.radius) == (10, 19)
    assert plan.sites["size"].dropna().tolist() == ["small"]
    assert "within 10 minutes" in str(plan)
    plan.save(tmp_path / "new")
    assert_same_plan(siting.check(tmp_path / "new"), plan)
