"""Propose openings that satisfy the cuts so far, by weighted swap search with a short tabu list.

A last, imaginary site holds the units that are not opened, so a swap also opens or closes one.
"""

import numpy as np

from siting._kernel import fast_kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.threshold.cut_pool import CutPool

_BARRED = np.float32(1e20)
_TOLERANCE = np.float32(1e-5)
_FOR_ANY_BREACH = np.float32(0.3)  # Without it, the search would live with many slight ones.


def swap_search(cuts: CutPool, units: Ints, operations: float, seed: int) -> tuple[bool, float]:
    """Change `units` in place; return whether every row now holds, and the operations done."""
    instance = cuts.instance
    zones = cuts.zones
    state = np.append(units, instance.rows.most_units - units.sum())
    least = np.append(instance.rows.least, 0)
    most = np.append(cuts.most, instance.rows.most_units - instance.rows.fewest_units)
    shares = np.zeros((len(zones.weight) if zones else 0, len(state) + 1), dtype=np.float32)
    unit = instance.outliers + instance.total / (20 * instance.rows.most_units + 1)
    if zones:
        np.divide(zones.reached, unit, out=shares[:, :-2], casting="unsafe")
        shares[:, -1] = zones.weight / unit
    rows = cuts.scaled
    urgency = cuts.urgency
    if len(cuts.side_rows):
        rows = np.vstack([rows, cuts.side_rows])
        urgency = np.append(urgency, cuts.side_urgency)
    arrays = (rows, urgency, shares, np.float32(instance.outliers / unit))
    holds, done = _search(*arrays, state, least, most, operations, seed)
    cuts.urgency[:], cuts.side_urgency[:] = np.split(urgency, [len(cuts.urgency)])
    units[:] = state[:-1]
    return holds, done + 4 * shares.size


@fast_kernel
def _penalty(short: np.float32) -> np.float32:
    return short + _FOR_ANY_BREACH if short > _TOLERANCE else np.float32(0)


@fast_kernel
def _score_rows(rows: Floats, urgency: Floats, short: Floats, places: Ints, score: Floats) -> int:
    """Add to `score[p, u]` the penalty after place p moves to site u; the last p is for all."""
    sites = score.shape[1]
    passes = 0
    for index in range(len(rows)):
        row = rows[index]
        weight = urgency[index]
        now = short[index]
        if now <= -1:  # No coefficient is larger, so no swap can break this row.
            continue
        if now > _TOLERANCE or row[-1] < 0:
            passes += 1
            total = score[-1]
            for site in range(sites):
                total[site] += weight * _penalty(now - row[site])
        for place in range(len(places)):
            then = now + row[places[place]]
            if then != now and (then > _TOLERANCE or row[-1] < 0):
                passes += 1
                total = score[place]
                for site in range(sites):
                    total[site] += weight * (_penalty(then - row[site]) - _penalty(now - row[site]))
    return passes


@fast_kernel
def _score_zones(zones: Floats, short: Floats, places: Ints, lost: Floats) -> int:
    """Like `_score_rows`, for the weight that the zones are short in total."""
    sites = lost.shape[1]
    passes = 0
    zero = np.float32(0)
    for index in range(len(zones)):
        row = zones[index]
        now = short[index]
        if now > 0:
            passes += 1
            total = lost[-1]
            for site in range(sites):
                total[site] += max(zero, now - row[site])
        for place in range(len(places)):
            then = now + row[places[place]]
            if then > now and then > 0:
                passes += 1
                total = lost[place]
                for site in range(sites):
                    total[site] += max(zero, then - row[site]) - max(zero, now - row[site])
    return passes


@fast_kernel
def _combine(
    score: Floats, lost: Floats, place: int, urgency: np.float32, outliers: np.float32
) -> np.float32:
    """Complete one place's scores, and return the least."""
    row = score[place]
    shared = score[-1]
    gone = lost[place]
    gone_anyway = lost[-1]
    for site in range(len(row)):
        value = shared[site] + urgency * _penalty(gone[site] + gone_anyway[site] - outliers)
        row[site] = max(np.float32(0), row[site] + value)
    bits = row.view(np.int32)  # Ordered like the floats, and quicker to scan.
    least = bits[0]
    for site in range(len(bits)):
        least = min(least, bits[site])
    return np.int32(least).view(np.float32)


@fast_kernel
def _shortfalls(rows: Floats, units: Ints, opened: Ints, short: Floats) -> None:
    for index in range(len(rows)):
        short[index] = rows[index, -1]
        for site in opened:
            short[index] -= units[site] * rows[index, site]


@fast_kernel
def _search(
    rows: Floats, urgency: Floats, zones: Floats, outliers: np.float32, units: Ints, least: Ints,
    most: Ints, operations: float, seed: int,
) -> tuple[bool, float]:  # fmt: skip
    np.random.seed(seed)
    sites = len(units)
    done = 0.0
    step = 0
    zone_urgency = np.float32(1)
    short = np.empty(len(rows), np.float32)
    zone_short = np.empty(len(zones), np.float32)
    noise = np.empty(2 * sites, np.float32)
    for site in range(2 * sites):
        noise[site] = np.random.random() / 100
    for index in range(len(rows)):
        zone_urgency = max(zone_urgency, urgency[index] / 4)
    free_at = np.zeros(sites, np.int64)
    listed = np.empty(sites, np.int64)
    while True:
        step += 1
        count = 0
        shift = np.random.randint(sites)
        for site in range(sites):
            if units[site]:
                listed[count] = site
                count += 1
        opened = listed[:count]
        _shortfalls(rows, units, opened, short)
        _shortfalls(zones, units, opened, zone_short)
        holds = True
        lost_now = np.float32(0)
        for index in range(len(rows)):
            if short[index] > _TOLERANCE:
                holds = False
                urgency[index] += 1
        for value in zone_short:
            lost_now += max(np.float32(0), value)
        if lost_now - outliers > _TOLERANCE:
            holds = False
            zone_urgency = zone_urgency + np.float32(1)
        if holds or done > operations:
            return holds, done

        score = np.zeros((count + 1, sites), np.float32)
        lost = np.zeros((count + 1, sites), np.float32)
        passes = _score_rows(rows, urgency, short, opened, score)
        passes += _score_zones(zones, zone_short, opened, lost)
        done += (passes + 8 * count) * (sites + 40) + 12 * count * (len(rows) + len(zones))
        for site in range(sites):
            barred = units[site] >= most[site] or free_at[site] > step
            score[count, site] += _BARRED if barred else noise[shift + site]
        best = _BARRED / 2
        closing = -1
        opening = -1
        for turn in range(count):
            place = (turn + shift) % count
            site = opened[place]
            if units[site] > least[site] and free_at[site] <= step:
                score[place, site] += _BARRED
                value = _combine(score, lost, place, zone_urgency, outliers)
                if value < best:
                    best = value
                    closing = site
                    opening = 0
                    while score[place, opening] > value:
                        opening += 1
        if closing >= 0:
            units[closing] -= 1
            units[opening] += 1
            free_at[closing] = step + 2 + np.random.randint(10)
            free_at[opening] = step + 2 + np.random.randint(1 + count // 4)
            free_at[-1] = 0
