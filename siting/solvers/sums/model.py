"""Capacitated facility location with outliers: the one form that every sum objective takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import Costs, compressed
from siting.solvers.assignment.min_cost_flow import DEAREST
from siting.solvers.assignment.reach import compressed_rows, read_only
from siting.solvers.instance import ANY_ROUTE, Instance
from siting.solvers.rows import OpeningRows
from siting.solvers.sums.parameters import DEFAULT_SUMS, SumParameters


@dataclass(frozen=True, eq=False)
class Pairs:
    """Compressed rows, dense ones as in `compressed_rows`; only costs within `radius` count.

    `selected` pairs are sparse, in float64, and all count.
    """

    start: Ints
    index: Ints
    cost: Floats
    radius: float = ANY_ROUTE
    selected: bool = False

    @property
    def size(self) -> int:
        """The number of stored pairs."""
        return len(self.cost)

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats]:
        """The three arrays, as kernels take them."""
        return self.start, self.index, self.cost

    def select(self, cap: Floats, allowance: Floats, clients: Ints | None = None) -> "Pairs":
        """Keep of `clients`' rows the pairs that cost at most `cap[row] + allowance[site]`."""
        clients = np.arange(len(cap)) if clients is None else clients
        return Pairs.of(*_select(*self.arrays, self.radius, clients, cap, allowance))

    def among(self, sites: Mask, clients: Ints | None = None) -> "Pairs":
        """Keep the pairs of these sites."""
        count = len(self.start) - 1 if clients is None else len(clients)
        return self.select(np.full(count, ANY_ROUTE), np.where(sites, 0, -np.inf), clients)

    def kth_cheapest(self, price: Floats, rank: int) -> Floats:
        """Return each row's `rank`th least cost plus price; a huge number if it has fewer."""
        return _kth_cheapest(*self.arrays, price, rank)

    def matrix(self, width: int) -> Costs:
        """Return selected pairs as sparse costs, without a copy."""
        return compressed(self.cost, self.index.view(np.int32)[: self.size], self.start, width)

    def transposed(self, width: int) -> "Pairs":
        """Turn selected rows by client into rows by site."""
        columns = self.matrix(width).tocsc()
        return Pairs.of(columns.indptr, columns.indices.astype(np.int32, copy=False), columns.data)

    @classmethod
    def of(cls, start: Ints, index: Ints, cost: Floats) -> "Pairs":
        """Bring the arrays to the one set of types for which kernels are compiled."""
        index = index.view(np.uint32) if len(index) else np.zeros(1, dtype=np.uint32)
        return cls(start.astype(np.int64, copy=False), index, read_only(cost), selected=True)


@dataclass(frozen=True, eq=False)
class SumModel:
    """Minimise opening costs + weighted travel + `penalty` for each unit of weight left out.

    Sites keep their numbers in every model made from this one; clients do not.

    Attributes
    ----------
    pairs
        By client. They may be the problem's own costs, of which no copy is made.
    weight, low, high, outliers, rows
        As in `Instance`.
    single_source
        Whether clients must stay whole. Without it the model is a relaxation of such a problem.
    covering
        Whether every trip within the radius costs 0.
    horizon
        If far pairs are missing: per client, a cost that none of its missing pairs is below.
    """

    pairs: Pairs
    weight: Ints
    low: Ints
    high: Ints
    outliers: int
    rows: OpeningRows
    opening: Floats
    penalty: float = 0.0
    single_source: bool = False
    covering: bool = False
    horizon: Floats | None = None

    @classmethod
    def median(
        cls, instance: Instance, whole: bool = False, tuning: SumParameters = DEFAULT_SUMS
    ) -> Self:
        """State total travel, with the instance's outliers left out for nothing.

        Many small clients are taken as split, unless they must stay `whole`.
        """
        pairs = Pairs(*compressed_rows(instance.cost), float(instance.radius))
        clients = np.count_nonzero(instance.weight)
        lumpy = clients <= tuning.lumpy_clients * _likely_units(instance, tuning.spare_units)
        lumpy |= pairs.size <= tuning.whole_pairs
        packs = instance.has_loads or 0 < instance.outliers < instance.total
        return cls(
            pairs,
            instance.weight,
            instance.low,
            instance.high,
            instance.outliers - instance.outliers % instance.grain,
            instance.rows,
            np.zeros(len(instance.low)),
            single_source=bool(packs and (lumpy or whole) and not instance.split),
        )

    @property
    def counts_unserved(self) -> bool:
        """Whether the model is maximal covering, in which anyone may be left out at a penalty."""
        return self.covering and self.penalty > 0

    @property
    def sites(self) -> int:
        """The number of sites."""
        return len(self.low)

    @cached_property
    def total(self) -> int:
        """The weight of all clients."""
        return int(self.weight.sum())

    @cached_property
    def has_loads(self) -> bool:
        """Whether any load bound can bind."""
        return bool(((self.low > 0) | (self.high < self.total))[self.rows.most > 0].any())

    @property
    def separable(self) -> bool:
        """Whether each client simply takes its cheapest choice, whatever the others do."""
        return not (self.has_loads or 0 < self.outliers < self.total)

    @cached_property
    def soft(self) -> bool:
        """Whether some site can hold several units."""
        return bool((self.rows.most > 1).any())

    @cached_property
    def by_client(self) -> Pairs:
        """The pairs that count, without those of barred sites."""
        pairs, allowed = self.pairs, self.rows.most > 0
        if pairs.selected and (allowed.all() or allowed[pairs.index[: pairs.size]].all()):
            return pairs
        return pairs.among(allowed)

    @cached_property
    def by_site(self) -> Pairs:
        """The same pairs, a row a site."""
        pairs = self.by_client
        if not self.covering:
            return pairs.transposed(self.sites)
        # The costs are all 0, so only the pattern is turned, and both share them.
        pattern = replace(pairs, cost=np.ones(pairs.size, dtype=bool)).transposed(self.sites)
        return replace(pattern, cost=pairs.cost)

    @cached_property
    def fine(self) -> float:
        """A price for each unit of weight beyond a bound, above what any chain of moves saves.

        A single client's fine also outweighs the travel to a whole site, so no swap is worth it.
        """
        cost = self.pairs.cost
        longest = min(
            float(cost.max(where=cost <= np.float64(self.pairs.radius), initial=0)), DEAREST
        )
        units = min(self.sites, self.rows.most_units)
        lightest = max(
            self.weight.min(where=self.weight > 0, initial=self.total), self.total / 1e6, 1
        )
        trips = units + 2 + self.total / lightest / max(1, units)
        return float(trips * longest + 2 * self.penalty + self.opening.max()) or 1.0

    @property
    def unserved_cost(self) -> float:
        """What a unit of weight costs, fine included, if no open site reaches it."""
        return self.penalty if self.outliers >= self.total else self.fine

    def between(self, least: Ints, most: Ints) -> Self:
        """Return the same model with other bounds on each site's units."""
        return replace(self, rows=self.rows.between(least, most))


def _likely_units(instance: Instance, spare: int) -> float:
    """Sites that cost money are opened for their capacity: a few times as many as hold everyone."""
    rows = instance.rows
    if not instance.opening.any():
        return rows.most_units
    needed = instance.total / max(1.0, float(np.median(instance.high)))
    return min(rows.most_units, max(rows.fewest_units, spare * needed))


@kernel
def _select(
    start: Ints, sites: Ints, values: Floats, radius: float, clients: Ints, cap: Floats,
    allowance: Floats,
) -> tuple[Ints, Ints, Floats]:  # fmt: skip
    first, width = np.zeros(len(clients) + 1, np.int64), len(allowance)
    index, size = np.empty(8 * len(clients) + 2 * width, np.uint32), 0
    cost = np.empty(len(index))
    for place, client in enumerate(clients):
        if size + width >= len(index):
            room = int(1.2 * size * len(clients) / place) + 2 * width
            room = min(room, 4 * size + 2 * width)
            wider, dearer = np.empty(room, np.uint32), np.empty(room)
            for pair in range(size):
                wider[pair], dearer[pair] = index[pair], cost[pair]
            index, cost = wider, dearer
        row, listed = values[start[client] : start[client + 1]], sites[start[client] % len(sites) :]
        limit = cap[place]
        for pair in range(len(row)):
            if row[pair] <= limit + allowance[listed[pair]] and row[pair] <= radius:
                index[size], cost[size] = listed[pair], min(row[pair], DEAREST)
                size += 1
        first[place + 1] = size
    return first, index[:size], cost[:size]


@kernel
def _kth_cheapest(start: Ints, sites: Ints, cost: Floats, price: Floats, rank: int) -> Floats:
    found, least = np.empty(len(start) - 1), np.empty(rank)
    for client in range(len(found)):
        for place in range(rank):
            least[place] = np.inf
        row, listed = cost[start[client] : start[client + 1]], sites[start[client] % len(sites) :]
        for pair in range(len(row)):
            value = row[pair] + price[listed[pair]]
            for place in range(rank if value < least[rank - 1] else 0):
                least[place], value = min(least[place], value), max(least[place], value)
        found[client] = min(least[rank - 1], 1e300)
    return found
