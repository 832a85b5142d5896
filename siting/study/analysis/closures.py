"""What happens if one open site closes and nothing takes its place."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from siting.model.arrays import Floats, Ints
from siting.model.costs import nearest, of_sites, stored
from siting.model.errors import NoPlanFound
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.roads.router import Router
from siting.solvers.instance import Instance
from siting.solvers.solve import solve
from siting.study.analysis.everyone import over_everyone
from siting.study.analysis.nearest import at_nearest
from siting.study.cutoffs import search
from siting.study.cutoffs.subsets import costs_to
from siting.study.plan import PlanData

_log = logging.getLogger(__name__)
_LEAST_SECONDS = 2.0
_COLUMNS = ["radius", "mean_cost", "unserved", "status", "everyone_radius", "everyone_mean_cost"]


def closure_table(
    plan: PlanData, rules: Problem, time_limit: float, router: Router | None = None
) -> pd.DataFrame:
    """Close each open site in turn, sharing one time limit.

    The other sites keep their maximum loads; minimum loads are waived. Unserved demand
    stays within the outlier budget if it can, and is otherwise as small as possible. With a
    `router`, `rules` need hold only each client's two nearest open sites.
    """
    opened = plan.solution.open_sites
    complete, two_nearest = True, rules.cost
    if router and len(opened) and (rules.max_load[opened] < rules.total_demand).any():
        rules, complete = _with_farther_sites(rules, router, opened)
    seconds = max(time_limit / max(1, 2 * len(opened)), min(time_limit, _LEAST_SECONDS))
    rows = []
    for done, site in enumerate(opened):
        share = done / len(opened)
        _log.info("Closing site %d of %d", done + 1, len(opened), extra={"share": share})
        rest = opened[opened != site]
        try:
            solution, status = _after(rules, plan.solution.units, rest, seconds, complete)
        except NoPlanFound:
            rows.append({"status": "unknown"})
            continue
        trip = nearest(of_sites(two_nearest, rest))[1]
        rows.append(_figures(solution, rules.demand, trip) | {"status": status})
    sites = plan.sites.iloc[opened][["id", "name", "load"]].rename(columns={"id": "site"})
    figures = pd.DataFrame(rows, columns=_COLUMNS)
    figures = figures.astype({name: float for name in _COLUMNS if name != "status"})
    return sites.reset_index(drop=True).join(figures)


def _with_farther_sites(rules: Problem, router: Router, opened: Ints) -> tuple[Problem, bool]:
    """Route to the open sites that a full one may send clients to; say whether that is all."""
    most = max(2, search.MOST_PAIRS // router.shape[0])
    cost = costs_to(router, opened, most, np.inf if rules.max_cost is None else rules.max_cost)
    return rules.replace(cost=cost), most >= len(opened) or np.diff(cost.indptr).max() < most


def _after(
    rules: Problem, units: Ints, rest: Ints, seconds: float, complete: bool
) -> tuple[Solution | None, str]:
    """Serve the clients from the `rest` of the sites; None is nobody. Also give the status."""
    answer = at_nearest(of_sites(rules.cost, rest), rules)
    if answer is None:
        return None, "optimal"
    problem, unbounded = answer
    capacity = rules.max_load[rest] * units[rest]
    if (unbounded.loads <= capacity).all():
        return unbounded, "optimal"

    problem = problem.replace(max_load=capacity, split=rules.split, outliers=0)
    costs = stored(problem.cost)
    longest = float(costs.max(where=costs < np.inf, initial=0))
    reach = longest if rules.max_cost is None else rules.max_cost
    most = _solved(problem.replace(max_cost=reach), "coverage", seconds)
    if not most.served:
        return None, most.status if complete else "feasible"
    unserved = Instance.of(problem).on_grid(most.unserved)
    try:
        budget = min(max(rules.outliers, unserved), np.nextafter(rules.total_demand, 0))
        best = _solved(problem.replace(outliers=budget), "center", seconds)
    except NoPlanFound:
        return most, "feasible"
    least_unserved = most.status == "optimal" or unserved <= rules.outliers
    return best, best.status if complete and least_unserved else "feasible"


def _solved(problem: Problem, objective: Any, seconds: float) -> Solution:
    solution = solve(problem, objective=objective, time_limit=seconds)
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution


def _figures(solution: Solution | None, demand: Floats, to_nearest: Floats) -> dict[str, Any]:
    """Give the figures of the served, and of everyone, the unserved at their nearest site."""
    figures = {"unserved": float(demand.sum())}
    trips = to_nearest
    if solution:
        figures = {name: getattr(solution, name) for name in ("radius", "mean_cost", "unserved")}
        missing = demand - solution.flows.sum(axis=1)
        # The served count as one more client, with their mean trip.
        demand = np.append(missing * (missing > 1e-12 * demand), solution.served)
        trips = np.append(to_nearest, solution.mean_cost)
    if not np.isfinite(trips[demand > 0]).any():
        return figures
    everyone = over_everyone(demand, trips)
    radius = max(everyone["radius"], figures.get("radius", 0))
    return figures | {"everyone_radius": radius, "everyone_mean_cost": everyone["mean_cost"]}
