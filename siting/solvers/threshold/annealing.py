"""Anneal whole clients and openings together, for small problems in which packing is tight."""

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import as_dense
from siting.solvers.instance import Instance

_WARM, _COLD = 0.07, 0.025  # Temperatures, as shares of the mean weight.


def anneal(instance: Instance, units: Ints, site_of: Ints, steps: int, seed: int) -> bool:
    """Change `units` and `site_of` in place; return whether they have become a plan."""
    clients = np.flatnonzero(instance.weight)
    within = (as_dense(instance.cost)[clients] <= np.float64(instance.radius)) & (
        instance.rows.most > 0
    )
    graph, sites = csr_array(within), len(units)
    # The outliers are one more site, always open and within everyone's reach.
    place = np.where(site_of[clients] < 0, sites, site_of[clients])
    state = np.append(units, 1)
    mean = instance.total / len(clients)
    low, high = (
        np.append(instance.low, 0) / mean,
        np.append(instance.high, instance.outliers) / mean,
    )
    counts = (np.append(instance.rows.least, 1), instance.rows.most, instance.rows.most_units)
    weight = instance.weight[clients] / mean
    _anneal(
        graph.indptr, graph.indices, within, weight, low, high, *counts, state, place, steps, seed
    )
    units[:], site_of[clients] = state[:-1], np.where(place < sites, place, -1)
    return instance.carries(units, site_of)


@kernel
def _breach(low: Floats, high: Floats, units: Ints, site: int, load: float) -> float:
    breach = max(0.0, load - units[site] * high[site], units[site] * low[site] - load)
    return breach + 0.1 if breach > 1e-9 else 0.0


@kernel
def _anneal(
    start: Ints, sites: Ints, within: Mask, weight: Floats, low: Floats, high: Floats, least: Ints,
    most: Ints, most_units: int, units: Ints, place: Ints, steps: int, seed: int,
) -> None:  # fmt: skip
    """A step makes its moves, sums the change in weighted breach, and is undone if too dear."""
    clients, outliers, count = len(weight), len(most), units.sum() - 1
    members, size = np.empty((outliers + 1, clients), np.int32), np.zeros(outliers + 1, np.int64)
    slot, load = np.empty(clients, np.int64), np.zeros(outliers + 1)
    urgency, breach = np.ones(outliers + 1), np.zeros(outliers + 1)
    movers, origins = np.empty(2 * clients + 2, np.int64), np.empty(2 * clients + 2, np.int64)
    for client in range(clients):
        site = place[client]
        members[site, size[site]], slot[client] = client, size[site]
        size[site] += 1
        load[site] += weight[client]
    state = np.uint64(2 * seed + 1)

    def draw(bound: int) -> int:
        nonlocal state
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        return int64(((state >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))

    def rescore(site: int) -> float:
        before, breach[site] = breach[site], _breach(low, high, units, site, load[site])
        return float((breach[site] - before) * urgency[site])

    def move(client: int, target: int) -> float:
        origin = place[client]
        size[origin] -= 1
        last = members[origin, size[origin]]
        members[origin, slot[client]], slot[last] = last, slot[client]
        members[target, size[target]], slot[client], place[client] = client, size[target], target
        size[target] += 1
        load[origin] -= weight[client]
        load[target] += weight[client]
        return rescore(origin) + rescore(target)

    temperature = _WARM
    for step in range(steps):
        if step % (8 * clients) == 0:
            temperature = _WARM + (_COLD - _WARM) * step / steps
            for site in range(outliers + 1):
                rescore(site)
                urgency[site] += 0.05 if breach[site] else (1 - urgency[site]) * 0.01
            if not breach.any():
                return
        client = draw(clients)
        here, options = place[client], start[client + 1] - start[client]
        there = outliers
        if options and not (high[outliers] and draw(8) == 0):
            there = sites[start[client] + draw(options)]
        if there == here:
            continue
        allowed = -temperature * np.log((draw(2**30) + 1) / 2**30)

        if units[there] and (there == outliers or units[there] >= most[there] or draw(8)):
            partner = members[there, draw(size[there])] if size[there] and draw(3) else -1
            if partner >= 0 and here != outliers and not within[partner, here]:
                continue
            shift = weight[client] - (weight[partner] if partner >= 0 else 0.0)
            change = 0.0
            for site, amount in ((here, -shift), (there, shift)):
                after = _breach(low, high, units, site, load[site] + amount)
                change += (after - breach[site]) * urgency[site]
            if change <= allowed:
                move(client, there)
                if partner >= 0:
                    move(partner, here)
            continue

        closing = here if draw(4) else place[draw(clients)] if draw(2) else draw(outliers)
        closing = -1 if count < most_units and draw(2) else closing
        if draw(2) or (closing >= 0 and units[closing] <= least[closing]):
            continue
        units[there] += 1
        units[closing] -= closing >= 0
        movers[0], origins[0], moved = client, here, 1
        change = move(client, there)
        while closing >= 0 and not units[closing] and size[closing] and change < np.inf:
            mover, target, tightest = members[closing, size[closing] - 1], outliers, np.inf
            for site in sites[start[mover] : start[mover + 1]]:
                if units[site]:
                    rise = (
                        _breach(low, high, units, site, load[site] + weight[mover]) - breach[site]
                    )
                    if rise * urgency[site] - 0.01 * (site == there) < tightest:
                        target, tightest = site, rise * urgency[site] - 0.01 * (site == there)
            movers[moved], origins[moved], moved = mover, closing, moved + 1
            change += move(mover, target)
        if change + rescore(closing) <= allowed:
            count += closing < 0
            continue
        units[there] -= 1
        units[closing] += closing >= 0
        for undone in range(moved - 1, -1, -1):
            move(movers[undone], origins[undone])
        rescore(closing)
