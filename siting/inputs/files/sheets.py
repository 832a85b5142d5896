"""The table on a sheet, with its merged cells, unsaved formulas and errors made plain.

None of these may pass for a blank, which often means "no bound" or "no route". Nor is the file
refused for them, as the column may never be used. They become text that is no number.
"""

from dataclasses import replace

import pandas as pd

from siting.inputs.cells import MERGED, UNSAVED, is_failed, trimmed
from siting.inputs.currencies import split_currency
from siting.inputs.files.sheet_marks import Marks
from siting.inputs.files.table import Table
from siting.inputs.numbers import is_number
from siting.inputs.source import Source, listing, rows


def sheet_table(grid: pd.DataFrame, marks: Marks, source: Source) -> Table:
    """Find the table in a grid of text, whose index is the sheet's row numbers."""
    grid = grid.set_axis(range(1, grid.shape[1] + 1), axis=1)
    spread = _spread(grid, marks.merged)
    # A merged heading names its column in each of its rows, but not the columns beside it.
    down = {place: text for place, (text, left) in spread.items() if place[1] == left}
    table = Table.of_grid(_with(grid, down | marks.unusable), source)
    if table.cells.empty:
        return table
    names = dict(zip(table.places, table.cells, strict=True))
    inside = {
        (row, column): text
        for (row, column), (text, _) in spread.items()
        if row in table.cells.index and column in names
    }
    cells = _with(table.cells.set_axis(table.places, axis=1), inside | marks.unusable, grow=False)
    cells = cells.rename(columns=names)
    _report(cells, sorted({column for _, column in inside}), names, source)
    currencies: dict[str, list[str]] = {}
    for (column, currency), row in marks.currencies.items():
        if column in names and row >= cells.index[0]:
            currencies.setdefault(names[column], []).append(currency)
    return replace(table, cells=cells, currencies=currencies)


def _spread(
    grid: pd.DataFrame, merged: list[tuple[range, range]]
) -> dict[tuple[int, int], tuple[str, int]]:
    """Give the text of each merged cell, and the first column of its range.

    A row that holds nothing else is left out: it is a title, or only makes the row above taller.
    """
    if not merged:
        return {}
    text = grid.apply(trimmed)
    filled = (text != "").to_numpy()
    merged = [(down, across) for down, across in merged if down[0] in text.index]
    merged = [(down, across) for down, across in merged if across[0] in text]
    values = pd.Series([text.at[down[0], across[0]] for down, across in merged], dtype=str)
    # A number over three rows may be that of each, or their sum.
    values = values.mask(is_number(split_currency(values)[0]), values + MERGED)
    spread: dict[tuple[int, int], tuple[str, int]] = {}
    for (down, across), value in zip(merged, values, strict=True):
        lines = text.index.slice_indexer(down[0], down[-1])
        own = filled[lines, across[0] - 1 : across[-1]]
        if not value or own.sum() > 1:  # Some programs keep each cell's value under the merge.
            continue
        used = text.index[lines][filled[lines].sum(axis=1) > own.sum(axis=1)]
        # A column with nothing of its own only makes the one before it wider.
        columns = [n for n in across[: own.shape[1]] if filled[:, n - 1].any()]
        if len(used) * len(columns) > 1 or (len(used) and used[0] != down[0]):
            spread |= {(row, column): (value, across[0]) for row in used for column in columns}
    return spread


def _with(grid: pd.DataFrame, texts: dict[tuple[int, int], str], grow: bool = True) -> pd.DataFrame:
    """Put text into cells. Those outside the grid make it `grow`, or are ignored."""
    if not texts:
        return grid
    patch = pd.Series(texts).unstack()
    if grow:
        grid = grid.reindex(
            index=sorted({*grid.index, *patch.index}),
            columns=sorted({*grid.columns, *patch.columns}),
            fill_value="",
        )
    patch = patch.reindex_like(grid).astype(object)
    return patch.where(patch.notna(), grid).astype(str)


def _report(cells: pd.DataFrame, merged: list[int], names: dict[int, str], source: Source) -> None:
    if merged:
        source.warnings.append(
            f"merged cells in {listing(names[column] for column in merged)} count for each of "
            "their rows and columns. A merged number is not used as an amount, since it may be "
            "their sum: to use it, unmerge the cells and fill in each"
        )
    unsaved = cells == UNSAVED
    if unsaved.any(axis=None):
        source.warnings.append(
            f"the formulas in {_where(unsaved)} have no stored value, and cannot be used: open the "
            "workbook in Excel or LibreOffice, recalculate it and save it"
        )
    errors = cells.apply(is_failed) & ~unsaved
    if errors.any(axis=None):
        source.warnings.append(f"formulas give errors in {_where(errors)}")


def _where(marked: pd.DataFrame) -> str:
    columns = listing(marked.columns[marked.any(axis=0)], 3)
    return f"{columns} ({rows(marked.index[marked.any(axis=1)])})"
