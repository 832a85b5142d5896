"""Many clients pooled into few, so that a large median can be searched on a small likeness.

The likeness only suggests openings and offers: every plan and bound is worked out on the clients.
"""

from dataclasses import dataclass, replace
from heapq import heapify, heappop, heappush
from typing import Self

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints, nearest_sites
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.instance import Instance

_LANDMARKS = 8  # The costs to this many near sites tell where in its pool a client lies.
_FAR = 1e30  # A stand-in for "no route" says nothing of place, and its square could overflow.


@dataclass(frozen=True, eq=False)
class Pools:
    """`assigner` serves the pools: each has its clients' demand and mean costs, and is split."""

    assigner: Assigner
    of_client: Ints

    @classmethod
    def of(cls, assigner: Assigner, start: Assignment, count: int) -> Self:
        """Make about `count` pools, such that the openings of `start` can still serve them."""
        instance = assigner.instance
        of_client = _refined(instance, _served_alike(assigner, start), count)
        weight, cost = _merged(instance, of_client)
        pooled = replace(instance, cost=cost, weight=weight, split=True)
        return cls(replace(assigner, instance=pooled, demand=weight / instance.scale), of_client)


def _served_alike(assigner: Assigner, start: Assignment) -> Ints:
    """Label clients by their nearest site and their site in `start`; a shared one stays alone."""
    instance, pairs = assigner.instance, start.flows.tocoo()
    sites = instance.cost.shape[1]
    home = np.full(len(instance.weight), sites)
    whole = pairs.data == assigner.demand[pairs.row]
    home[pairs.row] = np.where(whole, pairs.col, sites + 1 + pairs.row)
    label = np.where(instance.weight > 0, home * sites + nearest_sites(instance.cost), -1)
    return np.unique(label, return_inverse=True)[1]


def _refined(instance: Instance, of_client: Ints, count: int) -> Ints:
    """Halve the pool whose costs vary most, until there are `count`."""
    weight, means = _merged(instance, of_client)
    members = np.split(np.argsort(of_client, kind="stable"), np.cumsum(np.bincount(of_client)))

    def halving(pool: int, clients: Ints, places: Floats) -> tuple[float, int, Ints, Floats, Ints]:
        shares = instance.weight[clients] / instance.total
        offsets = places - shares @ places / shares.sum()
        variation = shares @ offsets**2
        return -variation.sum(), pool, clients, places, offsets[:, variation.argmax()] > 0

    heap = []
    for pool in np.flatnonzero(weight).tolist():
        near = np.argsort(means[pool], kind="stable")[:_LANDMARKS]
        if len(near := near[means[pool, near] < _FAR]):
            places = instance.cost[np.ix_(members[pool], near)].astype(float)
            heap.append(halving(pool, members[pool], places))
    heapify(heap)
    pools = len(weight)
    while heap and pools < count:
        _, pool, clients, places, beyond = heappop(heap)
        if beyond.any() and not beyond.all():
            of_client[clients[beyond]] = pools
            heappush(heap, halving(pool, clients[~beyond], places[~beyond]))
            heappush(heap, halving(pools, clients[beyond], places[beyond]))
            pools += 1
    return of_client


def _merged(instance: Instance, of_client: Ints) -> tuple[Ints, Floats]:
    """Return each pool's weight and mean costs; it reaches only what all of its clients do."""
    weight = np.zeros(of_client.max() + 1, dtype=np.int64)
    np.add.at(weight, of_client, instance.weight)
    shares = instance.weight / np.maximum(weight, 1)[of_client]
    means = _means(instance.cost, instance.radius, shares, of_client, len(weight))
    # A mean of costs within the radius can round to one beyond it.
    within = np.minimum(means, instance.radius * (1 - 1e-6))
    cost = np.where(means < np.inf, within, np.inf).astype(instance.cost.dtype)
    cost.flags.writeable = False  # As the problem's is, or every kernel would compile again.
    return weight, cost


@kernel
def _means(cost: Floats, radius: float, shares: Floats, of_client: Ints, pools: int) -> Floats:
    means = np.zeros((pools, cost.shape[1]))
    for client in range(len(cost)):
        row, total, share = cost[client], means[of_client[client]], shares[client]
        for site in range(len(row) if share else 0):
            total[site] += share * row[site] if row[site] <= radius else np.inf
    return means
