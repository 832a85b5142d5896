"""Raises the bound on an objective, by the trees that it needs."""

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.nearest.lagrangian import Lagrangian
from siting.solvers.nearest.program import SetProgram
from siting.solvers.nearest.proof_parameters import NearestProofParameters
from siting.solvers.nearest.question import Incumbent, Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.nearest.sets import Sets
from siting.solvers.nearest.tree import Relaxation, Tree
from siting.solvers.work import Meter


class Prover:
    """One tree asks for a better plan than the best. For the radius, others ask for lower ones.

    `prove` and `assist` may run at once, between `divide` and `unite`. Each returns a bound.
    """

    def __init__(
        self, rankings: Rankings, incumbent: Incumbent, tuning: NearestProofParameters
    ) -> None:
        self._rankings = rankings
        self._tuning = tuning
        self._depth = _depth_for_sets(rankings, incumbent, tuning)
        self.by_sets = self._depth > 0
        self._base = incumbent.base
        self._shared: Relaxation | None = None
        self.tree = Tree(incumbent.base, rankings, self._relaxation, tuning)
        self._other: Tree | None = None
        self.divided = False
        self._by_levels = incumbent.objective == "center"
        self._level = np.inf  # The lower radius in hand.
        self._stride = 0.5  # Where the next lies, as a share of the gap.
        self._tried = 0.0  # Work on this radius.
        self._all_tried = 0.0  # Work on those that were given up.

    def prove(self, incumbent: Incumbent, lower: float, effort: float, meter: Meter) -> float:
        """Search the main tree."""
        self._search(self.tree, incumbent, lower, meter.work + effort, meter)
        return lower

    def divide(self) -> bool:
        """Set work aside for `assist`; return whether there is any."""
        if not self._by_levels and (other := self.tree.halved(self._other)):
            self._other = other
            self.divided = True
        return self._by_levels or self.divided

    def unite(self) -> None:
        """Take back what `assist` has left."""
        if self._other and self.divided:
            self.tree.absorb(self._other)
        self.divided = False

    def assist(self, incumbent: Incumbent, lower: float, effort: float, meter: Meter) -> float:
        """Search the other half of the main tree, or refute lower radii."""
        end = meter.work + effort
        if not self._by_levels:
            assert self._other
            self._search(self._other, incumbent, lower, end, meter)
            return lower
        while incumbent.best and meter.within(end) and not incumbent.meets(lower):
            lower = self._try_level(incumbent, lower, end, meter)
        return lower

    def _try_level(self, incumbent: Incumbent, lower: float, end: float, meter: Meter) -> float:
        """Go on with a radius between the bound and the best plan; return the bound."""
        if not (self._other and lower <= self._level < incumbent.value):
            self._level = min(lower + self._stride * (incumbent.value - lower), incumbent.cutoff)
            question = incumbent.within(self._level)
            self._other = Tree(question, self._rankings, self._for_all_levels, self._tuning)
            self._tried = 0.0
        began = meter.work
        give_up = began + self._tuning.level_patience + self._all_tried / 4 - self._tried
        question = self._valued(incumbent.within(self._level))
        self._other.explore(question, incumbent, min(end, give_up), meter)
        self._tried += meter.work - began
        if self._other.bound == np.inf:  # Refuted, so the next may be bolder.
            cost = self._rankings.cost
            lower = float(cost.min(where=cost > self._level, initial=np.inf))
            self._stride = min(0.5, 1.3 * self._stride)
            self._other = None
        elif meter.work >= give_up:
            self._all_tried += self._tried
            self._stride /= 2
            self._other = None
        return lower

    def bound(self, incumbent: Incumbent) -> float:
        """Return what the main tree proves. `incumbent` must have all that it found."""
        if not incumbent.base.has_value:
            return incumbent.value if self.tree.bound == np.inf else 0.0
        return incumbent.proven(self.tree.bound)

    def _search(
        self, tree: Tree, incumbent: Incumbent, lower: float, end: float, meter: Meter
    ) -> None:
        while meter.within(end) and not (tree.exhausted or incumbent.meets(lower)):
            tree.explore(self._valued(incumbent.question()), incumbent, end, meter)

    def _relaxation(self, least: Ints, most: Ints) -> Relaxation:
        if self.by_sets:
            return SetProgram(self._base, self._rankings, least, most, self._depth)
        return Lagrangian(self._base, self._rankings, least, most)

    def _for_all_levels(self, _least: Ints, _most: Ints) -> Relaxation:
        """One relaxation serves every lower radius, so that each starts from the last's basis."""
        rows = self._base.instance.rows
        self._shared = self._shared or self._relaxation(rows.least, rows.most)
        return self._shared

    def _valued(self, question: Question) -> Question:
        """Give a question for any plan at all a value that the relaxation can be led by."""
        if question.has_value:
            return question
        return (SetProgram if self.by_sets else Lagrangian).restate(question)


def _depth_for_sets(
    rankings: Rankings, incumbent: Incumbent, tuning: NearestProofParameters
) -> int:
    """Return how far down a ranking two open sites are expected; 0 if the sets are too many."""
    rows = incumbent.base.instance.rows
    free = (rows.least == 0) & (rows.most > 0)
    opened = rows.most_units - rows.least.sum()
    if incumbent.best:
        opened = np.count_nonzero(incumbent.best.units[free])
    depth = max(1, round(2 * int(free.sum()) / max(1, int(opened))))
    by_sites = tuning.arcs_a_site * int(free.sum()) if free.sum() > tuning.few_sites else 0
    by_clients = len(rankings.weight) / tuning.clients_an_arc
    most_arcs = min(max(by_sites, by_clients), tuning.most_first_arcs)
    return depth if Sets.of(rankings, np.full(len(rankings.weight), depth), most_arcs) else 0
