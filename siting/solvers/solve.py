"""`solve`: run the chosen method, assign the clients, check the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from threading import Event
from typing import Any, get_args

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.model.costs import as_dense, as_sparse, is_sparse
from siting.model.errors import InputError, NoPlanFound, SolverError
from siting.model.infeasible import Infeasible
from siting.model.objectives import OBJECTIVES, Objective
from siting.model.problem import Problem
from siting.model.solution import Method, Progress, Solution, build_solution, loads_at_nearest
from siting.model.text import amount
from siting.model.verification import verify
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.assignment.at_nearest import moved_to_nearest
from siting.solvers.assignment.ties import settle_ties
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.exact import Hints, solve_exact
from siting.solvers.infeasibility.prechecks import counting_fault
from siting.solvers.infeasibility.remedies import explain
from siting.solvers.instance import Instance, saves_travel
from siting.solvers.outcome import MEETS, BoundedOpenings
from siting.solvers.search.parameters import Parameters
from siting.solvers.starts import off_excluded
from siting.solvers.threshold.goals import Center, FeasibleOpenings

_MOST_DENSE = 200_000_000  # Pairs; the other methods would not end on so many anyway.


@dataclass(frozen=True)
class Options:
    """How to solve, checked once. `solve` explains all but the internal ones.

    Those are `parameters`, and whether a problem without a plan is searched for `remedies`.
    """

    method: Method = "auto"
    objective: Objective = "center"
    time_limit: float = 60
    seed: int = 0
    solver: Any = None
    progress: Callable[[Progress], None] | None = None
    stop: Event | None = None
    parameters: Parameters = field(default_factory=Parameters)
    remedies: bool = True

    def __post_init__(self) -> None:
        for name, choices in (("method", get_args(Method)), ("objective", tuple(OBJECTIVES))):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} is {getattr(self, name)!r}: use {', '.join(choices)}.")
        if not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise InputError(f"time_limit is {self.time_limit!r}: give seconds, more than 0.")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"seed is {self.seed!r}: give a whole number that is 0 or more.")
        if not (self.progress is None or callable(self.progress)):
            raise InputError(f"progress is {self.progress!r}: give a function.")
        if not (self.stop is None or hasattr(self.stop, "is_set")):
            raise InputError(f"stop is {self.stop!r}: give a threading.Event.")
        if self.method == "approx" and self.objective != "center":
            raise InputError("Method 'approx' only minimises the radius: use method 'auto'.")
        if self.solver is not None and self.method != "milp":
            raise InputError("A PuLP solver is only used by method 'milp': pass that too.")

    def check(self, max_cost: float | None) -> None:
        """Refuse an objective that needs `max_cost` when there is none."""
        if OBJECTIVES[self.objective].counts_unserved and max_cost is None:
            raise InputError(
                f"The objective {self.objective!r} counts who is within max_cost: give one."
            )


def solve(
    problem: Problem,
    method: Method = "auto",
    objective: Objective = "center",
    time_limit: float = 60,
    seed: int = 0,
    *,
    solver: Any = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Solution:
    """Choose the sites, and prove how close to the best possible they are.

    When time runs out, or on Ctrl-C, the best plan so far is returned with its true gap.

    Parameters
    ----------
    problem
        The clients, sites and constraints.
    method
        `"auto"` (the exact engine), `"approx"` (the paper's algorithm) or `"milp"` (the textbook
        model).
    objective
        What to minimise: `"center"` (the radius), `"median"` (total travel), `"coverage"` (demand
        not served within `max_cost`; `outliers` does not apply), `"fewest"` (units) or `"cheapest"`
        (opening costs, plus total travel at `travel_price`).
    time_limit
        Seconds, not counting compilation on first use.
    seed
        The same problem and seed give the same answer unless the time limit is reached.
    solver
        A PuLP solver for `"milp"`, in place of HiGHS.
    progress
        Called with the best value and the bound as they close.
    stop
        Once this `threading.Event` is set, the search ends as on Ctrl-C.

    Returns
    -------
    Solution
        The best plan found, verified, with its proven lower bound.

    Raises
    ------
    InputError
        An argument is wrong, or the method does not apply to this problem.
    Infeasible
        No plan is possible; the message gives the reason and changes that would work.
    NoPlanFound
        Time ran out before there was any plan.

    Examples
    --------
    >>> cost = [[1, 9], [2, 8], [3, 4], [9, 1]]
    >>> solution = solve(Problem(cost, k=2, max_load=2))
    >>> solution.status, solution.radius, solution.assignment.tolist()
    ('optimal', 4.0, [0, 0, 1, 1])
    """
    options = Options(method, objective, time_limit, seed, solver, progress, stop)
    return solve_with_hints(problem, options)


def solve_with_hints(
    problem: Problem,
    options: Options,
    starts: Sequence[Ints] = (),
    lower_bound: float = 0.0,
    horizon: Floats | None = None,
) -> Solution:
    """Solve with what is known beforehand; `Hints` explains each."""
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a siting.Problem, not a {type(problem).__name__}.")
    options.check(problem.max_cost)
    clock = Clock(options.time_limit, options.progress, options.stop, options.parameters)
    with clock.running():
        instance = Instance.of(problem, options.objective)
        if fault := counting_fault(problem, instance):
            raise explain(problem, options.objective, fault, clock) if options.remedies else fault
        assigner = Assigner(
            instance.without_loads() if instance.nearest else instance,
            problem.demand,
            spend_outliers=saves_travel(problem, options.objective),
            deadline=clock,
        )
        try:
            if options.method == "auto":
                hints = Hints([off_excluded(problem, s) for s in starts], lower_bound, horizon)
                assignment, bound = _engine(instance)(
                    assigner, options.objective, clock, options.seed, hints
                )
                factor = None
                # The search proper leaves some of the time for ties.
                out_of_time = clock.ran_out or not clock.remaining
            else:
                outcome = _other_method(problem, instance, options, clock)
                out_of_time = not clock.remaining
                assignment = _serve(assigner, outcome, options.objective)
                bound = max(outcome.lower_bound, lower_bound)
                factor = outcome.factor
        except Infeasible:
            if not options.remedies:
                raise
            raise explain(problem, options.objective, None, clock) from None
        except OutOfTime:
            if clock.stopped:
                raise NoPlanFound("The search was stopped before it had a plan.") from None
            if clock.interrupted:
                raise KeyboardInterrupt from None
            raise NoPlanFound(
                f"No plan was found in {amount(options.time_limit)} s, nor a proof that there is "
                "none: raise the time limit, or loosen the loads."
            ) from None
        units = assignment.units
        flows = assignment.flows
        loads = loads_at_nearest(problem, units) if problem.nearest else flows.sum(axis=0)
        units = _without_idle_units(instance, units, loads)
        if problem.nearest:
            flows = moved_to_nearest(problem.cost, units, flows)
        elif instance.has_loads:
            flows = settle_ties(problem.cost, problem.demand, flows)
        solution = build_solution(problem, units, flows, options.objective, options.method)
        if saves_travel(problem, options.objective):
            price = problem.travel_price if options.objective == "cheapest" else 1.0
            bound = price * _for_true_demand(bound / price, problem, instance)
        bound = _settled(bound, solution, instance)
        solution = replace(
            solution,
            lower_bound=bound,
            factor=factor,
            interrupted=clock.interrupted,
            timed_out=out_of_time and bound < solution.value and not clock.interrupted,
        )
        verify(problem, solution)
        clock.report(solution.value, solution.lower_bound, solution)
    return solution


def _engine(
    instance: Instance,
) -> Callable[[Assigner, Objective, Clock, int, Hints], tuple[Assignment, float]]:
    if not instance.nearest:
        return solve_exact
    from siting.solvers.nearest.driver import solve_nearest

    return partial(solve_nearest, instance)


def _for_true_demand(travel: float, problem: Problem, instance: Instance) -> float:
    """Lower a bound on travel by the most that rounding demand up to weights can have added."""
    if not instance.slack:
        return travel
    clients = np.flatnonzero(instance.weight)
    kept = problem.demand[clients] * instance.scale / instance.weight[clients]
    slight = clients[kept < 1 - 1e-10]
    longest = as_sparse(problem.cost[slight], instance.radius).max(axis=1).toarray()
    added = float((longest.astype(np.float64) / instance.scale).sum())
    return max(travel * float(kept.min()), travel * (1 - 1e-10) - added)


def _settled(bound: float, solution: Solution, instance: Instance) -> float:
    """Let a bound on a sum of floats meet it; refuse one that the plan itself disproves."""
    value = solution.value
    noise = 0.0
    if OBJECTIVES[solution.objective].is_sum:
        noise = value * (1 - MEETS)
    if solution.objective == "coverage":
        noise += 2 * instance.slack / instance.scale
    if bound > value + 10 * noise:
        raise SolverError(
            f"The bound {bound:.10g} is above the value {value:.10g} of a plan, so the solver has "
            "met numerical trouble. Please report this; rounding the demand may avoid it."
        )
    return value if bound >= value - noise else bound


def _other_method(
    problem: Problem, instance: Instance, options: Options, clock: Clock
) -> BoundedOpenings:
    # Both bring PuLP, which the default method can spare.
    if is_sparse(problem.cost):
        problem = problem.replace(cost=_spelt_out(problem, options.method))
        instance = replace(instance, cost=problem.cost)
    if options.method == "approx":
        from siting.solvers.approx import approximate

        return approximate(problem, clock)
    from siting.solvers.mip.textbook import solve_milp

    return solve_milp(instance, options.objective, clock, options.seed, options.solver)


def _spelt_out(problem: Problem, method: Method) -> Floats:
    clients, sites = problem.cost.shape
    if clients * sites > _MOST_DENSE:
        raise InputError(
            f"Method {method!r} needs all {clients:,} x {sites:,} costs spelt out, which is too "
            "many: use method 'auto'."
        )
    return as_dense(problem.cost)


def _serve(assigner: Assigner, outcome: BoundedOpenings, objective: Objective) -> Assignment:
    if objective == "center":
        goal = Center(assigner.instance)
        radius = goal.value(FeasibleOpenings(outcome.units, outcome.site_of), goal.top)
        assigner = replace(assigner, instance=goal.at(radius))
    assignment = assigner.assign(outcome.units, outcome.site_of)
    assert assignment, "a method returns only openings that admit a plan"
    return assignment


def _without_idle_units(instance: Instance, units: Ints, loads: Floats) -> Ints:
    """Close the units that no load needs, as far as the rules on openings allow."""
    rows = instance.rows
    filled = loads * instance.scale / np.maximum(instance.high, 1) * (1 - 1e-15)
    needed: Ints = np.clip(np.ceil(filled).astype(np.int64), rows.least, units)
    if rows.allows(needed):
        return needed
    for site in np.flatnonzero(needed < units) if units.sum() > rows.fewest_units else ():
        fewer = units.copy()
        fewer[site] = needed[site]
        units = fewer if rows.allows(fewer) else units
    return units
