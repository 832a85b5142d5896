"""Levels decided by maximal covering, for many sites and many outliers.

A level has a plan exactly if the most that can be served at it leaves out no more than the
outliers. So the sum engine's bound refutes levels, and its relaxation shows where the sites of a
plan lie. One thread works just above the bound and the other just below the best plan, each for a
counted effort in a round, and they hear of each other only between rounds.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints, Mask
from siting.model.costs import as_sparse, of_sites
from siting.solvers import work
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.search.threads import SecondThread
from siting.solvers.sums.lagrangian import Lagrangian
from siting.solvers.threshold.benders import BendersSearch
from siting.solvers.threshold.first_plan import as_plan
from siting.solvers.threshold.goals import Center, FeasibleOpenings, Goal
from siting.solvers.threshold.refutation import CoveringLevel, Refutation
from siting.solvers.threshold.search import ThresholdSearch


class CoveringSearch:
    """Holds `lower <= optimum <= value`, as `ThresholdSearch` does, from a plan that is known."""

    def __init__(
        self,
        goal: Goal,
        clock: Clock,
        seed: int,
        lower: float,
        value: float,
        best: FeasibleOpenings,
    ) -> None:
        self.lower = lower
        self.value = value
        self.best = best
        self._goal = goal
        self._clock = clock
        self._tuning = clock.parameters.threshold
        self._random = np.random.default_rng(seed)
        self._instance = goal.instance
        self._cutoff = np.inf
        self._refutation = Refutation(goal, clock, lower)
        self._above: CoveringLevel | None = None
        self._guide: Lagrangian | None = None
        self._stride = (value - lower) / 2
        self._patience = 1.0
        self._way = 0

    def run(self) -> None:
        """Narrow the gap until it is closed or can be no further, or time is up."""
        goal = self._goal
        refutation = self._refutation
        while self.lower < self.value and self._clock.remaining:
            self._narrow_costs()
            last = refutation.last
            pairs = last.search.incumbent.model.pairs.size if last else 0
            effort = min(
                self._patience * work.COVERING_ROUND.of(pairs),
                self._tuning.longest_covering_round,
            )
            found = self._round(effort)
            before = (self.lower, self.value)
            self._learn(found)
            self._clock.report(goal.for_user(self.value), goal.for_user(self.lower), self.best)
            search = refutation.last and refutation.last.search
            if before == (self.lower, self.value) and search and (search.stuck or search.closed):
                return

    def _round(self, effort: float) -> tuple[float, FeasibleOpenings] | None:
        """Try to reach a better value on this thread, while the second tries to refute it."""
        seeds = self._random.integers(2**30, size=2).tolist()
        known = (self.value, self.best.units, self._instance.cost)
        refuting = SecondThread[None](lambda _: self._refutation.advance(*known, effort, seeds[0]))
        try:
            return self._try_to_reach(effort, seeds[1])
        finally:
            refuting.found_by(np.inf)

    def _high_level(self) -> float:
        goal = self._goal
        stride = min(self._stride, (self.value - self.lower) / 2)
        if stride < self._tuning.shortest_stride * self.value:
            return goal.below(self.value)
        return max(self.lower, min(goal.at_most(self.value - stride), goal.below(self.value)))

    def _try_to_reach(self, effort: float, seed: int) -> tuple[float, FeasibleOpenings] | None:
        """Under loads, take turns with the Benders search, which is quick to mend a near miss."""
        guide = self._guide
        loads = self._instance.has_loads
        with suppress(OutOfTime):
            if loads and (guide is None or self._way % 3 < 2):
                start = guide.likeliest() if guide and self._way % 3 == 0 else self.best.units
                return self._by_cuts(start, effort, seed, narrow=self._way % 6 != 4)
            known = (self._high_level(), self._instance.cost, self.best.units)
            self._above = at = CoveringLevel.after(
                self._above, self._goal, *known, self._clock, seed
            )
            if guide is None or not loads:
                at.search.prove(effort, root_only=True)
            if not at.search.closed:
                at.search.explore(effort / 2, guide if loads else None)
            found = self._plan_of(at)
            near = at.search.incumbent.best
            if loads and near and not at.search.incumbent.satisfied:
                return self._by_cuts(near.units, effort / 2, seed, narrow=False) or found
            return found
        return None

    def _by_cuts(
        self, start: Ints, effort: float, seed: int, narrow: bool
    ) -> tuple[float, FeasibleOpenings] | None:
        """Descend from `start`, if `narrow` among the sites that the relaxation favours."""
        instance = self._instance
        effort = effort * self._tuning.cuts_share
        among: Mask = instance.rows.most > 0
        if narrow and self._guide:
            among = (
                (self._guide.openness > self._tuning.support) | (start > 0) | (self.best.units > 0)
            )
        sites = np.flatnonzero(among)
        goal = type(self._goal)(_among(instance, sites))
        search = ThresholdSearch(
            goal, BendersSearch(goal.at(self.value), self._clock, seed), self.lower
        )
        search.offer(self.value, FeasibleOpenings(start[sites]))
        search.stride = self._stride
        search.searcher.wanted = lambda spent: spent < effort
        with suppress(OutOfTime):
            search.descend(effort / 3, patience=effort)
        if search.best is None or search.value >= self.value:
            return None
        units = np.zeros_like(start)
        units[sites] = search.best.units
        return self._checked(units, None, search.value)

    def _learn(self, found: tuple[float, FeasibleOpenings] | None) -> None:
        refutation = self._refutation
        above = self._above
        before = self.value
        below = refutation.last
        also = self._plan_of(below) if below and below.search.incumbent.satisfied else None
        for plan in (found, also):
            if plan and plan[0] < self.value:
                self.value, self.best = plan
        if self.value < before:
            self._stride = max(before - self.value, self._tuning.shortest_stride * self.value)
        elif self._instance.has_loads or (above and above.search.bounded):
            self._patience *= self._tuning.covering_growth
            self._stride, self._way = self._stride / 2, self._way + 1
        if above and above.refuted:
            refutation.lower = max(refutation.lower, self._goal.above(above.level))
        self.lower = refutation.lower
        if below and (guide := below.search.guide()):
            if self._guide is None:
                self._stride = self.value - self.lower
                self._way = 0
            self._guide = guide

    def _plan_of(self, at: CoveringLevel) -> tuple[float, FeasibleOpenings] | None:
        """Openings that miss their radius may still beat the best plan."""
        goal = self._goal
        siting = at.search.incumbent.best
        if siting and at.search.incumbent.satisfied:
            return self._checked(siting.units, siting.site_of, at.level)
        if siting and isinstance(goal, Center):
            return self._checked(siting.units, None, goal.below(self.value))
        return None

    def _checked(
        self, units: Ints, site_of: Ints | None, level: float
    ) -> tuple[float, FeasibleOpenings] | None:
        instance = replace(self._goal.at(level), cost=self._instance.cost)
        found = as_plan(instance, units, site_of, self._clock)
        return (self._goal.value(found, level), found) if found else None

    def _narrow_costs(self) -> None:
        """Drop the pairs beyond the best plan, whenever that has come down by a good part."""
        radius = self._goal.at(self.value).radius
        if radius < self._tuning.narrow_at * self._cutoff:
            self._cutoff = radius
            self._instance = replace(self._instance, cost=as_sparse(self._instance.cost, radius))


def _among(instance: Instance, sites: Ints) -> Instance:
    """Keep only these sites, and let demand be split."""
    rows = instance.rows
    rows = replace(rows.between(rows.least[sites], rows.most[sites]), matrix=rows.matrix[:, sites])
    instance = replace(instance, low=instance.low[sites], high=instance.high[sites], rows=rows)
    return replace(instance, cost=of_sites(instance.cost, sites), split=True)
