"""Fixed sites, with each client at the nearest."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from siting.model.costs import Costs, nearest
from siting.model.problem import Problem
from siting.model.solution import Solution, build_solution
from siting.model.verification import verify
from siting.solvers.assignment.open_sites import covering_radius
from siting.solvers.instance import Instance


def at_nearest(cost: Costs, rules: Problem) -> tuple[Problem, Solution] | None:
    """Open a site for every column of `cost`; return None if they can serve nobody.

    Of `rules`, only demand, `outliers` and `max_cost` apply. Clients beyond `max_cost` or without
    a route are unserved, and then the farthest, for as long as the outlier budget lasts. No
    assignment to these sites has a smaller radius. Returns the solution, with a problem for
    which it is optimal, so that it can be verified.
    """
    demand, count = rules.demand, cost.shape[1]
    site, trip = nearest(cost)
    limit = np.inf if rules.max_cost is None else rules.max_cost
    reached = (demand > 0) & (trip < np.inf) & (trip <= limit)
    if not reached.any():
        return None
    exact = Instance.of(
        Problem(np.where(reached, trip, np.inf)[:, None], demand, outliers=rules.outliers)
    )
    radius = covering_radius(exact, exact.cost)
    served = np.flatnonzero(reached & (trip <= max(radius, trip[reached].min())))
    flows = csr_array((demand[served], (served, site[served])), shape=cost.shape)
    problem = Problem(cost, demand, k=count, required=range(count), max_cost=rules.max_cost)
    solution = build_solution(problem, np.ones(count, dtype=np.int64), flows, "center", "auto")
    problem = problem.replace(outliers=min(solution.unserved, np.nextafter(demand.sum(), 0)))
    solution = replace(solution, lower_bound=solution.value)
    verify(problem, solution)
    return problem, solution
