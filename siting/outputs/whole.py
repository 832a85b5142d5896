"""Writing a folder's files all together or not at all.

New files are made in a hidden folder first. A folder that did not exist is that one, renamed. In
one that did, the files are swapped one by one, since it may hold the user's own, be the working
directory or be a mount point. The old ones wait in `.siting-earlier` until all new ones are in, and
whoever finds that folder after a crash puts them back.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from siting.model.errors import InputError
from siting.outputs.checksums import CHECKSUMS, checksum, read_checksums, write_json

_NEW = ".siting-new-"
_EARLIER = ".siting-earlier"
_ADDED = ".added-"


def require_writable(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` if these files cannot go into the folder without a loss."""
    home = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not home.is_dir():
        raise InputError(f"{home} is a file, not a folder: choose another folder (--out).")
    if not os.access(home, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to {home}: choose another folder (--out).")
    restore(folder)
    ours = _listed(folder)
    if theirs := [n for n in names if os.path.lexists(folder / n) and n not in ours]:
        raise InputError(
            f"{folder} holds {', '.join(theirs)}, which siting has no record of writing and will "
            "not overwrite: choose another folder (--out)."
        )


@contextmanager
def whole_folder(folder: Path, *, keep: bool = False) -> Iterator[Path]:
    """Give a place for new files, which reach `folder` only if the block ends well.

    Files of an earlier run are removed, unless `keep` is set. Nobody else's are touched.
    """
    require_writable(folder, ())
    existed = folder.exists()
    with _staging(folder if existed else folder.parent) as new:
        yield new
        names = sorted(path.name for path in new.iterdir())
        require_writable(folder, names)
        earlier = _listed(folder)
        listed = (earlier if keep else {}) | {name: checksum(new / name) for name in names}
        write_json(listed, new / CHECKSUMS)
        for path in new.iterdir():
            _flush(path)
        if existed:
            _swap(new, folder, [*names, CHECKSUMS], set(earlier) - set(listed))
        else:
            new.rename(folder)


def restore(folder: Path) -> None:
    """Undo a swap that did not finish. It is safe to be cut short and run again."""
    earlier = folder / _EARLIER
    if not earlier.is_dir():
        return
    for path in list(earlier.iterdir()):
        if path.name.startswith(_ADDED):
            (folder / path.name.removeprefix(_ADDED)).unlink(missing_ok=True)
            path.unlink()
        else:
            path.replace(folder / path.name)
    earlier.rmdir()


def _swap(new: Path, folder: Path, names: list[str], stale: set[str]) -> None:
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
def _staging(home: Path) -> Iterator[Path]:
    home.mkdir(parents=True, exist_ok=True)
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
