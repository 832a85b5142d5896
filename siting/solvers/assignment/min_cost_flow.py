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

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.assignment.open_sites import OpenSites, farthest_kept
from siting.solvers.assignment.reach import compressed_rows
from siting.solvers.assignment.shortest_paths import Flow, Graph, Heaps, augment
from siting.solvers.clock import Clock

DEAREST = 1e100  # Sums of larger costs could overflow.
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
        rows = compressed_rows(openings.cost)
        weight = openings.instance.weight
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
    low = loads.low
    high = loads.high
    fine = float(loads.fine)
    size = len(price)
    graph = Graph(choices.start, choices.client, choices.bin, choices.cost, low, high, fine)

    # Start from everyone's cheapest choice at these prices, which is optimal for its own loads.
    price = np.clip(price, -fine, fine)
    amount, load, waiting, link, travel = _cheapest(
        choices.start, choices.bin, choices.cost, weight, price
    )
    # At a price other than 0 a bin must be at a bound, and only at the fine may it be beyond.
    least = np.where(price > 0, high, np.where(price == -fine, 0, low))
    most = np.where(price < 0, low, np.where(price == fine, load + high, high))
    taken = np.minimum(np.maximum(load, least), most)
    excess = np.append(load - taken, taken.sum() - load.sum())
    potential: Floats = np.append(-price, 0)
    flow = Flow(amount, taken, excess, potential)
    bound = float(travel + price @ excess[:-1] + _fines(loads, taken))

    top, neighbours = np.zeros((2, size, size), dtype=np.int32)
    nodes = np.empty((len(amount) + 64 * size, 4), dtype=np.int32)
    nodes[0] = 0
    degree = np.zeros(size, dtype=np.int64)
    heaps = Heaps(waiting, link, top, neighbours, degree, nodes, np.empty(len(nodes)))
    used = 1
    operations = 0
    while excess.any():
        if bound > limit:
            return MinCostFlow(choices, amount, price, bound, -1, operations + 8 * used)
        if clock and operations:
            clock.check()
        if used + size > len(heaps.keys):
            heaps = heaps._replace(nodes=np.tile(heaps.nodes, (2, 1)), keys=np.tile(heaps.keys, 2))
        used, bound, done = augment(graph, flow, heaps, used, bound, float(limit), _SLICE)
        operations += done

    # The potentials are the duals, once they are brought within what each bin's load allows.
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
    client = choices.client[used]
    amount = amount[used]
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
    owner = np.empty(start[-1], np.int32)
    bins = np.full(start[-1], width, np.int32)
    costs = np.zeros(start[-1])
    for client in range(len(weight)):
        row = values[first[client] : first[client + 1]]
        listed = sites[first[client] % len(sites) :]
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
    """Give each client its cheapest choice; return amounts, loads, `Heaps`' lists and cost."""
    amount = np.zeros(len(bins), np.int64)
    load = np.zeros(len(price), np.int64)
    waiting = np.zeros(len(price), np.int64)
    link = np.empty(len(bins), np.int64)
    travel = 0.0
    for owner in range(len(weight)):
        if weight[owner]:
            best = start[owner]
            for edge in range(best, start[owner + 1]):
                if cost[edge] + price[bins[edge]] < cost[best] + price[bins[best]]:
                    best = edge
            amount[best], travel = weight[owner], travel + weight[owner] * cost[best]
            load[bins[best]] += weight[owner]
            link[best] = waiting[bins[best]]
            waiting[bins[best]] = best + 1
    return amount, load, waiting, link, travel
