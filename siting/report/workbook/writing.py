"""From sheets to the bytes of an .xlsx file."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from io import BytesIO
from math import ceil, isfinite
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from siting.report.workbook.cells import MOST_CHARACTERS, Column, Format, Line, Page, Table
from siting.report.workbook.rows import rows_xml

AUTHOR = "siting"
_CREATED = datetime(1980, 1, 1)  # So that the same plan gives the same bytes.
_LONG = 2000  # A table with more rows has them written by `rows_xml`.
_LABEL_WIDTH, _VALUE_WIDTH, _WIDEST, _LINE_HEIGHT = 44, 22, 45, 15
_HEADING = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}


def xlsx_bytes(sheets: Sequence[Page | Table]) -> bytes:
    """Write a workbook in which all text stays text."""
    import xlsxwriter

    file = BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    book.set_properties({"author": AUTHOR, "created": _CREATED})
    style = cache(lambda **properties: book.add_format(properties))
    long = {}
    for number, content in enumerate(sheets, 1):
        sheet = book.add_worksheet(content.name)
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        if isinstance(content, Page):
            _page(sheet, content.lines, style)
            continue
        columns = [_typed(column) for column in content.columns]
        styles = _table(sheet, columns, style)
        if len(columns[0].values) > _LONG:
            long[f"xl/worksheets/sheet{number}.xml"] = columns, styles
    book.close()
    return _with_rows(file, long) if long else file.getvalue()


def _page(sheet: Any, lines: Sequence[Line], style: Any) -> None:
    last = max(2, *(len(line.values) for line in lines))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, last, _VALUE_WIDTH)
    row = 0
    for line in lines:
        row += line.title and row > 0
        look = {"valign": "top", "text_wrap": True, "bold": line.heading}
        look |= _HEADING if line.title else {}
        width = _LABEL_WIDTH
        if not line.values:
            sheet.merge_range(row, 0, row, last, "", style(**look))
            width += last * _VALUE_WIDTH
        _write(sheet, row, 0, line.label, style(**look))
        for place, (own, value) in enumerate(line.values, 1):
            shown = "@" if isinstance(value, str) else own.number_format(value)
            _write(sheet, row, place, value, style(**look, align="right", num_format=shown))
        # A merged cell does not grow with its text.
        needed = [len(line.label) / width, *(len(str(v)) / _VALUE_WIDTH for _, v in line.values)]
        sheet.set_row(row, min(409, 1 + _LINE_HEIGHT * ceil(max(needed) * (1 + line.title / 8))))
        row += 1


def _table(sheet: Any, columns: Sequence[Column], style: Any) -> list[Any]:
    """Write a table, but of a long one only the last row. Return each column's style."""
    count, styles = len(columns[0].values), []
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, count, len(columns) - 1)
    sheet.set_row(0, 3 * _LINE_HEIGHT)
    for place, (heading, shown, values) in enumerate(columns):
        side = {"align": "left", "indent": 1} if shown is Format.TEXT else {"align": "right"}
        sheet.set_column(place, place, _width(columns[place]))
        _write(sheet, 0, place, heading, style(**_HEADING, **side, text_wrap=True, valign="top"))
        styles.append(style(**side, num_format=shown.value))
        if count > _LONG:
            _write(sheet, count, place, values.iloc[-1], styles[-1])
            continue
        for row, value in enumerate(values.tolist(), 1):
            _write(sheet, row, place, value, style(**side, num_format=shown.number_format(value)))
    return styles


def _typed(column: Column) -> Column:
    """Make the values text or finite numbers, and whatever else missing."""
    heading, shown, values = column
    if shown is Format.TEXT:
        return Column(heading, shown, values.astype("string"))
    numbers = values.astype(float)
    return Column(heading, shown.narrowed(numbers), numbers.where(np.isfinite(numbers)))


def _width(column: Column) -> int:
    values = column.values.iloc[:: 1 + len(column.values) // _LONG].dropna()
    if column.format is Format.TEXT:
        longest = max(map(len, values), default=0)
    else:
        longest = len(f"{max(values, default=0):,.0f}")
    if column.format in (Format.DEGREES, Format.GENERAL):
        longest = max(longest, 10)
    elif column.format in (Format.DATE, Format.MOMENT):
        longest = len(column.format.value)
    words = max(map(len, column.heading.split()), default=0)
    return min(_WIDEST, 3 + max(longest, words, ceil(len(column.heading) / 2.5)))


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Write by type: XlsxWriter's own `write` would make formulas and links of text."""
    if isinstance(value, str) and value:
        text = value[:MOST_CHARACTERS]
        if text.startswith("<r>") and text.endswith("</r>"):  # It would be taken for XML.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
    elif isinstance(value, int | float) and isfinite(value):
        is_truth = style.num_format == Format.TRUTH.value
        (sheet.write_boolean if is_truth else sheet.write_number)(row, column, value, style)
    else:
        sheet.write_blank(row, column, None, style)


def _with_rows(file: BytesIO, long: dict[str, tuple[list[Column], list[Any]]]) -> bytes:
    """Put the rows of each long table between its heading and its last row."""
    whole = BytesIO()
    with ZipFile(file) as old, ZipFile(whole, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            with new.open(name, "w") as part:
                if name not in long:
                    part.write(old.read(name))
                    continue
                columns, styles = long[name]
                heading, end, rest = old.read(name).partition(b"</row>")
                part.write(heading + end)
                count = len(columns[0].values) - 1
                part.writelines(rows_xml(columns, [style.xf_index for style in styles], count))
                part.write(rest)
    return whole.getvalue()
