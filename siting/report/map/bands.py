"""Round classes of travel, shared by the map's colours, its legend and the histogram."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, floor, log10
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from siting.model.arrays import Floats, Ints
from siting.model.text import amount
from siting.report.map.colours import greys, ramp
from siting.report.open_sites import outliers_of
from siting.study.plan import PlanData

_MOST_BANDS = 8
_CLOCK_STEPS = (15, 20, 30, 60, 120, 180, 240)
# The even classes span this share of demand, if the longest trip is so many times as far.
_MOST_PEOPLE, _LONG_TAIL = 0.9, 1.5
# Beyond the served, classes end at these multiples of the last edge.
_FURTHER_EDGES = (2, 4, 8)


@dataclass(frozen=True, eq=False)
class Bands:
    """Classes of cost; each includes its upper edge, which for the last may be infinite.

    Each has one of `colours`, and those in which someone is left out also one of `greys`.
    """

    edges: Floats
    colours: Sequence[str]
    greys: dict[int, str]

    @property
    def labels(self) -> list[str]:
        """A range a class."""
        return [
            f"{amount(low)}\N{EN DASH}{amount(high)}" if high < np.inf else f"over {amount(low)}"
            for low, high in pairwise(self.edges)
        ]

    @property
    def limits(self) -> list[str]:
        """The upper edge of each class."""
        return [amount(high) if high < np.inf else "more" for high in self.edges[1:]]

    def classify(self, costs: ArrayLike) -> Ints:
        """Find each cost's class; the last takes whatever lies beyond."""
        return np.searchsorted(self.edges[1:-1], costs)

    def as_far_as(self, plan: PlanData) -> Self:
        """Drop the classes beyond a plan's longest trip."""
        count = int(self.classify(_longest_trip(plan))) + 1
        return replace(self, edges=self.edges[: count + 1], colours=self.colours[:count])


def cost_bands(plans: Sequence[PlanData], today: bool = False) -> Bands:
    """Cut everyone's trips in some plans, and if asked `today`'s, into classes.

    Those who are left out count by the trip to their nearest open site.
    """
    longest = [_longest_trip(plan) for plan in plans]
    if today:
        before = [plan.comparison.clients["baseline_cost"] for plan in plans if plan.comparison]
        longest += [costs.fillna(0).max() for costs in before]
    served = max((plan.summary["radius"] for plan in plans), default=0)
    edges = _edges_for_served(plans, served)
    if max(longest, default=0) > served:
        standards = plans[0].summary["settings"].get("standards") or ()
        edges = _extended(edges, standards, max(longest))
    bands = Bands(edges, ramp(len(edges) - 1), {})
    left_out = [plan.clients["nearest_cost"][outliers_of(plan)].dropna() for plan in plans]
    used = np.unique(bands.classify(np.concatenate([[], *left_out]))).tolist()
    return replace(bands, greys=dict(zip(used, greys(len(used)), strict=True)))


def _longest_trip(plan: PlanData) -> float:
    clients = plan.clients
    unserved = clients["nearest_cost"][clients["served"] < clients["demand"]].dropna()
    return float(unserved.to_numpy().max(initial=plan.summary["radius"]))


def _edges_for_served(plans: Sequence[PlanData], radius: float) -> Floats:
    """Cut at the standards, or else where most people are."""
    if plans and (standards := plans[0].summary["settings"].get("standards")):
        return np.array([0, *standards, np.inf])[: 2 + np.searchsorted(standards, radius)]
    usual = max(map(_usual_trip, plans), default=0)
    unit = plans[0].summary["unit"] if plans else ""
    if not usual or radius <= _LONG_TAIL * usual:
        return _round_edges(radius, _MOST_BANDS, unit)
    edges = _round_edges(usual, _MOST_BANDS - 1, unit)
    return np.append(edges, np.inf) if edges[-1] < radius else edges


def _extended(edges: Floats, standards: Sequence[float], longest: float) -> Floats:
    """Go on to the longest trip: by the other standards, and then in doubling steps.

    >>> _extended(np.array([0, 30.0]), [30, 60], 735).tolist()
    [0.0, 30.0, 60.0, 120.0, 240.0, 480.0, inf]
    """
    known = np.union1d(edges[np.isfinite(edges)], standards)
    further = np.concatenate([known, known[-1] * np.array(_FURTHER_EDGES), [np.inf]])
    return further[: max(len(edges), 1 + int(np.searchsorted(further, longest)))]


def _round_edges(high: float, most: int, unit: str) -> Floats:
    """Span costs with round steps; long trips go by the clock.

    >>> _round_edges(230, 7, "minutes").tolist(), _round_edges(230, 7, "metres")[:3].tolist()
    ([0.0, 60.0, 120.0, 180.0, 240.0], [0.0, 50.0, 100.0])
    """
    steps = [step for step in _CLOCK_STEPS if step * most >= high]
    if unit != "minutes" or high <= 10 * most or not steps:
        return ticks(0, high, most)
    return np.arange(ceil(high / steps[0]) + 1.0) * steps[0]


def _usual_trip(plan: PlanData) -> float:
    """Find the trip within which most of the served demand lies."""
    cost, demand = plan.flows["cost"].to_numpy(), plan.flows["demand"].to_numpy()
    order = np.argsort(cost)
    within = demand[order].cumsum() >= _MOST_PEOPLE * demand.sum()
    return float(cost[order][within][0]) if within.any() else 0.0


def ticks(low: float, high: float, most: int) -> Floats:
    """Span a range with about `most` round steps at most.

    >>> ticks(0, 7403, 4).tolist()
    [0.0, 2000.0, 4000.0, 6000.0, 8000.0]
    """
    high = high if high > low else low + 1
    rough = (high - low) / most
    power = 10.0 ** floor(log10(rough))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= rough)
    return np.arange(floor(low / step), ceil(high / step) + 1) * step


def decimals(typical: float) -> int:
    """Count the decimals that show three digits of a typical value.

    >>> decimals(7.43), decimals(7403), decimals(0)
    (2, 0, 0)
    """
    return max(0, 2 - floor(log10(typical))) if typical > 0 else 0
