"""The files of a comparison."""

import logging
from pathlib import Path

from siting.model.errors import InputError
from siting.model.messages import aside
from siting.report.comparison.tables import Tables
from siting.report.compose.comparison import comparison_document
from siting.report.compose.draft import BOOK
from siting.report.kinds import COMPARISON
from siting.report.map import comparison_html
from siting.report.rescue import failure, rescue
from siting.report.spreadsheet import csv_bytes
from siting.report.whole import whole_folder
from siting.report.workbook.saving import is_workbook
from siting.report.workbook.sheets import document_sheets
from siting.report.workbook.writing import xlsx_bytes

PAGE, TABLE, WORKBOOK = COMPARISON, "compare.csv", "compare.xlsx"
COMPARISON_FILES = (PAGE, TABLE, WORKBOOK)

_log = logging.getLogger(__name__)


def refuse_workbook_name(folder: Path) -> None:
    """Raise `InputError` if a workbook is asked for alone."""
    if is_workbook(folder):
        raise InputError.of(
            "needs_folder",
            "{folder} names a workbook: give a folder{out}, in which {workbook} is written.",
            folder=folder,
            workbook=WORKBOOK,
            out=aside("out"),
        )


def save_comparison(tables: Tables, folder: Path, tiles: str | None = None) -> None:
    """Write the page, the table and the workbook. If that fails, keep them elsewhere, and raise."""
    refuse_workbook_name(folder)
    _log.info("Writing %s", folder / PAGE)
    files = {
        PAGE: comparison_html(tables, tiles=tiles).encode(errors="backslashreplace"),
        TABLE: csv_bytes(tables.whole()),
        WORKBOOK: xlsx_bytes(document_sheets(comparison_document(tables, BOOK))),
    }

    def write(home: Path) -> None:
        with whole_folder(home, keep=True) as new:
            for name, content in files.items():
                (new / name).write_bytes(content)

    try:
        write(folder)
    except (InputError, OSError) as error:
        raise failure(error, folder, "comparison", rescue(folder, write)) from error
