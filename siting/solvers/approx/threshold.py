"""The search for the least radius that an attempt cannot refute (the paper's Lemma 4)."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isqrt
from typing import TypeAlias

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.assignment.open_sites import best_radius, covering_radius
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.outcome import BoundedOpenings

Attempt: TypeAlias = Callable[[float], Ints | None]
"""Returns units per site, or None, which must prove that no plan stays within the radius."""


@dataclass(frozen=True)
class BestAttempt:
    """The best openings seen (None if none gave a plan), their radius, and a proven bound.

    The bound is `inf` if the problem has no plan at all.
    """

    units: Ints | None
    radius: float
    lower_bound: float


def search_threshold(instance: Instance, attempt: Attempt, clock: Clock) -> BestAttempt:
    """Bisect the distinct costs until a refuted one and a successful one are neighbours.

    The optimum is one of the costs and lies above every refuted one, so the successful neighbour
    is a lower bound, whether or not success is monotone. If time runs out the best plan so far is
    returned; `OutOfTime` is raised only without one.
    """
    cost = instance.cost
    radii = np.unique(cost[cost <= np.float64(instance.radius)]).astype(np.float64)
    low = int(radii.searchsorted(covering_radius(instance, cost)))
    high = len(radii)
    best = None
    radius = inf
    try:
        while low < high:
            clock.check()
            index = _next_index(low, high, len(radii))
            units = attempt(float(radii[index]))
            if units is None:
                low = index + 1
            else:
                if (achieved := best_radius(instance, units)) < radius:
                    best = units
                    radius = achieved
                high = min(index, int(radii.searchsorted(radius)))
            if low < len(radii):
                bound = float(radii[low])
                clock.report(radius, bound, None if best is None else BoundedOpenings(best, bound))
    except OutOfTime:
        if best is None:
            raise
    return BestAttempt(best, radius, float(radii[low]) if low < len(radii) else inf)


def _next_index(low: int, high: int, count: int) -> int:
    """Return the index of the next radius to try.

    The first is the largest, where all clients reach the same sites and a plan is cheap to find.
    Later ones are geometric means: an attempt's work grows with the index, and the answer is
    usually near `low`.
    """
    return count - 1 if high == count else isqrt(low * (high - 1))
