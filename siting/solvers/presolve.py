"""Fewer and simpler rows over the openings, which allow just the same openings.

Searches are quickest with bounds and a count alone. "Keep these and add two" is a quota, and a
budget for sites of one price is a knapsack, but both come down to a count.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Ints, Mask
from siting.model.rules.views import NO_LIMIT


@dataclass(frozen=True, eq=False)
class SideRows:
    """`low <= matrix @ units <= high`, with coefficients above 0."""

    matrix: csr_array
    low: Ints
    high: Ints

    @property
    def row_of_entry(self) -> Ints:
        """The row of each stored coefficient."""
        return np.repeat(np.arange(len(self.low)), np.diff(self.matrix.indptr))

    def kept(self, rows: Mask) -> "SideRows":
        """Return these rows alone."""
        return SideRows(self.matrix[np.flatnonzero(rows)], self.low[rows], self.high[rows])

    def reduced(self, operation: np.ufunc, empty: int) -> Ints:
        """Reduce each row's coefficients to one number."""
        filled = np.diff(self.matrix.indptr) > 0
        result = np.full(len(self.low), empty)
        result[filled] = operation.reduceat(self.matrix.data, self.matrix.indptr[:-1][filled])
        return result


def tightened(rows: SideRows, least: Ints, most: Ints) -> tuple[Ints, Ints]:
    """Return the bounds on each site that the rows imply."""
    matrix = rows.matrix
    row = rows.row_of_entry
    least = least.copy()
    most = most.copy()
    room = np.maximum(rows.high - matrix @ least, 0)
    np.minimum.at(most, matrix.indices, least[matrix.indices] + room[row] // matrix.data)
    spare = np.maximum(matrix @ most - rows.low, 0)
    np.maximum.at(least, matrix.indices, most[matrix.indices] - spare[row] // matrix.data)
    return least, most


def over_free_sites(rows: SideRows, least: Ints, most: Ints) -> SideRows:
    """Take out the sites that are settled, common divisors, and the rows that always hold."""
    free = least < most
    settled = rows.matrix @ np.where(free, 0, least)
    matrix = rows.matrix.copy()
    matrix.data *= free[matrix.indices]
    matrix.eliminate_zeros()
    rows = replace(rows, matrix=matrix)
    divisor = rows.reduced(np.gcd, 1)
    matrix.data //= divisor[rows.row_of_entry]
    low = -((settled - rows.low) // divisor)
    high = (rows.high - settled) // divisor
    low = np.where(low > matrix @ least, low, 0)
    high = np.where((rows.high < NO_LIMIT) & (high < matrix @ most), high, NO_LIMIT)
    return SideRows(matrix, low, high).kept((low > 0) | (high < NO_LIMIT))


def counts(rows: SideRows, least: Ints, most: Ints) -> tuple[int, int, Mask]:
    """Return the fewest and the most units that rows over free sites allow in all.

    Also marks the rows that say nothing more than that.
    """
    free = least < most
    matrix = rows.matrix
    size = np.diff(matrix.indptr)
    plain = rows.reduced(np.maximum, 1) == 1
    base = matrix @ least
    fewest = int(least.sum())
    top = int(most.sum())
    for row in np.flatnonzero(~plain):
        entries = slice(*matrix.indptr[row : row + 2])
        order = np.argsort(matrix.data[entries], kind="stable")
        price = matrix.data[entries][order]
        spare = (most - least)[matrix.indices[entries]][order]
        left = rows.high[row] - base[row] - (np.cumsum(price * spare) - price * spare)
        top = min(top, int(most.sum() - spare.sum() + np.clip(left // price, 0, spare).sum()))
    # Quotas that share no site add up; the widest are taken first.
    above = np.maximum(rows.low - base, 0)
    below = np.maximum(matrix @ most - rows.high, 0)
    widest = np.flatnonzero(plain)[np.argsort(-size[plain], kind="stable")]
    fewest += _apart(matrix, widest, above)
    top = min(top, int(most.sum()) - _apart(matrix, widest, below))
    whole = plain & (size == free.sum()) & (size > 0)
    fewest = max(fewest, int(least.sum() + above[whole].max(initial=0)))
    return fewest, min(top, int(most.sum() - below[whole].max(initial=0))), whole


def _apart(matrix: csr_array, rows: Ints, amount: Ints) -> int:
    """Add up the amounts of those rows, taken in order, that share no site with an earlier one."""
    taken = np.zeros(matrix.shape[1], dtype=bool)
    total = 0
    for row in rows[amount[rows] > 0]:
        sites = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
        if not taken[sites].any():
            taken[sites], total = True, total + int(amount[row])
    return total
