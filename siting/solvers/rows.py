"""Every rule on which sites open, as rows over the openings. Each solver reads only these."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints, Mask
from siting.model.problem import Problem
from siting.model.rules import RULES
from siting.model.rules.views import NO_LIMIT, Row, Spending
from siting.solvers.money import Money
from siting.solvers.presolve import SideRows, counts, over_free_sites, tightened

__all__ = ["FEW_UNITS", "NO_LIMIT", "OpeningRows", "Row", "rows_of"]

# Up to so many units, how many there are of each kind matters more to a bound than where they are.
FEW_UNITS = 30
_MOST_KINDS = 6


def rows_of(problem: Problem) -> Iterator[Row]:
    """Collect the rules' rows over the openings, in whole numbers."""
    for rule in RULES:
        for row in rule.rows(problem):
            yield _in_coins(row) if isinstance(row, Spending) else row


def _in_coins(row: Spending) -> Row:
    money = Money.of(row.prices, row.most)
    return Row(range(len(row.prices)), high=money.at_most(row.most), coefficient=money.price)


@dataclass(frozen=True, eq=False)
class OpeningRows:
    """The rows, presolved into the three forms that solvers treat differently.

    Attributes
    ----------
    least, most
        Bounds on each site's units: the rows over one site, and what the others imply.
    fewest_units, most_units
        The cardinality row: bounds on the units of all sites together.
    matrix, low, high
        The side rows, which are all others: `low <= matrix @ units <= high`.
    """

    least: Ints
    most: Ints
    fewest_units: int
    most_units: int
    matrix: csr_array
    low: Ints
    high: Ints

    @classmethod
    def of(cls, rows: Iterable[Row], useful: Ints, fillable: Ints) -> Self:
        """Presolve the rows.

        No site can fill more than `fillable` units, and more than `useful` serve nobody further,
        though a row may call for them.
        """
        sites, rows = len(useful), list(rows)
        members = np.concatenate(
            [np.asarray(of, np.int64) for of in [(), *(r.sites for r in rows)]]
        )
        values = [np.broadcast_to(row.coefficient, len(row.sites)) for row in rows]
        starts = np.cumsum([0, *map(len, values)])
        entries = (np.concatenate([members[:0], *values]), members, starts)
        matrix = csr_array(entries, (len(rows), sites), dtype=np.int64)
        matrix.eliminate_zeros()
        # The presolve would take a signed row for a proof that there is no plan.
        assert (matrix.data > 0).all(), "a row's coefficients are from 0 up"
        low = np.array([row.low for row in rows], dtype=np.int64)
        side = SideRows(matrix, low, np.array([row.high for row in rows], dtype=np.int64))

        called_for = useful.copy()
        np.maximum.at(called_for, matrix.indices, -(-low[side.row_of_entry] // matrix.data))
        most = np.minimum(fillable, called_for)
        np.minimum.at(most, matrix.indices, side.high[side.row_of_entry] // matrix.data)
        least: Ints = np.zeros(sites, np.int64)
        for _ in range(2):
            least, most = tightened(side, least, most)
        side = over_free_sites(side, least, most)
        fewest_units, most_units, spent = counts(side, least, most)
        side = side.kept(~spent)
        return cls(least, most, fewest_units, most_units, side.matrix, side.low, side.high)

    def with_row(self, row: Row) -> Self:
        """Return these rows and one more."""
        matrix, sites = self.matrix, np.arange(len(self.least))
        rows = [row, Row(sites, self.fewest_units, self.most_units)]
        rows += [Row(sites[[site]], int(self.least[site])) for site in np.flatnonzero(self.least)]
        for index, (low, high) in enumerate(
            zip(self.low.tolist(), self.high.tolist(), strict=True)
        ):
            entries = slice(*matrix.indptr[index : index + 2])
            rows.append(Row(matrix.indices[entries], low, high, matrix.data[entries]))
        return self.of(rows, self.most, self.most)

    @cached_property
    def by_site(self) -> tuple[Ints, Ints, Ints]:
        """The side rows as kernels take them: each site's start, its rows, and its coefficients."""
        columns = self.matrix.tocsc()
        return columns.indptr.astype(np.int64), columns.indices.astype(np.int64), columns.data

    @cached_property
    def least_step(self) -> Ints:
        """For each side row, the least that one more unit adds to it."""
        free, side = self.least < self.most, SideRows(self.matrix, self.low, self.high)
        everywhere = self.matrix.sign() @ free.astype(np.int64) == free.sum()
        return np.where(everywhere, side.reduced(np.minimum, 0), 0)

    @property
    def has_side_rows(self) -> bool:
        """Whether there is more to keep than bounds and a count."""
        return bool(len(self.low))

    @property
    def contradictory(self) -> bool:
        """Whether some row cannot be kept even by itself."""
        return bool(
            (self.least > self.most).any()
            or max(self.fewest_units, self.least.sum()) > min(self.most_units, self.most.sum())
            or (self.matrix @ self.least > self.high).any()
            or (self.matrix @ self.most < self.low).any()
        )

    def kinds(self, opening: Floats | float = 0.0) -> Mask:
        """Mark the free sites of each price, a row a price, if there are a few, as sizes have."""
        free = self.least < self.most
        dearest = self.matrix.max(axis=0).toarray() if self.has_side_rows else self.least * 0
        prices = opening + 1j * np.where(dearest > 1, dearest, 0)
        distinct = np.unique(prices[free])
        few = distinct.any() and len(distinct) <= min(_MOST_KINDS, free.sum() // 2)
        kinds: Mask = (prices == distinct[: len(distinct) * few, None]) & free
        return kinds

    def allows(self, units: Ints) -> bool:
        """Whether the openings keep every row, whoever they serve."""
        return bool(
            self.fewest_units <= units.sum() <= self.most_units
            and ((self.least <= units) & (units <= self.most)).all()
            and not len(self.broken(units))
        )

    def broken(self, units: Ints) -> Ints:
        """List the side rows that the openings break."""
        if not self.has_side_rows:
            return self.low
        totals = self.matrix @ units
        return np.flatnonzero((totals < self.low) | (totals > self.high))

    def as_covering(self, rows: Ints) -> tuple[Ints, Ints]:
        """Write some side rows as `coefficient @ units >= need`, once for each side that binds."""
        matrix, low, high = self.matrix[rows].toarray(), self.low[rows], self.high[rows]
        above, below = low > 0, high < NO_LIMIT
        return np.vstack([matrix[above], -matrix[below]]), np.append(low[above], -high[below])

    def between(self, least: Ints, most: Ints) -> Self:
        """Return the same rows with other bounds on each site."""
        rows = replace(self, least=least, most=most)
        if "by_site" in vars(self):
            vars(rows)["by_site"] = self.by_site
        return rows
