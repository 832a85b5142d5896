"""What follows from the sites that are fixed so far, worked out exactly, in integers."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from siting._kernel import inner_kernel, int64, kernel
from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.instance import Instance
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.rows import OpeningRows
from siting.solvers.work import PROPAGATION, Meter

_FEW = 12  # Further units. More can nearly always relieve a site between them.
_NONE = -1


class _Lists(NamedTuple):
    """The arrays of `Rankings`."""

    start: Ints
    site: Ints
    cost: Floats
    weight: Ints


class _Bounds(NamedTuple):
    """Bounds on the units, and which sites they had fixed open or left free as a pass began."""

    least: Ints
    most: Ints
    open: Mask
    free: Mask


class _Loads(NamedTuple):
    """Weights by site."""

    least: Ints  # Its load if it opens is at least this,
    most: Ints  # and at most this.
    needed: Ints  # Of the clients who have no other site left within the radius.
    taken: Ints  # From the open site in hand, if this one opens.
    passed: Ints  # To the open site in hand, if this one closes.
    head: Ints  # A linked list of an open site's clients who rank a free one before it.
    following: Ints


def all_rows(rows: OpeningRows) -> tuple[csr_array, Ints, Ints]:
    """Return the cardinality row and the side rows as one matrix, with their bounds."""
    count = csr_array(np.ones((1, len(rows.least)), dtype=np.int64))
    matrix = csr_array(vstack([count, rows.matrix]), dtype=np.int64)
    return matrix, np.append(rows.fewest_units, rows.low), np.append(rows.most_units, rows.high)


class Propagation:
    """Narrows bounds on the units without losing a plan. Of fixed openings it is a full test.

    An open site's load is at least the weight of the clients whose nearer sites are all fixed
    closed, and at most that of the clients with no nearer site fixed open.
    """

    def __init__(self, instance: Instance, rankings: Rankings) -> None:
        self._instance = instance
        self._lists = _Lists(rankings.start, rankings.site, rankings.cost, rankings.weight)
        matrix, low, high = all_rows(instance.rows)
        first = matrix.indptr.astype(np.int64)
        member = matrix.indices.astype(np.int64)
        self._rows = first, member, matrix.data, low, high

    def narrow(self, least: Ints, most: Ints, meter: Meter) -> tuple[Ints, Ints] | None:
        """Return narrower bounds, or None if they hold no plan."""
        instance = self._instance
        least, most = np.append(least, 1), np.append(most, 1)  # "Nowhere" is open.
        while True:
            before = int((most - least).sum())
            if not _by_rows(*self._rows, least, most):
                return None
            by_rows = int((most - least).sum())
            steps = _by_loads(
                self._lists, instance.low, instance.high, float(instance.radius),
                instance.outliers, instance.rows.most_units, least, most,
            )  # fmt: skip
            meter.add(PROPAGATION.of(abs(steps)))
            if steps < 0 or (least > most).any():
                return None
            if (most - least).sum() == by_rows and (by_rows or not before):
                return least[:-1], most[:-1]


@kernel
def _by_rows(
    first: Ints, member: Ints, coefficient: Ints, low: Ints, high: Ints, least: Ints, most: Ints
) -> bool:
    """Narrow `least` and `most` by each row's slack; False if some row cannot hold."""
    for row in range(len(low)):
        spare = high[row]
        excess = -low[row]
        for entry in range(first[row], first[row + 1]):
            if least[member[entry]] > most[member[entry]]:
                return False
            spare -= coefficient[entry] * least[member[entry]]
            excess += coefficient[entry] * most[member[entry]]
        if spare < 0 or excess < 0:
            return False
        for entry in range(first[row], first[row + 1]):
            site = member[entry]
            top = least[site] + spare // coefficient[entry]
            least[site] = max(least[site], most[site] - excess // coefficient[entry])
            most[site] = min(most[site], top)
    return True


@kernel
def _by_loads(
    lists: _Lists, low: Ints, high: Ints, radius: float, outliers: int, most_units: int,
    least: Ints, most: Ints,
) -> int:  # fmt: skip
    """Narrow `least` and `most`; return the operations made, negated if there is no plan."""
    sites = len(low)
    sums = np.zeros((6, sites + 1), np.int64)
    bounds = _Bounds(least, most, least > 0, (least == 0) & (most > 0))
    loads = _Loads(
        sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], np.empty(len(lists.weight), np.int64)
    )
    lost, operations = _bound_loads(lists, radius, bounds, loads)
    if lost > outliers:
        return -operations

    further = most_units + 1 - least.sum()  # Units that may yet open; "nowhere" is none.
    largest = np.zeros(further + 1 if 0 < further <= _FEW else 0, np.int64)
    for site in range(sites):
        # The site's own units must suit the bounds on its load.
        if loads.needed[site] > outliers - lost:
            least[site] = max(least[site], 1)
        if low[site]:
            most[site] = min(most[site], loads.most[site] // low[site])
        units = _units_for(loads.least[site], high[site])
        if units > most[site] or (loads.least[site] and not high[site]):
            most[site] = 0
        if further == 1 and bounds.free[site] and loads.most[site] > high[site]:
            most[site] = 0  # As the last to open, it would get all that it can.
        if not bounds.open[site]:
            continue
        least[site] = max(least[site], units)
        if least[site] > most[site]:
            return -operations

        # The few that may yet open must relieve it of what it cannot hold.
        _weigh_rivals(lists, bounds, loads, site)
        relief = 0  # The least that each must take, even if the others take the most that any can.
        if len(largest) and most[site] == 1 and loads.most[site] > high[site]:
            _largest(loads.taken, largest, further)
            relief = loads.most[site] - high[site] - largest[: further - 1].sum()
            if relief > largest[further - 1]:
                return -operations
        if loads.head[site] != _NONE:
            _fix_rivals(bounds, loads, site, low[site], high[site], relief)
        operations += sites
    return operations


@inner_kernel
def _units_for(load: int, high: int) -> int:
    return -(-load // max(high, 1))


@inner_kernel
def _bound_loads(lists: _Lists, radius: float, bounds: _Bounds, loads: _Loads) -> tuple[int, int]:
    """Walk down each ranking to a site that is fixed open; return the weight lost for certain.

    Also returns the operations made.
    """
    for site in range(len(loads.head)):
        loads.head[site] = _NONE
    lost = 0
    operations = 1 + 4 * len(lists.weight)
    for client in range(len(lists.weight)):
        weight = lists.weight[client]
        pair = lists.start[client]
        while not (bounds.open[lists.site[pair]] or bounds.free[lists.site[pair]]):
            pair += 1
        nearest = lists.site[pair]
        loads.least[nearest] += weight
        in_reach = 0  # Free sites on the way.
        while not bounds.open[lists.site[pair]]:
            loads.most[lists.site[pair]] += weight
            in_reach += bounds.free[lists.site[pair]] and lists.cost[pair] <= radius
            pair += 1
        last = lists.site[pair]
        loads.most[last] += weight
        operations += 2 * (pair - lists.start[client])
        if lists.cost[pair] > radius and in_reach == 0:
            lost += weight
        elif lists.cost[pair] > radius and in_reach == 1:
            loads.needed[nearest] += weight
        if nearest != last:
            loads.following[client] = loads.head[last]
            loads.head[last] = client
    return lost, operations


@inner_kernel
def _weigh_rivals(lists: _Lists, bounds: _Bounds, loads: _Loads, site: int) -> None:
    """Sum what each free site would take from an open one by opening, or pass to it by closing."""
    client = loads.head[site]
    while client != _NONE:
        rivals = 0
        rival = len(loads.head) - 1
        pair = lists.start[client]
        while lists.site[pair] != site:
            if bounds.free[lists.site[pair]]:
                rival = int64(lists.site[pair])
                rivals += 1
                loads.taken[rival] += lists.weight[client]
            pair += 1
        if rivals == 1:
            loads.passed[rival] += lists.weight[client]
        client = loads.following[client]


@inner_kernel
def _largest(amounts: Ints, largest: Ints, count: int) -> None:
    """Put the `count` largest amounts at the head of `largest`, falling, by insertion."""
    for place in range(count):
        largest[place] = 0
    for amount in amounts:
        if amount > largest[count - 1]:
            for place in range(count):
                if amount > largest[place]:
                    largest[place], amount = amount, largest[place]


@inner_kernel
def _fix_rivals(
    bounds: _Bounds, loads: _Loads, site: int, low: int, high: int, relief: int
) -> None:
    """Close the sites that take too little from an open one, or too much; open those it needs."""
    for rival in range(len(loads.head) - 1):
        taken = loads.taken[rival]
        if bounds.free[rival] and taken < relief:
            bounds.most[rival] = 0
        if taken:
            if low and (loads.most[site] - taken) // low < bounds.least[site]:
                bounds.most[rival] = 0
            if _units_for(loads.least[site] + loads.passed[rival], high) > bounds.most[site]:
                bounds.least[rival] = max(bounds.least[rival], 1)
        loads.taken[rival] = loads.passed[rival] = 0
