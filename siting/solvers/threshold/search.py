"""Threshold search: which level to ask about next, between the proven bound and the best plan."""

from collections.abc import Callable

import numpy as np

from siting.solvers.threshold.feasibility import FeasibilitySearch, Verdict
from siting.solvers.threshold.goals import FeasibleOpenings, Goal


class ThresholdSearch:
    """Holds `lower <= optimum <= value` and narrows it from both ends."""

    proves = False  # Whether a failed search is followed by the linear relaxation.

    def __init__(self, goal: Goal, searcher: FeasibilitySearch, lower: float) -> None:
        self.goal = goal
        self.searcher = searcher
        self.tuning = searcher.tuning
        self.lower = lower
        self.value: float = np.inf
        self.best: FeasibleOpenings | None = None
        self.level = goal.top
        self.any_plan = False
        self.on_change: Callable[[], None] = lambda: None
        self.stride = np.inf
        self._probe_work = 0.0

    @property
    def closed(self) -> bool:
        """Whether the plan is proven optimal, or will do as `any_plan`, or none can exist."""
        if self.any_plan and self.best:
            return True
        return self.lower >= self.value or self.lower > self.goal.top

    def offer(self, value: float, found: FeasibleOpenings) -> None:
        """Take a plan if it is the best so far."""
        if value < self.value:
            self.value = value
            self.best = found
            self.on_change()

    def descend(self, effort: float, patience: float = np.inf) -> None:
        """Search below the best plan in ever shorter strides, until the shortest fails.

        Each level gets `effort`, and all together `patience`.
        """
        tuning = self.tuning
        while not self.closed and self.searcher.work < patience:
            last = self.level
            self.level = self._stride_down()
            start = self.best.units if self.best and self.level != last else self.searcher.units
            result = self.searcher.search(self.goal.at(self.level), start, effort)
            if self._record(result) or self.value <= self.level:
                self.stride = max(
                    tuning.stride_growth * self.stride, tuning.shortest_stride * self.value / 2
                )
            elif self.level >= self._just_below():
                self.stride = 0
                return
            else:
                self.stride /= tuning.stride_cut
                if (
                    self.proves
                    and self.searcher.work > tuning.easy
                    and self._probe_work < 4 * effort
                ):
                    before = self.searcher.work
                    self._decide(0)
                    self._probe_work = self.searcher.work - before

    def ascend(self, effort: float) -> None:
        """Try to refute the level just below the best plan; failing that, lower ones."""
        self.level = undecided = self._just_below()
        if self._decide(2 * effort):
            return
        end = self.searcher.work + effort / 2
        while self.best and self.lower < undecided and self.searcher.work < end and not self.closed:
            self.level = self._between(self.lower, min(undecided, self.value))
            if not self._decide(effort / self.tuning.levels_a_round):
                undecided = self.level

    def _decide(self, effort: float) -> bool:
        result = self.searcher.decide(self.goal.at(self.level), effort)
        return self._record(result) or self.value <= self.level

    def _record(self, result: FeasibleOpenings | Verdict) -> bool:
        if isinstance(result, FeasibleOpenings):
            self.offer(self.goal.value(result, self.level), result)
        elif result is Verdict.REFUTED:
            self.lower = self.goal.above(self.level)
            self.on_change()
        return result is not Verdict.UNDECIDED

    def _just_below(self) -> float:
        return self.goal.below(self.value) if self.best else self.goal.top

    def _between(self, low: float, high: float) -> float:
        return max(low, min(self.goal.at_most(low + (high - low) / 2), self.goal.below(high)))

    def _stride_down(self) -> float:
        if not self.best:
            return self.goal.top
        self.stride = min(self.stride, (self.value - self.lower) / 3)
        if self.stride < self.tuning.shortest_stride * self.value:
            return self._just_below()
        level = self.goal.at_most(self.value - self.stride)
        return max(self.lower, min(level, self._just_below()))
