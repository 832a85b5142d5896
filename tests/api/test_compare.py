"""Plans side by side, on the street of `towns`, where every figure can be worked on paper."""

import csv
import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pytest

import siting
from siting.study.loading import build_study
from tests.cli.test_run import COSTS, run
from tests.study.towns import grid_roads, street, table, town

OLD = Path(__file__).parents[1] / "report"


def on_street(**changes):
    return siting.locate(**{**street(), "k": 1, **changes})


def rows(scenarios):
    return scenarios.table.set_index("plan")


def trial_values(scenarios):
    return scenarios.trials.set_index(["plan", "scenario"])["value"].to_dict()


def test_the_table_has_what_differs_in_the_question_and_in_the_result():
    one = on_street(group="band", standards=[4])  # s2
    two = on_street(k=2, outliers=5, group="band", required=["s0", "s2"], objective="median")
    found = siting.compare({"one": one, "two": two})
    result = rows(found)
    settings = result.columns[: result.columns.get_loc("sites")]
    assert set(settings) == {"Aim", "Number of sites", "Outliers allowed", "Required sites"}
    assert result["Required sites"].tolist() == ["none", "s0, s2"]
    assert result["everyone_radius"].tolist() == [10, 10]
    assert result["radius"].tolist() == [10, 4]
    assert result["everyone_mean_cost"].tolist() == pytest.approx([500 / 105, 240 / 105])
    assert result["within_4"].tolist() == pytest.approx([40 / 105, 100 / 105])
    assert result.loc["two", ["gained", "lost", "too_far"]].tolist() == [60, 0, 5]
    assert result["everyone_mean_cost: 10"].tolist() == pytest.approx([260 / 30, 1])
    sites = found.sites.set_index("id")[["shared", "one", "two"]]
    assert sites.T.to_dict("list") == {"s2": [True, True, True], "s0": [False, False, True]}
    assert found.trials is None
    assert found.notes == []
    assert "shorter for 60 people (57%) and longer for nobody" in str(found)


def test_sites_and_clients_are_matched_by_place_and_not_by_id():
    places = street()
    turned = {
        "sites": places["sites"].assign(id=["s2", "s1", "s0"]),
        "clients": places["clients"].iloc[::-1],
        "matrix": places["matrix"][::-1],
    }
    plans = [on_street(), on_street(**turned), on_street(**turned, required=["s2"])]
    found = siting.compare(plans)
    assert [plan.summary["open_sites"] for plan in plans] == [["s2"], ["s0"], ["s2"]]
    assert found.sites[["plan 1", "plan 2", "plan 3"]].to_numpy().tolist() == [[1, 1, 0], [0, 0, 1]]
    assert "s2 (plan 3)" in str(found)
    assert rows(found)[["gained", "lost"]].to_numpy()[1:].tolist() == [[0, 0], [60, 45]]


def test_unlike_plans_are_compared_only_as_far_as_is_honest():
    places = street()
    far = places["clients"].set_geometry(places["clients"].translate(1))
    plans = {
        "now": on_street(outliers=5),
        "grown": on_street(demand=[20, 40, 60, 80, 10], outliers=10, demand_unit="people"),
        "metres": on_street(unit="metres"),
        "elsewhere": on_street(clients=far),
    }
    found = siting.compare(plans, trials=False)
    assert rows(found)["gained"].isna().tolist() == [True, False, True, True]
    text = " ".join(str(found).split())
    assert "Left out 4.8% 4.8% 0% 0%" in text
    assert "Longest trip, everyone - - 10 metres -" in text
    assert "of metres against now are left out, as their trips are measured differently" in text
    assert "of elsewhere against now are left out, as they are about other clients" in text
    assert "shares stand in place of counts" in text


@pytest.mark.parametrize(("bound", "is_said"), [(9, True), (12, False)])
def test_a_difference_within_the_gaps_is_pointed_out(bound, is_said):
    worse = on_street(required=["s1"])  # 14, against 10.
    worse = replace(worse, summary=worse.summary | {"lower_bound": bound, "status": "feasible"})
    notes = " ".join(siting.compare({"a": on_street(), "b": worse}).notes)
    assert ("could change their order: a and b" in notes) == is_said


def test_each_plans_sites_are_tried_on_the_others_demand():
    west, east = [90, 1, 1, 1, 1], [1, 1, 1, 60, 1]
    demands = {"west": west, "middle": [1, 1, 90, 1, 1], "east": east}
    plans = {name: on_street(demand=own, objective="median") for name, own in demands.items()}
    found = siting.compare(plans)
    cost = street()["matrix"]
    assert trial_values(found) == pytest.approx(
        {
            (name, scenario): np.average(cost[:, site], weights=demand)
            for site, name in enumerate(demands)
            for scenario, demand in demands.items()
        }
    )
    # The middle hall does worst under `west`: 562 against 122 minutes for 94 people.
    assert rows(found).loc["middle", "worst_regret"] == pytest.approx(440 / 94)
    assert "middle hold up best: at worst, the mean trip is 4.68 minutes longer" in str(found)


@pytest.mark.parametrize(
    "rule",
    [
        {"required": ["s2"]},
        {"exclude": ["s0", "s1"]},
        {"opening_cost": {"s0": 5, "s1": 5, "s2": 1}, "budget": 1},
    ],
)
def test_one_plans_own_rule_binds_no_other_in_any_order(rule):
    west = {"demand": [90, 1, 1, 1, 1], "objective": "median"}
    plans = {
        "free": on_street(**west),  # s0
        "bound": on_street(**west, **rule),  # s2
        "middle": on_street(demand=[1, 1, 90, 1, 1], objective="median"),  # s1
    }
    # In all, the halls take 122, 562 and 924 minutes in the west, and 389, 117 and 479 otherwise.
    regrets = {"free": 272 / 94, "bound": 802 / 94, "middle": 440 / 94}
    for order in permutations(plans):
        found = siting.compare({name: plans[name] for name in order})
        assert rows(found)["worst_regret"].to_dict() == pytest.approx(regrets)
        assert trial_values(found)["middle", "free"] == pytest.approx(562 / 94)
        assert "The sites of free hold up best" in str(found)
        assert "no even match" not in str(found)


def test_a_rule_that_all_plans_on_the_same_data_have_is_held():
    west = {"demand": [90, 1, 1, 1, 1], "objective": "median", "k": 2}
    plans = {
        "one": on_street(**west | {"k": 1}, required=["s2"], exclude=["s0", "s1"]),
        "two": on_street(**west, required=["s0", "s2"], exclude=["s1"]),
        "other": on_street(k=2, required=["s0", "s1"], objective="median"),
    }
    for order in permutations(plans):
        tried = siting.compare({name: plans[name] for name in order}).trials
        assert tried.set_index(["plan", "scenario"]).loc[("other", "two"), "broken"] == (
            "Required, but not open: 1 site (s2). Excluded, but open: 1 site (s1)."
        )


def test_a_plan_that_breaks_a_rule_has_no_worst_regret():
    free = on_street(objective="median", demand=[90, 1, 1, 1, 1], demand_unit="people")  # s0
    bound = on_street(objective="median", required=["s1"])
    text = " ".join(str(siting.compare({"free": free, "bound": bound})).split())
    assert "Worst regret - 4.68 minutes " in text
    assert "A plan with a * has no worst regret, and ranks last." in text


def test_sites_keep_the_scenarios_loads_or_else_say_so():
    loose = on_street(k=2, required=["s1", "s2"])
    changes = {"k": 2, "demand": [10, 20, 30, 40, 6], "objective": "median"}
    tight = on_street(**changes, max_load=56)
    # At the nearest, s0 has 60 and s2 46. Within 56, the home at 0 goes on to s2.
    wide = on_street(k=2, required=["s0", "s2"])
    values = trial_values(siting.compare({"wide": wide, "tight": tight}))
    assert values["wide", "tight"] == pytest.approx((100 + 20 + 120 + 40 + 60) / 106)
    small = on_street(**changes, max_load={"s0": 60, "s1": 5, "s2": 60})
    found = siting.compare({"loose": loose, "small": small})
    tried = found.trials.set_index(["plan", "scenario"]).loc["loose", "small"]
    assert tried["value"] == pytest.approx((60 + 80 + 30 + 40 + 60) / 106)
    assert (tried["regret"], tried["broken"]) == (np.inf, "Above the maximum load: 1 site (s1).")
    assert "Required, but not open: 1 site (s1)." in str(found)
    assert "No plan's sites can keep the rules of every scenario." in str(found)


def test_sites_that_are_no_candidates_are_added_and_routed():
    places, roads = town(), grid_roads()
    others = table("s", 10 + np.random.default_rng(5).random((4, 2)) / 50)
    plans = {
        "calm": siting.locate(places["clients"], places["sites"], roads, k=2),
        "rush": siting.locate(places["clients"], others, roads, k=2, traffic=2),
    }
    found = siting.compare(plans)
    assert not found.sites["shared"].any()
    values = trial_values(found)
    assert values["calm", "rush"] > 1.2 * values["calm", "calm"]
    for name, scenario, traffic in (("calm", "rush", 2), ("rush", "calm", None)):
        opened = plans[name].sites.query("units > 0")[["id", "geometry"]]
        direct = siting.evaluate(places["clients"], opened, roads, traffic=traffic)
        assert values[name, scenario] == pytest.approx(direct.solution.radius)


def test_a_site_under_another_scenarios_veto_breaks_its_rules():
    places = town()
    asked = {"clients": places["clients"], "straight_line": True, "k": 1}
    dry = siting.locate(**asked, sites=places["sites"])
    spot = dry.sites.query("units > 0").geometry.iloc[0]
    flood = gpd.GeoDataFrame(geometry=[spot.buffer(0.0001)], crs=4326)
    others = places["sites"][dry.sites["units"] == 0]
    for sites in (places["sites"], others):
        wet = siting.locate(**asked, sites=sites, exclude=flood, demand=np.arange(40))
        broken = siting.compare({"dry": dry, "wet": wet}).trials["broken"].tolist()
        assert broken == [
            "",
            f"Excluded, but open: 1 site ({dry.summary['open_sites'][0]}).",
            "",
            "",
        ]


def test_old_folders_evaluations_and_matrices_compare(tmp_path):
    (tmp_path / "costs.csv").write_text(COSTS)
    bare = siting.locate(matrix=tmp_path / "costs.csv", k=1)
    today = siting.evaluate(**street(), open=["s1"])
    found = siting.compare([OLD / "format_1", OLD / "format_1_by_1_1_0", today, bare])
    assert rows(found)["everyone_radius"].tolist() == [10, 10, 14, 10]
    assert rows(found).loc["plan 3", ["status", "gained", "lost"]].tolist() == ["evaluated", 30, 75]
    assert "under format_1. It does not record its inputs" in " ".join(found.notes)
    found.save(tmp_path)
    assert "<iframe" in found._repr_html_()
    assert "<pre>" in siting.compare([bare, bare])._repr_html_()


@pytest.mark.parametrize("plans", ["folder", [], [3], {"a": None}, ["no-such-folder"]])
def test_what_is_no_plan_is_refused(plans):
    with pytest.raises(siting.InputError) as raised:
        siting.compare(plans)
    assert raised.value.code == "not_a_plan"


def test_names_stay_text_in_the_files(tmp_path):
    siting.compare({"=1+1": on_street(), "id": on_street(k=2)}).save(tmp_path)
    with (tmp_path / "compare.csv").open(encoding="utf-8-sig") as file:
        assert [row["plan"] for row in csv.DictReader(file)] == ["'=1+1", "id"]
    book = openpyxl.load_workbook(tmp_path / "compare.xlsx")
    assert (book["Plans"]["A2"].value, book["Plans"]["A2"].data_type) == ("=1+1", "s")
    assert [cell.value for cell in book["Sites"][1]][-3:] == ["In every plan", "=1+1", "id"]


def test_the_command_tries_plans_while_their_inputs_are_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dry.csv").write_text(COSTS)
    Path("wet.csv").write_text(COSTS.replace("c0,1,6,10", "c0,1,6,30"))
    for name in ("dry", "wet"):
        run(f"locate --matrix {name}.csv -k 1 --out {name}")
    record = json.loads(run("compare dry wet --json --out both").stdout)
    assert [plan["radius under wet"] for plan in record["plans"]] == [30, 14]
    assert [plan["worst_regret"] for plan in record["plans"]] == [16, 4]
    assert json.loads(run("compare dry wet --json --no-trials").stdout)["trials"] == []
    Path("wet.csv").write_text(COSTS)
    Path("dry.csv").unlink()
    text = run("compare dry wet --out both").stdout
    assert "under wet. Its inputs have changed" in text
    assert "under dry. The study takes its matrix from dry.csv, which is not at" in text
    assert "hold up" not in text
    assert "two or more" in run("compare dry", 2).stderr
    assert "give a folder" in run("compare dry wet --out both.xlsx", 2).stderr


def test_a_study_compares_its_scenarios_without_routing_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town()["clients"].to_file("homes.gpkg")
    town()["clients"].query("ward == 'west'").to_file("later.gpkg")
    town()["sites"].to_file("halls.gpkg")
    Path("study.toml").write_text(
        "clients = 'homes.gpkg'\nsites = 'halls.gpkg'\nstraight_line = true\nk = 2\n"
        "[scenarios.now]\n[scenarios.later]\nclients = 'later.gpkg'\n"
        "[scenarios.tight]\nmax_load = 2\n"
    )
    routed, router = [], build_study._router
    monkeypatch.setattr(build_study, "_router", lambda *given: routed.append(1) or router(*given))
    record = json.loads(run("run study.toml --out all --json", 3).stdout)["comparison"]
    assert (len(routed), len(record["trials"])) == (2, 4)
    assert record["plans"][2]["status"] == "infeasible"
    assert "hold 4 of 40" in record["plans"][2]["reason"]
    assert "hold 4 of 40" in Path("all/compare.html").read_text(encoding="utf-8")


def test_a_plan_that_is_beaten_on_its_own_data_is_no_even_match():
    places = town(0, clients=30, sites=6) | {
        "matrix": None,
        "unit": None,
        "straight_line": True,
        "k": 1,
        "objective": "median",
    }
    best = siting.locate(**places)
    others = places["sites"][~places["sites"]["id"].isin(best.summary["open_sites"])]
    twice = 2 * best.clients["demand"].to_numpy()
    poorer = siting.locate(**places | {"sites": others, "demand": twice})
    text = " ".join(str(siting.compare({"all": best, "fewer": poorer})).split())
    assert "no even match: other sites beat fewer on the very data that it was made for" in text
