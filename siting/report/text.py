"""A report laid out as plain text, for a terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from textwrap import wrap

from siting.report.compose.draft import TEXT
from siting.report.compose.plan import plan_document
from siting.report.compose.sweep import sweep_document
from siting.report.document import MISSING, Block, Column, Document, Figures, Kind, Sentence, Table
from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData

_ROWS = 25
_NAMES = 5
_CELL_WIDTH = 40
_ENDING = 16  # Of a cell that is cut short: a name often ends in its village.
_NARROWEST = 8  # A label that fits in so many characters is never broken.
_LINE_WIDTH = 98


def plan_text(plan: PlanData) -> str:
    """Sum a plan up for a planner."""
    return document_text(plan_document(plan, TEXT))


def sweep_text(sweep: SweepData) -> str:
    """Show a sweep's table, and why some points have no plan."""
    return document_text(sweep_document(sweep, TEXT))


def document_text(document: Document) -> str:
    """Lay out a document, with the warnings last, where a terminal shows them."""
    parts = [
        [line for line in (document.headline, document.lead) if line],
        _indented("", _figures(Figures(document.figures))),
    ]
    for section in (*document.sections, *document.details):
        parts.append(_indented(section.title, list(_blocks(section.blocks))))
    parts.append(_indented("Settings", _settings(document.settings)))
    notes = [f"Note: {note}" for note in document.notes]
    parts.append(notes + [f"Warning: {warning}" for warning in document.warnings])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _indented(title: str, lines: list[str]) -> list[str]:
    heading = [f"{title}:"] if title and lines else []
    return heading + [f"  {line}".rstrip() for line in lines]


def _blocks(blocks: Sequence[Block]) -> Iterator[str]:
    after_table = False
    for block in blocks:
        if after_table:
            yield ""
        after_table = not isinstance(block, Sentence)
        if isinstance(block, Sentence):
            yield block.plain(_NAMES)
        else:
            yield from _figures(block) if isinstance(block, Figures) else _table(block)


def _figures(block: Figures) -> list[str]:
    rows = [["", *block.sides]] if block.sides else []
    for figure in block.figures:
        values = [f"{_cell(text)} {figure.term.unit_of(text)}".strip() for text in figure.texts]
        rows.append([figure.term.label, *values])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)) for row in rows]


def _table(table: Table) -> list[str]:
    count = max(_ROWS, table.leading)
    cells = [_cells(column, count) for column in table.columns]
    headings = [_heading(column, own) for column, own in zip(table.columns, cells, strict=True)]
    height = max(map(len, headings))
    columns = []
    for column, heading, own in zip(table.columns, headings, cells, strict=True):
        lines = [""] * (height - len(heading)) + heading + own
        width = max(map(len, lines))
        align = str.ljust if column.term.kind is Kind.TEXT else str.rjust
        columns.append([align(line, width) for line in lines])
    more = [f"and {len(table) - count:,} more"] if len(table) > count else []
    return ["  ".join(row) for row in zip(*columns, strict=True)] + more


def _heading(column: Column, cells: list[str]) -> list[str]:
    """Put the unit under the label, or else break a label that is wider than its cells."""
    term = column.term
    if term.unit:
        return [*term.label.replace(", ", ",\n").splitlines(), f"({term.unit})"]
    width = max([len(term.label) * 2 // 3, *map(len, cells), _NARROWEST])
    return wrap(term.label, width, break_long_words=False)


def _cells(column: Column, count: int) -> list[str]:
    cells = [_cell(text) for text in replace(column, values=column.values.head(count)).texts]
    for row, asides in enumerate(column.asides[:count]):
        cells[row] += "".join(f" ({aside.text})" for aside in asides)
    return cells


def _cell(text: str) -> str:
    text = "-" if text == MISSING else " ".join(text.split())
    if len(text) <= _CELL_WIDTH:
        return text
    return f"{text[: _CELL_WIDTH - _ENDING - 3]}...{text[-_ENDING:]}"


def _settings(settings: Sequence[tuple[str, str]]) -> list[str]:
    """Fill lines with settings, and break none in two."""
    lines: list[str] = []
    for label, value in settings:
        entry = f"{label}: {value}"
        if lines and len(lines[-1]) + len(entry) + 2 <= _LINE_WIDTH:
            lines[-1] += f"; {entry}"
        else:
            lines.append(entry)
    return lines
