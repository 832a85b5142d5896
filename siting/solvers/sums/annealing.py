"""Simulated annealing of whole clients and their sites together, for a few clients to a site."""

import numpy as np

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.solvers import work
from siting.solvers.sums.evaluation import Siting, with_clients_at
from siting.solvers.sums.model import SumModel
from siting.solvers.work import Meter

_SLICE = 0.1  # Work between two looks at the clock.
_COLD = 0.01  # The last temperature, as a share of the mean client's cost.
_CLOSINGS = 200  # One in so many moves away from a site that costs money tries to close it.
_SITE_MOVES = 4  # One in so many picks of a closed site tries to open it.


def anneal_clients(
    model: SumModel, siting: Siting, effort: float, heat: float, seed: int, meter: Meter
) -> Siting | None:
    """Return the best plan seen while cooling from `heat`, a share of the mean client's cost.

    Loads may be broken on the way, at a price that rises while they are. A site with several
    units keeps them, and no site gets a second.
    """
    assert siting.site_of is not None
    sites, rows = model.sites, model.rows
    travel = siting.value - model.fine * siting.breach
    travel -= 0 if model.covering else float(model.opening @ siting.units)
    scale = max(travel, 1e-6 * siting.value, 1e-300) / len(model.weight)
    place = np.where(siting.site_of < 0, sites, siting.site_of)
    units = np.append(siting.units, 1)
    best = (place.copy(), units.copy())
    pressure = scale * len(model.weight) / model.total
    state = np.array([np.inf, 3 * pressure, pressure])
    loads = (
        np.append(model.low, 0).astype(float),
        np.append(model.high, model.outliers).astype(float),
    )
    rules = (
        np.append(model.opening, 0),
        np.append((rows.least > 0) | (siting.units > 1), True),
        rows.most_units,
        rows.fewest_units,
    )
    arrays = (
        model.by_client.arrays,
        model.by_site.arrays,
        model.weight.astype(float),
        model.penalty,
    )
    slices = 1 + int(effort / _SLICE)
    heats = scale * np.geomspace(heat, _COLD, slices + 1)
    for index in range(slices):
        operations = int(work.CLIENT_ANNEALING.count_for(effort / slices))
        run = (heats[index], heats[index + 1], operations, seed + index)
        side = (*rows.by_site, rows.low, rows.high, rows.matrix @ units[:-1])
        _anneal(*arrays, loads, rules, side, place, units, best, state, *run)
        meter.add(work.CLIENT_ANNEALING.of(operations))
        if not meter.within():
            break
    site_of = np.where(best[0] < sites, best[0], -1)
    return with_clients_at(model, best[1][:-1], site_of, siting.price)


@kernel
def _trip(start: Ints, sites: Ints, cost: Floats, client: int, site: int) -> float:
    low, high = start[client], start[client + 1]
    while low < high:
        middle = (low + high) // 2
        if sites[middle] == site:
            return float(cost[middle])
        low, high = (middle + 1, high) if sites[middle] < site else (low, middle)
    return np.inf


@kernel
def _exchange(side: tuple[Ints, Ints, Ints, Ints, Ints, Ints], opening: int, closing: int) -> bool:
    """Enter a swap in the side rows' totals, -1 for no site; return whether they still hold."""
    (start, rows, values, low, high, totals), holds = side, True
    for site, change in ((opening, 1), (closing, -1)):
        for entry in range(start[site], start[site + 1] if site >= 0 else 0):
            totals[rows[entry]] += change * values[entry]
    for site in (opening, closing):
        for entry in range(start[site], start[site + 1] if site >= 0 else 0):
            holds &= low[rows[entry]] <= totals[rows[entry]] <= high[rows[entry]]
    return holds


@kernel
def _anneal(
    by_client: tuple[Ints, Ints, Floats], by_site: tuple[Ints, Ints, Floats], weight: Floats,
    penalty: float, loads: tuple[Floats, Floats], rules: tuple[Floats, Mask, int, int],
    side: tuple[Ints, Ints, Ints, Ints, Ints, Ints], place: Ints, units: Ints,
    best: tuple[Ints, Ints], state: Floats, warm: float, cold: float, operations: int, seed: int,
) -> None:  # fmt: skip
    """`state` holds the best value, the price of a breach and its floor. The last site is none."""
    (start, sites, cost), (first, clients, site_cost) = by_client, by_site
    (low, high), (opening, required, most, fewest), (best_place, best_units) = loads, rules, best
    count, nowhere, opened, broken = len(weight), len(units) - 1, -1, 0
    load, trip, value = np.zeros(len(units)), np.empty(count), 0.0
    head, size = np.empty(len(units), np.int64), np.zeros(len(units), np.int64)
    after, before = np.empty(count, np.int64), np.empty(count, np.int64)
    movers, origins = np.empty(2 * count + 1, np.int64), np.empty(2 * count + 1, np.int64)
    old_trips = np.empty(2 * count + 1)
    random = np.uint64(2 * seed + 1)

    def draw(bound: int) -> int:
        nonlocal random
        random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        return int64(((random >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))

    def breach(site: int, change: float) -> float:
        amount = load[site] + change
        return float(max(0.0, amount - units[site] * high[site], units[site] * low[site] - amount))

    def link(client: int, site: int) -> None:
        after[client], before[client], place[client] = head[site], -1, site
        if head[site] >= 0:
            before[head[site]] = client
        head[site], size[site], load[site] = client, size[site] + 1, load[site] + weight[client]

    for site in range(len(units)):
        head[site], opened, value = -1, opened + units[site], value + units[site] * opening[site]
    for client in range(count):
        site = place[client]
        trip[client] = penalty if site == nowhere else _trip(start, sites, cost, client, site)
        site = site if trip[client] < np.inf else nowhere
        trip[client] = trip[client] if trip[client] < np.inf else penalty
        link(client, site)
        value += weight[client] * trip[client]
    for site in range(len(units)):
        broken += breach(site, 0.0) > 0
    done, step, heat, moved, undoing, change, travel = 0, 0, warm, 0, False, 0.0, 0.0
    while done < operations:
        step, done = step + 1, done + 4
        if step % count == 0:
            heat = warm * (cold / warm) ** (done / operations)
            state[1] = (
                min(state[1] * 1.02, 1e4 * state[2]) if broken else max(state[1] * 0.98, state[2])
            )
        client = draw(count)
        here, options = place[client], start[client + 1] - start[client]
        there, new_trip = nowhere, penalty
        if options and not (high[nowhere] and draw(8) == 0):
            edge = start[client] + draw(options)
            there, new_trip = int64(sites[edge]), cost[edge]
        if there == here or not (units[there] or draw(_SITE_MOVES) == 0):
            continue
        allowed, done = -heat * np.log((draw(2**30) + 1) / 2**30), done + 8
        partner, closing, entering, partner_trip = -1, -1, not units[there], 0.0
        if entering:
            closing = here if draw(3) else place[draw(count)]
            closing = -1 if opened < most and draw(2) else closing
            if closing >= 0 and required[closing]:
                continue
            if closing != here and weight[client] * (new_trip - trip[client]) > 0:
                continue
            if not _exchange(side, there, closing):
                _exchange(side, closing, there)
                continue
        elif opening[here] and opened > fewest and not required[here] and draw(_CLOSINGS) == 0:
            if there == nowhere or not _exchange(side, -1, here):
                _exchange(side, here if there != nowhere else -1, -1)
                continue
            closing = here
        else:
            shift, change = weight[client], weight[client] * (new_trip - trip[client])
            if size[there] and (breach(there, shift) or breach(here, -shift)) and draw(4):
                partner = head[there]
                for _ in range(draw(min(size[there], 30))):
                    partner = after[partner]
                partner_trip = (
                    penalty if here == nowhere else _trip(start, sites, cost, partner, here)
                )
                if partner_trip == np.inf:
                    continue
                shift, done = shift - weight[partner], done + 10
                change += weight[partner] * (partner_trip - trip[partner])
            rise = (
                breach(here, -shift) - breach(here, 0.0) + breach(there, shift) - breach(there, 0.0)
            )
            if change + state[1] * rise > allowed:
                continue
            allowed = np.inf

        # The moves of one step: the client, its partner, those whom a closing site turns away,
        # those whom an opening site attracts, and if all that is too dear, the same backwards.
        moved, travel, change, undoing, stage, pair = (
            0,
            0.0,
            0.0,
            False,
            0,
            first[min(there, nowhere - 1)],
        )
        for site, units_change in ((there, 1), (closing, -1)):
            if site >= 0 and (entering or units_change < 0):
                old = breach(site, 0.0)
                units[site], travel = (
                    units[site] + units_change,
                    travel + units_change * opening[site],
                )
                change, broken = (
                    change + breach(site, 0.0) - old,
                    broken + (breach(site, 0.0) > 0) - (old > 0),
                )
        while True:
            mover, target, target_trip = -1, there, new_trip
            if undoing:
                if not moved:
                    break
                moved -= 1
                mover, target, target_trip = movers[moved], origins[moved], old_trips[moved]
            elif stage == 0:
                mover, stage = client, 1
            elif stage == 1:
                mover, target, target_trip, stage = partner, here, partner_trip, 2
            elif closing >= 0 and head[closing] >= 0:
                mover, target, target_trip = head[closing], nowhere, penalty
                least = weight[mover] * penalty + state[1] * (
                    breach(nowhere, weight[mover]) - breach(nowhere, 0.0)
                )
                least = least if high[nowhere] else np.inf
                for edge in range(start[mover], start[mover + 1]):
                    site = int64(sites[edge])
                    if units[site]:
                        price = weight[mover] * cost[edge] + state[1] * (
                            breach(site, weight[mover]) - breach(site, 0.0)
                        )
                        if price < least:
                            least, target, target_trip = price, site, cost[edge]
                done += start[mover + 1] - start[mover]
                if least == np.inf:
                    undoing = True
                    continue
            elif entering and pair < first[there + 1]:
                other, target_trip, pair, done = (
                    int64(clients[pair]),
                    site_cost[pair],
                    pair + 1,
                    done + 1,
                )
                if place[other] != there and (target_trip < trip[other] or place[other] == nowhere):
                    rise = breach(there, weight[other]) - breach(there, 0.0)
                    rise += breach(place[other], -weight[other]) - breach(place[other], 0.0)
                    mover = (
                        other
                        if weight[other] * (target_trip - trip[other]) + state[1] * rise < 0
                        else -1
                    )
            elif travel + state[1] * change > allowed:
                undoing = True
            else:
                break
            if mover < 0:
                continue
            origin = place[mover]
            if not undoing:
                movers[moved], origins[moved], old_trips[moved], moved = (
                    mover,
                    origin,
                    trip[mover],
                    moved + 1,
                )
            for site, amount in ((origin, -weight[mover]), (target, weight[mover])):
                old, new = breach(site, 0.0), breach(site, amount)
                change, broken = change + new - old, broken + (new > 0) - (old > 0)
            if before[mover] >= 0:
                after[before[mover]] = after[mover]
            else:
                head[origin] = after[mover]
            if after[mover] >= 0:
                before[after[mover]] = before[mover]
            size[origin], load[origin] = size[origin] - 1, load[origin] - weight[mover]
            link(mover, target)
            travel, trip[mover], done = (
                travel + weight[mover] * (target_trip - trip[mover]),
                target_trip,
                done + 8,
            )
        if undoing:
            _exchange(side, closing, there if entering else -1)
            for site, units_change in ((there if entering else -1, -1), (closing, 1)):
                if site >= 0:
                    old = breach(site, 0.0)
                    units[site] += units_change
                    broken += (breach(site, 0.0) > 0) - (old > 0)
            continue
        value, opened = value + travel, opened + entering - (closing >= 0)
        if not broken and value < state[0] * (1 - 1e-12):
            state[0], done = value, done + count // 16
            for index in range(count):
                best_place[index] = place[index]
            for index in range(len(units)):
                best_units[index] = units[index]
