"""Workbooks of Excel 97 to 2003, read through xlrd, as the GDAL in pyogrio cannot."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import xlrd

from siting.inputs import limits
from siting.inputs.cells import UNSAVED
from siting.inputs.currencies import format_currency
from siting.inputs.files.sheet_marks import Marks
from siting.inputs.source import Source

SIGNATURE = b"\xd0\xcf\x11\xe0"
# xlrd meets a damaged file with whichever of these comes first.
_DAMAGED = (
    *(xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error),
    *(AssertionError, LookupError, TypeError, ValueError),
)


def open_book(path: Path, source: Source) -> Any:
    """Load all the sheets."""
    limits.check(source, path.stat().st_size, limits.XML_BYTES, "bytes")
    try:
        return xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            encoding_override=source.options.get("encoding"),
        )
    except _DAMAGED as error:
        raise source.error(
            f"this Excel file is locked or damaged ({error}). Save it as .xlsx or CSV, without a "
            "password.",
            code="file_damaged",
        ) from error


def sheet_grid(book: Any, name: str, count: int | None) -> pd.DataFrame:
    """Give the first rows of a sheet, or all, as text and numbered from 1."""
    sheet = book.sheet_by_name(name)
    rows = [[_text(cell, book) for cell in sheet.row(n)] for n in range(sheet.nrows)[:count]]
    return pd.DataFrame(rows, range(1, len(rows) + 1)).fillna("").astype(str)


def marks(book: Any, name: str) -> Marks:
    """Give what a sheet says beside its values."""
    sheet = book.sheet_by_name(name)
    found = Marks()
    for top, bottom, left, right in sheet.merged_cells:
        found.merged.append((range(top + 1, bottom + 1), range(left + 1, right + 1)))
    shown = {key: format_currency(form.format_str or "") for key, form in book.format_map.items()}
    styles = {number: shown.get(style.format_key) for number, style in enumerate(book.xf_list)}
    # xlwt names neither a user nor a country. It stores empty text only for a formula.
    is_scripted = not book.user_name.strip() and not any(book.countries)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row), 1):
            if cell.ctype == xlrd.XL_CELL_NUMBER and (currency := styles.get(cell.xf_index)):
                found.currencies[column, currency] = row + 1
            elif is_scripted and cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                found.unusable[row + 1, column] = UNSAVED
    return found


def texts(book: Any) -> Iterator[str]:
    """Give every cell that is stored as text."""
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            yield from (cell for cell in sheet.row_values(row) if isinstance(cell, str))


def _text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_465:  # Excel's last day.
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return str(moment.time() if cell.value < 1 else moment).removesuffix(" 00:00:00")
    return repr(cell.value).removesuffix(".0") if isinstance(cell.value, float) else str(cell.value)
