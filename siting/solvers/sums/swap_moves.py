"""The compiled loops of fast interchange (Whitaker 1983; Resende and Werneck 2007).

Each client's two cheapest open sites are kept, and from them what closing each site would lose.
One pass over a new site's clients then prices its swap with every open site:

    change = loss[leaving] - spared[leaving] - gain

`gain` is what the new site saves by itself, and `spared` the part of a loss that it takes back.
"""

from typing import NamedTuple

import numpy as np

from siting._kernel import inner_kernel, int64, kernel
from siting.model.arrays import Floats, Ints

_NONE = -1
_STRIDE = 1_000_003  # A prime, so that the sites are visited in a scattered order.
_BISECTIONS = 9  # For a new site's price; any price gives a valid estimate.


class Model(NamedTuple):
    """The pairs as compressed rows by site, and the rules that hold without loads."""

    start: Ints
    client: Ints
    cost: Floats
    weight: Floats
    opening: Floats
    least: Ints
    most: Ints
    fewest_units: int
    most_units: int


class ByClient(NamedTuple):
    """The same pairs, a row a client."""

    start: Ints
    site: Ints
    cost: Floats


class Side(NamedTuple):
    """The side rows by site, and how far each row's total may fall and rise."""

    start: Ints
    row: Ints
    entry: Ints
    fall: Ints
    rise: Ints


class Loads(NamedTuple):
    """The load bounds, and what a unit gives back on leaving."""

    low: Floats
    high: Floats
    refund: Floats


class Swaps(NamedTuple):
    """Moves that may pay; -1 is no site.

    `near` is 1 where the site that leaves is the new one's neighbour, and `price` is the new one's.
    """

    entering: Ints
    leaving: Ints
    near: Ints
    change: Floats
    price: Floats


class Cheapest(NamedTuple):
    """Each client's two cheapest sites and trips, and what closing each site would lose.

    One more site stands for going unserved.
    """

    site: Ints
    trip: Floats
    loss: Floats


@kernel
def two_cheapest(model: Model, units: Ints, price: Floats, unserved: float) -> Cheapest:
    """Rank the open sites for each client, at their cost plus their price."""
    clients = len(model.weight)
    cheapest = Cheapest(
        np.empty((clients, 2), np.int64), np.empty((clients, 2)), np.zeros(len(units) + 1)
    )
    for client in range(clients):
        _forget(cheapest, client, unserved)
    for site in range(len(units)):
        if units[site]:
            for pair in range(model.start[site], model.start[site + 1]):
                _rank(cheapest, int64(model.client[pair]), site, model.cost[pair] + price[site])
    for client in range(clients):
        _count_loss(cheapest, client, model.weight[client])
    return cheapest


@kernel
def estimate_swaps(
    model: Model, side: Side, loads: Loads, units: Ints, cheapest: Cheapest, found: Swaps
) -> int:
    """Fill `found` with the moves whose Lagrangian estimate is a gain; return how many.

    Each site is tried in place of the open site that is missed least, of its neighbour, and of
    none. `cheapest.loss` is overwritten.
    """
    loss = cheapest.loss
    spared = np.zeros(len(units) + 1)
    saving = np.empty(len(model.weight))
    leavers = np.empty(len(units), np.int64)
    count = total = size = 0
    for site in range(len(units)):
        total += int64(units[site])
        # A site that keeps another unit keeps its clients.
        loss[site] = -loads.refund[site] + (loss[site] if units[site] == 1 else 0.0)
        if units[site] > model.least[site]:
            leavers[count] = site
            count += 1
    leavers = leavers[:count]

    for place in range(count):
        leaver = int64(leavers[place])
        if total > model.fewest_units and loss[leaver] < 0 and _may_close(side, leaver, 0):
            size = _append(found, size, _NONE, leaver, 0, loss[leaver], 0.0)

    for site in range(len(units)):
        if units[site] >= model.most[site]:
            continue
        gain = _gain(model, cheapest, site, spared)
        broken = _add_to_rows(side, site, 1)
        near, far = _partners(side, site, broken, leavers, loss, spared)
        _add_to_rows(side, site, -1)
        may_add = total < model.most_units and not broken
        for leaving, is_near, tried in ((far, 0, far >= 0), (near, 1, near >= 0), (-1, 0, may_add)):
            if not tried:
                continue
            change = loss[leaving] if leaving != _NONE else 0.0
            softened = spared[leaving] if leaving != _NONE and units[leaving] == 1 else 0.0
            price = 0.0
            if units[site]:
                change += loads.refund[site]
            elif change + model.opening[site] - gain - softened < 0:
                # It would pay if the new site had no bounds, so look closer.
                gained, price = _gain_within_loads(model, loads, cheapest, site, leaving, saving)
                change += model.opening[site] - gained
            else:
                continue
            if change < 0:
                size = _append(found, size, site, leaving, is_near, change, price)
        for pair in range(model.start[site], model.start[site + 1]):
            spared[cheapest.site[model.client[pair], 0]] = 0.0
    return size


@kernel
def interchange(
    model: Model, by_client: ByClient, side: Side, units: Ints, cheapest: Cheapest, unserved: float,
    best: Ints, record: float, warm: float, cold: float, operations: int, seed: int,
) -> tuple[float, int]:  # fmt: skip
    """Visit the sites in turn, and make each one's best move if the Metropolis rule allows it.

    Openings that beat `record` are copied to `best`. Returns the record and the operations made.
    """
    np.random.seed(seed)
    spared = np.zeros(len(units) + 1)
    candidates = np.empty(len(units), np.int64)
    opened = np.empty(len(units), np.int64)
    choices = count = 0
    value = 0.0
    for site in range(len(units)):
        if model.most[site]:
            candidates[choices] = site
            choices += 1
        if units[site]:
            opened[count] = site
            count += 1
            value += model.opening[site]
    for client in range(len(model.weight)):
        value += model.weight[client] * cheapest.trip[client, 0]

    done = 10 * len(model.weight)
    idle = 0  # Visits since the last move.
    turn = np.random.randint(choices)
    while True:
        if value < record:
            record = value
            done += len(units) // 8
            for site in range(len(units)):
                best[site] = units[site]
        if done >= operations or (idle > choices and not warm):
            return record, done
        turn = (turn + _STRIDE) % choices
        idle += 1

        site = candidates[turn]
        entering = leaving = _NONE
        change = np.inf
        if not units[site]:
            entering = site
            leaving, change = _best_swap(model, side, cheapest, site, opened, count, spared)
            done += model.start[site + 1] - model.start[site] + count
        elif count > model.fewest_units and not model.least[site] and _may_close(side, site, 0):
            leaving = site
            change = cheapest.loss[site] - model.opening[site]
        heat = warm + (cold - warm) * done / operations
        done += 20
        if not change < -heat * np.log(1 - np.random.random()) - 1e-12 * abs(value):
            continue

        value += change
        idle = 0
        if entering != _NONE:
            opened[count] = entering
            count += 1
            done += _open(model, side, cheapest, units, entering)
        if leaving != _NONE:
            count -= 1
            for place in range(count):
                opened[place] = opened[count] if opened[place] == leaving else opened[place]
            done += _close(model, by_client, side, cheapest, units, leaving, unserved)


@inner_kernel
def _forget(cheapest: Cheapest, client: int, unserved: float) -> None:
    cheapest.site[client, 0] = cheapest.site[client, 1] = len(cheapest.loss) - 1
    cheapest.trip[client, 0] = cheapest.trip[client, 1] = unserved


@inner_kernel
def _rank(cheapest: Cheapest, client: int, site: int, trip: float) -> None:
    """Enter a choice among a client's two cheapest."""
    if trip < cheapest.trip[client, 0]:
        cheapest.site[client, 1] = cheapest.site[client, 0]
        cheapest.trip[client, 1] = cheapest.trip[client, 0]
        cheapest.site[client, 0] = site
        cheapest.trip[client, 0] = trip
    elif trip < cheapest.trip[client, 1]:
        cheapest.site[client, 1] = site
        cheapest.trip[client, 1] = trip


@inner_kernel
def _count_loss(cheapest: Cheapest, client: int, weight: float) -> None:
    """Add a client's detour to the loss of its site; a negative weight takes it out."""
    detour = cheapest.trip[client, 1] - cheapest.trip[client, 0]
    cheapest.loss[cheapest.site[client, 0]] += weight * detour


@inner_kernel
def _gain(model: Model, cheapest: Cheapest, site: int, spared: Floats) -> float:
    """Return what a new site saves, and add to `spared` what it takes back of each loss."""
    gain = 0.0
    clients = model.client[model.start[site] : model.start[site + 1]]
    costs = model.cost[model.start[site] : model.start[site + 1]]
    for pair in range(len(clients)):
        client = clients[pair]
        second = cheapest.trip[client, 1]
        if costs[pair] < second:
            first = cheapest.trip[client, 0]
            weight = model.weight[client]
            gain += weight * max(0.0, first - costs[pair])
            spared[cheapest.site[client, 0]] += weight * (second - max(costs[pair], first))
    return gain


@inner_kernel
def _best_swap(
    model: Model, side: Side, cheapest: Cheapest, site: int, opened: Ints, count: int,
    spared: Floats,
) -> tuple[int, float]:  # fmt: skip
    """Return the best site to close as this one opens, or none, and the change in value."""
    gain = _gain(model, cheapest, site, spared)
    broken = _add_to_rows(side, site, 1)
    leaving = _NONE
    least = 0.0 if count < model.most_units and not broken else np.inf
    for other in opened[:count]:
        closing = cheapest.loss[other] - spared[other] - model.opening[other]
        if closing < least and not model.least[other] and _may_close(side, other, broken):
            leaving = other
            least = closing
        spared[other] = 0.0
    _add_to_rows(side, site, -1)
    return leaving, least + model.opening[site] - gain


@inner_kernel
def _open(model: Model, side: Side, cheapest: Cheapest, units: Ints, site: int) -> int:
    """Open a site; return the operations made."""
    _add_to_rows(side, site, 1)
    units[site] = 1
    for pair in range(model.start[site], model.start[site + 1]):
        client = int64(model.client[pair])
        if model.cost[pair] < cheapest.trip[client, 1]:
            _count_loss(cheapest, client, -model.weight[client])
            _rank(cheapest, client, site, model.cost[pair])
            _count_loss(cheapest, client, model.weight[client])
    return int64(3 * (model.start[site + 1] - model.start[site]))


@inner_kernel
def _close(
    model: Model, by_client: ByClient, side: Side, cheapest: Cheapest, units: Ints, site: int,
    unserved: float,
) -> int:  # fmt: skip
    """Close a site, and rank afresh for those who had it first or second; return the operations."""
    _add_to_rows(side, site, -1)
    units[site] = 0
    operations = 0
    for pair in range(model.start[site], model.start[site + 1]):
        client = int64(model.client[pair])
        if cheapest.site[client, 0] == site or cheapest.site[client, 1] == site:
            _count_loss(cheapest, client, -model.weight[client])
            _forget(cheapest, client, unserved)
            for choice in range(by_client.start[client], by_client.start[client + 1]):
                if units[by_client.site[choice]]:
                    _rank(cheapest, client, int64(by_client.site[choice]), by_client.cost[choice])
            _count_loss(cheapest, client, model.weight[client])
            operations += 8 + (by_client.start[client + 1] - by_client.start[client]) // 2
    cheapest.loss[site] = 0.0
    return operations


@inner_kernel
def _partners(
    side: Side, site: int, broken: int, leavers: Ints, loss: Floats, spared: Floats
) -> tuple[int, int]:
    """Return the site whose loss a new one softens most, and of the rest the one missed least."""
    near = far = _NONE
    most_spared = 0.0
    for other in leavers:
        if other != site and spared[other] > most_spared and _may_close(side, other, broken):
            near = other
            most_spared = spared[other]
    least_missed = np.inf
    for other in leavers:
        missed = loss[other] - spared[other]
        if missed < least_missed and other not in (site, near) and _may_close(side, other, broken):
            far = other
            least_missed = missed
    return near, far


@inner_kernel
def _gain_within_loads(
    model: Model, loads: Loads, cheapest: Cheapest, site: int, leaving: int, saving: Floats
) -> tuple[float, float]:
    """Bisect for the price at which a new site's load fits; return its gain at most, and the price.

    This is the dual of a continuous knapsack, so the least gain met at any price is a bound.
    """
    clients = model.client[model.start[site] : model.start[site + 1]]
    costs = model.cost[model.start[site] : model.start[site + 1]]
    below = above = 0.0
    for item in range(len(clients)):
        client = clients[item]
        choice = int64(cheapest.site[client, 0] == leaving)
        saving[item] = cheapest.trip[client, choice] - costs[item]
        below = min(below, -abs(saving[item]))
        above = max(above, saving[item])

    low = loads.low[site]
    high = loads.high[site]
    price = best_price = 0.0
    best = np.inf
    for _ in range(_BISECTIONS):
        load = 0.0
        gain = price * (high if price > 0 else low)
        for item in range(len(clients)):
            weight = model.weight[clients[item]]
            load += weight if saving[item] > price else 0.0
            gain += weight * max(0.0, saving[item] - price)
        if gain < best:
            best = gain
            best_price = price
        if not price and low <= load <= high:
            break
        if load > (high if price >= 0 else low):
            below = price
        else:
            above = price
        price = (below + above) / 2
    return best, best_price


@inner_kernel
def _append(
    found: Swaps, size: int, entering: int, leaving: int, near: int, change: float, price: float
) -> int:
    found.entering[size] = entering
    found.leaving[size] = leaving
    found.near[size] = near
    found.change[size] = change
    found.price[size] = price
    return size + 1


@inner_kernel
def _add_to_rows(side: Side, site: int, units: int) -> int:
    """Add a unit of a site to its rows, or take one; return how many more rows are now broken."""
    broken = 0
    for at in range(side.start[site], side.start[site + 1]):
        row = side.row[at]
        broken -= side.fall[row] < 0 or side.rise[row] < 0
        side.fall[row] += units * side.entry[at]
        side.rise[row] -= units * side.entry[at]
        broken += side.fall[row] < 0 or side.rise[row] < 0
    return broken


@inner_kernel
def _may_close(side: Side, site: int, broken: int) -> bool:
    """Whether closing a unit leaves no row broken, when so many are now."""
    for at in range(side.start[site], side.start[site + 1]):
        row = side.row[at]
        broken -= side.fall[row] < 0 or side.rise[row] < 0
        broken += side.fall[row] < side.entry[at] or side.rise[row] < -side.entry[at]
    return not broken
