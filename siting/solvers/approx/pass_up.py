"""Pass-up (the paper's Algorithm 1): cut the clients into slots of exactly the minimum load.

A *slot* is a unit placed for now at a core; `choice` gives it its real site. A client is *seated*
once it is assigned to a slot, and *waiting* until then.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from siting.model.arrays import Ints
from siting.solvers.approx.core_tree import CoreTree


@dataclass(frozen=True)
class Slots:
    """Units opened at cores, and whom they serve.

    Attributes
    ----------
    core, units
        Per slot. A slot is one unit, unless one client fills several alone: those are kept
        together, so that the number of slots does not grow with the demand.
    seats
        Clients x slots, the paper's phi: the demand that each slot serves of each client.
    waiting
        Per client, the paper's S: the demand in reach of a site that has no seat.
    """

    core: Ints
    units: Ints
    seats: coo_array
    waiting: Ints


def pass_up(tree: CoreTree, demand: Ints, min_load: int) -> Slots:
    """Fill slots from the leaves to the roots, leaving less than `min_load` waiting at each root.

    A core seats the clients of its children and what its grandchildren passed up, and only then
    its own. It has `min_load` of its own, so what is left is its own: the next core up is within
    5 hops of those clients and seats them all.
    """
    waiting = np.where(tree.home >= 0, demand, 0)
    own: dict[int, list[int]] = defaultdict(list)
    below: dict[int, list[int]] = defaultdict(list)
    for client in np.argsort(tree.home, kind="stable").tolist():
        own[int(tree.home[client])].append(client)
    slots: list[tuple[int, int]] = []
    seats: list[tuple[int, int, int]] = []
    for site in np.argsort(-tree.layer, kind="stable").tolist():
        if tree.layer[site] % 2 == 0:
            queue = below[site] + own[site]
            for units, members in _cut(queue, waiting, min_load):
                seats += [(client, len(slots), amount) for client, amount in members]
                slots.append((site, units))
        below[tree.above(site)] += [client for client in own[site] if waiting[client]]
    core, units_held = np.array(slots, dtype=np.int64).reshape(-1, 2).T
    return Slots(core, units_held, seat_matrix(seats, (len(demand), len(slots))), waiting)


def seat_matrix(seats: list[tuple[int, int, int]], shape: tuple[int, int]) -> coo_array:
    """Turn (client, slot, amount) records into a clients x slots matrix."""
    client, slot, amount = np.array(seats, dtype=np.int64).reshape(-1, 3).T
    return coo_array((amount, (client, slot)), shape=shape)


def _cut(queue: list[int], waiting: Ints, min_load: int) -> list[tuple[int, list[tuple[int, int]]]]:
    """Take all the full slots there are off the front of `queue`, and out of `waiting`."""
    slots: list[tuple[int, list[tuple[int, int]]]] = []
    members: list[tuple[int, int]] = []
    filled = 0
    for client in queue:
        left = int(waiting[client])
        while left:
            if not filled and left >= min_load:
                units, left = divmod(left, min_load)
                slots.append((units, [(client, units * min_load)]))
                continue
            amount = min(left, min_load - filled)
            members.append((client, amount))
            left = left - amount
            filled = filled + amount
            if filled == min_load:
                slots.append((1, members))
                members = []
                filled = 0
    waiting[queue] = 0
    for client, amount in members:
        waiting[client] = amount
    return slots
