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
from siting.solvers.search.parameters import NearestParameters
from siting.solvers.work import Meter


class Annealing:
    """One chain, which goes on where it stopped."""

    def __init__(
        self, rankings: Rankings, allowed: Ints, seed: int, tuning: NearestParameters
    ) -> None:
        """`allowed` is the most units at each site: 0 for those that `rankings` leaves out."""
        self.rank(rankings, allowed)
        self._tuning = tuning
        self._rng = np.random.default_rng(seed)
        self._units: Ints | None = None
        self._cycles = 0
        self._cycle = tuning.first_cycle  # The length of this one, in slices.
        self._slice = 0
        self._heat = 0.02  # The temperature, as a share of what one open site is worth.
        self._fines = np.zeros(0)  # By rule, in the order of `Fines.rate`.
        self._strictness = 1.0  # A factor on all fines.
        self._urgency = np.ones(len(rankings.weight))  # A factor on the fine for each lost client.

    @property
    def units(self) -> Ints:
        """The openings at which the chain stands."""
        return 0 * self._allowed if self._units is None else self._units[: len(self._allowed)]

    def rank(self, rankings: Rankings, allowed: Ints) -> None:
        """Go on among other sites."""
        self._ranked = rankings
        self._allowed = allowed

    def start_from(self, units: Ints) -> None:
        """Go on from these openings, which need not be a plan, at a low temperature."""
        self._units = units.copy()
        self._slice = self._cycle // 2
        self._heat = 0.002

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
        instance = question.instance
        ranked = self._ranked
        tuning = self._tuning
        units = self._units = _fitted(self._units, question, self._rng)
        if not len(self._fines):
            self._fines = np.ones(ranked.sites + 1 + len(instance.rows.low))
        walk = Walk(question, ranked, units)
        slices = 0
        while meter.within(end):
            opened = max(1, int(np.count_nonzero(units[:-1])))
            if slices % tuning.settle_every == 0:
                walk.settle(meter)
                worth = walk.worth / opened or 1.0
            slices += 1
            typical = instance.total / opened
            fines = Fines(
                self._fines * self._strictness * worth / typical,
                self._urgency * (ranked.weight + tuning.step * typical),
                tuning.step * typical,
                typical,
            )
            moves = tuning.moves_a_site * opened + 100
            found, uphill, taken = walk.move(moves, self._heat * worth, fines, self._rng, meter)
            self._adapt(question, walk, uphill, taken)
            if found is not None and incumbent.offer(found, meter):
                return
            if self._slice >= self._cycle:
                self._next_cycle(incumbent)
                return

    def _adapt(self, question: Question, walk: Walk, uphill: int, taken: int) -> None:
        """After a slice, raise the fines on what is broken, lower the others, and cool."""
        tuning = self._tuning
        factor = np.where(walk.broken, tuning.fine_rise, tuning.fine_fall)
        self._fines = np.clip(self._fines * factor, 1, 1e3)
        if not question.instance.outliers:  # Each client is then a rule of its own.
            self._fines[self._ranked.sites] = 1
            self._urgency = np.where(
                walk.lost, self._urgency + 0.5, 1 + (self._urgency - 1) * 0.995
            )
        if question.has_value:  # Fines that dwarf the value would hide it.
            change = 1.05 if walk.broken.any() else 0.9
            self._strictness = float(np.clip(self._strictness * change, 1e-3, 30))
        # Steer the temperature, in damped steps, to the share of uphill moves that is now due.
        self._slice += 1
        wanted = (
            uphill * tuning.hot * (tuning.cold / tuning.hot) ** min(1, self._slice / self._cycle)
        )
        change = float(np.clip(((wanted + 1) / (taken + 1)) ** 0.3, 0.7, 1.2))
        self._heat = float(np.clip(self._heat * change, 1e-7, 1e3))

    def _next_cycle(self, incumbent: Incumbent) -> None:
        """Heat up again: in turn fully, and half way from the best plan."""
        self._cycles += 1
        self._cycle = min(int(self._tuning.cycle_growth * self._cycle), self._tuning.longest_cycle)
        self._slice = 0
        if incumbent.best and self._cycles % 2:
            self._units = incumbent.best.units.copy()
            self._slice = self._cycle // 3


def _fitted(units: Ints | None, question: Question, rng: np.random.Generator) -> Ints:
    """Add or drop random units to keep their bounds and their count. "Nowhere" comes last."""
    instance = question.instance
    rows = instance.rows
    if units is None:
        usual = (instance.low + 2.0 * instance.high).mean() / 3
        count = 1 + instance.total / max(usual, 1)
        units = rows.least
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
