"""The next best plans in order, by one solve each with a row against every better plan.

"At least D sites that this plan lacks" is a quota, so every engine can take it. Each plan's bound
holds for all plans that differ enough from those before it, and so proves its place in the order.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.rules.quotas import Quota
from siting.model.solution import Solution
from siting.solvers.clock import Clock

_log = logging.getLogger(__name__)
# A plan may take so many times its even share of the time that is left, as most need far less.
_SHARES = 2

Ending: TypeAlias = Literal["complete", "no_more", "out_of_time", "interrupted"]
Solve: TypeAlias = Callable[[Sequence[Quota], Solution, float, float], Solution]
"""Solves with further quotas, from a like plan, above a known bound, within so many seconds."""


@dataclass(frozen=True, eq=False)
class Wanted:
    """`count` plans, each with at least `differ` sites that each better one lacks.

    A site within `distance` of one of the better plan's, among these `points`, does not count.
    """

    count: int
    differ: int = 1
    distance: float = 0.0
    points: Floats | None = None

    def unlike(self, units: Ints) -> Mask:
        """Mark the sites that count as different from a plan's."""
        marked: Mask = units == 0
        if self.points is not None:
            for site in np.flatnonzero(units):
                marked &= np.linalg.norm(self.points - self.points[site], axis=1) >= self.distance
        return marked


@dataclass(frozen=True, eq=False)
class Ranking:
    """Plans from the best on, and why there are no more of them."""

    plans: Sequence[Solution]
    ending: Ending


def ranked(best: Solution, wanted: Wanted, solve: Solve, clock: Clock) -> Ranking:
    """Find the plans that follow `best`. If that is not proven, a better one may take its place."""
    pool = _Pool(best, wanted)
    ending: Ending = "interrupted" if best.interrupted else "complete"
    while ending == "complete" and (left := wanted.count + 1 - len(pool.order)) > 0:
        seconds = min(1, _SHARES / left) * clock.remaining
        done = wanted.count - left
        shown = {"passing": True, "share": done / wanted.count}
        _log.info("Finding alternative %d of %d", done + 1, wanted.count, extra=shown)
        ending = _extend(pool, solve, seconds, clock)
    return Ranking(pool.plans()[: wanted.count + 1], ending)


def _extend(pool: "_Pool", solve: Solve, seconds: float, clock: Clock) -> Ending:
    """Add one plan to the pool, or say why not."""
    for limit in (seconds, np.inf):  # If its share gives no plan, it gets all the time there is.
        if not clock.remaining:
            break
        try:
            found = solve(pool.quotas(), pool.order[-1], pool.bound, min(limit, clock.remaining))
        except Infeasible:
            return "no_more"
        except KeyboardInterrupt:
            return "interrupted"
        except NoPlanFound:
            continue
        pool.add(found)
        return "interrupted" if found.interrupted else "complete"
    return "interrupted" if clock.interrupted else "out_of_time"


class _Pool:
    """Every plan that was found, and the `order` of those that differ enough."""

    def __init__(self, best: Solution, wanted: Wanted) -> None:
        self._wanted = wanted
        self._found = [best]
        self._unlike = {id(best): wanted.unlike(best.units)}
        self.order = [best]
        # For each place in the order, and the one after it: no plan that may take it is lower.
        self._bounds = [best.lower_bound, best.lower_bound]

    @property
    def bound(self) -> float:
        """A bound on the next plan."""
        return self._bounds[-1]

    def quotas(self) -> list[Quota]:
        """State that the next plan differs enough from each in the order."""
        rows = []
        for better in self.order:
            unlike = self._unlike[id(better)]
            rows.append(_at_least(self._wanted.differ, unlike))
            # A quota counts units. Where a plan has met it at too few sites, ask for one more site.
            for other in self._found:
                if other.units[unlike].sum() >= self._wanted.differ > self._apart(other, better):
                    rows.append(_at_least(1, unlike & (other.units == 0)))
        return rows

    def add(self, found: Solution) -> None:
        """Take the answer to `quotas`. One that beats an unproven plan goes before it."""
        self._bounds[-1] = max(self.bound, found.lower_bound)
        self._found.append(found)
        self._unlike[id(found)] = self._wanted.unlike(found.units)
        beaten = [_beats(found, plan) for plan in self.order]
        kept = beaten.index(True) if any(beaten) else len(beaten)
        order = self.order[:kept]
        for plan in sorted(self._found, key=lambda plan: plan.value):
            if all(self._apart(plan, better) >= self._wanted.differ for better in order):
                order.append(plan)
        # A bound was proven against the plans before its place, so it falls when those change.
        self._bounds[kept:] = [self._bounds[kept]] * (len(order) + 1 - kept)
        self.order = order

    def plans(self) -> list[Solution]:
        """Give each plan in the order the bound of its place."""
        bounded = []
        for plan, bound in zip(self.order, self._bounds, strict=False):
            bound = plan.value if ties(bound, plan) else bound
            timed_out = bound < plan.value and any(each.timed_out for each in self._found)
            bounded.append(replace(plan, lower_bound=bound, timed_out=timed_out))
        return bounded

    def _apart(self, plan: Solution, better: Solution) -> int:
        return int(np.count_nonzero(plan.units[self._unlike[id(better)]]))


def _at_least(count: int, sites: Mask) -> Quota:
    return Quota(tuple(np.flatnonzero(sites).tolist()), count, None)


def _beats(plan: Solution, other: Solution) -> bool:
    return plan.value < other.value and not ties(plan.value, other)


def ties(bound: float, plan: Solution) -> bool:
    """Whether a bound is the plan's value, but for the order in which floats were added."""
    return bound >= plan.value * (1 - 1e-12)
