"""A line layer being read: its options, and the columns that they name."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypedDict

import pandas as pd

from siting.inputs import columns
from siting.inputs.source import Source, flag, quoted
from siting.model.messages import Named


class LineOptions(TypedDict, total=False):
    """How to read a line layer; see `Network.from_lines`."""

    layer: str | None
    crs: object
    road_class: str | None
    speed: str | None
    oneway: str | None
    crossings: bool | None
    encoding: str | None


_ROLE: ContextVar[str | None] = ContextVar("role", default=None)


@contextmanager
def lines_of_a_study() -> Iterator[None]:
    """Name a study's options in this block, such as `network_speed`, and not `from_lines`' own."""
    token = _ROLE.set("network")
    try:
        yield
    finally:
        _ROLE.reset(token)


@dataclass
class LineSource(Source):
    """A source whose messages name the options of a line layer."""

    settable: Collection[str] | None = tuple(LineOptions.__annotations__)
    instead: str = "Export it again, best as a GeoPackage."

    def flag(self, keyword: str) -> Named:
        """Name the option by which this user would set a keyword of `from_lines`."""
        role = _ROLE.get()
        return flag(keyword.removeprefix("road_") if role else keyword, role)


def column_of(
    cells: pd.DataFrame, given: str | None, usual: Sequence[str], role: str, source: Source
) -> str | None:
    """Find the column that the user named, else the first with a usual name."""
    names = list(cells.columns)
    if given is None:
        return next(filter(None, (columns.find(names, name) for name in usual)), None)
    if (found := columns.find(names, given)) is None:
        raise source.error(
            f"there is no {role} column {quoted(given)}. {columns.available(cells)}",
            code="column_not_found",
        )
    return found


def lowered(column: pd.Series) -> pd.Series:
    """Give a column as trimmed lower-case text, blank where it has no value."""
    text = column.astype(object).where(column.notna(), "").map(str).str.strip().str.lower()
    return text.mask(text.isin(["null", "<null>", "nan", "na", "n/a"]), "")
