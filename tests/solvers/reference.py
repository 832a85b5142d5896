"""Optima of problems too large to enumerate, from SciPy. Shares nothing with the solvers."""

from bisect import bisect_left

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, diags_array, eye_array, hstack


def optimum(cost, demand, objective, max_cost=np.inf, **rules):
    """Return the best value, or None if there is no plan. Amounts should be small integers."""
    cost = np.asarray(cost, dtype=float)
    if objective != "center":
        return _solve(cost, demand, objective, max_cost, **rules)
    radii = np.unique(cost[(cost <= max_cost) & (cost < np.inf)])
    index = bisect_left(
        radii, True, key=lambda radius: _solve(cost, demand, None, radius, **rules) is not None
    )
    return radii[index] if index < len(radii) else None


def _solve(
    cost, demand, objective, radius, k=None, min_load=0, max_load=None, outliers=0, split=False,
    soft_capacity=False, opening_cost=0, travel_price=0, budget=None, quotas=(),
):  # fmt: skip
    """Columns: a share for each pair within the radius, then each site's units."""
    clients, sites = cost.shape
    client, site = np.nonzero((cost <= radius) & (cost < np.inf))
    pairs, total = np.arange(len(client)), demand.sum()
    by_client = coo_array((np.ones(len(pairs)), (client, pairs)), (clients, len(pairs)))
    by_site = coo_array((np.ones(len(pairs)), (site, pairs)), (sites, len(pairs)))
    loads = by_site @ diags_array(demand[client].astype(float))
    served = np.append(demand[client], np.zeros(sites))
    opened = np.append(np.zeros(len(pairs)), np.ones(sites))
    rows = [
        LinearConstraint(hstack([by_client, coo_array((clients, sites))]), ub=1),
        LinearConstraint(hstack([eye_array(len(pairs)), -by_site.T]), ub=0),
        LinearConstraint(hstack([loads, -min_load * eye_array(sites)]), lb=0),
        LinearConstraint(hstack([loads, -(max_load or total) * eye_array(sites)]), ub=0),
        LinearConstraint(served, lb=0 if objective == "coverage" else total - outliers),
        LinearConstraint(opened, k or 0, k or np.inf),
    ]
    money = np.append(np.zeros(len(pairs)), np.broadcast_to(opening_cost, sites))
    if budget is not None:
        rows.append(LinearConstraint(money, ub=budget))
    for members, least, most in quotas:
        among = np.append(np.zeros(len(pairs)), np.isin(range(sites), members))
        rows.append(LinearConstraint(among, least, most))
    travel = np.append(demand[client] * cost[client, site], np.zeros(sites))
    goal = {
        "median": travel,
        "coverage": -served,
        "fewest": opened,
        "cheapest": money + travel_price * travel,
        None: 0 * opened,
    }[objective]
    result = milp(
        goal,
        constraints=rows,
        integrality=opened if split else 1,
        bounds=Bounds(0, 1 + opened * total * soft_capacity),
        options={"mip_rel_gap": 0},
    )
    assert result.status in (0, 2), result.message
    return None if result.status == 2 else result.fun + total * (objective == "coverage")
