"""A plan or a sweep that cannot be saved where it should be is kept elsewhere."""

import errno
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import siting
from siting.study import asking
from siting.study.sweep import points as sweep_points
from tests.study.towns import assert_same_plan, street


@pytest.fixture(scope="module")
def plan():
    return siting.evaluate(**street())


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


@pytest.fixture
def refused(monkeypatch):
    """The files and folders that the system lets nothing be moved to."""
    places, replace = [], Path.replace

    def refusing(path, target):
        if any(target.absolute().is_relative_to(place) for place in places):
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return places


def test_each_failed_save_gets_a_folder_of_its_own(plan, tmp_path, refused, monkeypatch):
    (tmp_path / "plan").mkdir()
    monkeypatch.chdir(tmp_path / "plan")
    refused.append(tmp_path / "plan")
    for name in ("plan-rescued", "plan-rescued-2"):
        with pytest.raises(OSError, match=f"No space left.*{name} instead"):
            plan.save(".")
        assert_same_plan(siting.check(tmp_path / name), plan)


def test_a_full_disk_sends_the_plan_to_the_temporary_folder(plan, tmp_path, refused, temporary):
    refused.append(tmp_path / "disk")
    (tmp_path / "disk").mkdir()
    with pytest.raises(siting.SitingError, match=r"temporary.plan-rescued"):
        plan.save(tmp_path / "disk" / "plan")
    assert_same_plan(siting.check(temporary / "plan-rescued"), plan)
    refused.append(temporary)
    with pytest.raises(siting.SitingError, match="Nor could the plan be saved"):
        plan.save(tmp_path / "disk" / "plan")
    assert not list((tmp_path / "disk").iterdir())


def test_a_map_that_fails_does_not_take_the_tables_with_it(plan, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr("siting.report.folder.map_html", fail)
    with pytest.raises(siting.SitingError, match=r"MemoryError.*without its map"):
        plan.save(tmp_path / "plan")
    assert_same_plan(siting.check(tmp_path / "plan-rescued"), plan)


@pytest.mark.parametrize("name", ["k-2", "sweep.csv"])
def test_a_sweep_goes_on_beside_its_folder(tmp_path, refused, monkeypatch, name):
    monkeypatch.setattr(sweep_points, "local_processes", lambda cost: 1)
    siting.sweep(**street(), k=[1], out=tmp_path / "sweep")
    (tmp_path / "sweep" / "sweep.csv").unlink()
    refused.append(tmp_path / "sweep" / name)
    with pytest.raises(siting.SitingError, match=r"The sweep is saved in .*sweep-rescued instead"):
        siting.sweep(**street(), k=[1, 2, 3], out=tmp_path / "sweep")
    spare = tmp_path / "sweep-rescued"
    folders = pd.read_csv(spare / "sweep.csv")["folder"]
    assert [len(siting.check(spare / k).summary["open_sites"]) for k in folders] == [1, 2, 3]
    monkeypatch.delattr(asking, "solve_with_hints")
    assert siting.sweep(**street(), k=[1, 2, 3], out=spare).table["radius"].tolist() == [10] * 3


def test_a_full_disk_gets_a_short_message(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "c.csv").write_text("id,lon,lat\na,9.1,47.1\nb,9.2,47.2\n", encoding="utf-8")
    command = "locate --straight-line --clients c.csv --sites clients -k 1 --out plan --quiet"
    done = subprocess.run(
        [sys.executable, "-m", "siting", *command.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
    )
    assert done.returncode == 1
    assert "make room" in " ".join(done.stderr.split())
    assert "CREATE" not in done.stderr
    assert len(done.stderr) < 600
