"""Writing a folder's files all together or not at all.

New files are made in a hidden folder first, and then swapped in one by one, since the folder may
hold the user's own, be the working directory or be a mount point. The old ones wait in
`.siting-earlier` until all new ones are in, and whoever finds that folder after a crash puts them
back.
"""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import psutil

from siting.model.errors import InputError
from siting.model.messages import aside
from siting.report.checksums import CHECKSUMS, checksum, read_checksums, write_json
from siting.report.kinds import refuse_other_kind
from siting.report.locking import held_open, locked

_NEW = ".siting-new-"
_EARLIER = ".siting-earlier"
_ADDED = ".added-"
_JOURNALS = ("-wal", "-shm", "-journal")
_FILE_ENDINGS = (
    *(".gpkg", ".geojson", ".shp", ".kml", ".kmz", ".fgb", ".parquet", ".json", ".toml", ".zip"),
    *(".html", ".htm", ".pdf", ".png", ".jpg", ".svg", ".csv", ".tsv", ".txt", ".xls", ".ods"),
)


@contextmanager
def reserved(folder: Path, names: Sequence[str]) -> Iterator[None]:
    """Lock a folder for a run that will write these files, and refuse now what would fail then."""
    _require_folder(folder)
    with locked(folder):
        require_writable(folder, names)
        yield


def require_writable(folder: Path, names: Sequence[str], stale: Sequence[str] = ()) -> None:
    """Raise `InputError` if these files cannot go into the folder, or `stale` ones out, safely."""
    _require_folder(folder)
    restore(folder)
    ours = _listed(folder)
    refuse_other_kind(folder, ours, names)
    if theirs := [n for n in names if os.path.lexists(folder / n) and n not in ours]:
        raise InputError.of(
            "would_overwrite",
            "{folder} holds {theirs}, which siting has no record of writing and will not "
            "overwrite: choose another folder{out}.",
            folder=folder,
            theirs=", ".join(theirs),
            out=aside("out"),
        )
    if held := [name for name in (*names, *stale) if held_open(folder / name)]:
        raise InputError.of(
            "folder_in_use",
            "Another program, such as Excel or a GIS, has {held} in {folder} open: close it "
            "there, or choose another folder{out}.",
            held=", ".join(held),
            folder=folder,
            out=aside("out"),
        )


@contextmanager
def whole_folder(
    folder: Path, *, keep: bool = False, hashes: Mapping[str, str] | None = None
) -> Iterator[Path]:
    """Give a place for new files, which reach `folder` only if the block ends well.

    Files of an earlier run are removed, unless `keep` is set. Nobody else's are touched. The
    block may put into `hashes` the checksums that it knows.
    """
    with reserved(folder, ()), staging(folder) as new:
        yield new
        names = sorted(path.name for path in new.iterdir())
        earlier = _listed(folder)
        own = {name: (hashes or {}).get(name) or checksum(new / name) for name in names}
        listed = (earlier if keep else {}) | own
        write_json(listed, new / CHECKSUMS)
        for path in new.iterdir():
            _flush(path)
        stale = sorted(set(earlier) - set(listed))
        require_writable(folder, names, stale)
        # SQLite would replay what a GIS left of the old database onto the new one.
        databases = [name for name in names + stale if name.endswith(".gpkg")]
        journals = [name + suffix for name in databases for suffix in _JOURNALS]
        _swap(new, folder, [*names, CHECKSUMS], stale + journals)


def restore(folder: Path) -> None:
    """Undo a swap that did not finish. It is safe to be cut short and run again."""
    earlier = folder / _EARLIER
    if not earlier.is_dir():
        return
    with locked(folder):  # The swap may be another run's, and still under way.
        for path in list(earlier.iterdir()):
            if path.name.startswith(_ADDED):
                (folder / path.name.removeprefix(_ADDED)).unlink(missing_ok=True)
                path.unlink()
            else:
                path.replace(folder / path.name)
        earlier.rmdir()


def refuse_file_name(folder: Path) -> None:
    """Raise `InputError` if a new folder would be named like one of the files in it."""
    if folder.suffix.lower() in _FILE_ENDINGS and not folder.exists():
        raise InputError.of(
            "bad_option",
            "{folder} looks like a file's name, but a plan is saved as a folder, which holds "
            "plan.gpkg, map.html and the tables: give a name such as {stem}{out}. Only a name "
            "that ends in .xlsx gives one file.",
            folder=folder,
            stem=folder.stem,
            out=aside("out"),
        )


def _require_folder(folder: Path) -> None:
    refuse_file_name(folder)
    home = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not home.is_dir():
        raise InputError.of(
            "cannot_write",
            "{home} is a file, not a folder: choose another folder{out}.",
            home=home,
            out=aside("out"),
        )
    if not os.access(home, os.W_OK | os.X_OK):
        raise InputError.of(
            "cannot_write",
            "You may not write to {home}: choose another folder{out}.",
            home=home,
            out=aside("out"),
        )


def _swap(new: Path, folder: Path, names: list[str], stale: list[str]) -> None:
    earlier = folder / _EARLIER
    try:
        earlier.mkdir()
        for name in [*names, *stale]:
            if (folder / name).is_file():
                (folder / name).replace(earlier / name)
            elif name in names:
                (earlier / f"{_ADDED}{name}").touch()
        for name in names:
            (new / name).replace(folder / name)
        earlier.rename(new / _EARLIER)  # From here on, the new files stand.
    except BaseException:
        restore(folder)
        raise


@contextmanager
def staging(home: Path) -> Iterator[Path]:
    """Give a hidden folder inside `home`, which is removed afterwards."""
    for left in home.glob(f"{_NEW}*-*"):
        process = left.name.removeprefix(_NEW).partition("-")[0]
        if process.isdecimal() and not psutil.pid_exists(int(process)):
            shutil.rmtree(left, ignore_errors=True)
    new = home / f"{_NEW}{os.getpid()}-{os.urandom(4).hex()}"
    try:
        new.mkdir()
        yield new
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _listed(folder: Path) -> dict[str, str]:
    return read_checksums(folder) if (folder / CHECKSUMS).exists() else {}


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
