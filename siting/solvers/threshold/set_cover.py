"""The plain p-center problem, in which a level is a set-cover problem, by row generation.

Only clients that some proposal has missed become rows; reaching them tends to reach the rest.
"""

import numpy as np

from siting._kernel import int64, kernel
from siting.model.arrays import Ints, Mask
from siting.model.costs import nearest, of_sites
from siting.solvers import work
from siting.solvers.assignment.reach import Reach, pack
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.mip.highs import IntegerProgram
from siting.solvers.rows import OpeningRows
from siting.solvers.threshold.cut_pool import hardest_to_reach
from siting.solvers.threshold.feasibility import FeasibilitySearch
from siting.solvers.threshold.goals import FeasibleOpenings


class SetCoverSearch(FeasibilitySearch):
    """Weighted swap search: a client gains urgency for every step that leaves it unreached."""

    def __init__(self, instance: Instance, clock: Clock, seed: int) -> None:
        super().__init__(instance, clock, seed)
        self._radius = -1.0
        self._searched = 0.0  # Work since the lists were last built, less that of building them.
        self._clients: Ints = np.zeros(0, dtype=np.int64)
        self._urgency: Ints = np.zeros(0, dtype=np.int64)
        self._graph: tuple[Ints, Ints, Ints, Ints] | None = None

    def _move_to(self, instance: Instance) -> Ints:
        if instance.radius != self._radius:
            self._radius = instance.radius
            self._reach = Reach(instance.cost, instance.weight, instance.radius)
            self._rows = self._reach.rows(self._clients)
            self._urgency = (self._urgency + 1) // 2
            self._graph = None
            self.work += work.COVER_LEVEL.of(instance.cost.size)
        return instance.rows.most

    def _propose(self, effort: float) -> bool:
        if self._graph is None:
            self._graph = _both_ways(self._rows, _undominated(self._rows, self.instance.rows))
            self._searched = -work.COVER_LISTS.of(self._rows.size)
            self.work -= self._searched
        instance = self.instance
        limits = (
            instance.rows.least,
            instance.rows.most_units,
            work.COVER_SEARCH.count_for(effort),
            self._seed(),
        )
        holds, operations = _search(*self._graph, self._urgency, self.units, *limits)
        self._begin(instance, self.units)
        self.work += work.COVER_SEARCH.of(operations)
        self._searched += operations * work.COVER_SEARCH.each[0]
        return holds

    def _test(self, effort: float) -> FeasibleOpenings | bool:
        missed = self._reach.unreached(np.flatnonzero(self.units))
        self.work += work.COVER_TEST.of(len(self.instance.weight))
        if not len(missed):
            return FeasibleOpenings(self.units.copy())
        fresh = hardest_to_reach(self._reach, missed, self.tuning.rows_at_once)
        if self._searched < -self.tuning.slow_rebuild:
            fresh = np.union1d(fresh, self._nearly_missed(len(self._clients) // 8))
        self._clients = np.append(self._clients, fresh)
        self._urgency = np.append(self._urgency, np.ones_like(fresh))
        self._rows = np.vstack([self._rows, self._reach.rows(fresh)])
        self._graph = None
        return True

    def _nearly_missed(self, count: int) -> Ints:
        """Take rows ahead of need, when adding them one by one costs more than the search."""
        cost = of_sites(self.instance.cost, np.flatnonzero(self.units))
        others = np.setdiff1d(np.flatnonzero(self.instance.weight), self._clients)
        self.work += work.COVER_ROWS_AHEAD.of(cost.size)
        return others[np.argsort(-nearest(cost)[1][others], kind="stable")[:count]]

    def _program(self) -> IntegerProgram:
        instance = self.instance
        program = IntegerProgram(self.instance.rows.most_units)
        useful = _undominated(self._rows, instance.rows)
        least = instance.rows.least
        units = program.add_columns(least, np.maximum(least, useful), cost=1.0)
        program.add_rows([(units, np.ones((1, len(units))))], 0, instance.rows.most_units)
        rows = self._rows & useful
        # A client that reaches all of another's sites is reached whenever that one is.
        program.add_rows([(units, rows[_not_contained(~pack(rows))])], 1)
        self.work += work.COVER_PROGRAM.of(rows.size)
        return program

    def _exclude(self, effort: float) -> FeasibleOpenings | bool:
        return False  # A missed client is always a new row.


def _undominated(reached: Mask, rules: OpeningRows) -> Mask:
    """Mark the required sites, and the allowed ones whose clients no other reaches all of."""
    allowed = rules.most > 0
    useful: Mask = (_not_contained(pack((reached & allowed).T)) & allowed) | (rules.least > 0)
    return useful


@kernel
def _not_contained(columns: Ints) -> Mask:
    sites, words = columns.shape
    kept = np.ones(sites, np.bool_)
    for site in range(sites):
        first = 0
        while first < words - 1 and not columns[site, first]:
            first += 1
        for other in range(sites if words else 0):
            if columns[site, first] & ~columns[other, first] or other == site or not kept[other]:
                continue
            word = first
            while word < words and not columns[site, word] & ~columns[other, word]:
                word += 1
            if word == words:
                kept[site] = False
                break
    return kept


def _both_ways(rows: Mask, useful: Mask) -> tuple[Ints, Ints, Ints, Ints]:
    """List each client's useful sites, and each site's clients."""
    return (*_lists(rows & useful), *_lists(rows.T))


def _lists(marks: Mask) -> tuple[Ints, Ints]:
    start = np.append(0, np.cumsum(np.count_nonzero(marks, axis=1)))
    return start.astype(np.uint32), (np.flatnonzero(marks) % max(1, marks.shape[1])).astype(
        np.uint32
    )


@kernel
def _toggle(
    start: Ints, sites: Ints, clients: Ints, urgency: Ints, site: int, change: int, count: Ints,
    owner: Ints, gain: Ints, loss: Ints, missed: Ints, place: Ints,
) -> int:  # fmt: skip
    """Open (+1) or close (-1) a site. `missed[0]` counts the unreached clients listed after it."""
    operations = len(clients)
    for client in clients:
        amount = change * urgency[client]
        others = count[client] - (change < 0)
        if others == 1:
            loss[owner[client] - site * (change < 0)] -= amount
        elif others == 0:
            loss[site] += amount
            operations += int64(start[client + 1] - start[client])
            for edge in range(start[client], start[client + 1]):
                gain[sites[edge]] -= amount
            if change > 0:
                missed[place[client]], place[missed[missed[0]]] = missed[missed[0]], place[client]
            missed[0] -= change
            if change < 0:
                missed[missed[0]], place[client] = client, missed[0]
        count[client] += change
        owner[client] += change * site  # The sum of its open sites names the only one.
    return operations


@kernel
def _search(
    start: Ints, sites: Ints, first: Ints, clients: Ints, urgency: Ints, units: Ints, least: Ints,
    most_units: int, operations: float, seed: int,
) -> tuple[bool, float]:  # fmt: skip
    """Each step reaches one unreached client, by the swap that leaves the least urgency out."""
    np.random.seed(seed)
    rows = len(urgency)
    size = len(units)
    done = 0
    step = 2
    count = np.zeros(rows, np.int64)
    owner = np.zeros(rows, np.int64)
    gain = np.zeros(size, np.int64)
    loss = np.zeros(size, np.int64)
    missed = np.full(rows + 1, rows, np.int64)
    place = np.empty(rows, np.int64)
    changed = np.zeros(size, np.int64)
    saved = np.zeros(size, np.int64)
    opened = np.empty(size, np.int64)
    opens = 0
    touched = np.empty(rows + 1, np.int64)
    for client in range(rows):
        if start[client] == start[client + 1]:
            return False, operations
        missed[client + 1] = client
        place[client] = client + 1
        for edge in range(start[client], start[client + 1]):
            gain[sites[edge]] += urgency[client]
    state = (count, owner, gain, loss, missed, place)
    up = int64(1)
    down = int64(-1)
    for site in range(size):
        if units[site]:
            units[site] = 1
            opened[opens] = site
            opens += 1
            _toggle(start, sites, clients[first[site] : first[site + 1]], urgency, site, up, *state)
        if least[site]:
            changed[site] = 2**62

    while missed[0] and done < operations:
        step += 1
        cheapest = -1
        for site in opened[:opens]:
            if changed[site] < step - 1 and (
                cheapest < 0 or (loss[site], changed[site]) < (loss[cheapest], changed[cheapest])
            ):
                cheapest = site
        target = missed[1 + np.random.randint(missed[0])]
        best = (2**62, 0, 0)
        opening = -1
        closing = -1
        for edge in range(start[target], start[target + 1]):
            site = int64(sites[edge])
            if changed[site] >= step - 1:
                continue
            if opens < most_units:
                if (-gain[site], changed[site], 0) < best:
                    best = (-gain[site], changed[site], 0)
                    opening = site
                continue
            if cheapest < 0:
                break
            touched[0] = cheapest
            touches = 1
            for client in clients[first[site] : first[site + 1]]:
                if count[client] == 1:
                    touched[touches] = owner[client]
                    touches += saved[owner[client]] == 0
                    saved[owner[client]] += urgency[client]
            done += 10 + 2 * int64(first[site + 1] - first[site])
            for other in touched[:touches]:
                score = (loss[other] - saved[other] - gain[site], changed[site], changed[other])
                saved[other] = 0
                if score < best and changed[other] < step - 1:
                    best = score
                    opening = site
                    closing = other
        for site, change in ((opening, up), (closing, down)):
            if site >= 0:
                reached = clients[first[site] : first[site + 1]]
                done += _toggle(start, sites, reached, urgency, site, change, *state)
                units[site] = units[site] + change
                changed[site] = step
        if opening >= 0:
            slot = 0
            while slot < opens and opened[slot] != closing:
                slot += 1
            opened[slot], opens = opening, max(opens, slot + 1)
        for client in missed[1 : missed[0] + 1]:
            urgency[client] += 1
            done += int64(start[client + 1] - start[client])
            for edge in range(start[client], start[client + 1]):
                gain[sites[edge]] += 1
        done += 50 + 2 * opens
    return missed[0] == 0, float(done + 2 * len(sites))
