"""A plan's workbook as a file."""

import os
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from siting.model.errors import InputError
from siting.model.messages import aside
from siting.report.compose.draft import BOOK
from siting.report.compose.plan import plan_document
from siting.report.locking import held_open
from siting.report.rescue import failure, rescue
from siting.report.whole import staging
from siting.report.workbook.sheets import document_sheets
from siting.report.workbook.writing import AUTHOR, xlsx_bytes
from siting.study.plan import PlanData


def workbook_bytes(plan: PlanData) -> bytes:
    """Write a plan's workbook."""
    return xlsx_bytes(document_sheets(plan_document(plan, BOOK)))


def is_workbook(path: Path) -> bool:
    """Tell whether a place to save in names a workbook, and not a plan folder."""
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def require_free(path: Path) -> None:
    """Raise `InputError` if a workbook cannot be written here, or not without a loss."""
    home = next(folder for folder in path.absolute().parents if os.path.lexists(folder))
    if not (home.is_dir() and os.access(home, os.W_OK | os.X_OK)):
        raise InputError.of(
            "cannot_write",
            "{home} is no folder that you may write to: choose another{out}.",
            home=home,
            out=aside("out"),
        )
    if os.path.lexists(path) and not _is_ours(path):
        raise InputError.of(
            "would_overwrite",
            "{path} exists, and siting did not make it and will not overwrite it: choose "
            "another name{out}.",
            path=path,
            out=aside("out"),
        )
    if held_open(path):
        raise InputError.of(
            "folder_in_use",
            "Another program, such as Excel, has {path} open: close it there, or choose another "
            "name{out}.",
            path=path,
            out=aside("out"),
        )


def save_workbook(plan: PlanData, path: Path) -> None:
    """Write the workbook alone. If that fails, keep it elsewhere, and raise to say where."""
    try:
        _write(plan, path)
    except Exception as error:
        spare = rescue(path.with_suffix(""), lambda other: _write(plan, other / path.name))
        raise failure(error, path, "workbook", spare) from error


def _write(plan: PlanData, path: Path) -> None:
    require_free(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with staging(path.parent) as new:
        (new / path.name).write_bytes(workbook_bytes(plan))
        (new / path.name).replace(path)


def _is_ours(path: Path) -> bool:
    try:
        with ZipFile(path) as book:
            return f"<dc:creator>{AUTHOR}</".encode() in book.read("docProps/core.xml")
    except (OSError, BadZipFile, KeyError):
        return False
