"""Greedy bin packing: clients in order of falling weight, each to a bin that still has room."""

from collections.abc import Sequence

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.min_cost_flow import Choices

# Which of the bins with room a client takes.
NEAR = 0  # The one that it is in, or else the cheapest.
ROOMIEST = 1  # Worst fit, which levels the loads (Graham 1969).
TIGHTEST = 2  # Best fit.
FIRST = 3  # First fit.
AT_ANY_COST = (ROOMIEST, TIGHTEST, FIRST)


def largest_first(
    choices: Choices, weight: Ints, low: Ints, high: Ints, chosen: Ints, rules: Sequence[int]
) -> Ints | None:
    """Return each client's choice by the first of `rules` that keeps all loads; None if none does.

    `low` and `high` bound the bins, the outliers' last. `chosen` is where the clients are now.
    """
    clients = np.flatnonzero(weight)
    order = clients[np.argsort(-weight[clients], kind="stable")]
    spare = int(weight.sum()) - sum(low.tolist())
    if spare < 0:
        return None
    graph = (choices.start, choices.bin, choices.cost)
    for rule in rules:
        packed = chosen.copy()
        if _place(*graph, order, weight, low, high, spare, rule, packed):
            return packed
    return None


@kernel
def _place(
    start: Ints, bins: Ints, cost: Floats, order: Ints, weight: Ints, low: Ints, high: Ints,
    spare: int, rule: int, chosen: Ints,
) -> bool:  # fmt: skip
    """`spare` is the weight still to place, less what the minimum loads still lack.

    It never goes below 0, so once all are placed no minimum lacks anything.
    """
    load = np.zeros(len(low), np.int64)
    outliers = len(low) - 1
    for client in order:
        best = -1
        best_score = np.inf
        for edge in range(start[client], start[client + 1]):
            place = bins[edge]
            room = high[place] - load[place] - weight[client]
            lacking = max(0, low[place] - load[place])
            if room < 0 or weight[client] - lacking > spare:
                continue
            if rule == NEAR and edge == chosen[client]:
                best = edge
                break
            score = float(place)
            if place == outliers:  # The last resort.
                score = np.inf
            elif rule == NEAR:
                score = cost[edge]
            elif rule == ROOMIEST:
                score = -float(room)
            elif rule == TIGHTEST:
                score = float(room)
            if best < 0 or score < best_score:
                best = edge
                best_score = score
        if best < 0:
            return False
        place = bins[best]
        spare -= max(0, weight[client] - max(0, low[place] - load[place]))
        load[place] += weight[client]
        chosen[client] = best
    return True
