"""Hand the detached pieces of regions to their neighbours, and shift borders to keep the loads.

This is a local search, as in districting. A step stands only if it leaves fewer pieces, keeps every
load within its bounds and stays within the travel allowed, so the result is always a plan.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints, Mask
from siting.study.regions.neighbours import detached, pieces_of

# The work is counted in edges looked at, so that a run repeats. This is about two seconds.
_EFFORT = 1.5e8
_WORK_A_PASS = 20_000  # What a pass over the edges costs besides them.
_WORK_A_MOVE = 6_000
_PASSES_A_SITE = 8  # To restore the loads. A step that needs more is going round in circles.
_ROUNDS = 3  # One piece's leaving can make room for another's.


@dataclass(frozen=True, eq=False)
class Territories:
    """Spots on a map, and the open sites that they may go to.

    Attributes
    ----------
    graph
        Which spots are neighbours.
    weight
        The demand at each spot.
    trip
        Gives the costs from spots to sites: `inf` where a spot may not go.
    least, most
        For each site, the bounds on the weight of its spots.
    """

    graph: csr_array
    weight: Floats
    trip: Callable[[Ints, Ints], Floats]
    least: Floats
    most: Floats


def mend(territories: Territories, owner: Ints, extra_travel: float) -> Ints:
    """Give each spot's site after mending, which adds at most `extra_travel`."""
    search = _Search(territories, owner, extra_travel)
    for _ in range(_ROUNDS):
        before = search.count
        search.dissolve(search.strays())
        if search.count == before:
            break
    return search.owner


class _Search:
    """Holds the best assignment so far. The steps work on copies of it."""

    def __init__(self, territories: Territories, owner: Ints, extra_travel: float) -> None:
        self._land = territories
        graph = territories.graph
        self._tails = np.repeat(np.arange(len(owner)), np.diff(graph.indptr))
        self._heads = graph.indices
        self._work = 0.0
        self.owner = owner
        self._piece = pieces_of(graph, owner)
        self._trips = territories.trip(np.arange(len(owner)), owner)
        self._travel_left = extra_travel

    @property
    def count(self) -> int:
        """The number of pieces."""
        return int(self._piece.max()) + 1

    def strays(self) -> Ints:
        """Give one spot of each detached piece, the lightest first."""
        first_spot = np.unique(self._piece, return_index=True)[1]
        return first_spot[detached(self._piece, self.owner, self._land.weight)]

    def dissolve(self, strays: Ints) -> None:
        """Give away the pieces with these spots: all at once, or failing that, half by half."""
        if not len(strays) or self._work > _EFFORT:
            return
        pieces = np.intersect1d(
            self._piece[strays], detached(self._piece, self.owner, self._land.weight)
        )
        leaving = np.isin(self._piece, pieces)
        owner = self.owner.copy()
        if not self._give_away(owner, leaving):
            return
        if not (self._restore_loads(owner) and self._accept(owner)) and len(strays) > 1:
            for half in np.array_split(strays, 2):
                self.dissolve(half)

    def _borders(self, owner: Ints) -> tuple[Ints, Ints, Floats]:
        """List the spots that may go to a neighbour's site, those neighbours, and the detours."""
        self._work += _WORK_A_PASS + len(self._tails)
        across = owner[self._tails] != owner[self._heads]
        spots = self._tails[across]
        beside = self._heads[across]
        detour = self._land.trip(spots, owner[beside]) - self._trips[spots]
        order = np.argsort(detour, kind="stable")[: np.count_nonzero(detour < np.inf)]
        return spots[order], beside[order], detour[order]

    def _give_away(self, owner: Ints, leaving: Mask) -> bool:
        """Peel the `leaving` spots off from the rim inwards; say whether any could go."""
        moved = False
        while True:
            spots, beside, _ = self._borders(owner)
            usable = leaving[spots] & ~leaving[beside]
            rim, nearest = np.unique(spots[usable], return_index=True)
            if not len(rim):
                return moved
            owner[rim] = owner[beside[usable][nearest]]
            leaving[rim] = False
            moved = True

    def _restore_loads(self, owner: Ints) -> bool:
        """Pass each excess or shortfall from site to site, towards one that can take it."""
        land = self._land
        sites = len(land.least)
        for _ in range(_PASSES_A_SITE * sites):
            load = np.bincount(owner, land.weight, sites).astype(np.float64)
            breach = np.maximum(load - land.most, land.least - load)
            site = int(breach.argmax())
            if breach[site] <= 0:
                return True
            if self._work > _EFFORT or not self._pass_on(owner, site, load, breach[site]):
                return False
        return False

    def _pass_on(self, owner: Ints, site: int, load: Floats, breach: float) -> bool:
        """Move `breach` along the cheapest chain of borders; say whether any spot moved."""
        land = self._land
        spots, beside, detour = self._borders(owner)
        # A spot moves once in a step, or two sites could hand it back and forth.
        unmoved = owner[spots] == self.owner[spots]
        spots, beside, detour = spots[unmoved], beside[unmoved], detour[unmoved]
        giver = owner[spots]
        taker = owner[beside]
        overfull = load[site] > land.most[site]
        slack = land.most - load if overfull else load - land.least
        near, far = (giver, taker) if overfull else (taker, giver)
        wanted = min(breach, float(np.median(land.weight[spots]))) if len(spots) else breach
        path = _cheapest_chain(near, far, detour, site, slack >= wanted)
        if not path:
            return False
        breach = min(breach, max(slack[path[-1]], wanted))
        moved = False
        for here, there in pairwise(path):
            border = (near == here) & (far == there)
            sent = self._shift(owner, spots[border], beside[border], breach)
            moved |= sent > 0
            breach = sent - slack[there]
            if not sent or breach <= 0:
                break
        return moved

    def _shift(self, owner: Ints, spots: Ints, beside: Ints, amount: float) -> float:
        """Move spots across one border, in order, until `amount` has gone; return what has."""
        sent = 0.0
        taker = owner[beside[0]]
        for spot, neighbour in zip(spots.tolist(), beside.tolist(), strict=True):
            if sent >= amount:
                break
            free = owner[spot] == self.owner[spot] and owner[neighbour] == taker
            if free and not self._is_bridge(owner, spot):
                owner[spot] = taker
                sent += self._land.weight[spot]
        return sent

    def _is_bridge(self, owner: Ints, spot: int) -> bool:
        """Whether, within two steps, its region's spots around it are joined only through it."""
        self._work += _WORK_A_MOVE
        around = self._alike_around(owner, spot)
        unreached = around.union(*(self._alike_around(owner, other) for other in around)) - {spot}
        reached = sorted(around)[:1]
        unreached -= set(reached)
        while reached:
            found = unreached & self._alike_around(owner, reached.pop())
            unreached -= found
            reached += found
        return bool(unreached & around)

    def _alike_around(self, owner: Ints, spot: int) -> set[int]:
        start = self._land.graph.indptr
        around = self._heads[start[spot] : start[spot + 1]]
        return set(around[owner[around] == owner[spot]].tolist())

    def _accept(self, owner: Ints) -> bool:
        land = self._land
        self._work += 10 * len(self._tails)
        piece = pieces_of(land.graph, owner)
        moved = np.flatnonzero(owner != self.owner)
        trips = land.trip(moved, owner[moved])
        added = float(land.weight[moved] @ (trips - self._trips[moved]))
        emptied = len(np.unique(owner)) < len(np.unique(self.owner))
        if piece.max() + 1 >= self.count or added > self._travel_left or emptied:
            return False
        self.owner = owner
        self._piece = piece
        self._trips[moved] = trips
        self._travel_left -= added
        return True


def _cheapest_chain(near: Ints, far: Ints, detour: Floats, start: int, goal: Mask) -> list[int]:
    """Find the sites from `start` to the nearest `goal`, over borders sorted by their detour."""
    sites = len(goal)
    first = np.unique(near * sites + far, return_index=True)[1]
    length = np.maximum(detour[first], 0) + 1e-9  # SciPy takes a length of 0 for no edge.
    borders = csr_array((length, (near[first], far[first])), shape=(sites, sites))
    distance, before = scipy.sparse.csgraph.dijkstra(
        borders, indices=start, return_predecessors=True
    )
    distance[~goal] = np.inf
    if distance.min() == np.inf:
        return []
    path = [int(distance.argmin())]
    while path[-1] != start:
        path.append(int(before[path[-1]]))
    return path[::-1]
