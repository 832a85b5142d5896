"""A table as a file holds it, and how to find it in a grid of cells."""

import re
from dataclasses import dataclass, field
from statistics import median_high
from typing import Any

import pandas as pd

from siting.inputs.cells import trimmed
from siting.inputs.files import hxl
from siting.inputs.source import Source, listing, rows

_ROWS_SEARCHED = 60
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")


@dataclass(frozen=True)
class Table:
    """Named columns, indexed by the row numbers that the user sees.

    `header` has the names as written, of which some may be blank or repeated. `untyped` says that
    the format has only text, so that numbers are yet to be recognised. `separator` is that of a
    delimited file, and `shapes` the GeoSeries of a format that has geometries. `tags` has the
    columns' HXL hashtags, and `on_grid` says that the rows are the cells of a raster. `places` has
    the columns' labels in the grid that they were found in, and `currencies` those that a
    workbook's number formats show in each column.
    """

    cells: pd.DataFrame
    header: list[str]
    untyped: bool = False
    separator: str | None = None
    shapes: Any = None
    tags: dict[str, str] = field(default_factory=dict)
    on_grid: bool = False
    places: list[int] = field(default_factory=list)
    currencies: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, shapes: Any = None) -> "Table":
        """Make a table of typed columns, numbering its rows from 1."""
        header = [str(name).replace("\0", " ").strip() for name in frame.columns]
        index = pd.RangeIndex(1, len(frame) + 1)
        cells = pd.DataFrame(frame).set_axis(distinct(header), axis=1).set_axis(index)
        cells.attrs = {}
        return cls(cells, header, shapes=None if shapes is None else shapes.set_axis(index))

    @classmethod
    def of_grid(cls, grid: pd.DataFrame, source: Source, separator: str | None = None) -> "Table":
        """Make a table of text cells, leaving out a title, padding and blank rows and columns."""
        grid = pd.DataFrame({place: trimmed(grid[place]) for place in grid})
        filled = grid != ""
        grid = grid.loc[filled.any(axis=1), filled.any(axis=0)]
        if grid.empty:
            return cls(pd.DataFrame(), [])
        tagged = hxl.tag_row(grid)
        top = _header_row(grid, tagged, source)
        grid = grid.loc[top:, filled.loc[top:].any(axis=0)[grid.columns]]
        header, cells = grid.iloc[0].tolist(), grid.iloc[1:]
        tags = {}
        if tagged is not None and tagged > top:
            source.guesses.append(f"HXL hashtags in row {tagged}")
            header = [name or tag for name, tag in zip(header, cells.loc[tagged], strict=True)]
            tags = dict(zip(distinct(header), cells.loc[tagged], strict=True))
            cells = cells.drop(index=tagged)
        if separator and not header[-1]:
            _refuse_overflow(header, cells, source, separator)
        cells = cells.set_axis(distinct(header), axis=1)
        return cls(cells, header, True, separator, tags=tags, places=list(grid.columns))


def distinct(names: list[str]) -> list[str]:
    """Name the blank columns by their place, and number repeated names.

    >>> distinct(["", "a", "A"])
    ['column_1', 'a', 'A_2']
    """
    result: dict[str, str] = {}
    for place, name in enumerate(names, 1):
        stem = name = name or f"column_{place}"
        copy = 1
        while name.casefold() in result:
            copy += 1
            name = f"{stem}_{copy}"
        result[name.casefold()] = name
    return list(result.values())


def _header_row(grid: pd.DataFrame, tagged: int | None, source: Source) -> int:
    given = source.options.get("header_row")
    if given is None:
        head = grid.head(_ROWS_SEARCHED)
        top = int(head.index[_header_place(head.to_numpy().tolist())])
        if tagged is not None and top >= tagged - 1:
            top = int(grid.index[grid.index < tagged][-1])
        if top != grid.index[0]:
            source.guesses.append(f"header in row {top}")
        return top
    if given not in grid.index:
        raise source.refusal(
            "bad_table_layout",
            "row {given} is blank or past the end.",
            fix="Give {--header_row} the row with the column names, counting from 1.",
            given=given,
        )
    return given


def _header_place(head: list[list[str]]) -> int:
    """Find the first row that is as wide as the data and mostly filled; titles are neither."""
    widths = [max(place for place, cell in enumerate(row, 1) if cell) for row in head]
    width = median_high([width for width in widths if width > 1] or [1])
    filled = [sum(map(bool, row)) for row in head]
    numbers = [sum(bool(_NUMBER.fullmatch(cell)) for cell in row) for row in head]
    gaps = [not all(row[1:end]) for row, end in zip(head, widths, strict=True)]
    first = next((n for n in range(len(head)) if widths[n] >= width < 2 * filled[n]), 0)
    above, below = first - 1, first + 1
    # Names of groups of columns, over the names of the columns.
    if gaps[first] and below < len(head) and filled[below] >= width and not numbers[below]:
        return below
    # Data under an unbroken row of too few names, which must not pass for a title.
    if first and numbers[first] > 1 and filled[above] > 1 and not (numbers[above] or gaps[above]):
        return above
    return first


def _refuse_overflow(
    header: list[str], cells: pd.DataFrame, source: Source, separator: str
) -> None:
    # A stray separator shifts the cells after it, so such a row cannot be trusted.
    named = max(place for place, name in enumerate(header, 1) if name)
    long = cells[(cells.iloc[:, named:] != "").any(axis=1)]
    raise source.refusal(
        "bad_table_layout",
        "the header names {named} columns, but there are more cells in {rows}: {cells}.",
        fix="Put quotes around cells that contain {separator!r}, name every column, or set "
        "{--separator} or {--header_row}.",
        named=named,
        rows=rows(long.index),
        cells=listing(long.iloc[0]),
        separator=separator,
    )
