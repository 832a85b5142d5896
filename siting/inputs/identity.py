"""Which columns give each point its id, name and demand."""

import re

import numpy as np
import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_text
from siting.inputs.source import Source, listing, quoted, rows

_IDS = columns.keys("site_id client_id geoid uid uuid identifier code codigo kennung")
_SERIALS = columns.keys("objectid fid gid osm_id")
_NAMES = columns.keys("name nombre nom nome naam navn namn nimi nazwa название 名称 label title")
_DEMANDS = columns.keys(
    "population populatio populati pop totpop weight people households einwohner "
    "población habitants"
)
_ROW_NUMBERS = "row"
# WKT, JSON, an angle, and a number with an exponent.
_NO_LABEL = re.compile(
    r"(?:SRID=\d+;)?[A-Za-z ]+\([\s(]*-?[\d.]+ +-?\d|[\[\s]*\{|[-+NSEW\s]*[\d.,]+\s*°\s*[\dNSEW]"
    r"|[NSEW]\s*[\d.,]+°|-?\d\.\d+[eE][-+]?\d+$"
)


def id_column(cells: pd.DataFrame, source: Source) -> str | None:
    """Choose the column of ids; None means that the rows are numbered."""
    given = source.options.get("id")
    if given == _ROW_NUMBERS and given not in cells:
        return None
    if given is not None:
        return columns.chosen(cells, "id", source)
    plain = [name for name in columns.known(cells, ("id",)) if (as_text(cells[name]) != "").any()]
    likely = [
        *columns.known(cells, _IDS),
        *columns.known(cells, _NAMES),
        *(name for name in cells.columns[:1] if _looks_like_labels(cells[name])),
        *(name for name in cells if columns.words(name)[-1:] == ["id"]),
        *columns.known(cells, _SERIALS),
    ]
    column = plain[0] if plain else next((n for n in likely if _identifies(cells[n])), None)
    if column != "id":
        source.guesses.append(f"id from {quoted(column)}" if column else "ids 1, 2, 3... by row")
    return column


def name_column(cells: pd.DataFrame, source: Source) -> str | None:
    """Choose the column of names; None means that the ids serve as names."""
    if source.options.get("name") is not None:
        return columns.chosen(cells, "name", source)
    if source.options.get("role") == "area":
        return None
    partly = [name for name in cells if set(columns.words(name)) & set(_NAMES)]
    likely = columns.known(cells, _NAMES) + [name for name in partly if _varies(cells[name])]
    column = next((name for name in likely if (as_text(cells[name]) != "").any()), None)
    if column not in (None, "name"):
        source.guesses.append(f"name from {quoted(column)}")
    return column


def demand_column(cells: pd.DataFrame, source: Source) -> str | None:
    """Choose the column of demand; None means 1 each. Only one called "demand" is assumed."""
    given = source.options.get("demand")
    if given == "1" and given not in cells:
        return None
    if given is not None:
        return columns.chosen(cells, "demand", source)
    if source.options.get("role") in ("sites", "existing", "baseline", "area"):
        return None
    if named := columns.known(cells, ("demand",)):
        source.guesses.append(f"demand from {quoted(named[0])}")
        return named[0]
    if unused := [name for name in cells if columns.key(name).rstrip("0123456789") in _DEMANDS]:
        source.guesses.append(
            source.message(
                "demand_unused", "demand 1 each ({--demand} can name {column!r})", column=unused[0]
            )
        )
    return None


def check_unique(ids: pd.Series, column: str | None, source: Source) -> None:
    """Refuse repeated ids, naming their rows."""
    if ids.is_unique:
        return
    repeated = ids[ids.duplicated()].unique()
    first_rows = ids.index[np.asarray(ids == repeated[0])]
    raise source.refusal(
        "duplicate_ids",
        "ids must be unique, but {column} repeats {repeated} (the first in {rows}). Give {--id} "
        "another column, or {row_numbers!r} to number the rows.",
        column=quoted(column),
        repeated=listing(repeated),
        rows=rows(first_rows),
        row_numbers=_ROW_NUMBERS,
    )


def _identifies(column: pd.Series) -> bool:
    text = as_text(column)
    return bool(text.is_unique and (text != "").all())


def _varies(column: pd.Series) -> bool:
    return bool(2 * as_text(column).nunique() > len(column))


def _looks_like_labels(column: pd.Series) -> bool:
    """Tell words and codes from numbers and coordinates, by most of the first cells."""
    text = as_text(column.head(100))
    labels = [cell for cell in text if any(map(str.isalpha, cell)) and not _NO_LABEL.match(cell)]
    return 2 * len(labels) > len(text)
