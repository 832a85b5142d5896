"""Propose openings that satisfy a relaxation, by weighted swap search with a short tabu list.

A last, imaginary site holds the units that are not opened, so a swap also opens or closes one.
"""

import numpy as np

from siting._kernel import fast_kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.engine.relaxation import Relaxation

_TOLERANCE = np.float32(1e-5)
_FOR_ANY_BREACH = np.float32(0.3)  # Without it, the search would live with many slight ones.


def swap_search(relaxation: Relaxation, units: Ints, work: float, seed: int) -> tuple[bool, float]:
    """Change `units` in place; return whether every row now holds, and the work done."""
    instance, zones = relaxation.instance, relaxation.zones
    state = np.append(units, instance.most_units - units.sum())
    least = np.append(instance.least, 0)
    most = np.append(relaxation.most, instance.most_units - instance.fewest_units)
    shares = np.zeros((len(zones.weight) if zones else 0, len(state) + 1), dtype=np.float32)
    unit = instance.budget + instance.total / (20 * instance.most_units + 1)
    if zones:
        np.divide(zones.reached, unit, out=shares[:, :-2], casting="unsafe")
        shares[:, -1] = zones.weight / unit
    arrays = (relaxation.scaled, relaxation.urgency, shares, np.float32(instance.budget / unit))
    holds, operations = _search(*arrays, state, least, most, work * 4e9, seed)
    units[:] = state[:-1]
    return holds, (operations + 4 * shares.size) / 4e9


@fast_kernel
def _penalty(short: np.float32) -> np.float32:
    return short + _FOR_ANY_BREACH if short > _TOLERANCE else np.float32(0)


@fast_kernel
def _score_rows(
    rows: Floats, urgency: Floats, short: Floats, dearest: Floats, places: Ints, score: Floats
) -> int:
    """Add to `score[p, u]` the penalty after place p moves to site u; the last p is for all."""
    sites, passes = score.shape[1], 0
    for index in range(len(rows)):
        row, weight, now = rows[index], urgency[index], short[index]
        if now + dearest[index] <= _TOLERANCE:
            continue
        if now > _TOLERANCE or row[-1] < 0:
            passes, total = passes + 1, score[-1]
            for site in range(sites):
                total[site] += weight * _penalty(now - row[site])
        for place in range(len(places)):
            then = now + row[places[place]]
            if then != now and (then > _TOLERANCE or row[-1] < 0):
                passes, total = passes + 1, score[place]
                for site in range(sites):
                    total[site] += weight * (_penalty(then - row[site]) - _penalty(now - row[site]))
    return passes


@fast_kernel
def _score_zones(zones: Floats, short: Floats, places: Ints, lost: Floats) -> int:
    """Like `_score_rows`, for the weight that the zones are short in total."""
    sites, passes, zero = lost.shape[1], 0, np.float32(0)
    for index in range(len(zones)):
        row, now = zones[index], short[index]
        if now > 0:
            passes, total = passes + 1, lost[-1]
            for site in range(sites):
                total[site] += max(zero, now - row[site])
        for place in range(len(places)):
            then = now + row[places[place]]
            if then > now and then > 0:
                passes, total = passes + 1, lost[place]
                for site in range(sites):
                    total[site] += max(zero, then - row[site]) - max(zero, now - row[site])
    return passes


@fast_kernel
def _shortfalls(rows: Floats, units: Ints, opened: Ints, short: Floats) -> None:
    for index in range(len(rows)):
        short[index] = rows[index, -1]
        for site in opened:
            short[index] -= units[site] * rows[index, site]


@fast_kernel
def _search(
    rows: Floats, urgency: Floats, zones: Floats, budget: np.float32, units: Ints, least: Ints,
    most: Ints, operations: float, seed: int,
) -> tuple[bool, float]:  # fmt: skip
    np.random.seed(seed)  # noqa: NPY002
    sites, done, step, zone_urgency = len(units), 0.0, 0, np.float32(1)
    short, zone_short = np.empty(len(rows), np.float32), np.empty(len(zones), np.float32)
    dearest = np.empty(len(rows), np.float32)
    for index in range(len(rows)):
        dearest[index] = 1
        zone_urgency = max(zone_urgency, urgency[index] / 4)
    free_at, listed = np.zeros(sites, np.int64), np.empty(sites, np.int64)
    while True:
        step, count = step + 1, 0
        for site in range(sites):
            if units[site]:
                listed[count], count = site, count + 1
        opened = listed[:count]
        _shortfalls(rows, units, opened, short)
        _shortfalls(zones, units, opened, zone_short)
        holds, lost_now = True, np.float32(0)
        for index in range(len(rows)):
            if short[index] > _TOLERANCE:
                holds = False
                urgency[index] += 1
        for value in zone_short:
            lost_now += max(np.float32(0), value)
        if lost_now - budget > _TOLERANCE:
            holds, zone_urgency = False, zone_urgency + np.float32(1)
        if holds or done > operations:
            return holds, done

        score = np.zeros((count + 1, sites), np.float32)
        lost = np.zeros((count + 1, sites), np.float32)
        passes = _score_rows(rows, urgency, short, dearest, opened, score)
        passes += _score_zones(zones, zone_short, opened, lost)
        done += (passes + 8 * count) * (sites + 40) + 12 * count * (len(rows) + len(zones))
        best, ties, closing, opening = np.float32(1e30), 0, -1, -1
        for place in range(count):
            if units[opened[place]] <= least[opened[place]] or free_at[opened[place]] > step:
                continue
            for site in range(sites):
                value = score[place, site] + score[count, site]
                value += zone_urgency * _penalty(lost[place, site] + lost[count, site] - budget)
                if value > best or units[site] >= most[site] or free_at[site] > step:
                    continue
                if site != opened[place]:
                    best, ties = value, 1 if value < best else ties + 1
                    if np.random.randint(ties) == 0:  # noqa: NPY002
                        closing, opening = opened[place], site
        if closing >= 0:
            units[closing] -= 1
            units[opening] += 1
            free_at[closing] = step + 2 + np.random.randint(10)  # noqa: NPY002
            free_at[opening] = step + 2 + np.random.randint(1 + count // 4)  # noqa: NPY002
            free_at[-1] = 0
        elif step > 20 * sites and not free_at.any():
            return False, operations
