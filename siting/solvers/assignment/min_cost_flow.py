"""The assignment of least total travel, by shortest paths between sites.

With few sites and many clients this beats a general min-cost flow by far. Every client starts at
its nearest site, which is optimal but for the load bounds. Each step then moves demand along the
cheapest chain of sites, so the flow stays optimal for the loads that it has. The cheapest client
to move from site a to site b is the top of a heap kept for that pair.

Each link of a chain pays a toll a little above rounding error, so that of equally cheap chains
the one with the fewest links is taken. As in Edmonds and Karp's max-flow, that makes the number of
steps independent of the amounts; without it, a chain can move the same crumb for ever.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.open_sites import OpenSites
from siting.solvers.clock import Clock

_SOURCE, _TARGET, _CHILD, _SIBLING = range(4)
_DEAREST = 1e100  # Sums of larger costs could overflow.
_TOLL = 2.0**-48  # Of the prices at a link's ends: 16 units in their last place.
_TINY = 1e-200  # So that a link pays a toll even where every price is 0.
_SLICE = 20_000_000  # Operations between two looks at the clock: some hundredths of a second.


@dataclass(frozen=True, eq=False)
class Choices:
    """Where each client may go: `bin[start[i]:start[i + 1]]`, at `cost`.

    The bins are the open sites in order and then one for outliers, which costs nothing. A
    client without demand has no choices.
    """

    start: Ints
    client: Ints
    bin: Ints
    cost: Floats

    @classmethod
    def within(cls, openings: OpenSites, radius: float, outliers: bool) -> "Choices":
        """List the pairs within `radius`; `outliers` lets reached clients go unserved too."""
        radius = min(radius, openings.instance.radius)
        return cls(*_choices(openings.cost, openings.instance.weight, radius, outliers))


@dataclass(frozen=True, eq=False)
class MinCostFlow:
    """An `amount` per choice, and per bin the `price` at which nobody would choose otherwise."""

    choices: Choices
    amount: Ints
    price: Floats
    travel: float


def min_cost_flow(
    openings: OpenSites, radius: float, unserved: int, clock: Clock | None = None
) -> MinCostFlow:
    """Serve all but exactly `unserved` with the least travel; a max-flow must have allowed it.

    Raises `OutOfTime` if `clock` runs out on the way.
    """
    weight, size = openings.instance.weight, len(openings.sites) + 1
    choices = Choices.within(openings, radius, unserved > 0)
    low, high = np.append(openings.low, unserved), np.append(openings.high, unserved)
    price = np.zeros(size)
    price[-1] = _outlier_price(choices, weight, unserved, size - 1)
    graph = (choices.start, choices.client, choices.bin, choices.cost)
    amount, load, waiting, link = _cheapest(choices.start, choices.bin, choices.cost, weight, price)
    taken = np.clip(load, low, high)
    excess = np.append(load - taken, taken.sum() - load.sum())
    potential: Floats = np.append(-price, 0)
    heaps, neighbours = (np.zeros((size, size), dtype=np.int32) for _ in range(2))
    state = (amount, low, high, taken, excess, potential, waiting, link, heaps, neighbours)
    degree, used = np.zeros(size, dtype=np.int64), 1
    nodes = np.zeros((len(amount) + 64 * size, 4), dtype=np.int32)
    keys = np.empty(len(nodes))
    while excess.any():
        if clock and used > 1:
            clock.check()
        if used + size > len(keys):
            nodes, keys = np.vstack([nodes, np.zeros_like(nodes)]), np.append(keys, keys)
        used = _balance(*graph, *state, degree, nodes, keys, used, _SLICE)
    price = np.where((low < taken) & (taken < high), 0, potential[-1] - potential[:-1])
    return MinCostFlow(choices, amount, price, float((choices.cost * amount).sum()))


def _outlier_price(choices: Choices, weight: Ints, unserved: int, outliers: int) -> float:
    """Return the trip beyond which `unserved` lives: what leaving one out saves without loads."""
    if not unserved:
        return 0.0
    clients = np.flatnonzero(weight)
    trips = np.where(choices.bin == outliers, np.inf, choices.cost)
    nearest = np.minimum.reduceat(trips, choices.start[clients])
    order = np.argsort(nearest)[::-1]
    spared = np.searchsorted(np.cumsum(weight[clients[order]]), unserved, side="right")
    return float(nearest[order[spared]]) if spared < len(order) else 0.0


def as_flows(openings: OpenSites, choices: Choices, amount: Ints, demand: Floats) -> csr_array:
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
    start = np.zeros(clients + 1, np.int64)
    for client in range(clients):
        count = 0
        for site in range(sites if weight[client] else 0):
            count += cost[client, site] <= radius
        start[client + 1] = start[client] + count + (weight[client] > 0 and (outliers or not count))
    owner, bins = np.empty(start[-1], np.int32), np.full(start[-1], sites, np.int32)
    costs = np.zeros(start[-1])
    for client in range(clients):
        edge = start[client]
        owner[edge : start[client + 1]] = client
        for site in range(sites if weight[client] else 0):
            if cost[client, site] <= radius:
                bins[edge], costs[edge] = site, min(cost[client, site], _DEAREST)
                edge += 1
    return start, owner, bins, costs


@kernel
def _cheapest(
    start: Ints, bins: Ints, cost: Floats, weight: Ints, price: Floats
) -> tuple[Ints, Ints, Ints, Ints]:
    """Give each client its cheapest choice; return amounts, loads and `_balance`'s lists."""
    amount, load = np.zeros(len(bins), np.int64), np.zeros(len(price), np.int64)
    waiting, link = np.zeros(len(price), np.int64), np.empty(len(bins), np.int64)
    for client in range(len(weight)):
        if weight[client]:
            best = start[client]
            for edge in range(best, start[client + 1]):
                if cost[edge] + price[bins[edge]] < cost[best] + price[bins[best]]:
                    best = edge
            amount[best] = weight[client]
            load[bins[best]] += weight[client]
            link[best], waiting[bins[best]] = waiting[bins[best]], best + 1
    return amount, load, waiting, link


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
    taken: Ints, excess: Ints, potential: Floats, waiting: Ints, link: Ints, heaps: Ints,
    neighbours: Ints, degree: Ints, nodes: Ints, keys: Floats, used: int, operations: int,
) -> int:  # fmt: skip
    """Augment until nothing is in excess, `operations` are spent or `nodes` is full.

    Bin a passes `taken[a]` on to the sink; `excess` is what a node holds beyond that. The choices
    that hold demand at bin a and are not yet in its heaps form the list `waiting[a]`, joined by
    `link`. These two and `heaps` count from 1, so that 0 is none. Returns the nodes in use.
    """
    sink = len(low)
    distance, settled = np.empty(sink + 1), np.empty(sink + 1, np.bool_)
    previous, frontier = np.empty(sink + 1, np.int64), np.empty(sink + 1, np.int64)
    while operations > 0:
        root, size, operations = 0, 0, operations - 2 * sink
        for node in range(sink + 1):
            distance[node], settled[node] = np.inf, False
            if excess[node] > excess[root]:
                root = node
        if excess[root] <= 0:
            break

        node, distance[root] = root, 0.0
        while excess[node] >= 0:
            settled[node] = True
            while node != sink and waiting[node]:
                source = waiting[node] - 1
                if used + sink > len(keys):
                    return used
                waiting[node] = link[source]
                for target in range(start[client[source]], start[client[source] + 1]):
                    if target != source:
                        other = bins[target]
                        if not heaps[node, other]:
                            neighbours[node, degree[node]], heaps[node, other] = other, 1
                            degree[node] += 1
                        nodes[used, _SOURCE], nodes[used, _TARGET] = source, target
                        keys[used] = cost[target] - cost[source]
                        heaps[node, other] = 1 + _meld(nodes, keys, heaps[node, other] - 1, used)
                        used += 1
            arcs = sink if node == sink else degree[node] + 1
            for arc in range(arcs):
                other = arc if node == sink else sink if arc == 0 else neighbours[node, arc - 1]
                if settled[other]:
                    continue
                if node == sink:
                    step = 0.0 if taken[other] > low[other] else np.inf
                elif other == sink:
                    step = 0.0 if taken[node] < high[node] else np.inf
                else:
                    top = heaps[node, other] - 1
                    while top and not amount[nodes[top, _SOURCE]]:
                        top = _pop(nodes, keys, top)
                    step, heaps[node, other] = keys[top] if top else np.inf, top + 1
                toll = abs(potential[node]) + abs(potential[other]) + distance[node] + _TINY
                step += potential[node] - potential[other] + _TOLL * toll
                step = distance[node] + max(0.0, step)
                if step < distance[other]:
                    if distance[other] == np.inf:
                        frontier[size], size = other, size + 1
                    distance[other], previous[other] = step, node
            if not size:
                raise ArithmeticError("no flow meets these load bounds")
            nearest, operations = 0, operations - arcs - size
            for place in range(1, size):
                if distance[frontier[place]] < distance[frontier[nearest]]:
                    nearest = place
            node, size = frontier[nearest], size - 1
            frontier[nearest] = frontier[size]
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
                moved = min(moved, amount[nodes[heaps[tail, head] - 1, _SOURCE]])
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
                top = heaps[tail, node] - 1
                target = nodes[top, _TARGET]
                if not amount[target]:
                    link[target], waiting[node] = waiting[node], target + 1
                amount[nodes[top, _SOURCE]] -= moved
                amount[target] += moved
            node = tail
    return used
