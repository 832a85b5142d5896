"""CSV files in which text stays text when a spreadsheet opens them."""

import re
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[-=+@\uff0d\uff1d\uff0b\uff20]")
_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    >>> as_text("=1+1"), as_text("-5.2"), as_text("-5+2"), as_text(-5)
    ("'=1+1", '-5.2', "'-5+2", -5)
    """
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Write a table, with its points as `longitude` and `latitude` and no other geometry."""
    columns = {}
    for name, values in table.items():
        if values.dtype.name == "geometry":
            continue
        columns[as_text(name)] = values if _harmless(values) else values.astype(object).map(as_text)
    if "geometry" in table and table.geometry.notna().any():
        columns |= {"longitude": table.geometry.x, "latitude": table.geometry.y}
    # With both line-end characters in the terminator, a cell holding either is quoted.
    return str(pd.DataFrame(columns).to_csv(index=False, lineterminator="\r\n")).encode()


def _harmless(values: pd.Series) -> bool:
    """Rule out most columns without a look at each cell."""
    if isinstance(values.dtype, pd.StringDtype):
        return bool(values.dropna().str.match("[0-9A-Za-z]").all())
    return values.dtype.kind in "biufmM"
