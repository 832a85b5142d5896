"""The two max-flows that decide whether open sites can keep their load bounds."""

from dataclasses import dataclass

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Ints
from siting.solvers.assignment.reach import Groups

_SLICE = 20_000_000  # Edges visited in one call of the kernel.


@dataclass(frozen=True, eq=False)
class MaxFlow:
    """What the minimums lack and what the maximums leave over, with the cuts that show it.

    `starved` and `crowded` number the connected parts of each minimum cut, per group, with -1
    outside it. The sites next to a crowded part are full; some sites that reach nothing but a
    starved part cannot all be filled from it.
    """

    lacking: int
    unserved: int
    starved: Ints
    crowded: Ints


def max_flow(groups: Groups, low: Ints, high: Ints) -> MaxFlow:
    """Fill the minimums, then serve all that the maximums allow.

    An augmenting path never lowers a load, so when both succeed they hold together.
    """
    network = (groups.start, groups.site, *_by_site(groups.start, groups.site, len(low)))
    left = groups.weight.copy()
    flow = np.zeros(len(groups.site), dtype=np.int64)
    room = low.copy()
    _saturate(network, left, room, flow)
    lacking = sum(room.tolist()) or sum(np.maximum(low - high, 0).tolist())
    starved = _starved(*network, room, flow)
    room = np.maximum(high - (low - room), 0)
    level = _saturate(network, left, room, flow)
    return MaxFlow(lacking, int(left.sum()), starved, _crowded(*network, level))


def _saturate(network: tuple[Ints, ...], left: Ints, room: Ints, flow: Ints) -> Ints:
    """Augment in slices, so that Python can hear Ctrl-C; return the final levels."""
    start, site, first, edges, group = network
    phases = 1 + _SLICE // (1 + len(site))
    unfinished = True
    while unfinished:
        level, unfinished = _augment(start, site, first, edges, group, left, room, flow, phases)
    return level


@kernel
def _by_site(start: Ints, site: Ints, sites: int) -> tuple[Ints, Ints, Ints]:
    first = np.zeros(sites + 2, np.int64)
    for end in site:
        first[end + 2] += 1
    for end in range(sites):
        first[end + 2] += first[end + 1]
    edges = np.empty(len(site), np.int64)
    group = np.empty(len(site), np.int64)
    for origin in range(len(start) - 1):
        for edge in range(start[origin], start[origin + 1]):
            edges[first[site[edge] + 1]] = edge
            group[edge] = origin
            first[site[edge] + 1] += 1
    return first[:-1], edges, group


@kernel
def _augment(
    start: Ints, site: Ints, first: Ints, edges: Ints, group: Ints, left: Ints, room: Ints,
    flow: Ints, phases: int,
) -> tuple[Ints, bool]:  # fmt: skip
    """Run at most so many phases of Dinic's algorithm.

    Returns each group's level, -1 where no leftover can reach it, and whether more can flow.
    """
    groups = len(left)
    sites = len(room)
    level = np.empty(groups, np.int64)
    site_level = np.empty(sites, np.int64)
    cursor = np.empty(groups, np.int64)
    site_cursor = np.empty(sites, np.int64)
    queue = np.empty(groups, np.int64)
    path = np.empty(2 * sites + 2, np.int64)
    while True:
        size = 0
        head = 0
        found = False
        for end in range(sites):
            site_level[end], site_cursor[end] = -1, first[end]
        for origin in range(groups):
            level[origin], cursor[origin] = -1, start[origin]
            if left[origin]:
                level[origin] = 0
                queue[size] = origin
                size += 1
        sources = size
        while head < size:
            origin = queue[head]
            head += 1
            for end in site[start[origin] : start[origin + 1]]:
                if site_level[end] < 0:
                    site_level[end] = level[origin]
                    found |= room[end] > 0
                    for edge in edges[first[end] : first[end + 1]]:
                        if flow[edge] and level[group[edge]] < 0:
                            level[group[edge]], queue[size] = level[origin] + 1, group[edge]
                            size += 1
        if not (found and phases):
            return level, found
        phases -= 1

        for source in queue[:sources]:
            depth = 0  # Even places of the path hold forward edges, odd ones backward edges.
            while left[source] and depth >= 0:
                if depth % 2 == 0:
                    origin = group[path[depth - 1]] if depth else source
                    edge = cursor[origin]
                    while edge < start[origin + 1] and site_level[site[edge]] != level[origin]:
                        edge += 1
                    cursor[origin] = edge
                    if edge == start[origin + 1]:
                        level[origin] = -1
                        depth -= 1
                    else:
                        path[depth] = edge
                        depth += 1
                    continue
                end = site[path[depth - 1]]
                if room[end]:
                    amount = min(left[source], room[end])
                    for step in range(1, depth, 2):
                        amount = min(amount, flow[path[step]])
                    for step in range(depth):
                        flow[path[step]] += -amount if step % 2 else amount
                    left[source] -= amount
                    room[end] -= amount
                    depth = 0
                    continue
                place = site_cursor[end]
                while place < first[end + 1] and not (
                    flow[edges[place]] and level[group[edges[place]]] == site_level[end] + 1
                ):
                    place += 1
                site_cursor[end] = place
                if place == first[end + 1]:
                    site_level[end] = -1
                    depth -= 1
                else:
                    path[depth] = edges[place]
                    depth += 1


@kernel
def _starved(
    start: Ints, site: Ints, first: Ints, edges: Ints, group: Ints, room: Ints, flow: Ints
) -> Ints:
    """Label the groups from which flow could still be passed on to an unfilled site."""
    part = np.full(len(start) - 1, -1, np.int64)
    seen = np.zeros(len(room), np.int64)
    stack = np.empty(len(room), np.int64)
    parts = 0
    for root in range(len(room)):
        if not room[root] or seen[root]:
            continue
        seen[root] = 1
        stack[0] = root
        size = 1
        joined = parts
        while size:
            size -= 1
            end = stack[size]
            for inward in edges[first[end] : first[end + 1]]:
                origin = group[inward]
                if 0 <= part[origin] < parts:
                    joined = part[origin]
                elif part[origin] < 0:
                    part[origin] = parts
                    for edge in range(start[origin], start[origin + 1]):
                        if flow[edge] and not seen[site[edge]]:
                            seen[site[edge]], stack[size] = 1, site[edge]
                            size += 1
        if joined == parts:
            parts += 1
            continue
        for origin in range(len(part)):  # It leans on earlier parts: only their union is a cut.
            if part[origin] >= 0:
                part[origin] = 0
        parts = 1
    return part


@kernel
def _crowded(start: Ints, site: Ints, first: Ints, edges: Ints, group: Ints, level: Ints) -> Ints:
    """Split the groups that leftovers can reach into parts that share no site."""
    part = np.full(len(level), -1, np.int64)
    seen = np.zeros(len(first), np.int64)
    stack = np.empty(len(level), np.int64)
    parts = 0
    for root in range(1, len(level)):
        if level[root] < 0 or part[root] >= 0:
            continue
        part[root] = parts
        stack[0] = root
        size = 1
        while size:
            size -= 1
            origin = stack[size]
            for end in site[start[origin] : start[origin + 1]]:
                if not seen[end]:
                    seen[end] = 1
                    for edge in edges[first[end] : first[end + 1]]:
                        if level[group[edge]] >= 0 and part[group[edge]] < 0:
                            part[group[edge]], stack[size] = parts, group[edge]
                            size += 1
        parts += 1
    return part
