"""`siting run`, and what programs that drive the command rely on."""

import json
import re
import shlex
import signal
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import siting
from siting.cli.app import app
from siting.spec import OPTIONS

# Homes at 0, 2, 5, 9 and 20 on a line, and halls at 1, 6 and 10.
COSTS = "id,s0,s1,s2\nc0,1,6,10\nc1,1,4,8\nc2,4,1,5\nc3,8,3,1\nc4,19,14,10\n"


def run(command, code=0):
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("costs.csv").write_text(COSTS)


def test_flags_change_a_plans_question():
    run("locate --matrix costs.csv --existing s0 --add 1 --outliers 1 --out first")
    assert json.loads(run("run first --json").stdout)["radius"] == 3
    assert json.loads(run("run first -k 3 --json").stdout)["radius"] == 1
    assert json.loads(run("run first --without outliers --json").stdout)["radius"] == 10
    assert siting.check("maps/run").summary["open_sites"] == ["s0", "s2"]
    run("run first --add 0..2 --out curve")
    assert pd.read_csv("curve/sweep.csv")["radius"].tolist() == [8, 3, 1]
    assert "Did you mean outliers" in run("run first --without outlier", 2).stderr


def test_scenarios_get_a_folder_each_even_if_one_has_no_plan():
    Path("study.toml").write_text(
        "matrix = 'costs.csv'\nk = 1\nout = 'plans'\n"
        "[scenarios.tight]\nmax_load = 2\n[scenarios.two]\nk = 2\n"
    )
    text = run("run study.toml", 3).stdout
    assert "tight: It has no plan." in text
    assert "two: All 5 clients are within 10 of one of 2 sites" in text
    assert [path.name for path in Path("plans").iterdir() if path.is_dir()] == ["two"]
    record = json.loads(run("run study.toml --json", 3).stdout)
    assert record["scenarios"]["two"] == siting.check("plans/two").summary
    assert record["error"]["code"] == record["scenarios"]["tight"]["error"]["code"]


def test_a_scenario_without_a_plan_shows_what_it_was_asked():
    Path("study.toml").write_text(
        "matrix = 'costs.csv'\nk = 1\n[scenarios.base]\n[scenarios.near]\nmax_cost = 2\n"
        "exclude = ['s0']\n[scenarios.loads]\nmax_load = [2, 5]\n"
    )
    run("run study.toml --out all", 3)
    table = pd.read_csv("all/compare.csv", index_col="plan", dtype=str)
    settings = table.iloc[:, : table.columns.get_loc("sites")]
    assert settings.to_dict("list") == {
        OPTIONS["max_cost"].label: ["none", "2", "none", "none"],
        OPTIONS["exclude"].label: ["none", "s0", "none", "none"],
        OPTIONS["max_load"].label: ["none", "none", "2 clients", "5 clients"],
    }


def test_a_folder_keeps_its_kind_of_result():
    Path("study.toml").write_text(
        "matrix = 'costs.csv'\n[scenarios.a]\nk = 1\n[scenarios.b]\nk = 2"
    )
    writers = {
        "comparison": ["run study.toml", "compare comparison/a comparison/b"],
        "plan": ["run comparison/a"],
        "sweep": ["run comparison/a -k 1..2", "sweep --matrix costs.csv -k 1..2"],
    }
    for kind, commands in writers.items():
        run(f"{commands[0]} --out {kind}")

    def saved():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before = saved()
    for kind, other in permutations(writers, 2):
        for command in writers[kind] if "comparison" in (kind, other) else ():
            text = " ".join(run(f"{command} --out {other}", 2).stderr.split())
            assert f"holds a {other}, which a {kind} will not replace" in text
    assert saved() == before
    run("sweep --matrix costs.csv -k 1..2 --out plan")  # As in every release.
    run("locate --matrix costs.csv -k 1 --out sweep")
    inside = f"inside it: {Path('comparison/a')}, {Path('comparison/b')}."
    for command in ("run", "check", "map", "compare plan"):
        assert inside in " ".join(run(f"{command} comparison", 2).stderr.split())
    for function in (siting.run, siting.load):
        with pytest.raises(siting.InputError, match="holds scenarios"):
            function("comparison")


@pytest.mark.parametrize(
    ("flags", "exit_code", "code"),
    [
        ("--network a.pbf --place b", 2, "options_clash"),
        ("--no-such-flag", 2, "bad_flag"),
        ("--mode run", 2, "bad_flag"),
        ("-k 1 -k 2", 2, "bad_flag"),
    ],
)
def test_a_failure_is_json_too(flags, exit_code, code):
    error = json.loads(run(f"locate --matrix costs.csv --json {flags}", exit_code).stdout)["error"]
    assert (error["code"], error["remedies"]) == (code, [])
    assert error["message"]


def test_remedies_are_data_that_work():
    failed = run("locate --matrix costs.csv -k 1 --max-load 2 --json", 3)
    remedies = json.loads(failed.stdout)["error"]["remedies"]
    assert {"k": 3} in remedies
    for remedy in remedies:
        assert siting.locate(matrix="costs.csv", **{"k": 1, "max_load": 2} | remedy).solution.served


def test_a_message_names_the_flag_here_and_the_keyword_in_python():
    assert "Give --network or --place," in run("locate --network a --place b", 2).stderr
    with pytest.raises(siting.InputError, match="Give network= or place=,"):
        siting.locate(network="a", place="b")


def test_help_is_short_and_help_all_has_every_flag(monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")

    def flags(text):
        return set(re.findall(r"^\W +(-[\w-]+)", re.sub(r"\x1b\[[\d;]*m", "", text), re.M))

    short, whole = run("locate --help").stdout, run("locate --help-all").stdout
    assert 20 <= len(flags(short)) <= 28
    assert short.count("Example: siting locate") == 2
    assert "<bool>" not in whole
    taken = [option for option in OPTIONS.values() if "locate" in option.commands]
    assert flags(whole) >= {option.spelling for option in taken if option.has_flag}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_sigterm_keeps_the_plan_so_far():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.random((600, 2)) + 10, columns=["lon", "lat"])
    table.assign(demand=random.integers(1, 100, 600)).to_csv("homes.csv", index=False)
    flags = "--clients homes.csv --sites clients --straight-line -k 30 --max-load 1030"
    command = [sys.executable, "-m", "siting", "locate", *flags.split(), "--time-limit", "400"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b"Solving: radius" in line)
        process.send_signal(signal.SIGTERM)
        process.stderr.read()
    assert process.returncode == 0
    assert siting.check("maps/plan").solution.interrupted
