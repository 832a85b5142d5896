"""The costs to a few of the sites: a spread subset for a first plan, or a plan's open sites."""

from math import ceil
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Ints
from siting.model.costs import nearest
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.messages import Named, bare, joined
from siting.model.problem import Problem
from siting.roads.nearest import z_order
from siting.roads.router import Router
from siting.solvers.infeasibility.prechecks import counting_fault
from siting.solvers.instance import Instance
from siting.study.cutoffs.pairs import in_columns

# Few enough that a solve has a fair plan within seconds.
SUBSET_PAIRS = 10_000_000
LEAST_NEAREST = 24
_CANDIDATES_A_SITE = 3
_MOST_REMOTE = 100
_OPEN_AMONG_NEAREST = 8


def nearest_kept(router: Router) -> int:
    """Count the sites of a subset that each client can keep."""
    return max(LEAST_NEAREST, SUBSET_PAIRS // router.shape[0])


def costs_to(router: Router, sites: Ints, most: int, cutoff: float = np.inf) -> csr_array:
    """Route each client to its `most` nearest among these sites; the other columns stay empty."""
    among = router.of_sites(sites)
    return in_columns(among.sparse(among.nearest(most, cutoff)), sites, router.shape[1])


def spread_subset(router: Router, problem: Problem, least: int) -> Ints:
    """Choose `least` or more candidates among which there is likely to be a fair plan.

    `problem` holds each client's nearest site. They are the required sites, those with the loosest
    load bounds, under a budget the cheapest, an even sample of all and of each quota that asks for
    some, and the nearest to the clients whom those leave farthest.
    """
    width, opened = router.shape[1], _likely_count(problem)
    size = max(least, _CANDIDATES_A_SITE * opened)
    if size >= width:
        return np.setdiff1d(np.arange(width), problem.excluded)
    order = z_order(router.sites.lonlat)
    barred = [site for quota in problem.quotas if quota.most == 0 for site in quota.sites]
    order = order[~np.isin(order, [*barred, *problem.excluded])]
    chosen = [np.array(problem.required, int), _evenly(order, size)]
    for among, fewest, _ in problem.quotas:
        if fewest:
            chosen.append(_evenly(order[np.isin(order, among)], _CANDIDATES_A_SITE * fewest))
    prices = [] if problem.budget is None else [problem.opening_cost]
    for strictness in (-problem.max_load, problem.min_load, *prices):
        if (strictness != strictness[0]).any():
            loosest = np.argsort(strictness, kind="stable")
            chosen.append(loosest[~np.isin(loosest, problem.excluded)][:opened])
    sites = np.unique(np.concatenate(chosen))
    return np.union1d(sites, _for_the_remote(router, problem, sites, min(size, _MOST_REMOTE)))


def enough_nearest(problem: Problem, sites: Ints) -> int:
    """Count the nearest of these sites among which a client will find several that are open."""
    return ceil(_OPEN_AMONG_NEAREST * len(sites) / _likely_count(problem))


def holds_for_all(error: Infeasible, problem: Problem) -> bool:
    """Whether a subset's reason for having no plan is true of all candidates, at any costs."""
    lost = np.flatnonzero((nearest(problem.cost)[1] == np.inf) & (problem.demand > 0))
    if problem.demand[lost].sum() > problem.outliers * (1 + 1e-9) and error.clients == tuple(lost):
        return True
    free = np.zeros((1, problem.cost.shape[1]))
    pooled = problem.replace(cost=free, demand=problem.total_demand, split=True)
    return counting_fault(pooled, Instance.of(pooled)) is not None


def unproven(error: Infeasible) -> NoPlanFound:
    """Say that a subset has no plan. Its remedies still hold, as each comes with a plan."""
    changes = [
        joined([_change(name, value) for name, value in remedy.items()], " and ")
        for remedy in error.remedies
    ]
    failure = NoPlanFound.of(
        "no_plan_found",
        "No plan was found on a spread subset of the candidates, and the costs to all of them do "
        "not fit in memory, so nothing is proven. Give {--max_cost}, or use fewer candidates.",
    )
    if changes:
        failure._append(
            joined(["Each of these changes gives a plan: ", joined(changes, "; "), "."])
        )
    return failure


def _evenly(order: Ints, count: int) -> Ints:
    if count >= len(order):
        return order
    sample: Ints = order[((np.arange(count) + 0.5) * len(order) / max(1, count)).astype(int)]
    return sample


def _change(name: str, value: Any) -> Named | str:
    if isinstance(value, np.ndarray):
        return joined([bare(name), " looser at some sites"])
    return joined(["no ", bare(name)]) if value is None else Named(name, value)


def _likely_count(problem: Problem) -> int:
    if count := problem.k or problem.max_sites:
        return count
    least = float(problem.min_load.min())
    count = ceil(problem.total_demand / least) if least else len(problem.min_load)
    if problem.budget is not None:
        affordable = np.searchsorted(
            np.sort(problem.opening_cost).cumsum(), problem.budget, "right"
        )
        count = min(count, max(1, int(affordable)))
    return count


def _for_the_remote(router: Router, problem: Problem, sites: Ints, count: int) -> Ints:
    """Add the farthest client's nearest site `count` times, and until all have a route who can."""
    own, least = nearest(problem.cost)
    trip = nearest(costs_to(router, sites, 1))[1]
    added: list[int] = []
    while (short := (trip > least) & (problem.demand > 0)).any():
        client = np.argmax(np.where(short, trip, -1))
        if len(added) >= count and trip[client] < np.inf:
            break
        added.append(int(own[client]))
        trip = np.minimum(trip, router.of_sites(np.array(added[-1:])).dense()[:, 0])
    return np.array(added, int)
