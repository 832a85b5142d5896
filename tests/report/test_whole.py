"""A folder is written whole or not at all, and nobody else's files are touched."""

import shutil
from pathlib import Path

import pytest

from siting import InputError
from siting.report.whole import restore, whole_folder

OLD, NEW = {"a": "1", "b": "1", "stale": "1"}, {"a": "2", "b": "2", "fresh": "2"}


def write(folder, files, **options):
    with whole_folder(folder, **options) as new:
        for name, text in files.items():
            (new / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "plan", OLD)
    (tmp_path / "plan" / "notes.txt").write_text("mine")
    return tmp_path / "plan"


def test_our_files_are_replaced_and_the_users_stay(folder):
    write(folder, NEW)
    assert contents(folder).items() >= (NEW | {"notes.txt": "mine"}).items()
    assert {path.name for path in folder.iterdir()} == {*NEW, "notes.txt", "checksums.json"}


def test_keep_leaves_our_other_files(folder):
    write(folder, {"a": "2"}, keep=True)
    assert contents(folder).items() >= (OLD | {"a": "2"}).items()


def test_a_users_file_of_the_same_name_is_not_overwritten(folder):
    before = contents(folder)
    with pytest.raises(InputError, match=r"notes\.txt"):
        write(folder, NEW | {"notes.txt": "ours"})
    assert contents(folder) == before


def test_a_list_that_names_a_file_elsewhere_is_not_obeyed(folder):
    (folder.parent / "other").write_text("mine")
    (folder / "checksums.json").write_text('{"../other": ""}')
    with pytest.raises(InputError, match="damaged"):
        write(folder, NEW)
    assert (folder.parent / "other").exists()


def test_a_file_in_the_folders_place_is_refused(folder):
    with pytest.raises(InputError, match="is a file"):
        write(folder / "notes.txt" / "deeper", NEW)


def test_the_working_directory_can_be_written(folder, monkeypatch):
    monkeypatch.chdir(folder)
    write(Path(), NEW)
    assert Path("a").read_text() == "2"


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_no_trace(folder, error):
    before = contents(folder)
    for target in (folder, folder.parent / "new"):
        with pytest.raises(type(error)), whole_folder(target) as new:
            (new / "a").write_text("half")
            raise error
    assert contents(folder) == before
    assert [path for path in folder.parent.rglob("*") if path.is_dir()] == [folder]


@pytest.mark.parametrize("step", range(8))
def test_a_failure_or_a_crash_at_any_step_of_the_swap_gives_the_old_files(
    folder, monkeypatch, step
):
    before, moves, replace = contents(folder), [], Path.replace
    crashed = folder.parent / "crashed"

    def failing(path, target):
        moves.append(path)
        if len(moves) == step + 1:
            shutil.copytree(folder, crashed)  # What a power cut would leave.
            raise PermissionError("The file is open in a spreadsheet.")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(PermissionError):
        write(folder, NEW)
    restore(crashed)
    assert contents(folder) == contents(crashed) == before


def test_what_a_dead_process_left_is_cleared(folder, monkeypatch):
    (folder / ".siting-new-123-ab").mkdir()
    monkeypatch.setattr("psutil.pid_exists", lambda process: False)
    write(folder, NEW)
    assert not list(folder.glob(".*"))
