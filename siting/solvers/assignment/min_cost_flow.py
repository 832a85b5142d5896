"""The assignment of least total travel, by shortest paths between sites.

With few sites and many clients this beats a general min-cost flow by far. Every client starts at
its nearest site, which is optimal but for the load bounds. Each step then moves demand along the
cheapest chain of sites, so the flow stays optimal for the loads that it has. The cheapest client
to move from site a to site b is the top of a heap kept for that pair.

Each link of a chain pays one toll, a little above rounding error, so that of equally cheap chains
the one with the fewest links is taken. As in Edmonds and Karp's max-flow, that makes the number of
steps independent of the amounts; without it, a chain can move the same crumb for ever.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.open_sites import OpenSites, farthest_kept
from siting.solvers.assignment.reach import compressed_rows
from siting.solvers.clock import Clock

_SOURCE, _TARGET, _CHILD, _SIBLING = range(4)
DEAREST = 1e100  # Sums of larger costs could overflow.
_TOLL = 2.0**-48  # Of the largest price: 16 units in its last place.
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
        rows, weight = compressed_rows(openings.cost), openings.instance.weight
        return cls(*_choices(*rows, len(openings.sites), weight, float(radius), outliers))


@dataclass(frozen=True, eq=False)
class MinCostFlow:
    """An `amount` per choice, and per bin the `price` at which nobody would choose otherwise.

    `breach` is the weight by which elastic loads pass their bounds, and `operations` the effort.
    """

    choices: Choices
    amount: Ints
    price: Floats
    travel: float
    breach: int
    operations: int


@dataclass(frozen=True, eq=False)
class Loads:
    """Bounds on each bin's load, which may be passed at a `fine` for each unit of weight."""

    low: Ints
    high: Ints
    fine: float = np.inf


def min_cost_flow(
    openings: OpenSites, radius: float, unserved: int, clock: Clock | None = None
) -> MinCostFlow:
    """Serve all but exactly `unserved` with the least travel; a max-flow must have allowed it.

    Raises `OutOfTime` if `clock` runs out on the way.
    """
    weight = openings.instance.weight
    choices = Choices.within(openings, radius, unserved > 0)
    loads = Loads(np.append(openings.low, unserved), np.append(openings.high, unserved))
    price = np.zeros(len(loads.low))
    price[-1] = outlier_price(choices, weight, unserved, len(price) - 1)
    return balance(choices, weight, loads, price, clock)


def balance(
    choices: Choices,
    weight: Ints,
    loads: Loads,
    price: Floats,
    clock: Clock | None = None,
    limit: float = np.inf,
) -> MinCostFlow:
    """Find the flow of least cost and fines, starting from any prices of the bins.

    Every step raises a lower bound. Once that passes `limit` the search ends, and the result has
    the bound as its `travel` and a `breach` of -1.
    """
    low, high, fine, size = loads.low, loads.high, loads.fine, len(price)
    price = np.clip(price, -fine, fine)
    graph = (choices.start, choices.client, choices.bin, choices.cost)
    amount, load, waiting, link, travel = _cheapest(choices.start, *graph[2:], weight, price)
    # At a price other than 0 a bin must be at a bound, and only at the fine may it be beyond.
    least = np.where(price > 0, high, np.where(price == -fine, 0, low))
    most = np.where(price < 0, low, np.where(price == fine, load + high, high))
    taken = np.minimum(np.maximum(load, least), most)
    excess = np.append(load - taken, taken.sum() - load.sum())
    potential: Floats = np.append(-price, 0)
    bound = np.array([travel + price @ excess[:-1] + _fines(loads, taken)])
    heaps, neighbours = (np.zeros((size, size), dtype=np.int32) for _ in range(2))
    flow = (amount, low, high, taken, excess)
    degree, used, operations = np.zeros(size, dtype=np.int64), 1, 0
    nodes = np.empty((len(amount) + 64 * size, 4), dtype=np.int32)
    nodes[0], keys = 0, np.empty(len(nodes))
    while excess.any():
        if bound[0] > limit:
            return MinCostFlow(choices, amount, price, float(bound[0]), -1, operations + 8 * used)
        if clock and operations:
            clock.check()
        if used + size > len(keys):
            nodes, keys = np.vstack([nodes, nodes]), np.append(keys, keys)
        limits = (float(fine), float(limit), _SLICE)
        lists = (waiting, link, heaps, neighbours, degree, nodes, keys)
        used, done = _balance(graph, flow, potential, lists, used, bound, *limits)
        operations += done
    least_price = np.where(taken > high, fine, np.where(taken > low, 0, -fine))
    most_price = np.where(taken < low, -fine, np.where(taken < high, 0, fine))
    price = np.clip(potential[-1] - potential[:-1], least_price, most_price)
    travel = float((choices.cost * amount).sum())
    return MinCostFlow(choices, amount, price, travel, _breach(loads, taken), operations + 8 * used)


def outlier_price(choices: Choices, weight: Ints, unserved: int, outliers: int) -> float:
    """Return the trip beyond which `unserved` lives: what leaving one out saves without loads."""
    if not unserved:
        return 0.0
    clients = np.flatnonzero(weight)
    trips = np.where(choices.bin == outliers, np.inf, choices.cost)
    nearest = np.minimum.reduceat(trips, choices.start[clients])
    return farthest_kept(nearest, weight[clients], unserved)


def _breach(loads: Loads, taken: Ints) -> int:
    return sum(np.maximum(0, np.maximum(taken - loads.high, loads.low - taken)).tolist())


def _fines(loads: Loads, taken: Ints) -> float:
    breach = _breach(loads, taken)
    return loads.fine * breach if breach else 0.0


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
    first: Ints, sites: Ints, values: Floats, width: int, weight: Ints, radius: float,
    outliers: bool,
) -> tuple[Ints, Ints, Ints, Floats]:  # fmt: skip
    start = np.zeros(len(weight) + 1, np.int64)
    for client in range(len(weight)):
        count = 0
        for pair in range(first[client], first[client + 1] if weight[client] else 0):
            count += values[pair] <= radius
        start[client + 1] = start[client] + count + (weight[client] > 0 and (outliers or not count))
    owner, bins = np.empty(start[-1], np.int32), np.full(start[-1], width, np.int32)
    costs = np.zeros(start[-1])
    for client in range(len(weight)):
        row, listed = values[first[client] : first[client + 1]], sites[first[client] % len(sites) :]
        edge = start[client]
        owner[edge : start[client + 1]] = client
        for place in range(len(row) if weight[client] else 0):
            if row[place] <= radius:
                bins[edge], costs[edge] = listed[place], min(row[place], DEAREST)
                edge += 1
    return start, owner, bins, costs


@kernel
def _cheapest(
    start: Ints, bins: Ints, cost: Floats, weight: Ints, price: Floats
) -> tuple[Ints, Ints, Ints, Ints, float]:
    """Give each client its cheapest choice; return amounts, loads, `_balance`'s lists and cost."""
    amount, load = np.zeros(len(bins), np.int64), np.zeros(len(price), np.int64)
    waiting, link, travel = np.zeros(len(price), np.int64), np.empty(len(bins), np.int64), 0.0
    for owner in range(len(weight)):
        if weight[owner]:
            best = start[owner]
            for edge in range(best, start[owner + 1]):
                if cost[edge] + price[bins[edge]] < cost[best] + price[bins[best]]:
                    best = edge
            amount[best], travel = weight[owner], travel + weight[owner] * cost[best]
            load[bins[best]] += weight[owner]
            link[best], waiting[bins[best]] = waiting[bins[best]], best + 1
    return amount, load, waiting, link, travel


@kernel
def _slope(low: int, high: int, taken: int, fine: float) -> tuple[float, int]:
    """Return what one more unit of load costs, and for how many units that holds."""
    if taken < low:
        return -fine, low - taken
    return (0.0, high - taken) if taken < high else (fine, 2**62)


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
    graph: tuple[Ints, Ints, Ints, Floats], flow: tuple[Ints, Ints, Ints, Ints, Ints],
    potential: Floats, lists: tuple[Ints, Ints, Ints, Ints, Ints, Ints, Floats], used: int,
    bound: Floats, fine: float, limit: float, operations: int,
) -> tuple[int, int]:  # fmt: skip
    """Augment while there is excess, room in `nodes`, `operations` left and `bound[0] <= limit`.

    Bin a passes `taken[a]` on to the sink; `excess` is what a node holds beyond that. The choices
    that hold demand at bin a and are not yet in its heaps form the list `waiting[a]`, joined by
    `link`. These two and `heaps` count from 1, so that 0 is none. Returns the nodes in use and
    the operations done.
    """
    (start, client, bins, cost), (amount, low, high, taken, excess) = graph, flow
    waiting, link, heaps, neighbours, degree, nodes, keys = lists
    sink, done = len(low), 0
    distance, settled = np.empty(sink + 1), np.empty(sink + 1, np.bool_)
    previous, frontier = np.empty(sink + 1, np.int64), np.empty(sink + 1, np.int64)
    while done < operations and not bound[0] > limit:
        root, size, done, scale = 0, 0, done + sink, _TINY
        for node in range(sink + 1):
            distance[node], settled[node] = np.inf, False
            scale = max(scale, abs(potential[node]))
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
                    return used, done
                waiting[node] = link[source]
                for target in range(start[client[source]], start[client[source] + 1]):
                    if target != source:
                        other = bins[target]
                        if not heaps[node, other]:
                            neighbours[node, degree[node]], heaps[node, other] = other, 1
                            degree[node] += 1
                        nodes[used, _SOURCE], nodes[used, _TARGET] = source, target
                        nodes[used, _CHILD] = nodes[used, _SIBLING] = 0
                        keys[used] = cost[target] - cost[source]
                        heaps[node, other] = 1 + _meld(nodes, keys, heaps[node, other] - 1, used)
                        used += 1
            arcs = sink if node == sink else degree[node] + 1
            for arc in range(arcs):
                other = arc if node == sink else sink if arc == 0 else neighbours[node, arc - 1]
                if settled[other]:
                    continue
                if node == sink:
                    step = _slope(-high[other], -low[other], -taken[other], fine)[0]
                    step = step if taken[other] else np.inf
                elif other == sink:
                    step = _slope(low[node], high[node], taken[node], fine)[0]
                else:
                    top = heaps[node, other] - 1
                    while top and not amount[nodes[top, _SOURCE]]:
                        top = _pop(nodes, keys, top)
                    step, heaps[node, other] = keys[top] if top else np.inf, top + 1
                step += potential[node] - potential[other] + _TOLL * (scale + distance[node])
                step = distance[node] + max(0.0, step)
                if step < distance[other]:
                    if distance[other] == np.inf:
                        frontier[size], size = other, size + 1
                    distance[other], previous[other] = step, node
            if not size:
                raise ArithmeticError("no flow meets these load bounds")
            nearest, done = 0, done + arcs + size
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
                moved = min(
                    moved, taken[head], _slope(-high[head], -low[head], -taken[head], fine)[1]
                )
            elif head == sink:
                moved = min(moved, _slope(low[tail], high[tail], taken[tail], fine)[1])
            else:
                moved = min(moved, amount[nodes[heaps[tail, head] - 1, _SOURCE]])
            head = tail
        bound[0] += moved * distance[node]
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
    return used, done
