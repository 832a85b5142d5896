"""Simulated annealing over the openings, with a fine on each rule that they break.

The fine on a rule rises while it is broken and falls while it is kept, so the search runs along the
edge of what is allowed.
"""

from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.nearest.question import Incumbent, Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.walk import Fines, Walk
from siting.solvers.work import Meter

# A cycle steers the temperature so that the share of uphill moves taken falls between these.
_HOT, _COLD = 0.08, 0.002
_FIRST_CYCLE, _LONGEST_CYCLE = 20, 1500  # Slices.
_MOVES_A_SITE = 6  # In a slice, for each open site.
_FRESH_EVERY = 8  # Slices. Settling afresh shortens the scans, which only grow in between.
_STEP = 0.02  # What any breach costs at the least, in typical loads.


class Annealing:
    """One chain, which goes on where it stopped."""

    def __init__(self, rankings: Rankings, allowed: Ints, seed: int) -> None:
        """`allowed` is the most units at each site: 0 for those that `rankings` leaves out."""
        self._ranked, self._allowed, self._rng = rankings, allowed, np.random.default_rng(seed)
        self._units: Ints | None = None
        self._slice, self._cycle, self._cycles = 0, _FIRST_CYCLE, 0
        self._heat, self._strictness = 0.02, 1.0
        self._fines, self._urgency = np.zeros(0), np.ones(len(rankings.weight))

    @property
    def units(self) -> Ints:
        """The openings at which the chain stands."""
        return 0 * self._allowed if self._units is None else self._units[: len(self._allowed)]

    def rank(self, rankings: Rankings, allowed: Ints) -> None:
        """Go on among other sites."""
        self._ranked, self._allowed = rankings, allowed

    def start_from(self, units: Ints) -> None:
        """Go on from these openings, which need not be a plan, at a low temperature."""
        self._units, self._slice, self._heat = units.copy(), self._cycle // 2, 0.002

    def run(self, incumbent: Incumbent, lower: float, effort: float, meter: Meter) -> None:
        """Offer `incumbent` better plans until the effort is spent or it meets `lower`."""
        end = meter.work + effort
        while meter.within(end) and not incumbent.meets(lower):
            question = self._question(incumbent)
            if question.instance.rows.contradictory:
                return
            self._until_better(question, incumbent, end, meter)

    def _question(self, incumbent: Incumbent) -> Question:
        question = incumbent.question()
        rows = question.instance.rows
        rows = rows.between(rows.least, np.minimum(rows.most, self._allowed))
        if incumbent.objective == "fewest":  # Any plan with a unit less will do.
            rows = replace(rows, most_units=int(min(rows.most_units, question.cutoff)))
            question = replace(question, opening=0 * question.opening, cutoff=np.inf)
        return replace(question, instance=replace(question.instance, rows=rows))

    def _until_better(
        self, question: Question, incumbent: Incumbent, end: float, meter: Meter
    ) -> None:
        """Make slices of moves, until the end of the cycle or a better plan."""
        instance, ranked = question.instance, self._ranked
        units = self._units = _fitted(self._units, question, self._rng)
        if not len(self._fines):
            self._fines = np.ones(ranked.sites + 1 + len(instance.rows.low))
        walk, slices = Walk(question, ranked, units), 0
        while meter.within(end):
            opened = max(1, int(np.count_nonzero(units[:-1])))
            if slices % _FRESH_EVERY == 0:
                walk.settle(meter)
                worth = walk.worth / opened or 1.0
            slices, typical = slices + 1, instance.total / opened
            fines = Fines(
                self._fines * self._strictness * worth / typical,
                self._urgency * (ranked.weight + _STEP * typical),
                _STEP * typical,
                typical,
            )
            moves = _MOVES_A_SITE * opened + 100
            found, uphill, taken = walk.move(moves, self._heat * worth, fines, self._rng, meter)
            self._adapt(question, walk, uphill, taken)
            if found is not None and incumbent.offer(found, meter):
                return
            if self._slice >= self._cycle:
                self._next_cycle(incumbent)
                return

    def _adapt(self, question: Question, walk: Walk, uphill: int, taken: int) -> None:
        self._fines = np.clip(self._fines * np.where(walk.broken, 1.15, 0.98), 1, 1e3)
        if not question.instance.outliers:  # Each client is then a rule of its own.
            self._fines[self._ranked.sites] = 1
            self._urgency = np.where(
                walk.lost, self._urgency + 0.5, 1 + (self._urgency - 1) * 0.995
            )
        if question.has_value:
            change = 1.05 if walk.broken.any() else 0.9
            self._strictness = float(np.clip(self._strictness * change, 1e-3, 30))
        self._slice += 1
        wanted = uphill * _HOT * (_COLD / _HOT) ** min(1, self._slice / self._cycle)
        change = float(np.clip(((wanted + 1) / (taken + 1)) ** 0.3, 0.7, 1.2))
        self._heat = float(np.clip(self._heat * change, 1e-7, 1e3))

    def _next_cycle(self, incumbent: Incumbent) -> None:
        """Heat up again: in turn fully, and half way from the best plan."""
        self._cycles += 1
        self._slice, self._cycle = 0, min(int(1.3 * self._cycle), _LONGEST_CYCLE)
        if incumbent.best and self._cycles % 2:
            self._units, self._slice = incumbent.best.units.copy(), self._cycle // 3


def _fitted(units: Ints | None, question: Question, rng: np.random.Generator) -> Ints:
    """Add or drop random units to keep their bounds and their count. "Nowhere" comes last."""
    instance = question.instance
    rows = instance.rows
    if units is None:
        usual = (instance.low + 2.0 * instance.high).mean() / 3
        count, units = 1 + instance.total / max(usual, 1), rows.least
    else:
        units = units[: len(rows.least)]
        count = units.sum()
    units = np.clip(units, rows.least, rows.most)
    count = int(np.clip(count, rows.least.sum(), rows.most.sum()))
    count = min(max(count, rows.fewest_units), rows.most_units)
    while missing := count - int(units.sum()):
        room = rows.most - units if missing > 0 else units - rows.least
        sites = rng.permutation(np.flatnonzero(room))[: abs(missing)]
        units[sites] += np.sign(missing) * np.minimum(room[sites], abs(missing) // len(sites))
    return np.append(units, 1)
