"""First openings, by greedy addition."""

from heapq import heapify, heappop, heappush

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.rows import NO_LIMIT, OpeningRows
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.rounding import apportioned, closest_allowed, in_order
from siting.solvers.work import Meter


def greedy(model: SumModel, meter: Meter, start: Ints | None = None) -> Ints:
    """Add the site that saves most for its price, again and again, to `start` or the required.

    Of a `start` that has too many sites, some are chosen.
    """
    rows, columns = model.rows, model.by_site
    units = rows.least.copy() if start is None else np.clip(start, rows.least, rows.most)
    allowed = rows.most
    if units.sum() > rows.most_units or (rows.matrix @ units > rows.high).any():
        units, allowed = rows.least.copy(), units
    weight, price = model.weight.astype(float), _prices(model)
    trips = np.full(len(weight), model.unserved_cost)

    def saving(site: int, take: bool = False) -> float:
        room = float(model.high[site]) if model.covering else np.inf
        gain = _saving(*columns.arrays, site, weight, trips, room, take)
        meter.add(work.GREEDY.of(columns.start[site + 1] - columns.start[site]))
        return (gain - float(model.opening[site])) / float(price[site])

    for site in np.flatnonzero(units).tolist():
        saving(site, take=True)
    heap = [(-saving(site), site) for site in np.flatnonzero(units < allowed).tolist()]
    heapify(heap)
    count, taken, totals = int(units.sum()), np.flatnonzero(units).tolist(), rows.matrix @ units
    first, row, value = rows.by_site
    while heap and count < rows.most_units:
        site = heappop(heap)[1]
        own = slice(first[site], first[site + 1])
        if rows.has_side_rows and (totals[row[own]] + value[own] > rows.high[row[own]]).any():
            continue
        gain = saving(site)  # Savings only fall, so an old one is a bound.
        if heap and gain < -heap[0][0]:
            heappush(heap, (-gain, site))
            continue
        if gain <= 0 and count >= rows.fewest_units:
            break
        units[site] += 1
        totals[row[own]] += value[own]
        saving(site, take=True)
        taken.append(site)
        count += 1
    if model.soft and rows.allows(stacked := _with_further_units(model, units)):
        return stacked
    if rows.has_side_rows and not rows.allows(units):
        return _mended(rows, [*taken, *(site for _, site in sorted(heap))], count, meter)
    return units


def _with_further_units(model: SumModel, units: Ints) -> Ints:
    """Give each open site the units that its nearest clients fill, as far as the count allows."""
    rows = model.rows
    pairs = model.pairs.among(units > 0)
    client = np.repeat(np.arange(len(model.weight)), np.diff(pairs.start))
    nearest = pairs.cost <= pairs.kth_cheapest(np.zeros(model.sites), 1)[client]
    share = model.weight / np.maximum(1, np.bincount(client[nearest], minlength=len(model.weight)))
    load = np.bincount(pairs.index[: pairs.size][nearest], share[client[nearest]], model.sites)
    wanted = np.clip(np.ceil(load / np.maximum(model.high, 1)), units, rows.most)
    count = min(max(int(wanted.sum()), rows.fewest_units), rows.most_units)
    return apportioned(rows.between(units, rows.most), wanted, count)


def _prices(model: SumModel) -> Floats:
    """What a site uses up: its share of the tightest budget, or money where only that counts."""
    rows = model.rows
    if model.covering and model.opening.any():
        return model.opening + 1e-6 * float(model.opening.max())
    budgets = np.flatnonzero((rows.matrix.max(axis=1).toarray() > 1) & (rows.high < NO_LIMIT))
    shares = rows.matrix[budgets].toarray() / np.maximum(rows.high[budgets, None], 1)
    prices: Floats = np.maximum(shares.max(axis=0, initial=0), 1 / max(1, rows.most_units))
    return prices


def _mended(rows: OpeningRows, ranked: list[int], count: int, meter: Meter) -> Ints:
    """Choose again from the sites, the best first, so as to keep every row if that can be done."""
    rank = np.full(len(rows.least), len(ranked))
    rank[ranked] = np.arange(len(ranked))
    units = in_order(rows, np.argsort(rank, kind="stable"), max(count, rows.fewest_units))
    if rows.allows(units):
        return units
    favour = np.where(rank < count, 2 - rank / max(1, count), -rank / (len(ranked) + 1))
    found = closest_allowed(rows, favour, meter)
    return units if found is None else found


@kernel
def _saving(
    first: Ints, clients: Ints, cost: Floats, site: int, weight: Floats, trips: Floats,
    room: float, take: bool,
) -> float:  # fmt: skip
    total = 0.0
    for pair in range(first[site], first[site + 1]):
        client = clients[pair]
        if cost[pair] < trips[client] and room > 0:
            total += min(room, weight[client]) * (trips[client] - cost[pair])
            room -= weight[client]
            trips[client] = cost[pair] if take else trips[client]
    return total
