"""The answer, on arrays."""

from dataclasses import dataclass
from math import fsum
from typing import Literal, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.model.costs import cost_at, nearest, of_sites
from siting.model.objectives import OBJECTIVES, Objective, Totals
from siting.model.problem import Problem

Method: TypeAlias = Literal["auto", "approx", "milp"]


@dataclass(frozen=True)
class Progress:
    """The state of a running solve.

    Attributes
    ----------
    value, lower_bound, seconds
        The best value so far (`inf` before there is a plan), its bound, and the time taken.
    open_sites
        The indices of that plan's sites, as in `Solution.open_sites`.
    open_ids
        From `locate`, also their ids.
    """

    value: float
    lower_bound: float
    seconds: float
    open_sites: tuple[int, ...] = ()
    open_ids: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Which sites open, whom they serve, and how far from the best possible that can be.

    Attributes
    ----------
    units, loads
        Per site: the units opened (0 is closed) and the demand served. Under `nearest` the load
        counts all who go there, outliers too.
    flows
        Sparse clients x sites: the demand that each site serves of each client.
    assignment
        Each client's main site; -1 for an outlier. A client without demand has its nearest.
    radius, mean_cost
        The longest and the demand-weighted mean trip among the served.
    served, unserved
        Demand in total.
    value, lower_bound
        The objective, and a proven bound below which no plan's value lies.
    factor
        The paper's ratio where `method="approx"` ran on a metric.
    interrupted
        Whether Ctrl-C ended the search.
    timed_out
        Whether the time limit ended the search short of a proof, so that a longer one may help.
    """

    units: Ints
    flows: csr_array
    loads: Floats
    assignment: Ints
    radius: float
    mean_cost: float
    served: float
    unserved: float
    value: float
    lower_bound: float
    objective: Objective
    method: Method
    factor: float | None = None
    interrupted: bool = False
    timed_out: bool = False

    @property
    def open_sites(self) -> Ints:
        """The indices of the open sites."""
        return np.flatnonzero(self.units)

    @property
    def gap(self) -> float:
        """The share of `value` by which a better plan could undercut it."""
        return (self.value - self.lower_bound) / self.value if self.value else 0.0

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """`"optimal"` only when bound and value meet."""
        return "optimal" if self.lower_bound >= self.value else "feasible"

    def __repr__(self) -> str:
        return (
            f"<Solution: {self.status}, {self.objective} value {self.value:g}, "
            f"bound {self.lower_bound:g}, {len(self.open_sites)} sites>"
        )


def build_solution(
    problem: Problem, units: Ints, flows: csr_array, objective: Objective, method: Method
) -> Solution:
    """Work out the figures of given openings and flows, with the trivial lower bound of 0."""
    flows = csr_array(flows, dtype=np.float64)
    flows.sum_duplicates()
    flows.eliminate_zeros()
    pairs = flows.tocoo()
    costs = cost_at(problem.cost, pairs.row, pairs.col)
    served, travel = float(pairs.data.sum()), float((costs * pairs.data).sum())
    missing = problem.demand - flows.sum(axis=1)
    unserved = float(missing[missing > 1e-14 * problem.demand].sum())
    radius = float(costs.max(initial=0))

    assignment = np.full(len(problem.demand), -1, dtype=np.int64)
    assignment[pairs.row] = pairs.col
    # A divided client has the site that serves most of it, and of those the nearest.
    divided = np.flatnonzero(np.diff(flows.indptr)[pairs.row] > 1)
    order = divided[np.lexsort((costs[divided], -pairs.data[divided], pairs.row[divided]))]
    clients, first = np.unique(pairs.row[order], return_index=True)
    assignment[clients] = pairs.col[order[first]]
    idle, opened = np.flatnonzero(problem.demand == 0), np.flatnonzero(units)
    if len(idle) and len(opened):
        site, trip = nearest(of_sites(problem.cost[idle], opened))
        assignment[idle] = np.where(trip < np.inf, opened[site], -1)

    money = fsum(units * problem.opening_cost) + problem.travel_price * travel
    totals = Totals(radius, travel, unserved, float(units.sum()), money)
    return Solution(
        units=np.asarray(units, dtype=np.int64),
        flows=flows,
        loads=loads_at_nearest(problem, units) if problem.nearest else flows.sum(axis=0),
        assignment=assignment,
        radius=radius,
        mean_cost=travel / served if served else 0.0,
        served=served,
        unserved=unserved,
        value=OBJECTIVES[objective].value(totals),
        lower_bound=0.0,
        objective=objective,
        method=method,
    )


def loads_at_nearest(problem: Problem, units: Ints) -> Floats:
    """Return each site's load when every client with a route goes to its nearest open site."""
    opened, loads = np.flatnonzero(units), np.zeros(len(units))
    if len(opened):
        site, trip = nearest(of_sites(problem.cost, opened))
        loads[opened] = np.bincount(site, problem.demand * (trip < np.inf), len(opened))
    return loads
