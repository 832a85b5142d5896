"""Many solves of one sum, each with further rows, on the few sites that near-best plans can have.

One Lagrangian relaxation of the problem without those rows bounds every plan that opens a given
site. A solve among the sites with the lowest such bounds is a proof for all sites, if its value is
below the bound of every site left out. Otherwise it is repeated with those sites in.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, compressed, nearest, of_sites
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem, on_columns
from siting.model.rules import ARGUMENTS
from siting.model.rules.quotas import Quota
from siting.model.solution import Solution, build_solution
from siting.solvers.assignment.packing import single_source_flows
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance, saves_travel
from siting.solvers.solve import Options, solve_with_hints
from siting.solvers.sums.aggregation import covering
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.search import SumSearch

_FIRST_SITES = 60  # Beside the best plan's. Fewer make no solve quicker.
_WIDENING = 4  # Times as many sites, where too few have no plan.
_PROVEN_AT_ONCE = 50_000  # Pairs of a merged coverage, on which heuristics only slow the proof.
_SAFETY = 1e-7  # Of a bound: far more than rounding the demand to weights can have added to it.


class Narrowing:
    """Solves a problem with further quotas; see `ranking.Solve`. The caller verifies the plans."""

    def __init__(self, problem: Problem, small: Problem, options: Options, floor: Floats) -> None:
        """`small` has the same plans and values, and no plan that opens a site is below `floor`."""
        self._problem = problem
        self._small = small
        self._options = options
        self._floor = floor
        self._count = 0
        self._keep(int((floor == -np.inf).sum()) + _FIRST_SITES)

    @classmethod
    def of(
        cls, problem: Problem, options: Options, best: Solution, clock: Clock
    ) -> "Narrowing | None":
        """Relax the problem; None where the objective is no sum, or time runs out first."""
        objective = options.objective
        is_sum = objective == "coverage" or saves_travel(problem, objective)
        if not is_sum or options.method != "auto":
            return None
        instance = Instance.of(problem, objective)
        if instance.nearest:
            return None
        small = problem
        if objective == "coverage" and not instance.has_loads:
            small = _merged(problem)
            instance = Instance.of(small, objective)
        price = problem.travel_price if objective == "cheapest" else 1.0
        if objective == "coverage":
            model = covering(instance)[0]
        else:
            opening = instance.opening * (objective == "cheapest") * instance.scale / price
            model = replace(SumModel.median(instance), opening=opening)
        try:
            root = SumSearch(model, clock, options.seed).relaxation(best.units)
        except OutOfTime:
            return None
        if root is None:
            return None
        floor = (root.bound + root.opening_rise() - instance.slack) * price / instance.scale
        floor[instance.rows.most == 0] = np.inf
        floor[best.open_sites] = -np.inf
        return cls(problem, small, options, floor * (1 - _SAFETY))

    def solve(
        self, quotas: Sequence[Quota], like: Solution, bound: float, seconds: float
    ) -> Solution:
        """Give the best plan that keeps the quotas too."""
        clock = Clock(seconds, stop=self._options.stop)
        best = None
        while clock.remaining:
            outside = float(np.delete(self._floor, self._sites).min(initial=np.inf))
            try:
                found = self._among_kept(quotas, best or like, bound, clock.remaining)
            except Infeasible:
                if outside == np.inf:
                    raise
                self._keep(_WIDENING * self._count)
                continue
            except NoPlanFound:
                break
            bound = max(bound, min(found.lower_bound, outside))
            best = found if best is None or found.value <= best.value else best
            if best.value <= outside or found.interrupted or found.timed_out:
                break
            self._keep(min(int((self._floor < best.value).sum()), _WIDENING * self._count))
        if best is None:
            raise NoPlanFound("No further plan was found in time.")
        bound = min(bound, best.value)
        return replace(best, lower_bound=bound, timed_out=bound < best.value)

    def _keep(self, count: int) -> None:
        self._count = count
        self._sites = np.sort(np.argsort(self._floor, kind="stable")[:count])
        self._narrow = Problem(**on_columns(self._small, self._sites))
        if self._small is not self._problem:  # With fewer sites, more clients reach the same ones.
            self._narrow = _merged(self._narrow)
            self._kept_costs = of_sites(self._problem.cost, self._sites)

    def _among_kept(
        self, quotas: Sequence[Quota], like: Solution, bound: float, seconds: float
    ) -> Solution:
        sites = self._sites
        rows = ARGUMENTS["quotas"].on_columns(quotas, sites)
        narrow = self._narrow.replace(quotas=[*self._narrow.quotas, *rows])
        options = replace(self._options, time_limit=seconds)
        if self._small is not self._problem and narrow.cost.nnz <= _PROVEN_AT_ONCE:
            rounds = replace(options.parameters.rounds, explores=False)
            options = replace(options, parameters=replace(options.parameters, rounds=rounds))
        found = solve_with_hints(narrow, options, [like.units[sites]], bound * (1 - _SAFETY))
        problem = self._problem
        units = np.zeros(len(self._floor), dtype=np.int64)
        units[sites] = found.units
        flows = found.flows
        if self._small is not problem:
            flows = _within_reach(problem, self._kept_costs, found.units)
        flows = compressed(flows.data, sites[flows.indices], flows.indptr, len(units))
        whole = build_solution(problem, units, flows, found.objective, found.method)
        # The same sum in another order may differ in its last digit.
        proven = whole.value if found.status == "optimal" else found.lower_bound
        return replace(
            whole, lower_bound=proven, interrupted=found.interrupted, timed_out=found.timed_out
        )


def _merged(problem: Problem) -> Problem:
    """State a coverage without loads with one client for all who reach the same sites.

    All who reach a site that must open are one client too.
    """
    model, label = covering(Instance.of(problem, "coverage"))
    reach = model.pairs.matrix(model.sites)
    demand = np.bincount(label[label >= 0], problem.demand[label >= 0], reach.shape[0])
    safe = np.flatnonzero(nearest(of_sites(reach, np.flatnonzero(model.rows.least)))[1] == 0)
    demand[safe[:1]] = demand[safe].sum()
    rows = np.delete(np.arange(len(demand)), safe[1:])
    return problem.replace(cost=reach[rows], demand=demand[rows], outliers=0)


def _within_reach(problem: Problem, cost: Costs, units: Ints) -> csr_array:
    """Serve each client at the nearest open one of the sites in `cost`, if that is in reach."""
    opened = np.flatnonzero(units)
    site_of = np.full(len(problem.demand), -1)
    if len(opened):
        site, trip = nearest(of_sites(cost, opened))
        site_of = np.where(trip <= np.float64(problem.max_cost), opened[site], -1)
    return single_source_flows(site_of, problem.demand, len(units))
