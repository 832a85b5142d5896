"""What follows from the sites that are fixed so far, worked out exactly, in integers."""

import numpy as np
from scipy.sparse import csr_array, vstack

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.solvers.instance import Instance
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.rows import OpeningRows
from siting.solvers.work import PROPAGATION, Meter

_FEW = 12  # Further units. More can nearly always relieve a site between them.


def all_rows(rows: OpeningRows) -> tuple[csr_array, Ints, Ints]:
    """Return the cardinality row and the side rows as one matrix, with their bounds."""
    count = csr_array(np.ones((1, len(rows.least)), dtype=np.int64))
    matrix = csr_array(vstack([count, rows.matrix]), dtype=np.int64)
    return matrix, np.append(rows.fewest_units, rows.low), np.append(rows.most_units, rows.high)


class Propagation:
    """Narrows bounds on the units without losing a plan. Of fixed openings it is a full test.

    An open site is sure of the clients whose nearer sites are all closed, and can hope only for
    those with no nearer site open. Its load lies between the two.
    """

    def __init__(self, instance: Instance, rankings: Rankings) -> None:
        self._instance, self._rankings = instance, rankings
        matrix, low, high = all_rows(instance.rows)
        first, member = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        self._rows = first, member, matrix.data, low, high

    def narrow(self, least: Ints, most: Ints, meter: Meter) -> tuple[Ints, Ints] | None:
        """Return narrower bounds, or None if they hold no plan."""
        instance, ranked = self._instance, self._rankings
        least, most = np.append(least, 1), np.append(most, 1)  # "Nowhere" is open.
        while True:
            before = int((most - least).sum())
            if not _by_rows(*self._rows, least, most):
                return None
            by_rows = int((most - least).sum())
            steps = _by_loads(
                ranked.start, ranked.site, ranked.cost, ranked.weight, instance.low, instance.high,
                float(instance.radius), instance.outliers, instance.rows.most_units, least, most,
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
    for row in range(len(low)):
        spare, excess = high[row], -low[row]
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
    start: Ints, site: Ints, cost: Floats, weight: Ints, low: Ints, high: Ints, radius: float,
    outliers: int, most_units: int, least: Ints, most: Ints,
) -> int:  # fmt: skip
    """Return the operations made, negated if there is no plan."""
    sites, steps = len(low), 1 + 4 * len(weight)
    was_open, was_free = least > 0, (least == 0) & (most > 0)
    sure, hoped, needed = np.zeros(sites + 1, np.int64), np.zeros(sites + 1, np.int64), 0 * least
    taken, passed = 0 * least, 0 * least
    further = most_units + 1 - least.sum()  # Units that may yet open; "nowhere" is none.
    largest = np.zeros(further + 1 if 0 < further <= _FEW else 0, np.int64)
    head, following = 0 * least - 1, np.empty(len(weight), np.int64)
    for client in range(len(weight)):
        pair = start[client]
        while not (was_open[site[pair]] or was_free[site[pair]]):
            pair += 1
        best, near = site[pair], 0
        sure[best] += weight[client]
        while not was_open[site[pair]]:
            hoped[site[pair]] += weight[client]
            near += was_free[site[pair]] and cost[pair] <= radius
            pair += 1
        hoped[site[pair]] += weight[client]
        steps += 2 * (pair - start[client])
        if cost[pair] > radius and near == 0:
            outliers -= weight[client]
        elif cost[pair] > radius and near == 1:
            needed[best] += weight[client]
        if best != site[pair]:
            following[client], head[site[pair]] = head[site[pair]], client
    if outliers < 0:
        return -steps

    for here in range(sites):
        if needed[here] > outliers:
            least[here] = max(least[here], 1)
        if low[here]:
            most[here] = min(most[here], hoped[here] // low[here])
        units = -(-sure[here] // max(high[here], 1))
        if units > most[here] or (sure[here] and not high[here]):
            most[here] = 0
        if further == 1 and was_free[here] and hoped[here] > high[here]:
            most[here] = 0
        if not was_open[here]:
            continue
        least[here] = max(least[here], units)
        if least[here] > most[here]:
            return -steps
        # What each free site would take from this one by opening, or pass on to it by closing.
        client = head[here]
        while client >= 0:
            pair, rivals, rival = start[client], 0, sites
            while site[pair] != here:
                if was_free[site[pair]]:
                    taken[site[pair]] += weight[client]
                    rivals, rival = rivals + 1, site[pair]
                pair += 1
            passed[rival] += weight[client] * (rivals == 1)
            client = following[client]
        # The few that may yet open must relieve it of what it cannot hold.
        needed_off = 0
        if len(largest) and most[here] == 1 and hoped[here] > high[here]:
            for place in range(further):
                largest[place] = 0
            for other in range(sites):
                amount = taken[other]
                for place in range(further if amount > largest[further - 1] else 0):
                    largest[place], amount = (
                        max(largest[place], amount),
                        min(largest[place], amount),
                    )
            needed_off = hoped[here] - high[here] - largest[: further - 1].sum()
            if needed_off > largest[further - 1]:
                return -steps
        for other in range(sites if head[here] >= 0 else 0):
            if was_free[other] and taken[other] < needed_off:
                most[other] = 0
            if taken[other]:
                if low[here] and (hoped[here] - taken[other]) // low[here] < least[here]:
                    most[other] = 0
                if -(-(sure[here] + passed[other]) // max(high[here], 1)) > most[here]:
                    least[other] = max(least[other], 1)
            taken[other] = passed[other] = 0
        steps += sites
    return steps
