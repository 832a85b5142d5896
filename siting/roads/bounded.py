"""The sites within a cutoff of each client, in time that follows the pairs found.

These are the two sweeps of PHAST (see `phast`), but they visit only the nodes within the cutoff,
level by level of the hierarchy, and descend only towards sites (RPHAST: Delling, Goldberg and
Werneck, 2011). All the clients on one edge share a search from its two ends.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numba
import numpy as np

from siting._kernel import int64, kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.roads.hierarchy import Arcs, Hierarchy
from siting.roads.phast import above
from siting.roads.stops import LEAVING, Stops

# Each batch of clients sets up tables of all the nodes; more batches share the threads out evenly.
_BATCHES = 64
_LEAST_BATCH = 256
_UNSEEN, _END = -2, -1


class _Lists(NamedTuple):
    """List `i` is `items[first[i]:first[i + 1]]`."""

    first: Ints
    items: Ints


class _Graph(NamedTuple):
    """For one `way` of the client's: the upward arcs, and the downward ones at their upper end."""

    way: int
    up: Arcs
    down: Arcs


class _Space(NamedTuple):
    """One search's nodes, as a linked list for each level, and their distances from two ends."""

    head: Ints
    following: Ints
    distance: Floats


class Rows(NamedTuple):
    """Compressed rows to write into. With no `start`, the pairs are only counted."""

    start: Ints
    sites: Ints
    costs: Floats


_NO_ROWS = Rows(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.float32))


class BoundedSearch:
    """Searches towards fixed sites. `ways` is what a client does: LEAVING, ARRIVING or both."""

    def __init__(self, hierarchy: Hierarchy, sites: Stops, ways: Sequence[int]) -> None:
        rank, *arcs = hierarchy
        self._rank, self._level = rank, _levels(*arcs)
        self._sites = sites._replace(nodes=rank[sites.nodes])
        ends = self._sites.nodes.ravel()
        self._graphs = tuple(
            _Graph(way, arcs[way], _descending(arcs[1 - way], ends)) for way in ways
        )
        at_node = _lists(ends, len(rank))
        self._at_node = at_node._replace(items=at_node.items // 2)

    def count(self, clients: Stops, cutoff: Floats, most: int) -> tuple[Ints, Floats]:
        """Count each client's sites within its cutoff; return the counts and the cutoffs.

        The cutoff of a client that has `most` sites or more is lowered to the cost of the last of
        its `most` nearest.
        """
        cutoff = cutoff.copy()
        return self._run(clients, cutoff, most, _NO_ROWS), cutoff

    def write(self, clients: Stops, cutoff: Floats, rows: Rows) -> None:
        """Fill rows that have the lengths which `count` found for these cutoffs."""
        self._run(clients, cutoff, len(self._sites.edges) + 1, rows)

    def _run(self, clients: Stops, cutoff: Floats, most: int, rows: Rows) -> Ints:
        clients = clients._replace(nodes=self._rank[clients.nodes])
        order = np.argsort(clients.edges, kind="stable")
        counts = np.zeros(len(order), np.int64)
        # Always two graphs, so that the kernel is compiled once.
        graphs, ways = (self._graphs[0], self._graphs[-1]), len(self._graphs)
        fixed = graphs, ways, self._level, self._sites, self._at_node

        def batch(members: Ints) -> None:
            _search_all(*fixed, clients, members, cutoff, most, counts, rows)

        pool = ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)
        try:
            batches = min(_BATCHES, 1 + len(order) // _LEAST_BATCH)
            list(pool.map(batch, np.array_split(order, batches)))
        finally:
            pool.shutdown(cancel_futures=True)
        return counts


def _lists(keys: Ints, count: int) -> _Lists:
    """List the positions of each key."""
    first = np.append(0, np.cumsum(np.bincount(keys, minlength=count)))
    return _Lists(first, np.argsort(keys, kind="stable"))


def _descending(down: Arcs, targets: Ints) -> Arcs:
    """List the downward arcs that lead to a target at their upper end; `higher` is then lower."""
    count = len(down.first) - 1
    lower = np.repeat(np.arange(count, dtype=np.int32), np.diff(down.first))
    useful = np.flatnonzero(above(down, targets)[lower])
    first, order = _lists(down.higher[useful], count)
    return Arcs(first, lower[useful[order]], down.costs[useful[order]])


@kernel
def _levels(out: Arcs, into: Arcs) -> Ints:
    """Number the nodes so that every arc joins two levels, and the higher node has the higher."""
    level = np.zeros(len(out.first) - 1, np.int32)
    for node in range(len(level)):
        for first, higher, _ in (out, into):
            for arc in range(first[node], first[node + 1]):
                level[higher[arc]] = max(level[higher[arc]], level[node] + 1)
    return level


@kernel
def _search_all(
    graphs: tuple[_Graph, _Graph],
    ways: int,
    level: Ints,
    sites: Stops,
    at_node: _Lists,
    clients: Stops,
    members: Ints,
    cutoff: Floats,
    most: int,
    counts: Ints,
    rows: Rows,
) -> None:
    """Count or write the rows of `members`, which are in the order of their edges."""
    count, width = len(level), len(sites.edges)
    head = np.full(level.max() + 1, _END, np.int32)
    space = _Space(head, np.full(count, _UNSEEN, np.int32), np.full((count, 2), np.inf))
    listed, found = np.zeros(width, np.bool_), np.empty(width, np.int32)
    onward = np.empty((ways, 2, width))
    total, trip, row = np.empty(width), np.empty(width), np.empty(width, np.float32)
    begin = 0
    while begin < len(members):
        one, end, limit = members[begin], begin, 0.0
        while end < len(members) and clients.edges[members[end]] == clients.edges[one]:
            limit = max(limit, cutoff[members[end]] * (1 + 1e-6) - clients.legs[members[end]])
            end += 1
        near: Ints = found[:0]
        for index in range(ways):
            _sweep(graphs[index], level, clients.nodes[one], limit, space)
            if index == 0:
                near = _sites_reached(space, at_node, listed, found)
            _price(space.distance, sites, near, graphs[index].way, onward[index])
            _clear(space)
        neighbours = np.flatnonzero(sites.edges[near] == clients.edges[one])
        for client in members[begin:end]:
            total[: len(near)] = 0.0
            for index in range(ways):
                way, leg = graphs[index].way, clients.legs[client]
                by_one, by_other = clients.links[client, way, 0], clients.links[client, way, 1]
                for at in range(len(near)):
                    a, b = onward[index, 0, at] + by_one, onward[index, 1, at] + by_other
                    trip[at] = (a if a < b else b) + leg
                for same in neighbours:
                    direct = _along_edge(clients, client, sites, near[same], way)
                    trip[same] = min(trip[same], direct)
                for at in range(len(near)):
                    total[at] += trip[at]
            if len(rows.start):
                _write(total, near, cutoff[client], rows, rows.start[client])
            else:
                counts[client], cutoff[client] = _count(
                    total[: len(near)], cutoff[client], most, row
                )
        begin = end


@kernel
def _sweep(graph: _Graph, level: Ints, ends: Ints, limit: float, space: _Space) -> None:
    """Find the distances from both ends. They are exact within `limit` for the nodes of sites."""
    head, following, distance = space
    for end in range(2):
        node = ends[end]
        distance[node, end] = 0.0
        if following[node] == _UNSEEN:
            following[node], head[level[node]] = head[level[node]], node
    for step in range(2 * len(head)):
        rising = step < len(head)
        node = int64(head[step if rising else 2 * len(head) - 1 - step])
        if node == _END:
            continue
        first, others, costs = graph.up if rising else graph.down
        while node != _END:
            one, two = distance[node, 0], distance[node, 1]
            for arc in range(first[node], first[node + 1]):
                other, cost = others[arc], costs[arc]
                if min(one, two) + cost <= limit:
                    distance[other, 0] = min(distance[other, 0], one + cost)
                    distance[other, 1] = min(distance[other, 1], two + cost)
                    if following[other] == _UNSEEN:
                        following[other], head[level[other]] = head[level[other]], other
            node = int64(following[node])


@kernel
def _sites_reached(space: _Space, at_node: _Lists, listed: Mask, found: Ints) -> Ints:
    """List the sites on the edges at the nodes that were reached, in rising order."""
    head, following, _ = space
    first, items = at_node
    count = 0
    for node in head:
        while node != _END:
            for at in range(first[node], first[node + 1]):
                if not listed[items[at]]:
                    listed[items[at]], found[count] = True, items[at]
                    count += 1
            node = following[node]
    if 64 * count < len(listed):
        found[:count].sort()
    else:  # Reading the marks off is then faster than sorting.
        at = site = 0
        while at < count:
            found[at] = site
            at += listed[site]
            site += 1
    for site in found[:count]:
        listed[site] = False
    return found[:count]


@kernel
def _price(distance: Floats, sites: Stops, near: Ints, way: int, onward: Floats) -> None:
    """Set `onward[end, i]` to the cost from that end of the client's edge to site `near[i]`."""
    nodes, links, legs = sites.nodes, sites.links, sites.legs
    for at, site in enumerate(near):
        for end in range(2):
            by_one = distance[nodes[site, 0], end] + links[site, 1 - way, 0]
            by_other = distance[nodes[site, 1], end] + links[site, 1 - way, 1]
            onward[end, at] = min(by_one, by_other) + legs[site]


@kernel
def _clear(space: _Space) -> None:
    head, following, distance = space
    for level in range(len(head)):
        node, head[level] = head[level], _END
        while node != _END:
            distance[node, 0] = distance[node, 1] = np.inf
            after, following[node] = following[node], _UNSEEN
            node = after


@kernel
def _along_edge(clients: Stops, client: int, sites: Stops, site: int, way: int) -> float:
    """Price a trip that passes no junction. To the client's very coordinates it costs 0."""
    if (
        clients.lonlat[client, 0] == sites.lonlat[site, 0]
        and clients.lonlat[client, 1] == sites.lonlat[site, 1]
    ):
        return 0.0
    best = np.inf
    for against in range(2):
        ahead = sites.offsets[site, against] - clients.offsets[client, against]
        ahead = ahead if (way == LEAVING) != (against == 1) else -ahead
        if ahead >= 0:
            best = min(best, ahead + clients.blocked[client, against] if ahead > 0 else 0.0)
    return float(best + clients.legs[client] + sites.legs[site])


@kernel
def _count(total: Floats, cutoff: float, most: int, row: Floats) -> tuple[int, float]:
    count = 0
    for cost in total:
        row[count] = cost
        count += row[count] <= cutoff
    if count < most:
        return count, cutoff
    last = _smallest(row[:count], most - 1)
    return int64(np.count_nonzero(row[:count] <= last)), np.float64(last)


@kernel
def _smallest(values: Floats, rank: int) -> float:
    """Select the value of this rank by Hoare's method, reordering `values`."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[(low + high) // 2], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(values[rank])


@kernel
def _write(total: Floats, near: Ints, cutoff: float, rows: Rows, place: int) -> None:
    _, sites, costs = rows
    for at in range(len(near)):
        cost = np.float32(total[at])
        if cost <= cutoff:
            sites[place], costs[place] = near[at], cost
            place += 1
