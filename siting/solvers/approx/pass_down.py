"""Pass-down (the paper's Algorithm 2): seat the waiting clients along exchange routes.

A client is *seated* once it is assigned to a slot. Those that `pass_up` left over are *waiting*.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.core_tree import CoreTree
from siting.solvers.approx.pass_up import Slots, seat_matrix


@dataclass(frozen=True)
class Route:
    """An exchange route: `amount` of the demand of `clients[i]` moves into `slots[i]`.

    The first client was in no slot. Each of the others leaves its slot to the client before it.
    """

    clients: list[int]
    slots: list[int]
    amount: int


def pass_down(tree: CoreTree, slots: Slots, max_load: Ints) -> tuple[Slots, list[Route]]:
    """Seat waiting clients until, in each tree, none is left or no slot has room.

    `max_load` is per slot. An exchange route leads from the root down to a slot with room and
    unseats one client, not moved before, of each core in between. That seat is at the core or the
    one above, so within 5 hops of the newcomer. A core has the minimum load in clients and less
    than that is waiting, so there always is such a client.
    """
    seats = slots.seats
    unmoved = seats.data.copy()
    waiting = slots.waiting.copy()
    room = max_load - seats.sum(axis=0)
    seats_of_home: dict[int, deque[int]] = defaultdict(deque)
    for seat, home in enumerate(tree.home[seats.row].tolist()):
        seats_of_home[home].append(seat)
    roomy: dict[int, deque[int]] = defaultdict(deque)
    for slot in sorted(np.flatnonzero(room), key=lambda slot: tree.layer[slots.core[slot]]):
        roomy[int(tree.root[slots.core[slot]])].append(int(slot))

    routes = []
    for client in np.flatnonzero(waiting).tolist():
        targets = roomy[int(tree.home[client])]
        while waiting[client] and targets:
            target = targets[0]
            queues = [seats_of_home[core] for core in _between(tree, int(slots.core[target]))]
            given_up = [queue[0] for queue in queues]
            amount = int(min(waiting[client], room[target], *unmoved[given_up]))
            clients = seats.row[given_up].tolist()
            taken = seats.col[given_up].tolist()
            routes.append(Route([client, *clients], [*taken, target], amount))
            waiting[client] -= amount
            room[target] -= amount
            unmoved[given_up] -= amount
            for queue in queues:
                if not unmoved[queue[0]]:
                    queue.popleft()
            if not room[target]:
                targets.popleft()

    records = [seat for seat in zip(seats.row, seats.col, unmoved, strict=True) if seat[2]]
    for route in routes:
        records += [(*move, route.amount) for move in zip(route.clients, route.slots, strict=True)]
    return replace(slots, seats=seat_matrix(records, seats.shape), waiting=waiting), routes


def _between(tree: CoreTree, core: int) -> list[int]:
    """Return the cores strictly between the root and `core`, from the top."""
    chain = []
    while (core := tree.above(core)) >= 0:
        chain.append(core)
    return chain[-2::-1]
