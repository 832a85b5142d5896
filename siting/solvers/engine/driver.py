"""Run the engine: rounds of search and proof with growing effort, and a scout beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.engine.cover import CoverSearcher
from siting.solvers.engine.goals import Coverage, Found, Goal
from siting.solvers.engine.ladder import Ladder
from siting.solvers.engine.loads import LoadSearcher
from siting.solvers.engine.scout import Scout
from siting.solvers.engine.searcher import Searcher
from siting.solvers.engine.whole import WholeSearcher

_SCOUT_AFTER = 0.05  # Work; an easy problem is over before a thread would pay.


@dataclass(frozen=True, eq=False)
class Result:
    """The best plan, if any, between levels `lower` and `value`; `closed` if nothing is open."""

    best: Found | None
    value: float
    lower: float
    closed: bool


def run(
    goal: Goal,
    clock: Clock,
    seed: int,
    starts: Sequence[Ints] = (),
    lower: float = 0,
    any_plan: bool = False,
) -> Result:
    """Minimise until proven or out of time, or with `any_plan` until there is a plan at all."""
    lead = _Lead(goal, clock, seed, max(lower, goal.bottom))
    try:
        lead.climb(starts, any_plan)
    except OutOfTime:
        pass
    finally:
        lead.recall_scout()
    return Result(lead.best, lead.value, lead.lower, lead.closed)


def _searcher(goal: Goal, clock: Clock, seed: int) -> Searcher:
    instance = goal.at(goal.top)
    if instance.needs_packing:
        return WholeSearcher(instance, clock, seed)
    nobody_spared = instance.budget < instance.weight[instance.weight > 0].min()
    if nobody_spared and not instance.has_loads and not isinstance(goal, Coverage):
        return CoverSearcher(instance, clock, seed)
    return LoadSearcher(instance, clock, seed)


class _Lead(Ladder):
    """The ladder that gives the answer."""

    proves = True

    def __init__(self, goal: Goal, clock: Clock, seed: int, lower: float) -> None:
        super().__init__(goal, _searcher(goal, clock, seed), lower)
        self._clock, self._seed = clock, seed
        self._scout: Scout | None = None
        self._scouted = np.inf
        self.searcher.wanted = self._hear_scout
        self.on_change = lambda: clock.report(goal.for_user(self.value), goal.for_user(self.lower))

    def climb(self, starts: Sequence[Ints], any_plan: bool) -> None:
        if any_plan:
            self.on_change = self._stop_at_a_plan
        for start in starts:
            self._record(self.searcher.search(self.goal.at(self.goal.top), start, 1e-3))
        size = self.goal.instance.cost.size
        effort = 0.01 + min(size * 6e-9, 0.6)
        while not self.closed:
            before = self.value
            self.descend(effort / 6)
            if self.value < self._scouted:
                self._send_scout(self.searcher.work)
            if not self.closed:
                self.ascend(effort)
            effort *= 4 if self.value == before else 1.5

    def recall_scout(self) -> None:
        find = self._scout.stop() if self._scout else None
        if find and not self.closed:
            self.on_change = lambda: None
            self.offer(*find)

    def _stop_at_a_plan(self) -> None:
        if self.best:
            raise OutOfTime

    def _send_scout(self, work: float) -> None:
        """Start the scout, or start it again from a plan that is better than its own."""
        if work < _SCOUT_AFTER or self.closed or not self.best:
            return
        if self._scout:
            self._scout.stop()
        self._seed += 1
        lower, value, best, seed = self.lower, self.value, self.best, self._seed

        def make_ladder() -> Ladder:
            ladder = Ladder(self.goal, _searcher(self.goal, self._clock, seed), lower)
            ladder.offer(value, best)
            return ladder

        self._scout, self._scouted = Scout(make_ladder, work), value

    def _hear_scout(self, work: float) -> bool:
        """Take the scout's plans; an attempt is moot once one of them meets its level."""
        if self._scout is None:
            self._send_scout(work)
        elif find := self._scout.best_by(work):
            self._scouted = find[0]
            self.offer(*find)
        return self.value > self.level
