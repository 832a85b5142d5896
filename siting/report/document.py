"""A report as data. `compose` decides what it says; the writers only lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum, auto
from itertools import zip_longest
from math import ceil, isfinite
from typing import Any, ClassVar, Literal, TypeAlias

import pandas as pd

from siting.model.text import rounded, share_text, unit_after
from siting.report.figures import gap_text, money_text

MISSING = "\N{EN DASH}"


class Kind(StrEnum):
    """A kind of value, which says how it is rounded."""

    TEXT = auto()
    COUNT = auto()
    NUMBER = auto()  # Demand or a mean.
    TRIP = auto()  # Rounded up, so that "within" stays true.
    MONEY = auto()
    SHARE = auto()
    GAP = auto()  # A share that is rounded up, so that no more is claimed than is proven.
    DEGREES = auto()
    GIVEN = auto()  # A number, date or truth value of the user's, which is not rounded.

    def write(self, value: Any) -> str:
        """Write a value without its unit.

        >>> Kind.NUMBER.write(7.431), Kind.TRIP.write(7.431), Kind.GAP.write(0.1312)
        ('7.43', '7.44', '14%')
        """
        if pd.isna(value) or (self is not Kind.TEXT and not isfinite(value)):
            return MISSING
        match self:
            case Kind.TEXT | Kind.GIVEN:
                return str(value)
            case Kind.MONEY:
                return money_text(value)
            case Kind.SHARE:
                return share_text(value)
            case Kind.GAP:
                return gap_text(value)
            case Kind.DEGREES:
                return f"{value:.6f}"
        return rounded(value, ceil if self is Kind.TRIP else round, 3)


@dataclass(frozen=True)
class Term:
    """What a figure or a column is called, and what it counts."""

    label: str
    kind: Kind
    unit: str = ""

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def unit_of(self, text: str) -> str:
        """Give the unit that follows a written value."""
        return "" if text == MISSING else unit_after(text, self.unit)


@dataclass(frozen=True)
class Figure:
    """A value, or one for each plan that is compared. `marks` point to a footnote."""

    term: Term
    values: tuple[Any, ...]
    marks: tuple[str, ...] = ()

    @property
    def texts(self) -> list[str]:
        """The values as they are written."""
        pairs = zip_longest(self.values, self.marks, fillvalue="")
        return [self.term.kind.write(value) + mark for value, mark in pairs]


@dataclass(frozen=True)
class Figures:
    """A list of figures. If they compare plans, `sides` names those."""

    figures: Sequence[Figure]
    sides: Sequence[str] = ()
    type: ClassVar[str] = "figures"


@dataclass(frozen=True)
class Sentence:
    """A paragraph, or a few words beside a cell. It may lead up to a list of `names`."""

    text: str
    tone: Literal["plain", "note", "warning", "new"] = "plain"
    names: Sequence[str] = ()
    type: ClassVar[str] = "sentence"

    def plain(self, most: int | None = None) -> str:
        """Write it with its names, or the first few."""
        names = list(self.names[:most])
        if rest := len(self.names) - len(names):
            names.append(f"and {rest:,} more")
        return f"{self.text} {'; '.join(names)}." if names else self.text  # Names hold commas.


@dataclass(frozen=True)
class Bar:
    """A value drawn to scale, with ticks at its limits. Lengths are from 0 to 1."""

    length: float
    colour: str = ""  # By default, that of the row's site.
    ticks: Sequence[float] = ()


@dataclass(frozen=True)
class Links:
    """What each cell stands for: a row among the open or closing sites, clients or plans, or -1."""

    to: Literal["site", "closed", "client", "plan"]
    rows: Sequence[int]


@dataclass(frozen=True, eq=False)
class Column:
    """A column. Only a page draws its `bars` and `links`, and a sheet has no `asides`."""

    term: Term
    values: pd.Series
    asides: Sequence[Sequence[Sentence]] = ()
    bars: Sequence[Bar] = ()
    links: Links | None = None

    @property
    def texts(self) -> list[str]:
        """The values as they are written."""
        return [self.term.kind.write(value) for value in self.values]


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A writer that cuts it short keeps at least `leading` rows."""

    columns: Sequence[Column]
    leading: int = 0
    look: Literal["plain", "cards", "searchable"] = "plain"
    type: ClassVar[str] = "table"

    def __len__(self) -> int:
        return len(self.columns[0].values)


Block: TypeAlias = Sentence | Figures | Table


@dataclass(frozen=True)
class Section:
    """A titled part. `key` names it for programs, and `sheet` gives it a sheet of its own."""

    key: str
    title: str
    blocks: Sequence[Block]
    sheet: str = ""


@dataclass(frozen=True)
class Document:
    """The report of a plan or a sweep. `sections` give the answer, and `details` go further."""

    headline: str
    lead: str = ""
    figures: Sequence[Figure] = ()
    sections: Sequence[Section] = ()
    details: Sequence[Section] = ()
    settings: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def as_json(part: Any) -> Any:
    """Turn a document into what `json.dumps` takes, with each value also as it is written."""
    if is_dataclass(part):
        names = [field.name for field in fields(part)]
        names += [name for name in ("type", "texts") if hasattr(part, name)]
        return {name: as_json(getattr(part, name)) for name in names}
    if isinstance(part, list | tuple | pd.Series):
        return [as_json(item) for item in part]
    if pd.isna(part) or (isinstance(part, float) and not isfinite(part)):
        return None
    return part.item() if hasattr(part, "item") else part
