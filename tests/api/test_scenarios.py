"""Study files: by hand with scenarios, and as every plan folder holds one."""

import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import scipy
import shapely

import siting
from siting.study.loading import build_study
from tests.study.towns import assert_same_plan, grid_roads, routed_town, street, town

BASE = 'clients = "homes.gpkg"\nsites = "halls.gpkg"\nnetwork = "roads.gpkg"\nk = 2\n'


@pytest.fixture
def folder(tmp_path):
    (data := tmp_path / "data").mkdir()
    places = town()
    places["clients"].to_file(data / "homes.gpkg")
    places["sites"].to_file(data / "halls.gpkg")
    town(seed=1)["clients"].to_file(data / "later.gpkg")
    grid_roads().to_file(data / "roads.gpkg")
    return data


def run(folder, text, **overrides):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return siting.run(folder / "study.toml", **overrides)


def direct(folder, clients="homes.gpkg", **options):
    return siting.locate(folder / clients, folder / "halls.gpkg", folder / "roads.gpkg", **options)


def test_scenarios_override_the_study_and_share_its_routing(folder, monkeypatch):
    routed, router = [], build_study._router
    monkeypatch.setattr(build_study, "_router", lambda *given: routed.append(1) or router(*given))
    text = f"""{BASE}outliers = 3
        [scenarios.plain]
        [scenarios."at most 3"]
        max_sites = 3
        outliers = false
        group = "ward"
        [scenarios.later]
        clients = "later.gpkg"
    """
    plans = run(folder, text, seed=4)
    assert len(routed) == 2
    assert_same_plan(plans["plain"], direct(folder, k=2, outliers=3, seed=4))
    assert_same_plan(plans["at most 3"], direct(folder, max_sites=3, group="ward", seed=4))
    assert_same_plan(plans["later"], direct(folder, "later.gpkg", k=2, outliers=3, seed=4))


def test_a_scenario_without_a_plan_does_not_lose_the_others(folder):
    with pytest.raises(siting.Infeasible) as raised:
        run(folder, f"{BASE}[scenarios.tight]\nmax_load = 5\n[scenarios.loose]\n")
    assert "'tight'" in " ".join(raised.value.__notes__)
    assert list(raised.value.plans) == ["loose"]


@pytest.mark.parametrize("values", ['"1..3"', "[1, 2, 3]"])
def test_several_values_make_a_sweep(folder, values):
    plans = run(folder, BASE.replace("k = 2", f"k = {values}"))
    assert list(plans) == ["k-1", "k-2", "k-3"]
    assert plans["k-3"].solution.radius == direct(folder, k=3).solution.radius


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            "# max_lod = 1\nmax_lod = 5",
            r"line 6: there is no key 'max_lod'. Did you mean 'max_load'",
        ),
        ("max-load = 5", "line 5: .*Did you mean 'max_load'"),
        ("[scenario.a]", "line 5: .*Did you mean 'scenarios'"),
        ("[scenarios.a]\nk = 3\n[scenarios.b]\nk = 3\nmod = 'x'", "line 9: .*'mode'"),
        ("mode = 'walk'\n[scenarios.a]\nmode = 'run'", "line 7: mode is 'run': use drive, walk"),
        ("split = 'no'", "line 5: split is 'no': give True or False"),
        ("command = 'evaluate'", "line 4: k is no option of the command evaluate"),
        ("[scenarios.'../up']", "line 5: '../up' cannot be a folder"),
        ("[scenarios.a]\n[scenarios.A]", "line 6: 'A' cannot be a folder"),
        ("[scenarios.a]\nout = 'x'", "line 6: out is for the whole study"),
        ("[made_with.files]\nk = 3", "line 6: k stands under"),
        ("format_version = 2", "upgrade siting"),
        ('area = "C:\\data\\area.shp"', "not valid TOML.*line 5.*single"),
        ("existing = 'clinics.csv'", "its existing from clinics.csv, which is not at"),
    ],
)
def test_a_wrong_file_is_refused_with_its_line(folder, more, message):
    with pytest.raises(siting.InputError, match=message):
        run(folder, f"{BASE}{more}\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor(folder, encoding):
    text = f"{BASE}demand_unit = 'élèves'\n".replace("\n", "\r\n")
    (folder / "study.toml").write_bytes(text.encode(encoding))
    assert siting.run(folder)["plan"].summary["demand_unit"] == "élèves"


def test_an_input_that_has_changed_or_moved_is_named(folder):
    direct(folder, k=2).save(plan := folder / "plan")
    moved = folder.rename(folder.with_name("moved"))  # With its plan, so all is well.
    plan = moved / plan.name
    assert not any("Changed" in line for line in siting.run(plan)["plan"].summary["warnings"])
    shutil.copy(moved / "later.gpkg", moved / "homes.gpkg")
    assert "was made: homes.gpkg." in str(siting.run(plan)["plan"])
    assert "was made: homes.gpkg." in str(siting.load(plan).replace(k=3))
    (moved / "homes.gpkg").unlink()
    for again in (siting.run, lambda plan: siting.load(plan).replace(k=3)):
        with pytest.raises(siting.InputError, match=r"homes\.gpkg.*clients=") as raised:
            again(plan)
        assert (raised.value.code, raised.value.options) == ("input_missing", ("clients",))
    later = siting.run(plan, clients=moved / "later.gpkg")["plan"]
    assert later.solution.radius == direct(moved, "later.gpkg", k=2).solution.radius


def test_how_a_file_was_read_holds_only_for_another_of_its_kind(folder):
    for name in ("now.csv", "next.csv"):
        (folder / name).write_text("id,ref,lon,lat\n1,a,10.001,10.001\n2,b,10.01,10.012\n")
    plan = direct(folder, "now.csv", clients_id="ref", k=1)
    assert plan.replace(clients=folder / "next.csv").clients["id"].tolist() == ["a", "b"]
    assert plan.replace(clients=folder / "later.gpkg").clients["id"][0] == "c0"


def place_of(plan, name):
    return plan.sites.set_index("id").geometry[name]


@pytest.mark.parametrize("kind", ["auto", "settled"])
def test_a_generated_site_that_is_named_stays_where_it_was(folder, kind):
    fifth, seventh = f"{kind}-5", f"{kind}-7"
    roads, later = folder / "roads.gpkg", folder / "later.gpkg"
    first = siting.locate(folder / "homes.gpkg", f"{kind}:9", roads, k=2, required=seventh)
    fresh = siting.locate(later, f"{kind}:9", roads, k=2)
    assert all(place_of(fresh, name) != place_of(first, name) for name in (fifth, seventh))
    first.save(folder / "plan")
    (alone := folder / "alone").mkdir()
    shutil.copy(folder / "plan" / "study.toml", alone)
    for name, again in (
        (seventh, first.replace(clients=later)),
        (seventh, siting.run(alone, clients=later, sites=f"{kind}:3")["plan"]),
        (fifth, first.replace(clients=later, required=[fifth])),
        (fifth, siting.run(folder / "plan", clients=later, required=fifth)["plan"]),
    ):
        assert place_of(again, name) == place_of(first, name)
        assert name in again.summary["open_sites"]
    text = BASE.replace("halls.gpkg", f"{kind}:9") + f"required = '{seventh}'\n"
    plans = run(folder, f"{text}[scenarios.now]\n[scenarios.later]\nclients = 'later.gpkg'")
    assert place_of(plans["later"], seventh) == place_of(plans["now"], seventh)


def from_python():
    """Yield questions whose data is in no file."""
    places, homes = street(), street()["clients"]
    wide = pd.DataFrame(places["matrix"], homes["id"], places["sites"]["id"])
    yield "array", places
    yield "sparse", places | {"matrix": scipy.sparse.csr_array(places["matrix"])}
    yield "frame of costs", {"matrix": wide}
    yield "no places", places | {"clients": pd.DataFrame(homes.drop(columns="geometry"))}
    yield (
        "series",
        places | {"demand": homes["people"][::-1], "max_load": np.array([70, 1, np.inf])},
    )
    yield (
        "masks",
        places | {"required": [False, True, False], "existing": pd.Series([True, False, False])},
    )
    yield (
        "sizes",
        places
        | {
            "sizes": pd.DataFrame(
                {"name": ["S", "L"], "max_load": [50, None], "opening_cost": [1, 2]}
            ),
            "budget": 3,
        },
    )
    roads = routed_town()
    yield "routed matrix", {"matrix": siting.cost_matrix(**roads), "sites": roads["sites"][2:]}
    yield "lines", roads | {"clients": roads["clients"].drop(columns="id")[5:].to_crs(3857)}
    yield "graph", roads | {"network": siting.Network.from_graph(roads["network"].to_graph())}
    yield (
        "two lists",
        roads | {"sites": [roads["sites"][:3], "auto:4"], "baseline": roads["sites"][3:]},
    )
    yield (
        "shapes",
        roads
        | {
            "network": siting.Network.from_lines(
                grid_roads(), "walk", avoid=shapely.box(10.0079, 10.005, 10.0081, 10.007)
            ),
            "area": gpd.GeoSeries([shapely.box(10, 10, 10.02, 10.015)], crs=4326),
        },
    )
    polygons = roads["clients"].set_geometry(
        shapely.buffer(roads["clients"].geometry.array, 1e-4), crs=4326
    )
    yield "polygons", roads | {"clients": polygons.assign(fid=1, Ward="x")}


@pytest.mark.parametrize("name", dict(from_python()))
def test_data_from_python_is_saved_with_the_plan(tmp_path, name):
    plan = siting.locate(**dict(from_python())[name], k=2)
    plan.save(tmp_path / "first")
    siting.check(tmp_path / "first").save(tmp_path / "copy")
    shutil.rmtree(tmp_path / "first")
    for again in (siting.run(tmp_path / "copy")["plan"], siting.load(tmp_path / "copy").replace()):
        pd.testing.assert_frame_equal(again.flows, plan.flows)
        pd.testing.assert_frame_equal(again.clients, plan.clients)
        assert again.summary["warnings"] == plan.summary["warnings"]


def test_demand_by_row_is_not_given_to_other_clients():
    plan = siting.locate(**routed_town(), demand=np.arange(40), k=2)
    with pytest.raises(siting.InputError, match="give demand= for the new ones"):
        plan.replace(clients=town(seed=1)["clients"])


def test_a_sweep_saves_its_data_once_and_each_point_runs_again(tmp_path):
    sweep = siting.sweep(**town(), k=[2, 3], max_load=25, out=tmp_path)
    assert [path.parent for path in tmp_path.rglob("input-matrix.npz")] == [tmp_path]
    again = siting.run(tmp_path / "k-3")["plan"]
    assert again.summary["open_sites"] == sweep.plans[1].summary["open_sites"]
    assert list(siting.run(tmp_path)) == ["k-2", "k-3"]


def test_a_later_question_to_a_study_runs_again_from_its_folder(tmp_path):
    study = siting.Study(**routed_town(), existing=["s0"])
    study.locate(add=3)
    for plan in (study.locate(add=2, max_load=15), study.evaluate(open=["s1", "s2"])):
        plan.save(tmp_path)
        pd.testing.assert_frame_equal(siting.run(tmp_path)["plan"].flows, plan.flows)


def test_a_plan_of_an_earlier_release_says_why_it_cannot_be_asked_again():
    old = Path(__file__).parents[1] / "report" / "format_1"
    for again in (siting.run, lambda folder: siting.load(folder).replace(k=1)):
        with pytest.raises(siting.InputError, match=r"from siting 1\.2 on"):
            again(old)
