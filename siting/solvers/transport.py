"""The assignment of least total travel, by shortest paths between sites.

With few sites and many clients this beats a general min-cost flow by far. Every client starts at
its nearest site, which is optimal but for the load bounds. Each step then moves demand along the
cheapest chain of sites, so the flow stays optimal for the loads that it has. The cheapest client
to move from site a to site b is the top of a heap kept for that pair.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment import Openings

_SOURCE, _TARGET, _CHILD, _SIBLING = range(4)
_DEAREST = 1e100  # Sums of larger costs could overflow.


@dataclass(frozen=True, eq=False)
class Choices:
    """Where each client may go: `bin[start[i]:start[i + 1]]`, at `cost`.

    The bins are the open sites in order and then one for outliers, which costs as much as the
    dearest trip to a nearest site. A client without demand has no choices.
    """

    start: Ints
    client: Ints
    bin: Ints
    cost: Floats

    @classmethod
    def within(cls, openings: Openings, radius: float, outliers: bool) -> "Choices":
        """List the pairs within `radius`; `outliers` lets reached clients go unserved too."""
        radius = min(radius, openings.instance.radius)
        return cls(*_choices(openings.cost, openings.instance.weight, radius, outliers))


@dataclass(frozen=True, eq=False)
class Transport:
    """An `amount` per choice, and per bin the `price` at which nobody would choose otherwise."""

    choices: Choices
    amount: Ints
    price: Floats
    travel: float


def transport(openings: Openings, radius: float, unserved: int) -> Transport:
    """Serve all but exactly `unserved` with the least travel; a max-flow must have allowed it."""
    weight, sites = openings.instance.weight, len(openings.sites)
    choices = Choices.within(openings, radius, unserved > 0)
    low, high = np.append(openings.low, unserved), np.append(openings.high, unserved)
    amount, load = _nearest(choices.start, choices.bin, choices.cost, weight, sites + 1)
    taken = np.clip(load, low, high)
    excess = np.append(load - taken, taken.sum() - load.sum())
    potential = np.zeros(sites + 2)
    size = len(amount) + 64 * sites
    # A full pool of heap nodes stops the kernel; it then resumes with fresh heaps in a larger one.
    while excess.any():
        arrays = (choices.start, choices.client, choices.bin, choices.cost, amount)
        _balance(*arrays, low, high, taken, excess, potential, size)
        size *= 2
    served = choices.bin < sites
    travel = float((choices.cost[served] * amount[served]).sum())
    return Transport(choices, amount, potential[-1] - potential[:-1], travel)


def as_flows(openings: Openings, choices: Choices, amount: Ints, demand: Floats) -> csr_array:
    """Turn integer amounts into the user's demand, clients x all sites."""
    instance = openings.instance
    used = (amount > 0) & (choices.bin < len(openings.sites))
    client, amount = choices.client[used], amount[used]
    whole = amount == instance.weight[client]
    shares = np.where(whole, demand[client], amount / instance.scale)
    return csr_array((shares, (client, openings.sites[choices.bin[used]])), instance.cost.shape)


@kernel
def _choices(
    cost: Floats, weight: Ints, radius: float, outliers: bool
) -> tuple[Ints, Ints, Ints, Floats]:
    clients, sites = cost.shape
    start, dearest = np.zeros(clients + 1, np.int64), 0.0
    for client in range(clients):
        count, nearest = 0, np.inf
        for value in cost[client]:
            if value <= radius and weight[client]:
                count, nearest = count + 1, min(nearest, value)
        dearest = max(dearest, min(nearest, _DEAREST) if count else 0.0)
        start[client + 1] = start[client] + count + (weight[client] > 0 and (outliers or not count))
    owner, bins = np.empty(start[-1], np.int32), np.full(start[-1], sites, np.int32)
    costs = np.full(start[-1], dearest)
    for client in range(clients):
        edge = start[client]
        owner[edge : start[client + 1]] = client
        for site in range(sites if weight[client] else 0):
            if cost[client, site] <= radius:
                bins[edge], costs[edge] = site, min(cost[client, site], _DEAREST)
                edge += 1
    return start, owner, bins, costs


@kernel
def _nearest(start: Ints, bins: Ints, cost: Floats, weight: Ints, size: int) -> tuple[Ints, Ints]:
    amount, load = np.zeros(len(bins), np.int64), np.zeros(size, np.int64)
    for client in range(len(weight)):
        if weight[client]:
            best = start[client]
            for edge in range(best, start[client + 1]):
                if cost[edge] < cost[best]:
                    best = edge
            amount[best] = weight[client]
            load[bins[best]] += weight[client]
    return amount, load


@kernel
def _meld(nodes: Ints, keys: Floats, one: int, other: int) -> int:
    """Join two pairing heaps; node 0 is the empty heap."""
    if not one or not other:
        return one + other
    if keys[other] < keys[one]:
        one, other = other, one
    nodes[other, _SIBLING], nodes[one, _CHILD] = nodes[one, _CHILD], other
    return one


@kernel
def _pop(nodes: Ints, keys: Floats, top: int) -> int:
    node, pairs, heap = int64(nodes[top, _CHILD]), 0, 0
    while node:
        partner = int64(nodes[node, _SIBLING])
        following = int64(nodes[partner, _SIBLING])
        pair = _meld(nodes, keys, node, partner)
        nodes[pair, _SIBLING], pairs, node = pairs, pair, following
    while pairs:
        following = int64(nodes[pairs, _SIBLING])
        heap, pairs = _meld(nodes, keys, heap, pairs), following
    return heap


@kernel
def _balance(
    start: Ints, client: Ints, bins: Ints, cost: Floats, amount: Ints, low: Ints, high: Ints,
    taken: Ints, excess: Ints, potential: Floats, size: int,
) -> None:  # fmt: skip
    """Bin a passes `taken[a]` on to the sink; `excess` is what a node holds beyond that."""
    sink = len(low)
    nodes, keys, used = np.zeros((size, 4), np.int32), np.empty(size), 1
    heaps = np.zeros((sink, sink), np.int64)
    distance, settled = np.empty(sink + 1), np.empty(sink + 1, np.int64)
    previous = np.empty(sink + 1, np.int64)
    fresh, pending = np.empty(len(amount) + sink, np.int64), 0
    for edge in range(len(amount)):
        if amount[edge]:
            fresh[pending], pending = edge, pending + 1

    while True:
        for source in fresh[:pending]:
            for target in range(start[client[source]], start[client[source] + 1]):
                if used == size:
                    return
                if target != source:
                    nodes[used, _SOURCE], nodes[used, _TARGET] = source, target
                    keys[used] = cost[target] - cost[source]
                    pair = (bins[source], bins[target])
                    heaps[pair], used = _meld(nodes, keys, heaps[pair], used), used + 1
        root = pending = 0
        for node in range(sink + 1):
            distance[node], settled[node] = np.inf, 0
            if excess[node] > excess[root]:
                root = node
        if excess[root] <= 0:
            return

        node, distance[root] = root, 0.0
        while excess[node] >= 0:
            settled[node], nearest = 1, -1
            for other in range(sink + 1):
                if settled[other]:
                    continue
                step = np.inf
                if node == sink:
                    step = 0.0 if taken[other] > low[other] else step
                elif other == sink:
                    step = 0.0 if taken[node] < high[node] else step
                else:
                    top = heaps[node, other]
                    while top and not amount[nodes[top, _SOURCE]]:
                        top = heaps[node, other] = _pop(nodes, keys, top)
                    step = keys[top] if top else step
                step = distance[node] + max(0.0, step + potential[node] - potential[other])
                if step < distance[other]:
                    distance[other], previous[other] = step, node
                if nearest < 0 or distance[other] < distance[nearest]:
                    nearest = other
            if nearest < 0 or distance[nearest] == np.inf:
                raise ArithmeticError("no flow meets these load bounds")
            node = nearest
        for other in range(sink + 1):
            if settled[other]:
                potential[other] += distance[other] - distance[node]

        moved, head = min(excess[root], -excess[node]), node
        while head != root:
            tail = previous[head]
            if tail == sink:
                moved = min(moved, taken[head] - low[head])
            elif head == sink:
                moved = min(moved, high[tail] - taken[tail])
            else:
                moved = min(moved, amount[nodes[heaps[tail, head], _SOURCE]])
            head = tail
        excess[root] -= moved
        excess[node] += moved
        while node != root:
            tail = previous[node]
            if tail == sink:
                taken[node] -= moved
            elif node == sink:
                taken[tail] += moved
            else:
                top = heaps[tail, node]
                if not amount[nodes[top, _TARGET]]:
                    fresh[pending], pending = nodes[top, _TARGET], pending + 1
                amount[nodes[top, _SOURCE]] -= moved
                amount[nodes[top, _TARGET]] += moved
            node = tail
