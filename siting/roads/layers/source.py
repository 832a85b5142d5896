"""A line layer being read: its options, and the columns that they name."""

from collections.abc import Sequence
from typing import TypedDict

import pandas as pd

from siting.inputs import columns
from siting.inputs.source import Source, quoted


class LineOptions(TypedDict, total=False):
    """How to read a line layer; see `Network.from_lines`."""

    layer: str | None
    crs: object
    road_class: str | None
    speed: str | None
    oneway: str | None
    crossings: bool | None
    encoding: str | None


class LineSource(Source):
    """A source whose messages name the options of a line layer."""

    def flag(self, option: str) -> str:
        """Spell an option for the command line and for Python."""
        if option not in LineOptions.__annotations__:
            return f"the {option.replace('_', ' ')} when you export it again"
        return f"--network-{option.removeprefix('road_')} ({option}=)"


def column_of(
    cells: pd.DataFrame, given: str | None, usual: Sequence[str], role: str, source: Source
) -> str | None:
    """Find the column that the user named, else the first with a usual name."""
    names = list(cells.columns)
    if given is None:
        return next(filter(None, (columns.find(names, name) for name in usual)), None)
    if (found := columns.find(names, given)) is None:
        raise source.error(f"there is no {role} column {quoted(given)}. {columns.available(cells)}")
    return found


def lowered(column: pd.Series) -> pd.Series:
    """Give a column as trimmed lower-case text, blank where it has no value."""
    text = column.astype(object).where(column.notna(), "").map(str).str.strip().str.lower()
    return text.mask(text.isin(["null", "<null>", "nan", "na", "n/a"]), "")
