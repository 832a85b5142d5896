"""Each client's sites, from the nearest on: all that decides where it goes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import as_sparse, of_sites
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Rankings:
    """Compressed rows for the clients with demand, by cost and then by site.

    A row leaves out barred sites and all that follow a required one. It ends with "nowhere": the
    site numbered `sites`, at a cost of `inf`, which is always open and has no load.
    """

    start: Ints
    site: Ints
    cost: Floats
    weight: Ints
    sites: int

    @classmethod
    def of(cls, instance: Instance, among: Mask, clock: Clock, most: float = np.inf) -> Self | None:
        """Rank the sites `among`; None as soon as that looks like taking over `most` pairs."""
        clients = np.flatnonzero(instance.weight)
        columns = np.flatnonzero(among)
        numbers = np.append(columns, len(among)).astype(np.int32)
        required = np.append(instance.rows.least[columns] > 0, False)
        blocks = []
        size = 0
        done = 0
        parts = min(len(clients), 1 + instance.cost.size // _CELLS_AT_ONCE)
        for rows in np.array_split(clients, parts):
            clock.check()
            counts, place, cost = _ranked(of_sites(instance.cost[rows], columns), required)
            blocks.append((counts, numbers[place], cost))
            size = size + len(cost)
            done = done + len(rows)
            if size > most * min(1, 2 * done / len(clients)):
                return None
        counts, site, cost = map(np.concatenate, zip(*blocks, strict=True))
        start = np.append(0, np.cumsum(counts))
        return cls(start, site, cost, instance.weight[clients], len(among))

    @property
    def size(self) -> int:
        """The number of pairs."""
        return len(self.site)

    @cached_property
    def by_site(self) -> tuple[Ints, Ints, Ints]:
        """A row a site, by rising rank: where rows start, the clients, and its rank with each."""
        first = np.append(0, np.cumsum(np.bincount(self.site, minlength=self.sites + 1)))
        client, rank = np.empty((2, self.size), dtype=np.int32)
        longest_first = np.argsort(-np.diff(self.start), kind="stable")
        _transpose(self.start, self.site, longest_first, first.copy(), client, rank)
        return first, client, rank

    def between(self, least: Ints, most: Ints) -> Self:
        """Return the rankings that are left under narrower bounds on the units."""
        ends = np.append(least > 0, False)[self.site]
        before = np.cumsum(ends, dtype=np.int32) - ends
        kept = before == np.repeat(before[self.start[:-1]], np.diff(self.start))
        kept &= np.append(most > 0, True)[self.site]
        kept[self.start[1:] - 1] = True
        start = np.append(0, np.cumsum(np.add.reduceat(kept, self.start[:-1], dtype=np.int64)))
        return type(self)(start, self.site[kept], self.cost[kept], self.weight, self.sites)


def _ranked(cost: Floats, required: Mask) -> tuple[Ints, Ints, Floats]:
    """Sort a few rows; return their lengths, columns and costs."""
    pairs = as_sparse(cost)
    counts = np.diff(pairs.indptr)
    filled = np.arange(counts.max() + 1) < counts[:, None]
    trip = np.full(filled.shape, np.inf)
    place = np.full(filled.shape, len(required) - 1)
    trip[filled] = pairs.data
    place[filled] = pairs.indices
    order = np.argsort(trip, axis=1, kind="stable")
    trip, place = (np.take_along_axis(table, order, axis=1) for table in (trip, place))
    kept = filled & (np.cumsum(required[place], axis=1) == required[place])
    kept[:, -1] = True
    return kept.sum(axis=1), place[kept], trip[kept]


@kernel
def _transpose(
    start: Ints, site: Ints, longest_first: Ints, free: Ints, client: Ints, rank: Ints
) -> None:
    for place in range(start[longest_first[0] + 1] - start[longest_first[0]]):
        for row in longest_first:
            if start[row] + place >= start[row + 1]:
                break
            column = site[start[row] + place]
            client[free[column]] = row
            rank[free[column]] = place
            free[column] += 1
