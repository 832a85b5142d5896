"""Contraction hierarchies (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes are contracted, that is removed, one by one; a node's rank is its place in that order. A
shortcut replaces each path through the contracted node, unless a witness search finds another path
that is as short. Distances among the remaining nodes never change, so every distance is that of a
path which first rises in rank and then falls. A witness search that gives up early only adds a
needless shortcut.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints

_SEARCH_NODES = 40  # A witness search gives up after taking this many from its queue.
_ROOM_PER_ARC = 4  # Arcs and shortcuts allocated at first, for each arc of the graph.
# Widens a stored node number, so that each kernel is compiled for one type only.
_index: Any = np.int64


class Arcs(NamedTuple):
    """Arcs in CSR form: node `v` is joined to the higher nodes `higher[first[v]:first[v + 1]]`."""

    first: Ints
    higher: Ints
    costs: Floats


class Hierarchy(NamedTuple):
    """Each node's `rank`, and the arcs and shortcuts between ranks.

    `out` is the upward graph. `into` is the downward graph, with each arc listed at its head.
    """

    rank: Ints
    out: Arcs
    into: Arcs


class _Graph(NamedTuple):
    """The graph during contraction, as linked lists of arcs.

    Side 0 lists the arcs out of each node, and side 1 those into it. `first` starts a list,
    `following` continues it, and -1 ends it. An arc runs from `ends[0, arc]` to `ends[1, arc]`.
    """

    first: Ints  # [side, node]
    degree: Ints  # [side, node]
    following: Ints  # [side, arc]
    ends: Ints  # [side, arc]
    costs: Floats
    used: Ints  # One number: the arcs so far.


def contract(node_count: int, tails: Ints, heads: Ints, costs: Floats) -> Hierarchy:
    """Build the hierarchy of the arcs from `tails` to `heads`, none from a node to itself."""
    room = _ROOM_PER_ARC * len(tails) + 1
    while True:
        graph = _Graph(
            np.full((2, node_count), -1, np.int32),
            np.zeros((2, node_count), np.int32),
            np.empty((2, room), np.int32),
            np.empty((2, room), np.int32),
            np.empty(room),
            np.zeros(1, np.int64),
        )
        rank = np.full(node_count, -1)
        _remove_all(graph, tails, heads, costs, rank)
        if graph.used[0] < room:
            break
        room *= 4
    (tails, heads), costs = rank[graph.ends[:, : graph.used[0]]], graph.costs[: graph.used[0]]
    return Hierarchy(
        rank, *(_rising(a, b, costs, node_count) for a, b in [(tails, heads), (heads, tails)])
    )


def _rising(lower: Ints, higher: Ints, costs: Floats, node_count: int) -> Arcs:
    """Keep the arcs whose `lower` end has the lower rank, and list them by that end."""
    arcs = np.flatnonzero(lower < higher)
    arcs = arcs[np.argsort(lower[arcs])]
    first = np.append(0, np.cumsum(np.bincount(lower[arcs], minlength=node_count)))
    return Arcs(first, higher[arcs].astype(np.int32), costs[arcs])


@kernel
def _remove_all(graph: _Graph, tails: Ints, heads: Ints, costs: Floats, rank: Ints) -> None:
    """Contract every node and set its `rank`; stop early if the graph has no room for a shortcut.

    Next comes the node of least priority, which is updated lazily: the shortcuts that it could need
    (arcs in times arcs out), plus twice the depth of the hierarchy already below it.
    """
    for arc in range(len(tails)):
        _join(graph, tails[arc], heads[arc], costs[arc])
    degree, count = graph.degree, len(rank)
    depth = np.zeros(count, np.int64)
    distance = np.full(count, np.inf)
    queue, frontier, seen = [(0.0, 0)], [(0.0, 0)], [0]
    for node in range(1, count):
        queue.append((0.0, node))
    done = 0
    while done < count and graph.used[0] < len(graph.costs):
        queued, node = heapq.heappop(queue)
        priority = float(degree[0, node] * degree[1, node] + 2 * depth[node])
        if priority > queued:
            heapq.heappush(queue, (priority, node))
            continue
        rank[node] = done
        done += 1
        _detach(graph, node, depth)
        _bridge(graph, node, distance, frontier, seen)


@kernel
def _join(graph: _Graph, tail: int, head: int, cost: float) -> None:
    """Add an arc if there is room, or lower the cost of the one that is there."""
    first, degree, following, ends, costs, used = graph
    arc = first[0, tail]
    while arc >= 0:
        if ends[1, arc] == head:
            costs[arc] = min(costs[arc], cost)
            return
        arc = following[0, arc]
    new = used[0]
    if new < len(costs):
        used[0] += 1
        costs[new] = cost
        for side, node in enumerate((tail, head)):
            ends[side, new], following[side, new] = node, first[side, node]
            first[side, node] = new
            degree[side, node] += 1


@kernel
def _detach(graph: _Graph, node: int, depth: Ints) -> None:
    """Take a node's arcs out of its neighbours' lists. Its own lists stay."""
    first, degree, following, ends, _, _ = graph
    for side in range(2):
        far, arc = 1 - side, first[side, node]
        while arc >= 0:
            neighbour = ends[far, arc]
            before = first[far, neighbour]
            if before == arc:
                first[far, neighbour] = following[far, arc]
            else:
                while following[far, before] != arc:
                    before = following[far, before]
                following[far, before] = following[far, arc]
            degree[far, neighbour] -= 1
            depth[neighbour] = max(depth[neighbour], depth[node] + 1)
            arc = following[side, arc]


@kernel
def _bridge(
    graph: _Graph, node: int, distance: Floats, frontier: list[tuple[float, int]], seen: list[int]
) -> None:
    """Add a shortcut for each path through a detached node that has no witness."""
    first, _, following, ends, costs, _ = graph
    into = first[1, node]
    while into >= 0:
        tail, longest, out = _index(ends[0, into]), -1.0, first[0, node]
        while out >= 0:
            if ends[1, out] != tail:
                longest = max(longest, costs[into] + costs[out])
            out = following[0, out]
        _search(graph, tail, longest, distance, frontier, seen)
        out = first[0, node]
        while out >= 0:
            if distance[ends[1, out]] > costs[into] + costs[out]:
                _join(graph, tail, _index(ends[1, out]), costs[into] + costs[out])
            out = following[0, out]
        into = following[1, into]


@kernel
def _search(
    graph: _Graph,
    start: int,
    limit: float,
    distance: Floats,
    frontier: list[tuple[float, int]],
    seen: list[int],
) -> None:
    """Search for witnesses: leave in `distance` what a short Dijkstra search from `start` finds."""
    first, _, following, ends, costs, _ = graph
    while seen:
        distance[seen.pop()] = np.inf
    frontier.clear()
    frontier.append((0.0, start))
    seen.append(start)
    distance[start] = 0.0
    for _step in range(_SEARCH_NODES):
        if not frontier:
            return
        reached, node = heapq.heappop(frontier)
        arc = first[0, node] if reached == distance[node] else -1
        while arc >= 0:
            head, cost = _index(ends[1, arc]), reached + costs[arc]
            if cost <= limit and cost < distance[head]:
                distance[head] = cost
                seen.append(head)
                heapq.heappush(frontier, (cost, head))
            arc = following[0, arc]
