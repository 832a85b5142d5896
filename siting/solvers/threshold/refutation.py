"""Refuting levels by the Lagrangian bound of maximal covering."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import Costs
from siting.solvers import work
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.sums.aggregation import covering, mean_by
from siting.solvers.sums.incumbent import Stop
from siting.solvers.sums.search import SumSearch
from siting.solvers.threshold.goals import Goal


@dataclass(frozen=True, eq=False)
class CoveringLevel:
    """The search for the most that can be served at one level.

    `label` is each client's row in its model.
    """

    level: float
    search: SumSearch
    label: Ints

    @classmethod
    def after(
        cls,
        last: "CoveringLevel | None",
        goal: Goal,
        level: float,
        cost: Costs,
        start: Ints,
        clock: Clock,
        seed: int,
    ) -> "CoveringLevel":
        """Go on with the last search, or start one from its openings and its multipliers."""
        if last and last.level == level:
            return last
        instance = replace(goal.at(level), cost=cost)
        model, label = covering(instance)
        search = SumSearch(model, clock, seed, Stop(goal=instance.outliers))
        starts = [start]
        if last and (duals := last.search.duals):
            multipliers = mean_by(label, duals.multipliers[last.label], instance.weight)
            of_rows = duals.multipliers[int(last.label.max()) + 1 :]
            search.duals = replace(duals, multipliers=np.append(multipliers, of_rows))
        if last and (near := last.search.incumbent.best) and not model.has_loads:
            starts.append(near.units)
        with suppress(OutOfTime):
            search.start(starts, descend=not model.has_loads)
        return cls(level, search, label)

    @property
    def refuted(self) -> bool:
        """Whether it is proven that the level has no plan."""
        return self.search.closed and not self.search.incumbent.satisfied


class Refutation:
    """Bisects for the highest level that the bound refutes, and then branches just above it."""

    def __init__(self, goal: Goal, clock: Clock, lower: float) -> None:
        self.lower = lower
        self.last: CoveringLevel | None = None
        self._goal = goal
        self._clock = clock
        self._undecided = np.inf  # The lowest level that the bound alone could not refute.

    def advance(self, value: float, start: Ints, cost: Costs, effort: float, seed: int) -> None:
        """Raise `lower` towards `value` until the effort is spent, or a level turns out to hold."""
        goal = self._goal
        while effort > 0 and self.lower < value and self._clock.remaining:
            level = self._next_level(value)
            last = self.last
            before = last.search.work if last and last.level == level else None
            self.last = at = CoveringLevel.after(last, goal, level, cost, start, self._clock, seed)
            branching = level >= self._undecided or goal.above(level) >= value
            with suppress(OutOfTime):
                at.search.prove(effort, root_only=not branching)
            effort -= (
                at.search.work - (before or 0) + work.COVERING.of(cost.size * (before is None))
            )
            if at.refuted:
                self.lower = goal.above(level)
            elif at.search.closed or at.search.stuck:
                return
            elif at.search.bounded:
                self._undecided = level

    def _next_level(self, value: float) -> float:
        goal = self._goal
        last = self.last
        tuning = self._clock.parameters.threshold
        if last and not last.search.bounded and self.lower <= last.level < value:
            return last.level
        if self._undecided < self.lower:
            self._undecided = max(self.lower, goal.at_most(self.lower * (1 + tuning.bisect_until)))
        top = min(self._undecided, value)
        if top - self.lower <= tuning.bisect_until * top or goal.above(self.lower) >= top:
            return max(self.lower, min(top, goal.below(value)))
        return max(self.lower, goal.at_most(self.lower + tuning.bisect_at * (top - self.lower)))
