"""The compiled loop of the min-cost flow: successive shortest paths, on a graph of bins alone.

An arc from bin a to bin b stands for the client at a that is cheapest to move to b, which is the
top of a pairing heap kept for that arc. Each bin also has an arc to and from the sink, priced by
its load bounds. Node potentials keep all reduced costs from 0 up, so Dijkstra's algorithm applies.
"""

from typing import NamedTuple

import numpy as np

from siting._kernel import inner_kernel, int64, kernel
from siting.model.arrays import Floats, Ints, Mask

_SOURCE, _TARGET, _CHILD, _SIBLING = range(4)
_TOLL = 2.0**-48  # Of the largest price: 16 units in its last place.
_TINY = 1e-200  # So that a link pays a toll even where every price is 0.
_NO_ROOM = -1


class Graph(NamedTuple):
    """`Choices` and `Loads`, as arrays."""

    start: Ints
    client: Ints
    bin: Ints
    cost: Floats
    low: Ints
    high: Ints
    fine: float


class Flow(NamedTuple):
    """The `amount` on each choice. A bin passes `taken` on to the sink, which is the last node.

    `excess` is what a node holds beyond that, or lacks.
    """

    amount: Ints
    taken: Ints
    excess: Ints
    potential: Floats


class Heaps(NamedTuple):
    """The moves between bins. `waiting`, `link` and `top` count from 1, so that 0 is none.

    Attributes
    ----------
    waiting, link
        For each bin, a linked list of the choices that hold demand there and are in no heap yet.
    top
        Bins x bins: the root of each arc's heap.
    neighbours, degree
        For each bin, the bins to which it has a heap, and how many.
    nodes, keys
        The pool of heap nodes: a move from one choice to another, and what it costs.
    """

    waiting: Ints
    link: Ints
    top: Ints
    neighbours: Ints
    degree: Ints
    nodes: Ints
    keys: Floats


class _Labels(NamedTuple):
    distance: Floats
    settled: Mask
    previous: Ints
    frontier: Ints


@kernel
def augment(
    graph: Graph, flow: Flow, heaps: Heaps, used: int, bound: float, limit: float, operations: int
) -> tuple[int, float, int]:
    """Move excess while there is some, room in the pool, `operations` left and `bound <= limit`.

    Returns the heap nodes in use, the lower bound on the cost, and the operations done.
    """
    sink = len(graph.low)
    labels = _Labels(
        np.empty(sink + 1),
        np.empty(sink + 1, np.bool_),
        np.empty(sink + 1, np.int64),
        np.empty(sink + 1, np.int64),
    )
    done = 0
    while done < operations and not bound > limit:
        done += sink
        root = 0
        for node in range(sink + 1):
            if flow.excess[node] > flow.excess[root]:
                root = node
        if flow.excess[root] <= 0:
            break
        end, used, scanned = _search(graph, flow, heaps, labels, root, used)
        done += scanned
        if end == _NO_ROOM:
            break
        for node in range(sink + 1):
            if labels.settled[node]:
                flow.potential[node] += labels.distance[node] - labels.distance[end]
        moved = _bottleneck(graph, flow, heaps, labels.previous, root, end)
        _push(flow, heaps, labels.previous, root, end, moved)
        bound += moved * labels.distance[end]
    return used, bound, done


@inner_kernel
def _search(
    graph: Graph, flow: Flow, heaps: Heaps, labels: _Labels, root: int, used: int
) -> tuple[int, int, int]:
    """Run Dijkstra to the nearest node that lacks flow; return it, `used`, and the operations."""
    distance, settled, previous, frontier = labels
    sink = len(graph.low)
    scale = _TINY
    for node in range(sink + 1):
        distance[node] = np.inf
        settled[node] = False
        scale = max(scale, abs(flow.potential[node]))
    distance[root] = 0.0
    node = root
    size = operations = 0
    while flow.excess[node] >= 0:
        settled[node] = True
        # Heaps are filled only for the bins that a search reaches.
        while node != sink and heaps.waiting[node]:
            if used + sink > len(heaps.keys):
                return _NO_ROOM, used, operations
            used = _enter_waiting(graph, heaps, node, used)

        arcs = sink if node == sink else heaps.degree[node] + 1
        toll = _TOLL * (scale + distance[node])
        for arc in range(arcs):
            other = arc if node == sink else sink if arc == 0 else heaps.neighbours[node, arc - 1]
            if settled[other]:
                continue
            reduced = _arc_cost(graph, flow, heaps, node, other)
            reduced += flow.potential[node] - flow.potential[other] + toll
            through = distance[node] + max(0.0, reduced)
            if through < distance[other]:
                if distance[other] == np.inf:
                    frontier[size] = other
                    size += 1
                distance[other] = through
                previous[other] = node
        if not size:
            raise ArithmeticError("no flow meets these load bounds")
        operations += arcs + size

        # There are few bins, so a scan is quicker than a heap.
        nearest = 0
        for place in range(1, size):
            if distance[frontier[place]] < distance[frontier[nearest]]:
                nearest = place
        node = frontier[nearest]
        size -= 1
        frontier[nearest] = frontier[size]
    return node, used, operations


@inner_kernel
def _enter_waiting(graph: Graph, heaps: Heaps, here: int, used: int) -> int:
    """Enter the moves of a bin's next waiting choice in its heaps; return the nodes in use."""
    source = heaps.waiting[here] - 1
    heaps.waiting[here] = heaps.link[source]
    client = graph.client[source]
    for target in range(graph.start[client], graph.start[client + 1]):
        if target == source:
            continue
        there = graph.bin[target]
        if not heaps.top[here, there]:
            heaps.top[here, there] = 1
            heaps.neighbours[here, heaps.degree[here]] = there
            heaps.degree[here] += 1
        heaps.nodes[used, _SOURCE] = source
        heaps.nodes[used, _TARGET] = target
        heaps.nodes[used, _CHILD] = heaps.nodes[used, _SIBLING] = 0
        heaps.keys[used] = graph.cost[target] - graph.cost[source]
        heaps.top[here, there] = 1 + _meld(heaps, heaps.top[here, there] - 1, used)
        used += 1
    return used


@inner_kernel
def _arc_cost(graph: Graph, flow: Flow, heaps: Heaps, tail: int, head: int) -> float:
    """Return what one more unit costs on an arc; `inf` if none can pass."""
    sink = len(graph.low)
    if sink in (tail, head):
        price, room = _sink_arc(graph, flow, tail, head)
        return price if room else np.inf
    # Moves of clients who have left the bin are dropped only once they come to the top.
    top = heaps.top[tail, head] - 1
    while top and not flow.amount[heaps.nodes[top, _SOURCE]]:
        top = _pop(heaps, top)
    heaps.top[tail, head] = top + 1
    return heaps.keys[top] if top else np.inf


@inner_kernel
def _sink_arc(graph: Graph, flow: Flow, tail: int, head: int) -> tuple[float, int]:
    """Return what a unit more or less of a bin's load costs, and for how many units that holds."""
    if head == len(graph.low):
        taken = flow.taken[tail]
        if taken < graph.low[tail]:
            return -graph.fine, graph.low[tail] - taken
        if taken < graph.high[tail]:
            return 0.0, graph.high[tail] - taken
        return graph.fine, 2**62
    taken = flow.taken[head]
    if taken > graph.high[head]:
        return -graph.fine, taken - graph.high[head]
    if taken > graph.low[head]:
        return 0.0, taken - graph.low[head]
    return graph.fine, taken


@inner_kernel
def _bottleneck(graph: Graph, flow: Flow, heaps: Heaps, previous: Ints, root: int, end: int) -> int:
    """Return how much can move along the path before the cost of one of its arcs changes."""
    moved = int64(min(flow.excess[root], -flow.excess[end]))
    head = end
    while head != root:
        tail = previous[head]
        if len(graph.low) in (tail, head):
            moved = min(moved, _sink_arc(graph, flow, tail, head)[1])
        else:
            moved = min(moved, flow.amount[heaps.nodes[heaps.top[tail, head] - 1, _SOURCE]])
        head = tail
    return moved


@inner_kernel
def _push(flow: Flow, heaps: Heaps, previous: Ints, root: int, end: int, moved: int) -> None:
    sink = len(flow.taken)
    flow.excess[root] -= moved
    flow.excess[end] += moved
    head = end
    while head != root:
        tail = previous[head]
        if tail == sink:
            flow.taken[head] -= moved
        elif head == sink:
            flow.taken[tail] += moved
        else:
            top = heaps.top[tail, head] - 1
            target = heaps.nodes[top, _TARGET]
            if not flow.amount[target]:  # The client is new to this bin, and may move on from it.
                heaps.link[target] = heaps.waiting[head]
                heaps.waiting[head] = target + 1
            flow.amount[heaps.nodes[top, _SOURCE]] -= moved
            flow.amount[target] += moved
        head = tail


@inner_kernel
def _meld(heaps: Heaps, one: int, other: int) -> int:
    """Join two pairing heaps; node 0 is the empty heap."""
    if not one or not other:
        return one + other
    if heaps.keys[other] < heaps.keys[one]:
        one, other = other, one
    heaps.nodes[other, _SIBLING] = heaps.nodes[one, _CHILD]
    heaps.nodes[one, _CHILD] = other
    return one


@inner_kernel
def _pop(heaps: Heaps, top: int) -> int:
    """Remove a heap's root: join its children in pairs, and then the pairs from the last back."""
    node = int64(heaps.nodes[top, _CHILD])
    pairs = heap = 0
    while node:
        partner = int64(heaps.nodes[node, _SIBLING])
        following = int64(heaps.nodes[partner, _SIBLING])
        pair = _meld(heaps, node, partner)
        heaps.nodes[pair, _SIBLING] = pairs
        pairs = pair
        node = following
    while pairs:
        following = int64(heaps.nodes[pairs, _SIBLING])
        heap = _meld(heaps, heap, pairs)
        pairs = following
    return heap
