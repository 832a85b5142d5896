"""Rounds of search and proof with growing effort, and a heuristic worker beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import as_sparse
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.search.parameters import ThresholdParameters
from siting.solvers.threshold.benders import BendersSearch
from siting.solvers.threshold.covering import CoveringSearch
from siting.solvers.threshold.feasibility import FeasibilitySearch
from siting.solvers.threshold.first_plan import greedy_plan, roomiest_plan
from siting.solvers.threshold.goals import Center, Coverage, FeasibleOpenings, Goal
from siting.solvers.threshold.heuristic_worker import HeuristicWorker
from siting.solvers.threshold.refutation import Refutation
from siting.solvers.threshold.search import ThresholdSearch
from siting.solvers.threshold.set_cover import SetCoverSearch
from siting.solvers.threshold.single_source import SingleSourceSearch
from siting.solvers.work import FIRST_ROUND


@dataclass(frozen=True, eq=False)
class ThresholdResult:
    """The best plan, if any, between levels `lower` and `value`; `closed` if nothing is open."""

    best: FeasibleOpenings | None
    value: float
    lower: float
    closed: bool


def search_levels(
    goal: Goal,
    clock: Clock,
    seed: int,
    starts: Sequence[Ints] = (),
    lower: float = 0,
    any_plan: bool = False,
    known: FeasibleOpenings | None = None,
) -> ThresholdResult:
    """Minimise until proven or out of time, or with `any_plan` until there is a plan at all."""
    lower = max(lower, goal.bottom)
    value = np.inf
    tuning = clock.parameters.threshold
    had_time = clock.remaining > 0
    is_large = _is_large(goal.instance, tuning)
    if known is None and not any_plan and is_large:
        known = greedy_plan(goal, clock, seed, starts)
        if known is None and goal.instance.outliers:  # Covering needs a plan to start from.
            first = search_levels(goal, clock, seed, starts, lower, any_plan=True)
            if (known := first.best) is None:
                return first
    if known:
        value = goal.value(known, goal.top)
        clock.report(goal.for_user(value), goal.for_user(lower), known)
    if known and _suits_covering(goal, known, tuning):
        search = CoveringSearch(goal, clock, seed, lower, value, known)
        search.run()
        lower = search.lower
        value = search.value
        known = search.best
    elif known and goal.instance.has_loads and isinstance(goal, Center) and is_large:
        lower = _first_bound(goal, clock, seed, lower, value, known)
        clock.report(goal.for_user(value), goal.for_user(lower), known)
    if known and (lower >= value or not clock.remaining):
        return ThresholdResult(known, value, lower, lower >= value)
    lead = _Lead(goal, clock, seed, lower)
    if known:
        lead.offer(value, known)
    try:
        lead.narrow(starts, any_plan)
    except OutOfTime:
        if had_time and not clock.interrupted:
            lead.fall_back()
    finally:
        lead.stop_worker()
    return ThresholdResult(lead.best, lead.value, lead.lower, lead.closed)


def _first_bound(
    goal: Center, clock: Clock, seed: int, lower: float, value: float, known: FeasibleOpenings
) -> float:
    """Refute low radii by covering, which at this size is far quicker than by cuts."""
    refutation = Refutation(goal, clock, lower)
    tuning = clock.parameters.threshold
    with clock.at_most(tuning.first_bound_share * clock.remaining):
        cost = as_sparse(goal.instance.cost, value)
        refutation.advance(value, known.units, cost, tuning.first_bound_effort, seed)
    return refutation.lower


def _is_large(instance: Instance, tuning: ThresholdParameters) -> bool:
    return bool(
        instance.rows.most_units >= tuning.many_units and instance.cost.size >= tuning.many_pairs
    )


def _suits_covering(goal: Goal, known: FeasibleOpenings, tuning: ThresholdParameters) -> bool:
    instance = goal.instance
    return bool(
        instance.outliers
        and known.units.sum() >= tuning.many_units
        and not isinstance(goal, Coverage)
    )


def _searcher(goal: Goal, clock: Clock, seed: int) -> FeasibilitySearch:
    instance = goal.at(goal.top)
    if instance.needs_packing:
        return SingleSourceSearch(instance, clock, seed)
    nobody_spared = instance.outliers < instance.weight[instance.weight > 0].min()
    plain = not (instance.has_loads or instance.rows.has_side_rows)
    if nobody_spared and plain and not isinstance(goal, Coverage):
        return SetCoverSearch(instance, clock, seed)
    return BendersSearch(instance, clock, seed)


class _Lead(ThresholdSearch):
    """The search that gives the answer."""

    proves = True

    def __init__(self, goal: Goal, clock: Clock, seed: int, lower: float) -> None:
        super().__init__(goal, _searcher(goal, clock, seed), lower)
        self._clock = clock
        self._seed = seed
        self._worker: HeuristicWorker | None = None
        self._worker_value = np.inf
        self._fell_back = False
        self.searcher.wanted = self._hear_worker
        self.on_change = lambda: clock.report(
            goal.for_user(self.value), goal.for_user(self.lower), self.best
        )

    def narrow(self, starts: Sequence[Ints], any_plan: bool) -> None:
        tuning = self.tuning
        self.any_plan = any_plan
        if any_plan:
            self.on_change = lambda: None
        for start in starts:
            self._record(
                self.searcher.search(self.goal.at(self.goal.top), start, tuning.start_effort)
            )
        effort = min(FIRST_ROUND.of(self.goal.instance.cost.size), tuning.longest_first_round)
        while not self.closed:
            before = self.value
            self.descend(effort / tuning.levels_a_round)
            self.fall_back()
            if self.value < self._worker_value:
                self._start_worker(self.searcher.work)
            if not self.closed:
                self.ascend(effort)
            effort *= (
                tuning.growth_after_stall if self.value == before else tuning.growth_after_progress
            )

    def fall_back(self) -> None:
        """If the search has no plan yet, try once for one by packing alone."""
        goal = self.goal
        if self.best or self.closed or self._fell_back:
            return
        self._fell_back = True
        if found := roomiest_plan(goal.at(goal.top)):
            self.offer(goal.value(found, goal.top), found)

    def stop_worker(self) -> None:
        find = self._worker.stop() if self._worker else None
        if find and not self.closed:
            self.on_change = lambda: None
            self.offer(*find)

    def _start_worker(self, work: float) -> None:
        """Start the worker, or start it again from a plan that is better than its own."""
        if work < self.tuning.worker_after or self.closed or not self.best:
            return
        if self._worker:
            self._worker.stop()
        self._seed += 1
        lower = self.lower
        value = self.value
        best = self.best
        seed = self._seed

        def make_search() -> ThresholdSearch:
            search = ThresholdSearch(self.goal, _searcher(self.goal, self._clock, seed), lower)
            search.offer(value, best)
            return search

        self._worker = HeuristicWorker(make_search, work, self._clock.parameters.rounds)
        self._worker_value = value

    def _hear_worker(self, work: float) -> bool:
        """Take the worker's plans; an attempt is moot once one of them meets its level."""
        if self._worker is None:
            self._start_worker(work)
        elif find := self._worker.best_by(work):
            self._worker_value = find[0]
            self.offer(*find)
        return self.value > self.level
