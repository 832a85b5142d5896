"""What a sheet holds, and how each kind of value is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import pandas as pd

MOST_ROWS = 1_048_575  # Excel's limit, less the heading.
MOST_CHARACTERS = 32_767


class Kind(Enum):
    """A kind of value, with the number format that gives it the digits of `figures`."""

    TEXT = "@"
    WHOLE = "#,##0"
    FIGURE = "[>=100]#,##0;[>=10]0.0;0.00"
    MONEY = "[>=10000]#,##0;[>=1000]#,##0.0;0.00"
    SHARE = "[>=0.0995]0%;[>0]0.0%;0%"
    DEGREES = "0.000000"

    def number_format(self, value: Any) -> str:
        """Give one cell's format, which shows neither a few as none nor nearly all as all."""
        if self is Kind.SHARE and 0 < value < 0.001:
            return '[<0.001]"<0.1%";0.0%'
        if self is Kind.SHARE and 0.99 < value < 1:
            return '[>=1]0%;[>0.99]">99%";0%'
        if self in (Kind.FIGURE, Kind.MONEY) and value == 0:
            return Kind.WHOLE.value
        if self is Kind.FIGURE and 0 < value < 1:
            return "0.00E+00" if value < 1e-6 else f"0.{'0' * (2 - int(f'{value:e}'[-3:]))}"
        return self.value


class Column(NamedTuple):
    """A column of a table."""

    heading: str
    kind: Kind
    values: pd.Series


@dataclass(frozen=True)
class Table:
    """A sheet with a heading and a filter over each column."""

    name: str
    columns: Sequence[Column]


class Line(NamedTuple):
    """A label with its values, or else a paragraph. A `title` is bold, after an empty row."""

    label: str
    kind: Kind = Kind.TEXT
    values: Sequence[Any] = ()
    title: bool = False


@dataclass(frozen=True)
class Page:
    """A sheet to read from top to bottom."""

    name: str
    lines: Sequence[Line]
