"""A report laid out on the sheets of a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from siting.report import document as report
from siting.report.document import Block, Document, Figures, Kind, Section, Sentence
from siting.report.figures import trips_rounded_up
from siting.report.workbook.cells import MOST_ROWS, Column, Format, Line, Page, Table

_FORMATS = {
    Kind.TEXT: Format.TEXT,
    Kind.COUNT: Format.WHOLE,
    Kind.NUMBER: Format.FIGURE,
    Kind.TRIP: Format.FIGURE,
    Kind.MONEY: Format.MONEY,
    Kind.SHARE: Format.SHARE,
    Kind.GAP: Format.SHARE,
    Kind.DEGREES: Format.DEGREES,
    Kind.GIVEN: Format.GENERAL,
}
_DAY_ZERO = pd.Timestamp("1899-12-30").as_unit("ms")  # A sheet counts its dates from here.
_ROUNDING = "Trips are rounded up, as in the report. A plan folder's CSV files hold them exactly."


def document_sheets(document: Document) -> list[Page | Table]:
    """Give a sheet to each section that asks for one, and put the rest on the summary."""
    summary = [Line(document.headline, title=True)]
    summary += [Line(paragraph) for paragraph in document.lead.split("\n") if paragraph]
    summary += _lines("Figures", [Figures(document.figures)] if document.figures else [])
    notes = [_ROUNDING]
    sheets: list[Page | Table] = []
    for section in (*document.sections, *document.details):
        grids = [block for block in section.blocks if not isinstance(block, Sentence)]
        if not section.sheet:
            summary += _lines(section.title, section.blocks)
        elif len(grids) == 1 and isinstance(grids[0], report.Table):
            sheets.append(_filtered(section.sheet, grids[0]))
            notes += _notes_on(section, len(grids[0]))
        else:
            sheets.append(Page(section.sheet, list(_lines(section.title, section.blocks))))
    summary += _lines("Warnings", [Sentence(text) for text in document.warnings])
    summary.append(Line("Settings", title=True))
    summary += [Line(label, [(Format.TEXT, text)]) for label, text in document.settings]
    summary += _lines("Notes", [Sentence(text) for text in (*notes, *document.notes)])
    return [Page("Summary", summary), *sheets]


def _filtered(name: str, table: report.Table) -> Table:
    """Make a sheet of nothing but a table, so that it can be sorted and filtered."""
    if len(table) > MOST_ROWS:
        name = f"{name} (first {MOST_ROWS:,})"
    return Table(name, [_column(column.term, column.values) for column in table.columns])


def _notes_on(section: Section, rows: int) -> Iterator[str]:
    """Give what has no place on a sheet of nothing but a table."""
    for block in section.blocks:
        if isinstance(block, Sentence):
            yield f"{section.sheet}: {block.plain()}"
    if rows > MOST_ROWS:
        yield (
            f"A sheet holds only the first {MOST_ROWS:,} of the {rows:,} {section.sheet.lower()}. "
            "The figures count them all, and a plan folder's CSV files list them all."
        )


def _lines(title: str, blocks: Sequence[Block]) -> Iterator[Line]:
    if blocks:
        yield Line(title, title=True)
    for block in blocks:
        if isinstance(block, Sentence):
            yield Line(block.plain())
        elif isinstance(block, Figures):
            yield from _figure_lines(block)
        else:
            yield from _table_lines(block)


def _figure_lines(block: Figures) -> Iterator[Line]:
    if block.sides:
        yield Line("", [(Format.TEXT, side) for side in block.sides], heading=True)
    for figure in block.figures:
        column = _column(figure.term, pd.Series(figure.values))
        yield Line(column.heading, _cells(column))


def _table_lines(table: report.Table) -> Iterator[Line]:
    first, *others = table.columns
    columns = [_column(column.term, column.values) for column in others]
    headings = [(Format.TEXT, column.heading) for column in columns]
    yield Line(first.term.heading, headings, heading=True)
    for label, *cells in zip(first.texts, *map(_cells, columns), strict=True):
        yield Line(label, cells)


def _cells(column: Column) -> list[tuple[Format, Any]]:
    shown = column.format.narrowed(column.values)
    return [(shown, value) for value in column.values.tolist()]


def _column(term: report.Term, values: pd.Series) -> Column:
    values = values.head(MOST_ROWS)
    if term.kind is Kind.TRIP:
        values = pd.Series(trips_rounded_up(values))
    elif term.kind is Kind.DEGREES:
        values = values.round(7)
    elif term.kind is Kind.GIVEN and values.dtype.kind == "b":
        return Column(term.heading, Format.TRUTH, values)
    elif term.kind is Kind.GIVEN and values.dtype.kind == "M":
        days = (values.dt.as_unit("ms") - _DAY_ZERO).dt.total_seconds() / 86_400
        has_times = (days.dropna() % 1).any()
        return Column(term.heading, Format.MOMENT if has_times else Format.DATE, days)
    return Column(term.heading, _FORMATS[term.kind], values)
