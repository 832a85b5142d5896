"""What the cells of a table show: whether they are ids or costs, and whether they form pairs."""

import re
from collections.abc import Iterable
from itertools import compress, islice
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from siting.inputs.cells import as_id
from siting.inputs.matrices.costs import DASHES, NO_ROUTE
from siting.model.arrays import Floats

# The clients and the sites, as far as the user gave them.
Tables: TypeAlias = dict[str, pd.DataFrame]

# Rows and columns enough to show what a table holds.
SAMPLE_ROWS = 500
SAMPLE_COLUMNS = 20
# What would happen more rarely than this is not put down to chance.
CHANCE = 0.01
# Starts with a letter, or is a hexadecimal id such as H3's.
_WORD = re.compile(r"[^\W\d]|(?=\d*[a-f])[0-9a-f]{12}")
_PADDED = re.compile(r"0\d")
_NUMBER = re.compile(r"[-+]?[\d.,][\d.,\s'\u2019]*([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_NO_COST = frozenset([*NO_ROUTE, *DASHES, "<na>"])
# Six costs come in rising order once in 720 times.
_SORTED_RUN = 6


def written(cells: Iterable[object]) -> list[str]:
    """Give the first cells as text, less those that mean no cost."""
    texts = (str(cell).strip() for cell in islice(cells, SAMPLE_ROWS))
    return [text for text in texts if text.lower() not in _NO_COST]


def numbers(cells: Iterable[object]) -> Floats:
    """Read the first cells roughly, with either decimal mark; NaN where there is no number."""
    return np.array([_number(str(cell)) for cell in islice(cells, SAMPLE_ROWS)])


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        return np.nan
    if "," in text and text.rfind(",") > text.rfind(".") and not _THOUSANDS.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    try:
        return float(re.sub(r"[,\s'\u2019]", "", text))
    except ValueError:
        return np.nan


def sample(cells: pd.DataFrame) -> Floats:
    """Give the numbers in the first rows and columns."""
    values = np.ravel([numbers(cells[name]) for name in cells.columns[:SAMPLE_COLUMNS]])
    finite: Floats = values[np.isfinite(values)]
    return finite


def has_labels(column: pd.Series) -> bool:
    """Tell whether a column is words throughout, and no misspelt number or "no route"."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    cells = written(column)
    return len(cells) > 0 and all(map(_WORD.match, cells))


def has_codes(cells: Iterable[object]) -> bool:
    """Tell whether cells cannot be costs: they are mostly text, or have leading zeros."""
    texts = written(cells)
    is_text = np.isnan(numbers(texts))
    # One word among numbers stands for no route.
    varied = is_text.all() or len(set(compress(texts, is_text))) > 1
    return bool(texts and (any(map(_PADDED.match, texts)) or (varied and is_text.mean() > 0.5)))


def could_be_ids(column: pd.Series) -> bool:
    """Tell whether a column could be one end of the pairs. A tract's id may be 479.01."""
    if not (cells := written(column)):
        return False
    whole = (numbers(cells) % 1 == 0).all()
    return bool(whole or has_codes(cells) or 2 * column.nunique() <= len(column))


def counts_rows(values: Floats) -> bool:
    """Tell whether numbers run 0, 1, 2... or 1, 2, 3..."""
    return len(values) > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def kind(values: Floats, costs: Floats) -> Literal["ids", "costs"] | None:
    """Judge a row or column of numbers by the costs beside it; None if it may be either."""
    if np.isnan(values).any():
        return "costs"
    if counts_rows(values) or not len(costs):
        return "ids"
    distinct = len(np.unique(values)) == len(values)
    rising = len(values) >= _SORTED_RUN and (np.diff(values) > 0).all()
    ceiling = 10 * np.quantile(costs, 0.9)
    if distinct and values.min() > max(ceiling, 1000) and (len(values) > 1 or values[0] % 1 == 0):
        return "ids"
    if (values % 1 != 0).any():
        return "costs" if np.median(values) <= ceiling and not rising else None
    unlike_costs = len(values) > 2 and (costs % 1 == 0).mean() ** len(values) < CHANCE
    return "ids" if distinct and (rising or unlike_costs) else None


def has_empty_diagonal(cells: pd.DataFrame) -> bool:
    """Tell whether cells are a square with only zeros, blanks and dashes along the diagonal."""
    if not len(cells) == len(cells.columns) > 1:
        return False
    return bool((numbers(written(np.diagonal(cells.to_numpy()))) == 0).all())


def pattern(label: str) -> str:
    """Reduce a label to what it shares with the others of a series.

    >>> pattern("Site 12"), pattern("B") == pattern("C")
    ('Site #', True)
    """
    if len(label) == 1 and label.isalpha():
        return "A" if label.isupper() else "a"
    return re.sub(r"\d+", "#", label)


def is_known(label: str, tables: Tables) -> bool:
    """Tell whether a client or a site has this id."""
    return any((table["id"] == label).any() for table in tables.values())


def confirmed(labels: Iterable[object], tables: Tables) -> bool:
    """Tell whether most of the clients, or most of the sites, are among these labels."""
    if not tables:
        return False
    ids = as_id(pd.Series(labels).drop_duplicates())
    return any(table["id"].isin(ids).mean() > 0.5 for table in tables.values())


def are_distinct_pairs(first: pd.Series, second: pd.Series) -> bool:
    """Tell whether no two rows have the same pair."""
    return not pd.DataFrame({"first": first, "second": second}).duplicated().any()


def are_crossed(first: pd.Series, second: pd.Series) -> bool:
    """Tell whether two columns list pairs as a program does, which costs do only by rare chance.

    Both repeat and no pair does, and the pairs fill most of their grid or come grouped by one end.
    """
    counts, rows = (first.nunique(), second.nunique()), len(first)
    if max(counts) == rows or min(counts) < 2 or not are_distinct_pairs(first, second):
        return False
    runs = [int((column != column.shift()).sum()) for column in (first, second)]
    grouped = any(run == count <= rows / 1.5 for run, count in zip(runs, counts, strict=True))
    return bool(grouped or (rows >= 2 * max(counts) and rows >= 0.6 * counts[0] * counts[1]))
