"""`quota`: so many open sites for each value of a column of the sites."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from siting.inputs.labels import as_labels
from siting.inputs.source import listing
from siting.inputs.zones.lookup import OUTSIDE
from siting.model.arrays import Ints
from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.model.text import counted
from siting.study.columns import own_column, own_columns

Quotas: TypeAlias = str | Sequence[str] | Mapping[str, tuple[int | None, int | None]] | None

_FORM = re.compile(r"(.+)=\s*([0-9]{1,9})?\s*(?:(\.\.)\s*([0-9]{1,9})?)?\s*", re.DOTALL)


@dataclass(frozen=True)
class ColumnQuota:
    """From `least` to `most` open units, existing ones included, for each value of a column."""

    column: str
    least: int
    most: int | None

    @classmethod
    def of(cls, text: object) -> Self:
        """Read `district=1..3`; an end may be left open, and one number is exact.

        >>> [str(ColumnQuota.of(text)) for text in ("ward=1..", "ward = ..2", "ward=2")]
        ['ward=1..', 'ward=0..2', 'ward=2..2']
        """
        match = _FORM.fullmatch(text) if isinstance(text, str) else None
        if not (match and (match[2] or match[4])):
            template = (
                "{--quota} is {text!r}: give a column of the sites and whole numbers, such as "
                "district=1..3, district=1.. (at least) or district=..2 (at most)."
            )
            raise InputError(Message("bad_quota", template, text=text))
        least, most = int(match[2] or 0), match[4] if match[3] else match[2]
        if most and int(most) < least:
            template = "{--quota} is {text!r}: give the smaller number first."
            raise InputError(Message("bad_quota", template, text=text))
        return cls(match[1].strip(), least, int(most) if most else None)

    def __str__(self) -> str:
        return f"{self.column}={self.least}..{'' if self.most is None else self.most}"

    def allows(self, count: int) -> bool:
        """Whether so many may be open for one value."""
        return self.least <= count and (self.most is None or count <= self.most)

    def column_of(self, sites: pd.DataFrame) -> str:
        """Find the column among the sites'."""
        column = own_column(sites, self.column)
        if column is None or sites[column].dtype == "geometry":
            template = "{--quota} names {column!r}: give a column of the sites. {columns}"
            columns = own_columns(sites)
            raise InputError(Message("no_column", template, column=self.column, columns=columns))
        if not groups_of(sites[column]):
            template = "{--quota} names {column!r}, which is blank for every site."
            raise InputError(Message("blank_column", template, column=column))
        return column

    def on_arrays(self, sites: pd.DataFrame) -> list[tuple[Ints, int, int | None]]:
        """Give `Problem` a quota for each value."""
        groups = groups_of(sites[self.column_of(sites)])
        return [(rows, self.least, self.most) for rows in groups.values()]

    def gaps(self, clients: pd.DataFrame, sites: pd.DataFrame) -> Iterator[str]:
        """Point out the sites that it does not count, and the clients' values that it misses."""
        quota = Named("quota", str(self))
        values = as_labels(sites[self.column_of(sites)])
        if len(blank := sites["id"][values == ""]):
            yield Message(
                "quota_skips_sites",
                "{quota} does not count {count} whose {column!r} is blank ({ids}).",
                quota=quota,
                count=counted(len(blank), "site"),
                column=self.column,
                ids=listing(blank, 3),
            )
        if len(outside := sites["id"][values == OUTSIDE]):
            yield Message(
                "quota_skips_sites",
                "{quota} does not count {count} outside the zones ({ids}).",
                quota=quota,
                count=counted(len(outside), "site"),
                ids=listing(outside, 3),
            )
        if self.least and (column := own_column(clients, self.column)):
            known = set(values.str.casefold())
            if missed := [v for v in groups_of(clients[column]) if v.casefold() not in known]:
                template = "{quota} opens nothing in {where}, which no site has."
                yield Message("quota_misses", template, quota=quota, where=listing(missed, 5))


def read_quotas(given: Any) -> list[ColumnQuota]:
    """Read one text, several, or a dict from column to (least, most)."""
    if isinstance(given, Mapping):
        given = [f"{column}={_range(ends)}" for column, ends in given.items()]
    texts = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return [ColumnQuota.of(text) for text in texts]


def groups_of(column: pd.Series) -> dict[str, Ints]:
    """Give the rows of each value but the blank, and no zone; letter case does not count."""
    values = as_labels(column).replace(OUTSIDE, "").reset_index(drop=True)
    groups = values.groupby(values.str.casefold()).indices
    return {values[rows[0]]: np.asarray(rows) for key, rows in sorted(groups.items()) if key}


def opened_by_value(column: pd.Series, units: Ints) -> dict[str, int]:
    """Count the open units for each value."""
    return {value: int(units[rows].sum()) for value, rows in groups_of(column).items()}


def _range(ends: Any) -> str:
    if not isinstance(ends, list | tuple):
        return str(ends)
    return "..".join("" if end is None else str(end) for end in ends)
