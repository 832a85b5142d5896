"""Saving beside a second run, a GIS or a spreadsheet, each in a process of its own."""

import errno
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import siting
from siting.report.folder import PLAN_FILES, output_folder, redraw_map
from tests.platforms import not_under_wine
from tests.study.towns import assert_same_plan, town

RUN = """
import pathlib, sys
from siting.report.locking import locked
with locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""
GIS = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
database.executescript(sys.argv[2])
print(flush=True)
input()
database.close()
"""
EDITS = {
    "-wal": "PRAGMA journal_mode = WAL; CREATE TABLE notes (text)",
    "-journal": "PRAGMA cache_size = 1; BEGIN; CREATE TABLE big AS SELECT zeroblob(999999)",
}


@contextmanager
def other_program(code, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        try:
            yield process
        finally:
            process.communicate(b"\n")


@pytest.fixture(scope="module")
def plans():
    return [siting.evaluate(**town(clients=count)) for count in (10, 300)]


@pytest.fixture
def folder(plans, tmp_path):
    plans[0].save(tmp_path / "plan")
    return tmp_path / "plan"


def assert_sound(folder, plan):
    assert_same_plan(siting.check(folder), plan)
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert not [*folder.glob(".*"), *folder.glob("plan.gpkg-*")]


@pytest.mark.parametrize("journal", EDITS)
def test_a_geopackage_open_in_a_gis_is_left_alone(plans, folder, journal):
    with other_program(GIS, folder / "plan.gpkg", EDITS[journal]):
        refused = pytest.raises(siting.InputError, match=r"plan\.gpkg .* open")
        with refused, output_folder(folder, PLAN_FILES, None):
            pass
        with pytest.raises(siting.InputError, match=r"open.*plan-rescued"):
            plans[1].save(folder)
    assert_sound(folder, plans[0])
    assert_sound(folder.with_name("plan-rescued"), plans[1])


def test_a_plan_open_in_a_gis_can_be_read_and_drawn(plans, folder):
    with other_program(GIS, folder / "plan.gpkg", EDITS["-wal"]):
        redraw_map(folder)
    assert_sound(folder, plans[0])


@pytest.mark.parametrize("journal", EDITS)
@pytest.mark.parametrize("deleted", [False, True])
def test_what_a_crashed_gis_left_is_not_replayed(plans, folder, journal, deleted):
    with other_program(GIS, folder / "plan.gpkg", EDITS[journal]) as gis:
        gis.kill()
    assert (folder / f"plan.gpkg{journal}").stat().st_size
    if deleted:
        (folder / "plan.gpkg").unlink()
    plans[1].save(folder)
    assert_sound(folder, plans[1])


def test_a_file_open_in_excel_is_named_before_the_work(folder, monkeypatch):
    def as_on_windows(path, target, rename=Path.rename):
        if path.name == "sites.csv":
            raise PermissionError(errno.EACCES, "It is being used by another process")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    refused = pytest.raises(siting.InputError, match=r"Excel.*has sites\.csv in")
    with refused, output_folder(folder, PLAN_FILES, None):
        pass


def test_a_second_run_is_kept_out_until_the_first_is_killed(plans, folder):
    with other_program(RUN, folder) as first:
        with pytest.raises(siting.InputError, match="Another run"):
            siting.sweep(**town(), k=[1], out=folder)
        with pytest.raises(siting.InputError, match=r"Another run.*plan-rescued"):
            plans[1].save(folder)
        assert_same_plan(siting.check(folder), plans[0])
        first.kill()
    plans[1].save(folder)
    assert_sound(folder, plans[1])


@not_under_wine("making a symbolic link succeeds and does nothing")
def test_a_second_run_is_kept_out_through_a_link_too(folder):
    try:
        (folder.parent / "link").symlink_to(folder, target_is_directory=True)
    except OSError:
        pytest.skip("On Windows, only an administrator or a developer may make a link")
    with other_program(RUN, folder), pytest.raises(siting.InputError, match="Another run"):
        siting.sweep(**town(), k=[1], out=folder.parent / "link")


def test_a_reader_does_not_undo_a_swap_that_is_under_way(folder):
    with other_program(RUN, folder):
        (folder / ".siting-earlier").mkdir()
        (folder / "sites.csv").rename(folder / ".siting-earlier" / "sites.csv")
        with pytest.raises(siting.InputError, match="Another run"):
            siting.load(folder)
        assert not (folder / "sites.csv").exists()


def test_a_drive_without_locks_can_be_saved_to(plans, folder, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", no_locks)
    plans[1].save(folder)
    assert_sound(folder, plans[1])
