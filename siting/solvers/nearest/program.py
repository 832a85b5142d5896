"""The linear relaxation over sets of closed sites, which knows that nobody passes an open one.

For each set that is some client's first few sites, a variable says that all of it is closed. The
clients who rank a site next after a set go there by as much as adding the site lowers that
variable, so loads, travel and coverage are all linear. Clients who share a set share its variable,
in whatever order they rank it, which makes the program both small and strong.
"""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from siting.model.arrays import Floats, Ints
from siting.solvers.nearest.clauses import load_clauses
from siting.solvers.nearest.linear import Basis, LinearProgram
from siting.solvers.nearest.propagation import all_rows
from siting.solvers.nearest.question import Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.sets import Sets
from siting.solvers.nearest.tree import Relaxed
from siting.solvers.rows import NO_LIMIT
from siting.solvers.work import CLAUSES, SET_BUILDING, Meter

_USED = 1e-3  # Of a tail, or beyond a clause; less is the solver's noise.


class SetProgram:
    """The columns are the units, openness where that differs, the sets, and each site's tails.

    A tail may fill any site or none, and pays its next trip. Rankings whose tails the solutions
    use are followed further, and the clauses that solutions break become rows.
    """

    def __init__(
        self, question: Question, rankings: Rankings, least: Ints, most: Ints, depth: int
    ) -> None:
        """Serve the nodes within these bounds, with rankings cut off at `depth` to begin with."""
        self._ranked, self._most = rankings.between(least, most), most
        self._depth = np.full(len(rankings.weight), depth)
        sets = Sets.of(self._ranked, self._depth, np.inf)
        assert sets
        self._sets, self._soft = sets, np.flatnonzero(most > 1)
        self._width, self._openness = len(most) + len(self._soft), np.arange(len(most))
        self._openness[self._soft] = np.arange(len(most), self._width)
        self._clauses, self._limits = load_clauses(question.instance, self._ranked, least, most)
        self._stated: Question | None = None
        # The clauses, in the order of their rows.
        self._in_rows: Ints = np.zeros(0, dtype=np.int64)
        self._basis: Basis | None = None
        self._used = np.zeros(len(self._depth), dtype=bool)
        self._building = 0.0  # The work of the last build and its first solve.
        self._since = 0.0  # The work since then.

    @staticmethod
    def restate(question: Question) -> Question:
        """Lose as little weight as can be."""
        return replace(question, penalty=1.0, cutoff=question.instance.outliers)

    def fork(self) -> "SetProgram":
        """Return a copy that builds a program of its own."""
        forked = copy(self)
        forked._put_aside()
        forked._used = self._used.copy()
        return forked

    def solve(
        self, question: Question, least: Ints, most: Ints, warm: Floats | None, quick: bool,
        meter: Meter,
    ) -> Relaxed:  # fmt: skip
        """Bound a node, from the last basis."""
        tuning = meter.clock.parameters.nearest_proof
        is_root = not self._building
        end = meter.work + tuning.root_effort
        if is_root:
            meter.add(CLAUSES.of(self._ranked.size, len(most)))
        elif not quick and self._since > tuning.rebuild_after * self._building:
            self._deepen(tuning.most_arcs)
        relaxed = self._solved(question, least, most, quick, meter)
        while (
            is_root
            and meter.within(end)
            and not question.rules_out(relaxed.bound)
            and self._deepen(tuning.most_arcs)
        ):
            before = relaxed
            relaxed = self._solved(question, least, most, quick, meter)
            gap = question.cutoff - relaxed.bound
            if relaxed.bound - before.bound <= tuning.worth_deepening * gap:
                return relaxed if relaxed.bound >= before.bound else before
        return relaxed

    def _solved(
        self, question: Question, least: Ints, most: Ints, quick: bool, meter: Meter
    ) -> Relaxed:
        began = meter.work
        if rebuilt := self._is_stale(question):
            self._build(question, meter)
        program, sets, sites = self._program, self._sets, len(least)
        ends = (np.append(units, np.sign(units[self._soft])) for units in (least, most))
        program.set_bounds(*ends)
        pivots = meter.clock.parameters.nearest_proof.probe_pivots if quick else None
        while True:  # Until the solution breaks no clause.
            found = program.solve(question.cutoff + self._saved, pivots, meter)
            openness = found.values[self._openness]
            bound = found.bound - self._saved * (1 + 1e-12)
            if quick or not found.optimal or question.rules_out(bound):
                break
            broken = np.flatnonzero(self._clauses @ openness > self._limits + _USED)
            if not len(broken := np.setdiff1d(broken, self._in_rows)):
                has_tail = self._ranked.site[sets.last_pair] < sites
                self._used |= has_tail & (found.values[self._width + sets.last] > _USED)
                break
            self._in_rows = np.append(self._in_rows, broken)
            rows = self._clauses[broken] @ _picks(self._openness, len(found.values))
            program.add_rows(rows, self._limits[broken])
        self._since += meter.work - began
        if rebuilt:
            self._building, self._since = meter.work - began, 0.0
        reduced = found.reduced[self._openness]
        return Relaxed(bound, found.values[:sites], openness, reduced, -reduced)

    def _is_stale(self, question: Question) -> bool:
        stated = self._stated
        if stated is None or stated.instance.radius != question.instance.radius:
            return True
        if (stated.cutoff == np.inf) != (question.cutoff == np.inf):
            return True
        moved = abs(stated.margin - question.margin) > 0.02 * question.margin
        return bool(moved and question.travel_price and question.instance.outliers)

    def _deepen(self, most_arcs: int) -> bool:
        """Follow further the rankings whose tails were used; return whether any were."""
        if not self._used.any():
            return False
        depth = np.where(self._used, 1 + 4 * self._depth // 3, self._depth)
        self._used[:], self._since = False, 0.0
        if sets := Sets.of(self._ranked, depth, most_arcs):
            self._put_aside()
            self._sets, self._depth = sets, depth
        return sets is not None

    def _build(self, question: Question, meter: Meter) -> None:
        self._put_aside()
        instance, ranked, sets = question.instance, self._ranked, self._sets
        trips, radius = ranked.cost[sets.pair], instance.radius
        margin = question.margin or float(trips.max(where=trips <= radius, initial=0))
        lost = sets.total(ranked, lambda trip: (trip > radius).astype(float))
        travel = sets.total(
            ranked, lambda trip: np.where(trip > radius, margin, np.minimum(trip, margin))
        )
        blocks = [
            *self._set_rows(),
            *self._load_rows(question, lost),
            *self._opening_rows(question),
        ]
        matrix = block_array([parts for parts, _, _ in blocks], format="csr")
        heights = [
            max(part.shape[0] for part in parts if part is not None) for parts, _, _ in blocks
        ]
        low, high = (
            np.concatenate(
                [np.zeros(size) + block[side] for size, block in zip(heights, blocks, strict=True)]
            )
            for side in (1, 2)
        )
        cost, least, most = np.zeros((3, matrix.shape[1]))
        cost[: ranked.sites] = question.opening
        cost[self._width : -ranked.sites] = question.travel_price * travel + question.penalty * lost
        # The empty set is closed, and the tails weigh at most everyone.
        least[self._width], most[:], most[-ranked.sites :] = 1, 1, ranked.sites
        self._saved = question.travel_price * margin * instance.outliers
        size = question.cutoff if 0 < question.cutoff < np.inf else cost.sum() / ranked.sites
        self._program = LinearProgram(cost, least, most, matrix, low, high, size)
        if self._basis:
            self._program.start_from(self._basis, *self._names())
        self._stated = question
        meter.add(SET_BUILDING.of(len(sets.pair), len(sets.site)))

    def _put_aside(self) -> None:
        """Keep only the program's basis, from which the next needs a fraction of the steps."""
        if self._stated:
            self._basis, self._stated = self._program.basis(*self._names()), None

    def _names(self) -> tuple[Ints, Ints]:
        """Name the columns and the rows, in a way that lasts when tails are followed."""
        sets, sites = self._sets, self._ranked.sites
        arcs = 3 * (sets.name[sets.parent] * sites + sets.site)
        arcs = np.concatenate([arcs, arcs + 1, arcs[np.bincount(sets.child)[sets.child] == 1] + 2])
        others = self._program.rows - len(arcs) - len(self._in_rows)
        units, tails = np.split(-1 - np.arange(self._width + sites), [self._width])
        rows = arcs, -1 - np.arange(others), -1 - others - self._in_rows
        return np.concatenate([units, sets.name, tails]), np.concatenate(rows)

    def _set_rows(self) -> list[tuple[Any, Any, Any]]:
        """A site takes from a closed set what it is open for, and no set with it is closed."""
        sets, opened = self._sets, _picks(self._openness[self._sets.site], self._width)
        going = _picks(sets.parent, sets.count) - _picks(sets.child, sets.count)
        # With two arcs into a set, its parents already answer for each of its sites.
        only = np.bincount(sets.child)[sets.child] == 1
        return [
            ([None, going, None], 0, np.inf),
            ([opened, -going, None], 0, np.inf),
            ([opened[only], _picks(sets.child[only], sets.count), None], -np.inf, 1),
        ]

    def _load_rows(self, question: Question, lost: Floats) -> list[tuple[Any, Any, Any]]:
        instance, ranked, sets = question.instance, self._ranked, self._sets
        sites, unit = ranked.sites, instance.total / ranked.sites
        going = _picks(sets.parent, sets.count) - _picks(sets.child, sets.count)
        load = csr_array(_picks(sets.site, sites).T @ diags_array(sets.weight / unit) @ going)
        tails = np.bincount(
            sets.last, ranked.weight * (ranked.site[sets.last_pair] < sites), sets.count
        )
        low, high = (
            diags_array(bound / unit, shape=(sites, self._width), format="csr")
            for bound in (instance.low, instance.high)
        )
        floored, capped = instance.low > 0, instance.high < instance.total
        return [
            ([high[capped], -load[capped], None], 0, np.inf),
            ([-low[floored], load[floored], eye_array(sites, format="csr")[floored]], 0, np.inf),
            ([None, csr_array(tails[None] / unit), csr_array(-np.ones((1, sites)))], 0, np.inf),
            ([None, csr_array(lost[None] / unit), None], -np.inf, instance.outliers / unit),
        ]

    def _opening_rows(self, question: Question) -> list[tuple[Any, Any, Any]]:
        rules, low, high = all_rows(question.instance.rows)
        step = np.maximum(1, rules.max(axis=1).toarray()).astype(float)
        units, opened = (
            _picks(np.arange(len(self._most)), self._width),
            _picks(self._openness, self._width),
        )
        rules, high = diags_array(1 / step) @ rules @ units, np.where(high < NO_LIMIT, high, np.inf)
        room = csr_array(diags_array(self._most * 1.0) @ opened - units)
        return [
            ([rules, None, None], low / step, high / step),
            ([(units - opened)[self._soft], None, None], 0, np.inf),
            ([room[self._soft], None, None], 0, np.inf),
            (
                [self._clauses[self._in_rows] @ opened, None, None],
                -np.inf,
                self._limits[self._in_rows],
            ),
        ]


def _picks(columns: Ints, width: int) -> csr_array:
    """Return the matrix whose rows pick these columns."""
    count = len(columns)
    return csr_array((np.ones(count), columns, np.arange(count + 1)), (count, width))
