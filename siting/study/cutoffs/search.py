"""Routing only the pairs that can matter to a question, and solving on those.

No plan uses a pair beyond `max_cost`, and no best plan for the radius uses one beyond the radius of
any plan, so leaving those out changes nothing. Any other pair that is left out lies beyond its
client's *horizon*, which the bound then allows for. Unless `max_cost` alone is the cutoff, the
pairs of a first plan are kept, so that there always is a plan.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, as_sparse, is_sparse
from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.model.problem import Problem
from siting.model.solution import Progress, Solution, build_solution
from siting.model.text import amount, counted, rounded_up
from siting.roads.memory import CELL_BYTES, PAIR_BYTES, fits
from siting.roads.router import Reach, Router
from siting.solvers.assignment.open_sites import covering_radius
from siting.solvers.clock import Clock
from siting.solvers.infeasibility.prechecks import counting_fault
from siting.solvers.infeasibility.remedies import explain
from siting.solvers.instance import Instance
from siting.solvers.solve import Options, solve_with_hints
from siting.study.cutoffs.narrowing import solve_among
from siting.study.cutoffs.pairs import joined, used_pairs
from siting.study.cutoffs.subsets import (
    costs_to,
    enough_nearest,
    holds_for_all,
    nearest_kept,
    spread_subset,
    unproven,
)
from siting.study.routing import dense_costs, sparse_costs

# Where no dense matrix fits, a first plan's cutoffs are lowered until about so many pairs remain.
MOST_PAIRS = 150_000_000

_log = logging.getLogger(__name__)
# For the median: a client is rarely sent past its third nearest, nor priced past its second.
_OPEN_SITES_KEPT = (3, 2)
_WIDENING = 3  # Times as many pairs, when a subset has no plan.
_BRIEF_SHARE, _BRIEF_SECONDS = 1 / 6, (2.0, 10.0)  # For a solve on a subset of the sites.


@dataclass(frozen=True, eq=False)
class RoutedSolution:
    """A solution, costs that hold its trips and each client's nearest open sites, and a note."""

    solution: Solution
    cost: csr_array
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Found:
    solution: Solution
    cost: Costs


def can_cut(objective: Objective, max_cost: float | None, nearest: bool) -> bool:
    """Whether far pairs can be told apart; the number of sites alone says nothing of trips.

    Under `nearest` even an outlier adds to the load of a site, however far that is.
    """
    return not nearest and (objective in ("center", "median") or max_cost not in (None, np.inf))


def solve_routed(
    router: Router,
    problem: Problem,
    options: Options,
    starts: Sequence[Ints] = (),
    lower_bound: float = 0.0,
    scheduler: Any = None,
) -> RoutedSolution:
    """Solve as on the router's dense costs. `problem` need hold only each client's nearest site."""
    allowed = np.setdiff1d(np.arange(router.shape[1]), problem.excluded)
    if not len(allowed):  # No route can matter.
        solution = solve_with_hints(problem, options)
        return RoutedSolution(solution, as_sparse(problem.cost), ())
    if problem.excluded:  # A client's nearest site may be one of them.
        problem = problem.replace(cost=costs_to(router, allowed, 2))
    search = _Search(router, problem, options, scheduler)
    found = search.run(starts, lower_bound)
    cost = used_pairs(found.cost, found.solution.flows)
    return with_nearest(router, problem, RoutedSolution(found.solution, cost, search.notes))


def with_nearest(router: Router, problem: Problem, answer: RoutedSolution) -> RoutedSolution:
    """Add to a solution's own trips those to each client's nearest open sites."""
    solution = answer.solution
    cost = answer.cost
    if len(solution.open_sites):
        # The second nearest is where a client goes if a site closes.
        cost = joined(cost, costs_to(router, solution.open_sites, 2))
    # A client without demand is listed with its nearest open site, however far.
    listed = build_solution(
        problem.replace(cost=cost), solution.units, solution.flows, solution.objective, "auto"
    )
    return RoutedSolution(replace(solution, assignment=listed.assignment), cost, answer.notes)


def sparse_note(shape: tuple[int, int], kept: str) -> str:
    """Say that the costs were held sparse, and which were `kept`."""
    size = shape[0] * shape[1] * CELL_BYTES / 1e9
    return (
        f"All {shape[0]:,} x {shape[1]:,} costs would take {size:,.1f} GB, so they are held "
        f"sparse: {kept}."
    )


class _Search:
    """One question. The solves share its time limit, which does not count the routing."""

    def __init__(self, router: Router, problem: Problem, options: Options, scheduler: Any) -> None:
        self._router, self._problem, self._options = router, problem, options
        self._scheduler = scheduler
        self._limit = np.inf if problem.max_cost is None else problem.max_cost
        self._cells = router.shape[0] * router.shape[1]
        self._dense_fits = fits(self._cells * CELL_BYTES)
        self._spent = 0.0
        self.notes: tuple[str, ...] = ()

    def run(self, starts: Sequence[Ints], lower_bound: float) -> _Found:
        reach = self._router.within(self._limit) if self._limit < np.inf else None
        by_trips = self._options.objective in ("center", "median")
        if by_trips and (reach is None or reach.pairs > MOST_PAIRS):
            try:
                first = self._first_plan(widen=reach is None and not self._dense_fits)
            except (Infeasible, NoPlanFound):
                if reach is None and not self._dense_fits:
                    raise
            else:
                return self._from_first_plan(first, starts, lower_bound)
        if reach is None:
            cost = dense_costs(self._router, self._scheduler)
        else:
            cost = self._routed(reach, f"within the maximum cost of {amount(self._limit)}")
        try:
            return self._solve(cost, self._remaining(), starts, lower_bound)
        except Infeasible as error:
            if is_sparse(cost) and self._options.remedies:
                raise self._with_longer_trips(error, cost) from None
            raise

    def _first_plan(self, widen: bool) -> _Found:
        """Find a plan on few pairs. With `widen`, try more, and raise only what holds for all."""
        (clients, sites), most = self._router.shape, nearest_kept(self._router)
        while True:
            try:
                return self._on_subset(self._problem, self._options.objective, most)
            except Infeasible as error:
                if not widen or most >= sites or holds_for_all(error, self._problem):
                    raise
                most *= _WIDENING
                if clients * min(most, sites) > MOST_PAIRS:
                    raise unproven(error) from None

    def _on_subset(self, problem: Problem, objective: Objective, most: int) -> _Found:
        """Solve on a spread subset of the candidates: briefly, if that gives a plan."""
        _log.info("Finding a first plan, to tell which pairs matter")
        router, limit = self._router, np.inf if problem.max_cost is None else problem.max_cost
        sites = spread_subset(router, problem, most)
        cost = costs_to(router, sites, max(most, enough_nearest(problem, sites)), limit)
        problem, began = problem.replace(cost=cost), monotonic()
        options = replace(self._options, objective=objective, progress=None)
        try:
            with suppress(NoPlanFound):
                brief = replace(options, time_limit=self._brief())
                return _Found(solve_among(problem, sites, brief), cost)
            return _Found(solve_among(problem, sites, options), cost)
        finally:
            self._spent += monotonic() - began

    def _from_first_plan(self, first: _Found, starts: Sequence[Ints], lower_bound: float) -> _Found:
        is_center = self._options.objective == "center"
        if is_center:
            instance = Instance.of(self._problem)
            lower_bound = max(lower_bound, covering_radius(instance, instance.cost))
        if first.solution.interrupted:
            return _bounded(first, lower_bound)
        cost, horizon, thinned = self._costs_around(first)
        # Any radius that the missing pairs make possible is at least the least horizon.
        ceiling = max(lower_bound, float(horizon.min())) if is_center else np.inf
        try:
            found = self._solve(
                cost,
                self._remaining(),
                [first.solution.units, *starts],
                lower_bound,
                None if is_center or horizon.min() == np.inf else horizon,
                ceiling,
            )
        except NoPlanFound:
            return _bounded(first, lower_bound, timed_out=True)
        except KeyboardInterrupt:
            return _bounded(first, lower_bound, interrupted=True)
        bound, interrupted = found.solution.lower_bound, found.solution.interrupted
        plans = [found, first]
        if thinned and not interrupted and len(found.solution.open_sites):
            plans += self._reassigned(found)
        best = min(plans, key=lambda plan: _rank(plan.solution))
        return _bounded(best, max(bound, lower_bound), interrupted, found.solution.timed_out)

    def _costs_around(self, first: _Found) -> tuple[Costs, Floats, bool]:
        """Return the costs, each client's horizon, and whether the cutoffs had to be lowered."""
        router, plan = self._router, first.solution
        if plan.objective == "center":
            wanted, enough = np.full(router.shape[0], plan.radius), plan.radius
            which = f"within {amount(rounded_up(plan.radius))}, the radius of a first plan"
            reach = router.within(wanted)
        else:
            for kept in _OPEN_SITES_KEPT:
                wanted, enough = self._median_cutoffs(first, kept), self._limit
                which = f"out to each client's {kept} nearest open sites in a first plan"
                reach = router.within(wanted)
                if reach.pairs <= MOST_PAIRS or self._dense_fits:
                    break
        if thinned := reach.pairs > MOST_PAIRS and not self._dense_fits:
            most = _most_each(reach.counts, MOST_PAIRS)
            reach = router.nearest(most, wanted)
            which = f"to each client's nearest {most:,} sites at most, and to a few others"
        cost = self._routed(reach, which)
        if not is_sparse(cost):
            return cost, np.full(1, np.inf), False
        if thinned:
            cost = joined(cost, as_sparse(first.cost, enough))
        whole = (reach.cutoff >= enough) | (reach.counts == router.shape[1])
        whole |= (wanted == np.inf) & (reach.cutoff >= np.finfo(np.float32).max)
        return cost, np.where(whole | (self._problem.demand == 0), np.inf, reach.cutoff), thinned

    def _median_cutoffs(self, first: _Found, kept: int) -> Floats:
        opened = self._router.of_sites(first.solution.open_sites)
        reach = opened.nearest(kept, self._limit)
        used = used_pairs(first.cost, first.solution.flows).max(axis=1).toarray().ravel()
        cutoff = np.where(reach.counts < kept, self._limit, reach.cutoff)
        return np.where(self._problem.demand > 0, np.maximum(cutoff, used), 0)

    def _reassigned(self, found: _Found) -> list[_Found]:
        """Solve again on the open sites alone, as a client may lack the pair to its nearest."""
        router, plan = self._router, found.solution
        cost = costs_to(router, plan.open_sites, nearest_kept(router), self._limit)
        cost = joined(cost, used_pairs(found.cost, plan.flows))
        options = replace(self._options, time_limit=self._brief(), progress=None)
        with suppress(NoPlanFound):
            problem = self._problem.replace(cost=cost)
            return [_Found(solve_among(problem, plan.open_sites, options, [plan.units]), cost)]
        return []

    def _routed(self, reach: Reach, which: str) -> Costs:
        """Route these pairs, or all if that takes less memory."""
        if reach.pairs * PAIR_BYTES > self._cells * CELL_BYTES and self._dense_fits:
            return dense_costs(self._router, self._scheduler)
        _log.info("Routing %s", counted(reach.pairs, "pair"))
        kept = f"the {counted(reach.pairs, 'pair')} {which}. The bound holds for all pairs"
        self.notes = (sparse_note(self._router.shape, kept),)
        return sparse_costs(self._router, self._scheduler, reach)

    def _solve(
        self,
        cost: Costs,
        seconds: float,
        starts: Sequence[Ints],
        lower_bound: float,
        horizon: Floats | None = None,
        ceiling: float = np.inf,
    ) -> _Found:
        """Solve, and claim no bound above `ceiling`."""
        progress = self._options.progress

        def report(state: Progress) -> None:
            if progress:
                bound = min(state.lower_bound, ceiling)
                progress(replace(state, lower_bound=bound, seconds=self._spent + state.seconds))

        _log.info("Solving")
        options = replace(self._options, time_limit=seconds, progress=report)
        problem = self._problem.replace(cost=cost)
        solution = solve_with_hints(problem, options, starts, lower_bound, horizon)
        return _bounded(_Found(solution, cost), min(solution.lower_bound, ceiling))

    def _with_longer_trips(self, error: Infeasible, cost: csr_array) -> Infeasible:
        """Explain again with pairs beyond `max_cost`, if raising it would give a plan."""
        try:
            unlimited = self._problem.replace(max_cost=None)
            first = self._on_subset(unlimited, "center", nearest_kept(self._router))
        except (Infeasible, NoPlanFound):
            return error
        reach = self._router.within(max(first.solution.radius, self._limit))
        if reach.pairs <= MOST_PAIRS:
            cost = sparse_costs(self._router, self._scheduler, reach)
        else:
            cost = joined(cost, used_pairs(first.cost, first.solution.flows))
        problem, objective = self._problem.replace(cost=cost), self._options.objective
        options = self._options
        clock = Clock(options.time_limit, stop=options.stop, parameters=options.parameters)
        with clock.running():
            fault = counting_fault(problem, Instance.of(problem, objective))
            return explain(problem, objective, fault, clock)

    def _brief(self) -> float:
        limit, (least, most) = self._options.time_limit, _BRIEF_SECONDS
        return min(limit, most, max(least, limit * _BRIEF_SHARE))

    def _remaining(self) -> float:
        return max(self._options.time_limit - self._spent, self._options.time_limit / 2)


def _bounded(
    found: _Found, bound: float, interrupted: bool = False, timed_out: bool = False
) -> _Found:
    plan = found.solution
    plan = replace(
        plan,
        lower_bound=min(bound, plan.value),
        interrupted=plan.interrupted or interrupted,
        timed_out=timed_out and bound < plan.value,
    )
    return _Found(plan, found.cost)


def _rank(plan: Solution) -> tuple[float, float, float]:
    return plan.value, plan.unserved, plan.mean_cost


def _most_each(counts: Ints, pairs: int) -> int:
    """Find the most sites that any one client may keep, for so many pairs in all."""
    fitting, too_many = 1, int(counts.max())
    while too_many - fitting > 1:
        middle = (fitting + too_many) // 2
        if np.minimum(counts, middle).sum() <= pairs:
            fitting = middle
        else:
            too_many = middle
    return fitting
