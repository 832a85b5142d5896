"""CSV files in which text stays text when a spreadsheet opens them."""

from collections.abc import Sequence

import pandas as pd

from siting.inputs.cells import guarded
from siting.inputs.files.csv_text import csv_text


def csv_bytes(table: pd.DataFrame, last: Sequence[str] = ()) -> bytes:
    """Write a table, with its points as `longitude` and `latitude` and no other geometry.

    The columns in `last` go to the end: scripts may rely on the positions of the others.
    """
    columns = {}
    for name, values in table.items():
        if values.dtype.name == "geometry":
            continue
        columns[guarded(name)] = values if _harmless(values) else _guarded(values)
    if "geometry" in table and table.geometry.notna().any():
        columns |= {"longitude": table.geometry.x, "latitude": table.geometry.y}
    columns |= {name: columns.pop(name) for name in last if name in columns}
    # With both line-end characters in the terminator, a cell holding either is quoted.
    return csv_text(pd.DataFrame(columns), "\r\n").encode(errors="backslashreplace")


def _guarded(values: pd.Series) -> pd.Series:
    # Not by `map`, which would guess the type anew and round long whole numbers beside a gap.
    return pd.Series([guarded(cell) for cell in values], values.index, object)


def _harmless(values: pd.Series) -> bool:
    """Tell cheaply that no cell of a column could run as a formula."""
    if isinstance(values.dtype, pd.StringDtype):
        return bool(values.dropna().str.match("[0-9A-Za-z]").all())
    return values.dtype.kind in "biufmM"
