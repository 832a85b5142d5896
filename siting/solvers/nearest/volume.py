"""The compiled steps of `lagrangian`: the volume algorithm, and its subproblem.

The volume algorithm (Barahona and Anbil 2000) is a subgradient method that steps from the best
multipliers so far along a running average of the subproblem's violations. Read from `ascend`
downwards. `sums/volume.py` has a loop of its own: a cached kernel cannot call one of another file,
and a step is too short to be driven from Python.

A vector of multipliers has one for each client, then a *toll* on each site's load, one for each
side row, and last one on the outliers. A toll above 0 prices the maximum load and one below 0 the
minimum; so it is with a side row's two bounds.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from siting._kernel import inner_kernel, int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.search.side_rows import ScaledRows

uint64 = cast(Callable[[Any], int], np.uint64)  # An index that needs no test for its sign.

ROUNDING = 1e-10  # Of the parts of a bound: more than floats can lose in adding them up.


class Clients(NamedTuple):
    """Those who have a choice, with their sites in compressed rows, the nearest first."""

    start: Ints
    site: Ints
    cost: Floats
    weight: Floats
    losable: Ints  # Whether the client may go unserved.
    constant: float  # What those without a choice cost.
    penalty: float
    outliers: float  # The weight that may still go unserved.


class Sites(NamedTuple):
    """What may open. `low` and `high` bound the load of a unit."""

    least: Ints
    most: Ints
    opening: Floats
    settled: Floats  # The load from clients without a choice.
    low: Floats
    high: Floats
    fewest_units: float
    most_units: float
    typical_load: float  # It brings the steps of all multipliers to one scale.


class Ascent(NamedTuple):
    """What `ascend` changes in place: the best multipliers, and the arrays of `Relaxed`."""

    multipliers: Floats
    units: Floats
    if_open: Floats
    if_closed: Floats


class Run(NamedTuple):
    """Take so many steps, and stop early above `cutoff`. `NearestProofParameters` has the rest."""

    steps: int
    cutoff: float
    grain: float  # 1 if every plan's value is whole, or else 0.
    pace: float
    quicker: float
    slower: float
    patience: int
    memory: float


class _Trial(NamedTuple):
    """One step's multipliers, and the subproblem's solution at them."""

    multipliers: Floats
    unit_cost: Floats  # Of any unit of a site, with its multipliers.
    gain: Floats  # What a site's clients add if it opens at all; never above 0.
    gainful: Ints  # The pairs in those gains, each with its client in the upper 32 bits.
    offers: Floats  # The reduced cost of each site's first unit, and then of its further ones.
    order: Ints  # Of the offers, the cheapest first.
    units: Floats
    answer: Floats  # How often each client is served, each load, and each side row's sum.


class _Sum(NamedTuple):
    """A bound, and the magnitude of its parts, on which its rounding error depends."""

    value: float
    magnitude: float


@kernel
def ascend(
    clients: Clients, sites: Sites, rows: ScaledRows, ascent: Ascent, run: Run
) -> tuple[float, int]:
    """Improve the multipliers; return their bound and the operations made."""
    size = len(ascent.multipliers)
    width = len(sites.least)
    trial = _Trial(
        multipliers=ascent.multipliers.copy(),
        unit_cost=np.zeros(width),
        gain=np.zeros(width),
        gainful=np.empty(clients.start[len(clients.weight)] + 1, np.int64),
        offers=np.zeros(2 * width),
        order=np.arange(2 * width),
        units=np.zeros(width),
        answer=np.zeros(size),
    )
    average = np.zeros(size)
    direction = np.zeros(size)
    best = -np.inf
    pace = run.pace
    failures = operations = 0
    for step in range(run.steps):
        # The subproblem: open the cheapest units, each with all clients who gain by it.
        total, lowest_toll = _price_units(clients, sites, rows, trial)
        total, gainful, scanned = _price_clients(clients, trial, total, lowest_toll)
        total, moves = _rank_offers(sites, trial, total)
        value, last_in, first_out = _open_cheapest(sites, trial, total.value)
        bound = value - ROUNDING * total.magnitude
        _set_answer(clients, sites, rows, trial, gainful)
        operations += scanned + moves + gainful + 6 * size

        # The average is a plain mean at first, and later forgets at a fixed rate.
        weight = max(run.memory, 1 / (step + 1))
        for item in range(size):
            average[item] += weight * (trial.answer[item] - average[item])
        for site in range(width):
            ascent.units[site] += weight * (trial.units[site] - ascent.units[site])

        if bound > best:
            best = bound
            failures = 0
            pace = min(2.0, pace * run.quicker)
            _keep(ascent, trial, last_in, first_out)
            if best > run.cutoff:
                break
        else:
            failures += 1
            pace *= run.slower if failures % run.patience == 0 else 1.0

        # Polyak's step, aimed just past the cutoff or, if that is far off, some way towards it.
        length = _set_direction(clients, sites, rows, ascent, average, direction)
        if not 0 < length < np.inf:
            break
        past_cutoff = run.cutoff + run.grain + 0.003 * abs(run.cutoff)
        some_way = best + 0.3 * abs(best) + run.grain + 0.01 * total.magnitude
        stride = pace * (min(past_cutoff, some_way) - best) / length
        _move(clients, ascent.multipliers, direction, stride, trial.multipliers)
    return best, operations


@inner_kernel
def _set_direction(
    clients: Clients, sites: Sites, rows: ScaledRows, ascent: Ascent, average: Floats,
    direction: Floats,
) -> float:  # fmt: skip
    """Point along the average violation; return the square of its length."""
    centre = ascent.multipliers
    count = len(clients.weight)
    width = len(sites.least)
    ceiling = clients.penalty + centre[-1]
    length = 0.0
    excess = -clients.outliers
    for client in range(count):
        slope = direction[client] = 1 - average[client]
        if clients.losable[client] and _is_outlier(centre[client], ceiling, slope):
            excess += clients.weight[client] * slope
        else:
            length += clients.weight[client] * slope**2
    for site in range(width):
        item = count + site
        units = ascent.units[site]
        low = units * sites.low[site]
        slope = _violation(centre[item], average[item], low, units * sites.high[site])
        direction[item] = slope / sites.typical_load
        length += slope * direction[item]
    for row in range(len(rows.low)):
        item = count + width + row
        slope = _violation(centre[item], average[item], rows.low[row], rows.high[row])
        direction[item] = slope * sites.typical_load
        length += slope * direction[item]
    binds = excess > 0 or centre[-1] > 0
    direction[-1] = excess / max(clients.outliers, sites.typical_load) if binds else 0.0
    squared: float = length + excess * direction[-1]
    return squared


@inner_kernel
def _is_outlier(multiplier: float, ceiling: float, slope: float) -> bool:
    """Whether a client pays as much as going unserved costs, and still is not served in full."""
    return multiplier >= ceiling * (1 - 1e-6) and slope > 0


@inner_kernel
def _violation(multiplier: float, level: float, low: float, high: float) -> float:
    """Return by how much a level passes the bound that the multiplier prices; at 0, either."""
    over = level - high
    under = level - low
    return over if multiplier > 0 else under if multiplier < 0 else max(0.0, over) + min(0.0, under)


@inner_kernel
def _move(
    clients: Clients, centre: Floats, direction: Floats, stride: float, moved: Floats
) -> None:
    """Set the next multipliers to try."""
    count = len(clients.weight)
    ceiling = clients.penalty + centre[-1]
    for client in range(count):
        moved[client] = centre[client] + stride * direction[client]
        if clients.losable[client] and _is_outlier(centre[client], ceiling, direction[client]):
            moved[client] = np.inf  # It follows the price of going unserved.
    for item in range(count, len(centre)):
        moved[item] = centre[item] + stride * direction[item]
        if moved[item] * centre[item] < 0:  # The bound has a kink at 0, so a step stops there.
            moved[item] = 0.0
    moved[-1] = max(0.0, moved[-1])


@inner_kernel
def _keep(ascent: Ascent, trial: _Trial, last_in: float, first_out: float) -> None:
    """Make the trial the best, with what it would cost to turn each site the other way."""
    for item in range(len(trial.multipliers)):
        ascent.multipliers[item] = trial.multipliers[item]
    for site in range(len(trial.units)):
        offer = trial.offers[site]
        free = offer < np.inf
        ascent.if_open[site] = offer - last_in if free and not trial.units[site] else 0.0
        ascent.if_closed[site] = first_out - offer if free and trial.units[site] else 0.0


@inner_kernel
def _price_units(
    clients: Clients, sites: Sites, rows: ScaledRows, trial: _Trial
) -> tuple[_Sum, float]:
    """Put the tolls and the side rows into `unit_cost`; return the bound so far, and least toll."""
    tolls = trial.multipliers[len(clients.weight) :]
    width = len(sites.least)
    value = clients.constant - trial.multipliers[-1] * clients.outliers
    magnitude = clients.constant + trial.multipliers[-1] * abs(clients.outliers)
    lowest = 0.0
    for site in range(width):
        toll = tolls[site]
        lowest = min(lowest, toll)
        refund = toll * (sites.high[site] if toll > 0 else sites.low[site])
        trial.unit_cost[site] = sites.opening[site] - refund
        value += toll * sites.settled[site]
        of_units = (sites.opening[site] + abs(refund)) * sites.most[site]
        magnitude += of_units + abs(toll) * sites.settled[site]
    for row in range(len(rows.low)):
        price = tolls[width + row]
        refund = price * (rows.high[row] if price > 0 else rows.low[row])
        value -= refund
        magnitude += abs(refund)
        for entry in range(rows.start[row], rows.start[row + 1]):
            trial.unit_cost[rows.site[entry]] += price * rows.value[entry]
            magnitude += abs(price) * rows.value[entry] * sites.most[rows.site[entry]]
    return _Sum(value, magnitude), lowest


@inner_kernel
def _price_clients(
    clients: Clients, trial: _Trial, total: _Sum, lowest_toll: float
) -> tuple[_Sum, int, int]:
    """Add up each site's `gain`; return the bound so far, and the gainful and the scanned pairs."""
    value, magnitude = total
    tolls = trial.multipliers[len(clients.weight) :]
    ceiling = clients.penalty + trial.multipliers[-1]
    for site in range(len(trial.gain)):
        trial.gain[site] = 0.0
    gainful = scanned = 0
    for client in range(len(clients.weight)):
        # Nobody pays more than it costs to go unserved.
        price = min(trial.multipliers[client], ceiling if clients.losable[client] else np.inf)
        trial.multipliers[client] = price
        weight = clients.weight[client]
        value += weight * price
        magnitude += weight * abs(price)
        # Costs rise along a ranking, so the scan ends where not even the least toll would gain.
        pair = uint64(clients.start[client])
        end = uint64(clients.start[client + 1])
        while pair < end and clients.cost[pair] + lowest_toll < price:
            there = clients.site[pair]
            gain = clients.cost[pair] + tolls[there] - price
            trial.gain[there] += weight * min(0.0, gain)
            # Always written and only sometimes kept, as a branch here could not be predicted.
            trial.gainful[uint64(gainful)] = client << 32 | there
            gainful += gain < 0
            pair += uint64(1)
        scanned += int64(pair) - clients.start[client]
    return _Sum(value, magnitude), gainful, scanned


@inner_kernel
def _rank_offers(sites: Sites, trial: _Trial, total: _Sum) -> tuple[_Sum, int]:
    """Open the required units and sort the others; return the bound so far, and the sort's moves.

    A site's first unit brings its gain, so it is never dearer than the further ones.
    """
    value, magnitude = total
    width = len(sites.least)
    offers = trial.offers
    for site in range(width):
        least = sites.least[site]
        each = trial.unit_cost[site]
        trial.units[site] = least
        value += each * least + (trial.gain[site] if least else 0.0)
        magnitude -= trial.gain[site]
        offers[site] = each + trial.gain[site] if sites.most[site] and not least else np.inf
        offers[width + site] = each if sites.most[site] > max(1, least) else np.inf
    # An insertion sort, as the order changes little from step to step.
    order = trial.order
    moves = 0
    for place in range(1, 2 * width):
        item = order[place]
        while place and offers[order[place - 1]] > offers[item]:
            order[place] = order[place - 1]
            place -= 1
            moves += 1
        order[place] = item
    return _Sum(value, magnitude), moves


@inner_kernel
def _open_cheapest(sites: Sites, trial: _Trial, value: float) -> tuple[float, float, float]:
    """Open the units that pay, and as many more as the count asks for.

    Return the bound, and the range of the count's dual: from the last unit in to the first one out.
    """
    width = len(sites.least)
    count = 0.0
    for site in range(width):
        count += sites.least[site]
    last_in = -np.inf
    first_out = np.inf
    for item in trial.order:
        offer = trial.offers[item]
        if offer == np.inf:
            break
        site = int64(item % width)
        room = 1.0 if item < width else sites.most[site] - max(1, sites.least[site])
        wanted = sites.most_units if offer < 0 else sites.fewest_units
        amount = max(0.0, min(room, wanted - count))
        if amount:
            trial.units[site] += amount
            count += amount
            value += amount * offer
            last_in = offer
        if amount < room:
            first_out = offer
            break
    # Where the count has slack, a unit can come or go with no other in exchange.
    if count < sites.most_units:
        last_in = max(last_in, 0.0)
    if count > sites.fewest_units:
        first_out = min(first_out, 0.0)
    return value, last_in, first_out


@inner_kernel
def _set_answer(
    clients: Clients, sites: Sites, rows: ScaledRows, trial: _Trial, gainful: int
) -> None:
    """Send each client to every open site that gains by it, and add up the loads and rows."""
    count = len(clients.weight)
    width = len(sites.least)
    served = trial.answer[:count]
    loads = trial.answer[count:]
    for client in range(count):
        served[client] = 0.0
    for site in range(width):
        loads[site] = sites.settled[site]
    for pair in trial.gainful[:gainful]:
        taker = uint64(pair >> 32)
        giver = uint64(pair & 0xFFFFFFFF)
        goes = min(1.0, trial.units[giver])
        served[taker] += goes
        loads[giver] += goes * clients.weight[taker]
    sums = trial.answer[count + width :]
    for row in range(len(rows.low)):
        sums[row] = 0.0
        for entry in range(rows.start[row], rows.start[row + 1]):
            sums[row] += rows.value[entry] * trial.units[rows.site[entry]]
