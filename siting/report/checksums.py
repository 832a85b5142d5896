"""The list of the files that siting wrote in a folder, each with its hash."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from siting._child import second_python
from siting.inputs.files.hashing import file_hash
from siting.model.errors import InputError
from siting.report import content_hash as script
from siting.report.content_hash import content_hash

CHECKSUMS = "checksums.json"
_ASIDE_FROM = 2_000_000  # Bytes. Fewer are hashed before another process has started.


def checksum(path: Path) -> str:
    """Return the hash under which a file is listed."""
    return content_hash(path) if path.suffix == ".gpkg" else file_hash(path)


@contextmanager
def hashing_aside(path: Path) -> Iterator[Callable[[], str]]:
    """Hash a finished GeoPackage on another core; give a function that waits for the hash."""
    if path.stat().st_size < _ASIDE_FROM:
        yield lambda: content_hash(path)
        return
    with second_python("-S", script.__file__, str(path)) as child:

        def result() -> str:
            text = child.communicate()[0].decode().strip() if child else ""
            return text or content_hash(path)

        yield result


def read_checksums(folder: Path) -> dict[str, str]:
    """Return the listed files, or raise `InputError` if the list is missing or damaged."""
    listed = read_json(folder / CHECKSUMS)
    # Listed files get replaced and removed, so none may lie outside the folder.
    if not all(Path(name).name == name and name[:1] not in ("", ".") for name in listed):
        raise InputError(
            f"{folder / CHECKSUMS} is damaged: it lists a file outside the folder.",
            code="plan_damaged",
        )
    return listed


def require_intact(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` naming each of these files that is not as it was written."""
    listed = read_checksums(folder)
    faults = [f"{name} {fault}" for name in names if (fault := _fault(folder / name, listed))]
    if faults:
        raise InputError(
            f"{folder} is not as siting wrote it: {'; '.join(faults)}. "
            "Restore it from a copy, or make the plan again.",
            code="plan_damaged",
        )


def _fault(path: Path, listed: dict[str, str]) -> str | None:
    if not path.is_file():
        return "is missing"
    try:
        return None if checksum(path) == listed.get(path.name) else "has been changed"
    except (OSError, sqlite3.Error) as error:
        return f"is damaged ({error})"


def read_json(path: Path) -> dict[str, Any]:
    """Read one of our JSON files, or raise `InputError`."""
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(
            f"{path} is missing: restore it, or make the plan again.", code="plan_damaged"
        ) from None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged ({error}): restore it from a copy.", code="plan_damaged"
        ) from None
    if not isinstance(content, dict):
        raise InputError(
            f"{path} is damaged (it holds no JSON object): restore it from a copy.",
            code="plan_damaged",
        )
    return content


def write_json(content: dict[str, Any], path: Path) -> None:
    """Write strict JSON, the same bytes on every system."""
    path.write_bytes(json.dumps(content, indent=2, allow_nan=False).encode() + b"\n")
