"""The user's own columns of the clients and the sites, for the workbook."""

from collections.abc import Collection, Sequence

import pandas as pd

from siting.report.document import Column, Kind, Sentence, Table, Term

_MOST = 200  # A census table can have thousands, which would take minutes to write.
_EXACT = 1e14  # A sheet would round whole numbers from here on.
# Before March 1900, spreadsheets disagree on which day a number is.
_SHEET_DATES = pd.Timestamp("1900-03-01"), pd.Timestamp("9999-12-31")
_PLACES = ("longitude", "latitude", "geometry")


def with_own_columns(
    columns: Sequence[Column], table: pd.DataFrame, results: Collection[str]
) -> list[Table | Sentence]:
    """Add the columns of `table` that are no `results`, and a note if there are too many."""
    names = [
        name
        for name, dtype in table.dtypes.items()
        if name not in results and name.casefold() not in _PLACES and dtype.name != "geometry"
    ]
    taken = {column.term.heading.casefold() for column in columns}
    own = [
        _as_given(f"{name} (yours)" if name.casefold() in taken else name, table[name])
        for name in names[:_MOST]
        if table[name].notna().any()
    ]
    blocks: list[Table | Sentence] = [Table([*columns, *own])]
    if len(names) > _MOST:
        note = f"Only the first {_MOST} of your {len(names):,} columns are here."
        blocks.append(Sentence(f"{note} A plan folder's CSV files have them all.", "note"))
    return blocks


def _as_given(heading: str, values: pd.Series) -> Column:
    """Keep numbers, dates and truth values, where a sheet can hold them; all else is text."""
    kind = pd.api.types.infer_dtype(values)
    if kind == "boolean":
        return Column(Term(heading, Kind.GIVEN), values.astype("boolean"))
    if kind in ("date", "datetime", "datetime64") and (dates := _dates(values)) is not None:
        return Column(Term(heading, Kind.GIVEN), dates)
    if values.dtype.kind in "iuf" and not (values.astype(float).abs() >= _EXACT).any():
        return Column(Term(heading, Kind.GIVEN), values)
    # Arrow holds only valid text, which need not be looked at cell by cell.
    if not (isinstance(values.dtype, pd.StringDtype) and values.dtype.storage == "pyarrow"):
        # Not by `map`, which would turn long whole numbers beside a gap into floats.
        texts = pd.Series([_text(cell) for cell in values.array], values.index, object)
        values = texts.where(values.notna())
    return Column(Term(heading, Kind.TEXT), values)


def _dates(values: pd.Series) -> pd.Series | None:
    """Read dates, unless a sheet would change one: it knows no time zones and no early dates."""
    try:
        dates = pd.to_datetime(values)
    except ValueError:
        return None
    if dates.dt.tz is not None or not dates.dropna().between(*_SHEET_DATES).all():
        return None
    return dates


def _text(cell: object) -> str:
    """Write a value, with what UTF-8 cannot hold spelt out as in the CSV files."""
    return str(cell).encode(errors="backslashreplace").decode()
