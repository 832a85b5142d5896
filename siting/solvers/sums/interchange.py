"""Better openings by swaps (Whitaker 1983; Resende and Werneck 2007).

A swap is priced in one pass over the new site's clients, from each client's two cheapest choices.
That is exact without loads. With loads it is a lower bound, at the open sites' prices, and the
likeliest swaps are put to a min-cost flow.
"""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.solvers import work
from siting.solvers.assignment.min_cost_flow import DEAREST
from siting.solvers.assignment.open_sites import farthest_kept
from siting.solvers.rows import OpeningRows
from siting.solvers.sums.evaluation import Siting, evaluate, trips_of
from siting.solvers.sums.model import SumModel
from siting.solvers.work import Meter

# The side rows by site, and then how far each row's total may fall and rise.
Side: TypeAlias = tuple[Ints, Ints, Ints, Ints, Ints]

_SLICE = 0.05  # Work between two looks at the clock.
_FEW_PAIRS = 300_000
_CHOICES_KEPT = 3  # A neighbourhood has the pairs up to each client's third open site.


def neighbourhood(model: SumModel, siting: Siting, meter: Meter) -> SumModel:
    """Keep only the pairs that could matter within a few swaps of `siting`."""
    if model.covering or model.pairs.size < 4 * _CHOICES_KEPT * len(model.weight):
        return model
    opened = model.pairs.among(siting.units > 0)
    few = opened.size <= 2 * _CHOICES_KEPT * len(model.weight) and model.pairs.size <= _FEW_PAIRS
    if few and not model.single_source:  # Annealing draws among the pairs, so far ones slow it.
        return model
    cap = opened.kth_cheapest(np.maximum(siting.price, 0), _CHOICES_KEPT)
    if siting.site_of is not None:
        cap = np.maximum(cap, np.nan_to_num(trips_of(model, siting.site_of), posinf=0))
    pairs = model.pairs.select(cap, np.where(model.rows.most > 0, 0, -np.inf))
    meter.add(work.SELECTION.of(2 * model.pairs.size, 2 * pairs.size))
    return replace(model, pairs=pairs)


def anneal_sites(
    model: SumModel, units: Ints, effort: float, heat: float, seed: int, meter: Meter
) -> Ints:
    """Swap sites as if there were no loads, cooling from `heat`; return the best openings seen.

    With a heat of 0 it ends at the first local optimum. `units` must keep the rows.
    """
    rows, state, best = model.rows, np.minimum(units, 1), np.minimum(units, 1)
    arrays = (model.by_site.arrays, model.by_client.arrays, model.weight.astype(float))
    rules = (model.opening, rows.least > 0, np.flatnonzero(rows.most))
    counts = (rows.fewest_units, rows.most_units)
    slices, record = 1 + int(effort / _SLICE), np.array([np.inf])
    for index in range(slices):
        heats = (heat * (1 - index / slices), heat * (1 - (index + 1) / slices))
        operations = int(work.INTERCHANGE.count_for(effort / slices))
        done = _interchange(
            *arrays, model.unserved_cost, *rules, *counts, _side(rows, state), state, best, record,
            *heats, operations, seed + index,
        )  # fmt: skip
        meter.add(work.INTERCHANGE.of(done))
        if done < operations or not meter.within():
            break
    return best


def improve(model: SumModel, siting: Siting, meter: Meter, effort: float, patience: int) -> Siting:
    """Make swaps until `patience` of the likeliest fail in a row, or the effort is spent.

    An estimate is too hopeful where the neighbours of a closed site are nearly full. What each
    failure shows of that is held against the other swaps that close or open the same site.
    """
    end, failures, best = meter.work + effort, 0, siting
    leaving_doubt, entering_doubt = np.zeros((2, model.sites + 1)), np.zeros(model.sites + 1)
    entering, leaving, near, change, price = _estimates(model, siting, meter)
    while failures < patience and meter.within(end) and len(change):
        swap = int(np.argmin(change + leaving_doubt[near, leaving] + entering_doubt[entering]))
        if change[swap] >= 0:
            break
        units, start = np.append(siting.units, 0), siting.price.copy()
        units[entering[swap]] += 1
        units[leaving[swap]] -= 1
        start[entering[swap]] += price[swap]
        hoped, change[swap] = change[swap], np.inf
        if not model.rows.allows(units[:-1]):
            continue
        found = evaluate(model, units[:-1], meter, start, siting.value - hoped / 4)
        if found and found.value < siting.value * (1 - 1e-12):
            siting, failures, best = found, 0, found if found.beats(best) else best
            leaving_doubt *= 0.9
            entering_doubt *= 0.9
            entering, leaving, near, change, price = _estimates(model, siting, meter)
        else:
            failures += 1
            leaving_doubt[near[swap], leaving[swap]] -= hoped / 2
            entering_doubt[entering[swap]] -= hoped / 4
    return best


def cheapest_trips(model: SumModel, siting: Siting) -> Floats:
    """Return what each client pays under `siting`, prices included."""
    trips = model.pairs.among(siting.units > 0).kth_cheapest(siting.price, 1)
    reached = trips[trips <= DEAREST]
    if model.outliers:
        unserved = siting.price[-1] or farthest_kept(trips, model.weight, model.outliers)
        trips = np.minimum(trips, model.penalty + unserved)
    capped: Floats = np.minimum(trips, reached.max(initial=0))
    return capped


def least_trips(model: SumModel) -> tuple[bool, float]:
    """Return whether a best plan has a whole-number value, and a value that no plan is below."""
    if model.counts_unserved:
        return True, float(model.weight[np.diff(model.pairs.start) == 0].sum())
    pairs = model.pairs
    blocks = np.array_split(pairs.cost, 1 + pairs.size // 10**6)
    integral = all((np.floor(block) == block).all() for block in blocks) or _whole_trips(model)
    integral &= model.horizon is None and bool((np.floor(model.opening) == model.opening).all())
    required = float(model.opening @ model.rows.least)
    if model.outliers:
        return integral, required * (1 - 1e-12)
    trips = pairs.kth_cheapest(np.zeros(model.sites), 1)
    if model.horizon is not None:
        trips = np.minimum(trips, model.horizon)
    return integral, float(required + np.minimum(trips, DEAREST) @ model.weight) * (1 - 1e-12)


def _whole_trips(model: SumModel) -> bool:
    """Whether each whole client's travel is a whole number, as when costs were given a client."""
    if not model.single_source:
        return False
    for clients in np.array_split(np.arange(len(model.weight)), 1 + model.pairs.size // 10**5):
        pairs = model.pairs.among(model.rows.most > 0, clients)
        travel = pairs.cost * np.repeat(model.weight[clients], np.diff(pairs.start))
        near = np.abs(travel - np.rint(travel)) <= 1e-15 * travel
        if not near.all() or travel.max(initial=0) * len(model.weight) > 1e8:
            return False
    return True


def _side(rows: OpeningRows, units: Ints) -> Side:
    totals = rows.matrix @ units if rows.has_side_rows else rows.low
    return (*rows.by_site, totals - rows.low, rows.high - totals)


def _estimates(
    model: SumModel, siting: Siting, meter: Meter
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """List hopeful swaps: site in, site out (-1: none), whether near, change, and the new price."""
    rows, units, price = model.rows, siting.units, siting.price
    unserved = model.penalty + price[-1] if model.outliers else model.fine
    # What a unit gives back on leaving: its opening cost, and its bounds at their price.
    refund = model.opening - price[:-1] * np.where(price[:-1] > 0, model.high, model.low)
    count = int(units.sum())
    found = _swap_estimates(
        *model.by_site.arrays, model.weight.astype(float), unserved, model.outliers, model.fine,
        units, price, refund,
        model.opening, model.low.astype(float), model.high.astype(float), units > rows.least,
        units < rows.most, count < rows.most_units, count > rows.fewest_units,
        _side(rows, units),
    )  # fmt: skip
    meter.add(work.ESTIMATES.of(model.by_site.size))
    entering, leaving, near = found[:, :3].T.astype(np.int64)
    return entering, leaving, near, found[:, 3].copy(), found[:, 4]


@kernel
def _shift(side: Side, site: int, change: int) -> int:
    """Add a unit of a site to its rows, or take one; return how many more rows are now broken."""
    start, rows, values, fall, rise = side
    broken = 0
    for entry in range(start[site], start[site + 1]):
        row = rows[entry]
        broken -= fall[row] < 0 or rise[row] < 0
        fall[row] += change * values[entry]
        rise[row] -= change * values[entry]
        broken += fall[row] < 0 or rise[row] < 0
    return broken


@kernel
def _may_close(side: Side, site: int, broken: int) -> bool:
    """Whether closing a unit leaves no row broken, when so many are now."""
    start, rows, values, fall, rise = side
    for entry in range(start[site], start[site + 1]):
        row, value = rows[entry], values[entry]
        broken += int64(fall[row] < value or rise[row] < -value) - (fall[row] < 0 or rise[row] < 0)
    return not broken


@kernel
def _rank(home: Ints, trips: Floats, client: int, site: int, value: float) -> None:
    """Enter a choice among a client's two cheapest."""
    if value < trips[client, 0]:
        home[client, 1], trips[client, 1] = home[client, 0], trips[client, 0]
        home[client, 0], trips[client, 0] = site, value
    elif value < trips[client, 1]:
        home[client, 1], trips[client, 1] = site, value


@kernel
def _two_cheapest(
    first: Ints, clients: Ints, cost: Floats, weight: Floats, unserved: float, units: Ints,
    price: Floats,
) -> tuple[Ints, Floats, Floats]:  # fmt: skip
    """Return each client's two cheapest sites and trips, and what closing each site would lose."""
    home, trips = np.empty((len(weight), 2), np.int64), np.empty((len(weight), 2))
    for client in range(len(weight)):
        home[client, 0] = home[client, 1] = len(units)
        trips[client, 0] = trips[client, 1] = unserved
    for site in range(len(units)):
        for pair in range(first[site], first[site + 1] if units[site] else 0):
            _rank(home, trips, int64(clients[pair]), site, cost[pair] + price[site])
    loss = np.zeros(len(units) + 1)
    for client in range(len(weight)):
        loss[home[client, 0]] += weight[client] * (trips[client, 1] - trips[client, 0])
    return home, trips, loss


@kernel
def _entering(
    clients: Ints, cost: Floats, weight: Floats, home: Ints, trips: Floats, spared: Floats
) -> float:
    """Return what a new site saves; add to `spared` what it would soften of each closing."""
    gain = 0.0
    for pair in range(len(clients)):
        client = clients[pair]
        if cost[pair] < trips[client, 1]:
            nearest = trips[client, 0]
            gain += weight[client] * max(0.0, nearest - cost[pair])
            spared[home[client, 0]] += weight[client] * (
                trips[client, 1] - max(cost[pair], nearest)
            )
    return gain


@kernel
def _within_loads(
    saving: Floats, weight: Floats, low: float, high: float, ceiling: float
) -> tuple[float, float]:
    """Bisect for the price at which a site's load fits; return its gain at most, and the price."""
    below, above, price, best, best_price = -ceiling, 0.0, 0.0, np.inf, 0.0
    for value in saving:
        above = max(above, value)
    for _ in range(9):
        load, gain = 0.0, price * (high if price > 0 else low)
        for item in range(len(saving)):
            load += weight[item] if saving[item] > price else 0.0
            gain += weight[item] * max(0.0, saving[item] - price)
        if gain < best:
            best, best_price = gain, price
        if not price and low <= load <= high:
            break
        if load > (high if price >= 0 else low):
            below = price
        else:
            above = price
        price = (below + above) / 2
    return best, best_price


@kernel
def _swap_estimates(
    first: Ints, clients: Ints, cost: Floats, weight: Floats, unserved: float, outliers: int,
    fine: float, units: Ints, price: Floats, refund: Floats, opening: Floats, low: Floats,
    high: Floats, may_leave: Mask, may_enter: Mask, may_add: bool, may_drop: bool, side: Side,
) -> Floats:  # fmt: skip
    """For each site, try closing its neighbour, the site that is missed least, and none."""
    home, trips, loss = _two_cheapest(first, clients, cost, weight, fine, units, price)
    unreached = 0.0
    for client in range(len(weight)):
        unreached += weight[client] if home[client, 0] == len(units) else 0.0
    # Once those out of reach use up the outliers, one more costs the fine, whatever the price says.
    if unreached < outliers:
        home, trips, loss = _two_cheapest(first, clients, cost, weight, unserved, units, price)
    width, size = len(units), 0
    found, spared = np.empty((4 * width, 5)), np.zeros(width + 1)
    saving, amount, leavers = (
        np.empty(len(weight)),
        np.empty(len(weight)),
        np.empty(width, np.int64),
    )
    count = 0
    for site in range(width):
        loss[site] = -refund[site] + (loss[site] if units[site] == 1 else 0.0)
        if may_leave[site]:
            leavers[count], count = site, count + 1
            if may_drop and loss[site] < 0 and _may_close(side, site, 0):
                found[size, 0], found[size, 1], found[size, 2] = -1, site, 0
                found[size, 3], found[size, 4], size = loss[site], 0.0, size + 1
    for site in range(width):
        if not may_enter[site]:
            continue
        own, costs = clients[first[site] : first[site + 1]], cost[first[site] : first[site + 1]]
        gain = _entering(own, costs, weight, home, trips, spared)
        near = far = -1
        broken = _shift(side, site, 1)
        for other in leavers[:count]:
            if other != site and spared[other] > (spared[near] if near >= 0 else 0.0):
                near = other if _may_close(side, other, broken) else near
        for other in leavers[:count]:
            if other not in (site, near) and (
                far < 0 or loss[other] - spared[other] < loss[far] - spared[far]
            ):
                far = other if _may_close(side, other, broken) else far
        _shift(side, site, -1)
        for kind in range(3):
            other = far if kind == 0 else near if kind == 1 else -1
            if other < 0 and not (kind == 2 and may_add and not broken):
                continue
            change = loss[other] if other >= 0 else 0.0
            softened = spared[other] if other >= 0 and units[other] == 1 else 0.0
            rate = 0.0
            if units[site]:
                change += refund[site]
            elif change + opening[site] - gain - softened < 0:
                ceiling = 0.0
                for pair in range(len(own)):
                    client = own[pair]
                    saving[pair] = trips[client, int64(home[client, 0] == other)] - costs[pair]
                    amount[pair], ceiling = weight[client], max(ceiling, abs(saving[pair]))
                gained, rate = _within_loads(
                    saving[: len(own)], amount, low[site], high[site], ceiling
                )
                change += opening[site] - gained
            else:
                continue
            if change < 0:
                found[size, 0], found[size, 1], found[size, 2] = site, other, kind == 1
                found[size, 3], found[size, 4], size = change, rate, size + 1
        for client in own:
            spared[home[client, 0]] = 0.0
    return found[:size]


@kernel
def _interchange(
    by_site: tuple[Ints, Ints, Floats], by_client: tuple[Ints, Ints, Floats], weight: Floats,
    unserved: float, opening: Floats, required: Mask, candidates: Ints, fewest: int, most: int,
    side: Side, units: Ints, best: Ints, record: Floats, warm: float, cold: float, operations: int,
    seed: int,
) -> int:  # fmt: skip
    """Visit the sites in turn, and make each one's best move if the heat allows it."""
    np.random.seed(seed)
    (first, clients, cost), (start, sites, row_cost), width = by_site, by_client, len(units)
    home, trips, loss = _two_cheapest(
        first, clients, cost, weight, unserved, units, np.zeros(width + 1)
    )
    spared, opened, count, value = np.zeros(width + 1), np.empty(width, np.int64), 0, 0.0
    for site in range(width):
        if units[site]:
            opened[count], count, value = site, count + 1, value + opening[site]
    for client in range(len(weight)):
        value += weight[client] * trips[client, 0]
    done, idle, turn = 10 * len(weight), 0, np.random.randint(len(candidates))
    while True:
        if value < record[0]:
            record[0], done = value, done + width // 8
            for site in range(width):
                best[site] = units[site]
        if done >= operations or (idle > len(candidates) and not warm):
            return done
        turn, idle = (turn + 1_000_003) % len(candidates), idle + 1
        site, entering, leaving, change = candidates[turn], -1, -1, np.inf
        if not units[site]:
            own, costs = clients[first[site] : first[site + 1]], cost[first[site] : first[site + 1]]
            gain = _entering(own, costs, weight, home, trips, spared)
            broken = _shift(side, site, 1)
            entering, change = site, 0.0 if count < most and not broken else np.inf
            for other in opened[:count]:
                closing = loss[other] - spared[other] - opening[other]
                if closing < change and not required[other] and _may_close(side, other, broken):
                    leaving, change = other, closing
                spared[other] = 0.0
            _shift(side, site, -1)
            change, done = change + opening[site] - gain, done + len(own) + count
        elif count > fewest and not required[site] and _may_close(side, site, 0):
            leaving, change = site, loss[site] - opening[site]
        heat, done = warm + (cold - warm) * done / operations, done + 20
        if not change < -heat * np.log(1 - np.random.random()) - 1e-12 * abs(value):
            continue

        value, idle = value + change, 0
        if entering >= 0:
            _shift(side, entering, 1)
            units[entering], opened[count], count = 1, entering, count + 1
            for pair in range(first[entering], first[entering + 1]):
                client = int64(clients[pair])
                if cost[pair] < trips[client, 1]:
                    loss[home[client, 0]] -= weight[client] * (trips[client, 1] - trips[client, 0])
                    _rank(home, trips, client, entering, cost[pair])
                    loss[home[client, 0]] += weight[client] * (trips[client, 1] - trips[client, 0])
            done += 3 * (first[entering + 1] - first[entering])
        if leaving >= 0:
            _shift(side, leaving, -1)
            units[leaving], count = 0, count - 1
            for place in range(count):
                opened[place] = opened[count] if opened[place] == leaving else opened[place]
            for pair in range(first[leaving], first[leaving + 1]):
                client = int64(clients[pair])
                if leaving in (home[client, 0], home[client, 1]):
                    loss[home[client, 0]] -= weight[client] * (trips[client, 1] - trips[client, 0])
                    home[client, 0] = home[client, 1] = width
                    trips[client, 0] = trips[client, 1] = unserved
                    for edge in range(start[client], start[client + 1]):
                        if units[sites[edge]]:
                            _rank(home, trips, client, int64(sites[edge]), row_cost[edge])
                    loss[home[client, 0]] += weight[client] * (trips[client, 1] - trips[client, 0])
                    done += 8 + (start[client + 1] - start[client]) // 2
            loss[leaving] = 0.0
