"""The commands, from flags to files, text and exit codes."""

import json
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import typer
from pyogrio.errors import DataSourceError
from typer.testing import CliRunner

import siting
from siting.api.asking import Asker
from siting.cli.app import app
from siting.report.locking import locked
from tests.study.towns import grid_roads, street, town

STREET = "--matrix costs.csv --clients homes.csv --sites halls.csv --demand people --unit minutes"
TOWN = "--network roads.gpkg --clients town.gpkg"


def run(command, code=0):
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = street()
    for name, table in (("homes.csv", places["clients"]), ("halls.csv", places["sites"])):
        located = table.assign(lon=table.geometry.x, lat=table.geometry.y)
        located.drop(columns="geometry").to_csv(name, index=False)
    costs = pd.DataFrame(places["matrix"], places["clients"]["id"], list(places["sites"]["id"]))
    costs.to_csv("costs.csv")


@pytest.fixture
def roads():
    grid_roads().assign(limit=10).to_file("roads.gpkg")
    town()["clients"].to_file("town.gpkg")


def test_locate_tells_a_planner_the_result():
    text = run(f"locate {STREET} -k 1 --baseline today --group band --closures").stdout
    assert text.startswith("All 105 people are within 10 minutes of the one site; among the 3")
    for words in ("Closes 1 site: s0.", "By band:", "If one site closes:", "map.html"):
        assert words in text
    assert siting.check("maps/plan").summary["open_sites"] == ["s2"]


def test_every_rule_reaches_the_plan():
    rules = "--max-sites 3 --min-load 5 --max-load 60 --outliers 5% --required s2 --max-cost 9"
    search = "--split --soft-capacity --objective median --method milp --time-limit 9 --seed 3"
    result = run(f"locate {STREET} {rules} {search} --json --quiet")
    expected = {"max_sites": 3, "min_load": 5, "max_load": 60, "outliers": "5%", "max_cost": 9}
    expected |= {"required": ["s2"], "split": True, "soft_capacity": True, "time_limit": 9}
    expected |= {"objective": "median", "method": "milp", "seed": 3}
    assert json.loads(result.stdout)["settings"].items() >= expected.items()
    assert result.stderr == ""


def test_a_matrix_alone_gives_a_plan_without_a_map():
    assert "no map" in run("locate --matrix costs.csv -k 2 --out bare").stdout
    assert siting.check("bare").summary["radius"] == 10
    assert "coordinates" in run("map bare", 2).stderr


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("-k 2 --max-load 30", 3, "No plan is possible"),
        ("--max-cost 5", 3, "client c4"),
        ("-k 4..8", 2, "siting sweep"),
        ("-k 2 --max-sites 3", 2, "not both"),
        ("--max-load beds", 2, "columns"),
        ("--required s9", 2, "'s9'"),
        ("--outliers lots", 2, "'1%'"),
        ("--clients absent.csv", 2, "absent.csv"),
        ("--sites auto:5", 2, "needs roads"),
        ("--tiles nonsense", 2, "tiles"),
        ("--out homes.csv", 2, "is a file"),
    ],
)
def test_a_refusal_is_one_message_and_writes_nothing(flags, code, words):
    before = sorted(Path().iterdir())
    others = re.sub(rf"{flags.split()[0]} \S+", "", STREET)
    result = run(f"locate {others} --quiet --json {flags}", code)
    message, *notes = result.stderr.splitlines()
    assert words in message
    assert all(note.startswith("Note: ") for note in notes)
    assert json.loads(result.stdout)["error"]["message"] in message
    assert sorted(Path().iterdir()) == before


def test_the_users_own_clients_file_is_not_overwritten():
    text = Path("homes.csv").read_text()
    Path("clients.csv").write_text(text)
    assert "clients.csv" in run(f"locate {STREET} -k 1 --out .", 2).stderr
    assert Path("clients.csv").read_text() == text


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_saving_leaves_the_earlier_plan(monkeypatch, error):
    def fail(*_, **__):
        raise error

    run(f"locate {STREET} -k 1")
    monkeypatch.setattr("siting.report.folder.map_html", fail)
    run(f"locate {STREET} -k 2", 1)
    assert siting.check("maps/plan").summary["open_sites"] == ["s2"]


def test_a_failed_save_says_where_the_plan_is(monkeypatch):
    def locate_and_block(*arguments, answer=Asker.answer):
        Path("plan/sites.csv").write_text("mine")
        return answer(*arguments)

    monkeypatch.setattr(Asker, "answer", locate_and_block)
    assert "saved in plan-rescued instead" in run(f"locate {STREET} -k 1 --out plan", 2).stderr
    assert siting.check("plan-rescued").summary["open_sites"] == ["s2"]


@pytest.mark.parametrize("command", ["locate -k 1", "sweep -k 1,2"])
def test_the_folder_is_locked_from_before_the_reading(monkeypatch, command):
    def second_run(*_, **__):
        with ThreadPoolExecutor() as pool:
            pool.submit(locked(Path("plan")).__enter__).result()

    monkeypatch.setattr("siting.study.prepared.load_inputs", second_run)
    assert "Another run" in run(f"{command} {STREET} --out plan", 2).stderr
    assert not Path("plan").exists()


def test_a_drive_that_takes_no_geopackage_is_found_before_the_reading(monkeypatch):
    def fail(*_, **__):
        raise DataSourceError("database is locked")

    monkeypatch.setattr("pyogrio.write_dataframe", fail)
    assert "trial file" in run("locate --matrix absent.csv -k 1", 1).stderr


def test_check_notices_a_lost_map_and_map_draws_it_again():
    run(f"locate {STREET} -k 1 --out plan")
    drawn = Path("plan/map.html").read_bytes()
    Path("plan/map.html").unlink()
    assert "map.html is missing" in run("check plan", 2).stderr
    run("map plan")
    assert Path("plan/map.html").read_bytes() == drawn
    run("map plan --tiles https://tiles.example/{z}/{x}/{y}.png")
    assert b"tiles.example" in Path("plan/map.html").read_bytes()
    assert "passes" in run("check plan").stdout


def test_check_fails_a_wrong_plan_in_intact_files():
    plan = siting.locate(**street(), k=1)
    plan.summary["radius"] = 9
    plan.save("wrong")
    assert "radius is stated as 9" in run("check wrong", 1).stderr


def test_evaluate_says_which_bounds_are_broken():
    text = run(f"evaluate {STREET} --max-load 40").stdout
    assert "Above the maximum load: 1 site (No. 3 s2)." in text


def test_sweep_prints_its_points_and_resumes():
    command = f"sweep {STREET} -k 1..3 --max-load 70"
    points = json.loads(run(f"{command} --json").stdout)["points"]
    assert [(point["k"], point["radius"]) for point in points] == [(1, None), (2, 10), (3, 10)]
    again = run(command)
    assert "3 of 3 points are finished" in again.stderr
    assert "infeasible" in again.stdout


def test_a_sweep_without_any_plan_is_infeasible():
    assert "k = 2:" in run(f"sweep {STREET} -k 1,2 --max-load 45", 3).stdout


@pytest.mark.usefixtures("roads")
@pytest.mark.parametrize("name", ["routed.csv", "routed.parquet"])
def test_a_written_matrix_gives_the_plan_that_routing_gives(name):
    assert "40 clients x 9 sites" in run(f"matrix {TOWN} --sites auto:9 --out {name}").stdout
    run(f"locate {TOWN} --sites auto:9 -k 3 --out routed")
    run(f"locate --matrix {name} --clients town.gpkg --sites routed-sites.csv -k 3 --out reused")
    routed, reused = siting.load("routed"), siting.load("reused")
    pd.testing.assert_frame_equal(reused.flows, routed.flows)
    assert reused.sites.geometry.geom_equals_exact(routed.sites.geometry, 1e-12).all()


@pytest.mark.usefixtures("roads")
def test_existing_sites_several_lists_and_an_area_give_one_plan_routed_or_not():
    Path("old.csv").write_text("id;lon;lat\nold;10,004;10,004\n")
    Path("plots.csv").write_text("id,lon,lat\nplot,10.008,10.016\n")
    Path("west.csv").write_text('wkt\n"POLYGON((9 9,10.012 9,10.012 11,9 11,9 9))"\n')
    places = "--existing old.csv --sites plots.csv --sites auto:3 --area west.csv"
    run(f"matrix {TOWN} {places}")
    run(f"sweep {TOWN} {places} --add 0..1")
    reused = "--matrix matrix.csv --clients town.gpkg --sites matrix-sites.csv --area west.csv"
    run(f"locate {reused} --existing listed_in=old.csv --add 1 --matrix-allow-absent")
    routed, plan = siting.check("maps/sweep/add-1"), siting.check("maps/plan")
    assert {"old.csv", "plots.csv", "auto:3"} == set(routed.sites["listed_in"])
    assert plan.summary["kept_sites"] == ["old"]
    pd.testing.assert_frame_equal(plan.flows, routed.flows)


@pytest.mark.usefixtures("roads")
def test_matrix_overwrites_neither_an_input_nor_another_file():
    assert "inputs" in run(f"matrix {TOWN} --sites halls.csv --out halls.csv", 2).stderr
    Path("matrix-sites.csv").write_text("mine")
    assert "matrix-sites.csv" in run(f"matrix {TOWN} --sites auto:3", 2).stderr
    assert Path("matrix-sites.csv").read_text() == "mine"


@pytest.mark.usefixtures("roads")
def test_road_flags_reach_the_network():
    def radius(flags):
        return json.loads(run(f"evaluate {TOWN} --sites auto:1 --json {flags}").stdout)["radius"]

    metres = radius("--cost distance")
    assert radius("--network-speed limit --speeds off_road=10") == pytest.approx(metres * 60 / 1e4)
    assert "--max-snap" in run(f"evaluate {TOWN} --sites auto:1 --max-snap 1", 2).stderr


def test_a_name_cannot_send_commands_to_the_terminal():
    street()["sites"].assign(name="x\x1b]0;title\x07").to_file("odd.gpkg")
    text = run(f"evaluate {STREET}".replace("halls.csv", "odd.gpkg")).output
    assert "title" in text
    assert not set("\x1b\x07") & set(text)


def test_the_manual_names_every_command():
    manual = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
    assert [n for n in typer.main.get_command(app).commands if f"siting {n}" not in manual] == []


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("locate --min-load 20", 3),
        ("locate --required s9", 2),
        ("evaluate --max-cost 0.001 --max-load beds", 2),
        ("sweep --min-load 20 -k 1..2 --json", 3),
    ],
)
def test_a_failure_prints_the_notes(command, code):
    text = run(f"{command} --matrix costs.csv --clients homes.csv --quiet", code).stderr
    assert "Note: homes.csv: " in text
    assert text.count("--demand can name 'people'") == 1


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt(), MemoryError()])
def test_a_failure_after_the_solve_prints_the_notes(monkeypatch, failure):
    def save(*_, **__):
        raise failure

    monkeypatch.setattr(siting.Plan, "save", save)
    assert "Note: homes.csv: " in run(f"locate {STREET} -k 1", 1).stderr


def test_the_guesses_about_a_file_that_is_refused_are_printed():
    Path("bad.csv").write_text("name,lon,lat\na,10,10\nb,,\n")
    assert (
        "Note: bad.csv: x from 'lon'"
        in run("locate --matrix costs.csv --clients bad.csv", 2).stderr
    )


@pytest.mark.parametrize(
    "command",
    [
        f"locate {STREET} -k 1 -k2",
        f"evaluate {STREET} --clients=halls.csv",
        f"sweep {STREET} -k 1..2 --sites-id id --sites-id name",
        f"matrix {TOWN} --out a.csv --out b.csv",
        "demo --out a --out b",
        "map plan --tiles a --tiles b",
    ],
)
def test_a_second_value_is_refused(command):
    assert "is given 2 times" in run(command, 2).stderr


def test_lists_are_joined_and_switches_may_repeat():
    result = run(f"locate {STREET} --required s0 --required s1,s2 --json --json")
    assert json.loads(result.stdout)["settings"]["required"] == ["s0", "s1", "s2"]


def test_speeds_are_joined_unless_they_disagree(roads):
    def radius(flags):
        return json.loads(run(f"evaluate {TOWN} --sites auto:2 --json {flags}").stdout)["radius"]

    joined = radius("--speeds road=5 --speeds off_road=1")
    assert joined == radius("--speeds road=5,off_road=1") > radius("--speeds off_road=1")
    assert "two speeds" in run(f"matrix {TOWN} --speeds road=5 --speeds road=9", 2).stderr


def test_far_points_are_left_out_of_a_matrix(roads):
    Path("far.csv").write_text("id,lon,lat\nnear,10.001,10.001\nfar,11,12\n")
    assert "Left out 1 site of 2" in run(f"matrix {TOWN} --sites far.csv --drop-far").stdout
    assert list(pd.read_csv("matrix.csv"))[1:] == ["near"]


def test_how_a_road_layer_was_read_reaches_the_terminal_and_the_summary(roads):
    grid_roads().assign(rank="tertiary").to_file("roads.gpkg")
    text = run(f"evaluate {TOWN} --sites auto:2 --network-class rank").stdout
    assert "roads.gpkg: class from 'rank', no speed column" in text
    notes = siting.load("maps/evaluation").summary["notes"]
    assert any(note.startswith("roads.gpkg: class from 'rank'") for note in notes)


def test_out_may_be_a_workbook():
    assert run(f"evaluate {STREET} --standards 1,3 --out x.xlsx").stdout.endswith("Wrote x.xlsx.\n")
    assert Path("x.xlsx").read_bytes()[:2] == b"PK"
    Path("mine.xlsx").write_text("mine")
    assert "will not overwrite" in run(f"locate {STREET} -k 1 --out mine.xlsx", 2).stderr
    assert "give a folder" in run(f"sweep {STREET} -k 1,2 --out y.xlsx", 2).stderr


def test_a_sweep_of_the_budget_with_sizes_and_quotas():
    Path("sizes.csv").write_text("name,max_load,opening_cost\nsmall,40,1e6\nlarge,110,1.5e6\n")
    rules = "--sizes sizes.csv --quota id=..1 --quota today=0..1 --objective median"
    text = run(f"sweep {STREET} {rules} --budget 1e6..3e6:5e5").stdout
    assert "--budget 1500000" in text
    table = pd.read_csv("maps/sweep/sweep.csv")
    assert table["spent"].tolist()[1:] == [1.5e6, 1.5e6, 2.5e6, 3e6]
    settings = siting.check("maps/sweep/budget-3000000").summary["settings"]
    assert settings["quota"] == ["id=0..1", "today=0..1"]


def test_a_repeated_required_adds_values_to_its_column_as_in_1_1():
    Path("wards.csv").write_text("id,ward\ns0,east\ns1,west\ns2,north\n")
    Path("trips.csv").write_text("id,s0,s1,s2\nc0,1,2,3\nc1,3,2,1\n")
    flags = "--matrix trips.csv --sites wards.csv --required ward=east --required north --json"
    assert json.loads(run(f"locate {flags}").stdout)["settings"]["required"] == ["s0", "s2"]
