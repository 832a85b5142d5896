"""Whether the first row of a table names its columns, or is a row of costs like the others."""

from dataclasses import replace

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.inputs.files.table import Table, distinct
from siting.inputs.matrices import evidence, names
from siting.inputs.matrices.evidence import Tables
from siting.inputs.source import Source, listing


def has_header(table: Table, tables: Tables, source: Source) -> bool:
    """Decide by the user's word, else by the data; refuse a first row that may be either."""
    given = source.options.get("header_row")
    if given is not None or not table.untyped or table.header[0] == names.CORNER:
        return given != 0 or not table.untyped
    verdict = _is_header(table, tables)
    if verdict is None:
        flag, row = source.flag("header_row"), table.cells.index[0] - 1
        raise source.refusal(
            "matrix_layout_unclear",
            "its first row ({header}) may be ids or costs. Set {option} to {row} if it is the "
            "header, or to 0 if there is none.",
            header=listing(table.header, 4),
            option=flag,
            row=row,
        )
    if not verdict:
        source.guesses.append("no header")
    return verdict


def header_as_data(table: Table) -> Table:
    """Put the first row back among the others, and name the columns by their place."""
    header = distinct([""] * len(table.header))
    row = table.cells.index[0] - 1 if len(table.cells) else 1
    first = pd.DataFrame([table.header], [row], header, dtype=str)
    cells = pd.concat([first, table.cells.set_axis(header, axis=1)])
    return replace(table, cells=cells, header=header)


def _is_header(table: Table, tables: Tables) -> bool | None:
    cells = table.cells.iloc[:, : evidence.SAMPLE_COLUMNS]
    top = pd.Series(table.header[: evidence.SAMPLE_COLUMNS], dtype=str)
    corner, side = top[0], cells.iloc[:, 0]
    values = evidence.numbers(top)
    is_number = ~np.isnan(values)
    is_word = top.isin(evidence.written(top)).to_numpy() & ~is_number
    over_text = np.array([evidence.has_codes(cells[name]) for name in cells])
    if cells.empty or (is_word & ~over_text).any() or over_text.all() or names.is_id(corner):
        return True
    if any((cells.iloc[:, place] == top[place]).any() for place in np.flatnonzero(is_word)):
        return False
    if not is_number.any() or (not corner and over_text[0]):
        return True
    if is_word[0] and _is_one_of(corner, side, tables):
        return False
    labels = top[is_number & ~over_text]
    if len(top) == 3 and corner == as_text(side).iloc[0] != "":
        return False  # The first two pairs of one origin.
    verdict = evidence.kind(evidence.numbers(labels), evidence.sample(cells.loc[:, ~over_text]))
    is_square = len(cells) + 1 == len(table.header)
    if not corner:
        if verdict == "ids" or evidence.confirmed(table.header, tables):
            return True
        # A symmetric square with a blank diagonal, too, has its first row again down the side.
        if is_square and not evidence.written(np.diagonal(table.cells.to_numpy(), 1)):
            return None
        return verdict is None or set(labels) <= set(side)
    if is_square and evidence.has_empty_diagonal(header_as_data(table).cells):
        return None if verdict == "ids" and values[1] == 1 else False
    if not labels.is_unique or top.str.match(r"0\d").any():
        return bool(labels.is_unique and not top.str.match(r"0\d")[0] and verdict != "costs")
    if evidence.confirmed(table.header, tables) and verdict != "costs":
        return True
    if is_word[0] and set(labels) <= set(side):
        return True
    return None if verdict is None else verdict == "ids"


def _is_one_of(corner: str, side: pd.Series, tables: Tables) -> bool:
    """Tell whether the corner is an id like those under it."""
    patterns = set(map(evidence.pattern, evidence.written(side)))
    return evidence.is_known(corner, tables) or patterns == {evidence.pattern(corner)}
