"""Vetoes on a study, worked out on paper on `street`: halls at 1, 6 and 10."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import siting
from siting.cli.flags import _joined
from siting.report.settings import settings_in_words
from siting.roads.spreading import candidates
from siting.spec import OPTIONS
from siting.study.loading.generated import _with_pinned
from siting.study.results.audit import audit
from tests.study.towns import routed_town, street, town

SIZES = [{"name": "S", "max_load": 40}, {"name": "L", "max_load": 200}]


@pytest.mark.parametrize("rules", [{}, {"nearest": True, "max_load": 200}, {"sizes": SIZES}])
def test_the_next_best_site_opens(rules):
    assert siting.locate(**street(), k=1, **rules).summary["open_sites"] == ["s2"]
    plan = siting.locate(**street(), k=1, exclude="s2", **rules)
    assert (plan.summary["open_sites"], plan.solution.radius) == (["s1"], 14)
    assert plan.summary["settings"]["exclude"] == ["s2"]
    audit(plan)


def test_every_point_of_a_sweep_keeps_it():
    plans = siting.sweep(**street(), k=[1, 2], exclude=["s2"]).plans
    assert [plan.summary["open_sites"] for plan in plans] == [["s1"], ["s0", "s1"]]


@pytest.mark.parametrize(
    ("rules", "opened"),
    [({"add": 1}, ["s1", "s2"]), ({"add": 0}, ["s1"]), ({"add": 1, "close": 2}, ["s2"])],
)
def test_an_existing_site_closes(rules, opened):
    plan = siting.locate(**street(), existing=["s0", "s1"], exclude=["s0"], **rules)
    assert plan.summary["open_sites"] == opened
    assert "s0" in plan.summary["closed_sites"]
    audit(plan)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"required": ["s0"]}, "both required and excluded: take site s0 out"),
        ({"existing": ["s0"], "add": 0}, "closes every existing site"),
        ({"existing": ["s0", "s1"], "close": 0}, "count towards close=0"),
    ],
)
def test_contradictions(rules, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**street(), exclude=["s0"], **rules)


@pytest.mark.parametrize(
    "rules",
    [{}, {"sizes": SIZES}, {"existing": ["s0"], "add": 1}, {"existing": ["s0", "s2"], "add": 0}],
)
def test_the_remedy_names_the_veto_to_lift(rules):
    asked = street() | rules | {"max_cost": 10, "exclude": ["s1", "s2"]}
    with pytest.raises(siting.Infeasible, match="exclude without site s2") as caught:
        siting.locate(**asked)
    assert {"exclude": ["s1"]} in caught.value.remedies
    for remedy in caught.value.remedies:
        siting.locate(**asked | remedy)


def named_street():
    given = street()
    names = ["Église, Rue Haute", "Mill", "s0"]
    return given | {"sites": given["sites"].assign(name=names)}


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("eglise, rue  HAUTE", ["s0"]),
        ("Église, Rue Haute,Mill", ["s0", "s1"]),
        ("s2, Église, Rue Haute", ["s0", "s2"]),
        (["Mill", "s2"], ["s1", "s2"]),
        ("s0", ["s0"]),  # The id wins over the name of s2.
        ("today", ["s0"]),
        ("today=no", ["s1"]),
    ],
)
def test_names_work_as_ids_do(text, ids):
    study = siting.Study(**named_street())
    assert study.locate(k=1, exclude=text).summary["settings"]["exclude"] == ids
    assert study.locate(k=len(ids), required=text).summary["open_sites"] == ids
    assert study.evaluate(open=text).summary["open_sites"] == ids
    plan = siting.locate(**named_street(), existing=text, baseline=text, add=0)
    assert plan.summary["kept_sites"] == plan.comparison.sites["id"].tolist() == ids


def test_a_name_that_fits_several_or_none():
    given = street()
    given["sites"]["name"] = ["School", "Mill", "School"]
    with pytest.raises(siting.InputError, match=r"fits 2 sites: s0 \(School, at 50.0.*, s2 \("):
        siting.locate(**given, exclude="school")
    with pytest.raises(siting.InputError, match="Did you mean 'Mill'"):
        siting.locate(**given, exclude="Mil")
    plan = siting.locate(**given, k=1, max_load={"mill": 1}, exclude="s2")
    assert plan.summary["open_sites"] == ["s0"]


def test_a_rerun_takes_the_numbers_on_the_map(tmp_path):
    plan = siting.locate(**town(), k=3)
    opened = plan.sites[plan.sites["units"] > 0]
    southmost = [opened["id"][opened.geometry.y.idxmin()]]
    assert plan.replace(exclude="No. 3").summary["settings"]["exclude"] == southmost
    plan.save(tmp_path)
    assert siting.run(tmp_path, exclude="no 3")["plan"].recipe.options["exclude"] == southmost
    with pytest.raises(siting.InputError, match="only names an open site"):
        plan.replace(exclude="No. 4")


EAST = shapely.box(10.005, 49, 11, 51)  # Around s1 and s2.


@pytest.mark.parametrize("kind", ["shape", "frame", "file", "with an id"])
def test_polygons_are_recorded_and_spare_existing_sites(kind, tmp_path):
    frame = gpd.GeoDataFrame(geometry=[EAST.intersection(shapely.box(10, 49.9, 10.1, 50.1))])
    frame = frame.set_crs(4326).to_crs(32632)
    frame.to_file(file := tmp_path / "wet.gpkg")
    given = {"shape": EAST, "frame": frame, "file": str(file), "with an id": f"{file},s2"}[kind]
    plan = siting.Study(**street(), existing=["s1"]).locate(add=1, exclude=given)
    assert (plan.summary["open_sites"], plan.summary["closed_sites"]) == (["s0", "s1"], [])
    assert any("not closed for that" in note and "s1" in note for note in plan.summary["notes"])
    assert "1 candidate inside" in dict(settings_in_words(plan.summary))["Vetoed sites"]
    plan.save(tmp_path / "plan")
    again = siting.run(tmp_path / "plan")["plan"]
    assert (again.summary["settings"]["exclude"], again.summary["warnings"]) == (["s2"], [])
    if kind == "file":
        frame.set_geometry(frame.translate(10**5)).to_file(file)
        warnings = " ".join(siting.run(tmp_path / "plan")["plan"].summary["warnings"])
        assert "Changed since the earlier plan was made: wet.gpkg" in warnings
        assert "No candidate lies inside wet.gpkg" in warnings


def test_points_are_no_polygons():
    with pytest.raises(siting.InputError, match=r"must be polygons.*also takes the ids"):
        siting.locate(**street(), exclude=street()["sites"])


def test_a_veto_that_lapses_is_said_and_so_is_the_site_next_door():
    first = siting.locate(**named_street(), k=1, exclude=["Mill", EAST])
    plan = first.replace(exclude="Église, Rue Haute")
    (warning,) = plan.summary["warnings"]
    assert warning.startswith("No longer vetoed: Mill (s1); the polygons")
    assert dict(settings_in_words(plan.summary))["Vetoed sites"] == "Église, Rue Haute (s0)"
    # 0.009 degrees of longitude at 50 degrees north.
    assert any("is 643 m from the vetoed site Église" in note for note in plan.summary["notes"])
    assert plan.replace(exclude=["s0", "s1"]).summary["warnings"] == []
    assert plan.replace(k=2).summary["warnings"] == []


def test_a_generated_site_is_vetoed_at_the_same_place_with_other_clients():
    given = routed_town() | {"sites": "auto:5"}
    plan = siting.locate(**given, k=1)
    (site,) = plan.summary["open_sites"]
    name = plan.sites.set_index("id")["name"][site]
    other = plan.replace(exclude=name, clients=given["clients"][:6])
    assert other.summary["settings"]["exclude"] == [site]
    assert other.sites.set_index("id").geometry[site] == plan.sites.set_index("id").geometry[site]


@pytest.mark.parametrize("is_there", [True, False])
def test_a_pinned_id_goes_to_the_point_at_its_place_and_no_other_is_lost(is_there):
    fresh = candidates(np.array([[10, 50], [11, 50], [12, 50]]))
    lon = 12.00001 if is_there else 13
    sites = _with_pinned(fresh, "auto", {"auto-2": (lon, 50)}, [])
    others = (
        {"auto-1": 10, "auto-3": 11} if is_there else {"auto-1": 10, "auto-3": 12, "auto-4": 11}
    )
    assert sorted(zip(sites["id"], sites.geometry.x, strict=True)) == sorted(
        (others | {"auto-2": lon}).items()
    )


def numbered_street():
    given = street()
    return given | {"sites": given["sites"].assign(id=["1", "2", "3"], ward=[3, 2, 1])}


@pytest.mark.parametrize(
    ("texts", "ids"),
    [
        (["ward=2", "3"], ["2", "3"]),
        (["3", "ward=2"], ["2", "3"]),
        (["today", "2"], ["1", "2"]),
        (["1,2", "2"], ["1", "2"]),
    ],
)
def test_each_of_a_repeated_flag_is_read_on_its_own(texts, ids, tmp_path):
    study = siting.Study(**numbered_street())
    given = _joined(OPTIONS["exclude"], texts)
    assert study.evaluate(open=given).summary["open_sites"] == ids
    for name, k in (("exclude", 1), ("required", 2)):
        plan = study.locate(k=k, **{name: given})
        assert plan.summary["settings"][name] == ids
        plan.save(tmp_path / name)
        assert siting.run(tmp_path / name)["plan"].summary["settings"][name] == ids


@pytest.mark.parametrize("given", [3, [3, shapely.box(0, 0, 1, 1)]])
def test_one_number_is_an_id(given):
    plan = siting.locate(**numbered_street(), k=1, exclude=given)
    assert plan.summary["settings"]["exclude"] == ["3"]


@pytest.mark.parametrize(
    ("existing", "changes", "opened"),
    [
        (["s0", "s1"], {"exclude": "s0"}, ["s1"]),
        (["s0", "s1"], {"exclude": "s0", "max_cost": 3}, ["s1"]),
        (["s0", "s1"], {"exclude": "s0", "add": 1}, ["s1", "s2"]),
        (["s0"], {"required": "s0,s1"}, ["s0", "s1"]),
        (["s0"], {"require_at": "s1", "exclude": "s0"}, ["s1"]),
        (None, {"exclude": "s1"}, ["s0", "s2"]),
    ],
)
def test_an_evaluation_keeps_its_other_sites_and_gains_none(existing, changes, opened):
    plan = siting.Study(**street(), existing=existing).evaluate().replace(**changes)
    assert plan.summary["open_sites"] == opened
    assert plan.replace().summary["open_sites"] == opened
