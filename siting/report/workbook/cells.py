"""What a sheet holds, and how each kind of value is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import pandas as pd

MOST_ROWS = 1_048_575  # Excel's limit, less the heading.
MOST_CHARACTERS = 32_767


class Format(Enum):
    """The number formats that give values the digits that they have in text."""

    TEXT = "@"
    WHOLE = "#,##0"
    FIGURE = "[>=100]#,##0;[>=10]0.0;0.00"
    MONEY = "[>=10000]#,##0;[>=1000]#,##0.0;0.00"
    SHARE = "[>=0.0995]0%;[>0]0.0%;0%"
    DEGREES = "0.000000"
    GENERAL = "General"
    DATE = "yyyy-mm-dd"
    MOMENT = "yyyy-mm-dd hh:mm:ss"
    TRUTH = '"TRUE";"TRUE";"FALSE"'

    def number_format(self, value: Any) -> str:
        """Give one cell's format, which shows neither a few as none nor nearly all as all."""
        if self is Format.SHARE and 0 < value < 0.001:
            return '[<0.001]"<0.1%";0.0%'
        if self is Format.SHARE and 0.99 < value < 1:
            return '[>=1]0%;[>0.99]">99%";0%'
        if self in (Format.FIGURE, Format.MONEY) and value == 0:
            return Format.WHOLE.value
        if self is Format.FIGURE and 0 < value < 1:
            return "0.00E+00" if value < 1e-6 else f"0.{'0' * (2 - int(f'{value:e}'[-3:]))}"
        return self.value

    def narrowed(self, values: pd.Series) -> "Format":
        """Drop the decimals if all values are whole."""
        if self not in (Format.FIGURE, Format.MONEY):
            return self
        numbers = values.dropna().to_numpy(float)
        return Format.WHOLE if (numbers == numbers.round()).all() else self


class Column(NamedTuple):
    """A column of a table."""

    heading: str
    format: Format
    values: pd.Series


@dataclass(frozen=True)
class Table:
    """A sheet with a heading and a filter over each column."""

    name: str
    columns: Sequence[Column]


class Line(NamedTuple):
    """A label with its values, or else a paragraph.

    A `title` is bold, after an empty row. A `heading` is bold, and names the columns under it.
    """

    label: str
    values: Sequence[tuple[Format, Any]] = ()
    title: bool = False
    heading: bool = False


@dataclass(frozen=True)
class Page:
    """A sheet to read from top to bottom."""

    name: str
    lines: Sequence[Line]
