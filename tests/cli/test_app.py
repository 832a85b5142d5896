"""The program as a real process. `test_questions.py` tries the flags in this one."""

import json
import os
import subprocess
import sys


def run(folder, *arguments, python=(), **environment):
    return subprocess.run(
        [sys.executable, *python, "-m", "siting", *arguments],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


def test_help_loads_nothing_heavy(tmp_path):
    done = run(tmp_path, "locate", "--help", python=["-X", "importtime"])
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "outliers" in done.stdout
    assert "typer" in loaded
    assert not loaded & {"geopandas", "numba", "numpy", "pandas"}


def test_the_demo_writes_a_plan_that_passes_its_check(tmp_path):
    done = run(tmp_path, "demo", "--json")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert summary == json.loads((tmp_path / "maps/demo/summary.json").read_bytes())
    assert summary["status"] == "optimal"
    assert "estimate" in summary["notes"][0]
    assert "OpenStreetMap" in summary["credit"]
    assert "Solving" in done.stderr
    checked = run(tmp_path, "check", "maps/demo")
    assert (checked.returncode, checked.stderr) == (0, "")


def test_a_name_that_the_terminal_cannot_encode_does_not_end_the_run(tmp_path):
    (tmp_path / "costs.csv").write_text("client,Łódź\na,1\nb,2\n", encoding="utf-8")
    done = run(tmp_path, "evaluate", "--matrix", "costs.csv", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    assert "\\u0141" in done.stdout


def test_redirected_output_keeps_every_name(tmp_path):
    (tmp_path / "costs.csv").write_text("client,Łódź\na,1\nb,2\n", encoding="utf-8")
    # As on Windows, the locale's encoding then lacks these letters.
    narrow = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    assert "Łódź" in run(tmp_path, "evaluate", "--matrix", "costs.csv", **narrow).stdout
    refused = run(tmp_path, "locate", "--matrix", "costs.csv", "--required", "x", **narrow)
    assert "Łódź" in refused.stderr
