"""In which order to build a plan's new sites, and what each adds to those before it."""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from math import fsum
from typing import Any

import numpy as np
import pandas as pd

from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import as_dense, nearest, of_sites
from siting.model.problem import Problem
from siting.roads.router import Router
from siting.study.analysis.everyone import over_everyone
from siting.study.cutoffs.subsets import costs_to

CAVEAT = (
    "This is an order of this plan's sites, not the best plan for each smaller number. "
    "Its figures have everyone at the nearest site built so far, whatever the loads."
)
MOST_PAIRS = 50_000_000  # Clients x new sites, which are all held at once.


def build_order(
    problem: Problem,
    units: Ints,
    existing: Mask,
    ids: pd.Series,
    sizes: pd.Series | None = None,
    router: Router | None = None,
) -> list[dict[str, Any]] | None:
    """List the steps from the existing sites that stay to the whole plan; None if it is too large.

    Each step builds the site that brings the most demand within reach, and of those the one that
    leaves the least travel.
    """
    new, kept = np.flatnonzero((units > 0) & ~existing), np.flatnonzero((units > 0) & existing)
    if len(new) * len(problem.demand) > MOST_PAIRS:
        return None
    if not len(new):
        return []
    cost = router.of_sites(new).dense() if router else as_dense(of_sites(problem.cost, new))
    before = costs_to(router, kept, 1) if router and len(kept) else of_sites(problem.cost, kept)
    trips = _Trips(problem, nearest(before)[1])
    prices = units * problem.opening_cost
    spent, steps = [fsum(prices[kept])], list[dict[str, Any]]()
    for column, figures in trips.greedily(np.ascontiguousarray(cost.T)):
        site = new[column]
        spent.append(float(prices[site]))
        step = {"step": len(steps) + 1, "site": ids.iloc[site]}
        step["size"] = None if sizes is None else sizes.iloc[site]
        steps.append(step | {"opening_cost": spent[-1], "spent": fsum(spent)} | figures)
    return steps


class _Trips:
    """Each client's trip to the nearest site built so far; `inf` while none is within reach."""

    def __init__(self, problem: Problem, trip: Floats) -> None:
        self._demand, self._outliers = problem.demand, problem.outliers
        self._limit = np.float64(np.inf if problem.max_cost is None else problem.max_cost)
        self._trip = np.where(trip <= self._limit, trip, np.inf)
        self._to_nearest = trip  # However far.
        self._lightest = np.cumsum(np.sort(self._demand))

    def greedily(self, costs: Floats) -> Iterator[tuple[int, dict[str, Any]]]:
        """Build the sites, of which `costs` has a row each, and yield the figures after each.

        Count a client out of reach as travelling the longest trip of all. A site's gain can then
        only fall as others are built, so an old one is a bound, and few need working out again.
        """
        longest = float(costs.max(where=costs < np.inf, initial=0))
        helped: list[Ints | None] = [None] * len(costs)

        def rank(site: int) -> tuple[float, float, int]:
            rows, own = helped[site], costs[site]
            if rows is None:
                rows = np.flatnonzero((own <= self._limit) & (self._demand > 0)).astype(np.int32)
            helped[site] = rows = rows[own[rows] < self._trip[rows]]
            trip, demand = self._trip[rows], self._demand[rows]
            saved = (demand * (np.where(trip < np.inf, trip, longest) - own[rows])).sum()
            return -float(demand[trip == np.inf].sum()), -float(saved), site

        queue = [rank(site) for site in range(len(costs))]
        heapify(queue)
        while queue:
            fresh = rank(heappop(queue)[2])
            if queue and queue[0] < fresh:
                heappush(queue, fresh)
                continue
            site = fresh[2]
            rows = helped[site]
            self._trip[rows] = costs[site][rows]
            gains = {"gained": float(self._demand[rows].sum()), "reached": abs(fresh[0])}
            self._to_nearest = np.minimum(self._to_nearest, costs[site])
            everyone = over_everyone(self._demand, self._to_nearest)
            yield site, gains | self._figures() | {"everyone": everyone}

    def _figures(self) -> dict[str, float | None]:
        """Sum up the trips, less the farthest for as long as the outliers last."""
        within = (self._trip < np.inf) & (self._demand > 0)
        trip, demand = self._trip[within], self._demand[within]
        unserved = float(self._demand[~within].sum())
        if not len(trip):
            return {"radius": None, "mean_cost": None, "unserved": unserved}
        spare = (self._outliers - unserved) * (1 + 1e-12)
        if spare > 0:
            count = min(len(trip), int(np.searchsorted(self._lightest, spare, "right")) + 1)
            far = np.argpartition(-trip, count - 1)[:count]
            far = far[np.argsort(-trip[far])]
            skipped = int(np.searchsorted(np.cumsum(demand[far]), spare, "right"))
            served = trip <= trip[far[min(skipped, count - 1)]]
            unserved += float(demand[~served].sum())
            trip, demand = trip[served], demand[served]
        mean = float((trip * demand).sum() / demand.sum())
        return {"radius": float(trip.max()), "mean_cost": mean, "unserved": unserved}
