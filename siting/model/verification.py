"""The check that every answer passes. It and the rules' `faults` share no logic with solvers."""

from collections.abc import Iterator, Sequence
from math import isclose

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.model.costs import cost_at, nearest, of_sites
from siting.model.errors import VerificationError
from siting.model.messages import Message, joined
from siting.model.problem import Problem
from siting.model.rules import RULES
from siting.model.rules.rule import first_of
from siting.model.rules.views import Measured
from siting.model.solution import Solution


def verify(problem: Problem, solution: Solution) -> None:
    """Raise `VerificationError` unless the solution keeps every rule and states true figures.

    The proof behind `lower_bound` is not replayed; the bound is only held against the value.

    Parameters
    ----------
    problem, solution
        The rules, and the answer to hold against them.

    Raises
    ------
    VerificationError
        The message lists every fault.
    """
    refuse(faults_of(problem, solution))


def refuse(faults: Sequence[str]) -> None:
    """Raise `VerificationError` if there are faults."""
    if faults:
        template = "The plan fails its check: {faults}."
        message = Message(VerificationError.code, template, faults=joined(faults, "; "))
        raise VerificationError(message)


def faults_of(problem: Problem, solution: Solution) -> list[Message]:
    """List what is wrong with a solution. The values `client` and `site` of a fault are indices."""
    clients, sites = problem.cost.shape
    shapes = (solution.flows, solution.units, solution.loads, solution.assignment)
    if [part.shape for part in shapes] != [(clients, sites), (sites,), (sites,), (clients,)]:
        template = "it is not for {clients:,} clients and {sites:,} sites"
        return [Message("wrong_shape", template, clients=clients, sites=sites)]
    plan = _measured(problem, solution)
    return [
        *_impossibilities(problem, solution, plan),
        *(fault for rule in RULES for fault in rule.faults(problem, plan)),
        *_figure_faults(problem, solution, plan.loads),
        *_assignment_faults(problem, solution),
    ]


def _measured(problem: Problem, solution: Solution) -> Measured:
    chosen, loads = _destinations(problem, solution)
    client, site = solution.flows.nonzero()
    return Measured(
        objective=solution.objective,
        units=solution.units,
        loads=loads,
        served=solution.flows.sum(axis=1),
        client=client,
        site=site,
        cost=cost_at(problem.cost, client, site),
        chosen=chosen,
        slack=_tolerance(problem),
    )


def _tolerance(problem: Problem) -> float:
    """Bound the rounding error of a floating-point sum over all clients."""
    return 1e-14 * (len(problem.demand) + 10) * problem.total_demand


def _destinations(problem: Problem, solution: Solution) -> tuple[Ints | None, Floats]:
    """Return the site that each client chooses, if clients do, and the true loads."""
    if not problem.nearest:
        return None, solution.flows.sum(axis=0)
    opened = np.flatnonzero(solution.units > 0)
    position, trip = nearest(of_sites(problem.cost, opened))
    chosen, loads = np.full(len(trip), -1), np.zeros(len(solution.units))
    routed = np.flatnonzero(trip < np.inf)
    chosen[routed] = opened[position[routed]]
    np.add.at(loads, chosen[routed], problem.demand[routed])
    return chosen, loads


def _impossibilities(problem: Problem, solution: Solution, plan: Measured) -> Iterator[Message]:
    """Find what no plan may do, whatever its rules."""
    if (plan.units < 0).any() or (plan.units % 1).any():
        yield Message("bad_units", "units are not whole numbers from 0 up")
    if not (solution.flows.data >= 0).all():
        yield Message("bad_flow", "a flow is negative or not a number")
    closed = plan.site[~(plan.units[plan.site] > 0)]
    yield from first_of(closed, "closed_site_serves", "closed site {site} serves clients")
    unrouted = plan.client[np.isinf(plan.cost)]
    yield from first_of(unrouted, "no_route", "client {client} is served without a route")
    overfed = np.flatnonzero(plan.served > problem.demand + plan.slack)
    yield from first_of(overfed, "above_demand", "client {client} gets more than its demand")


def _figure_faults(problem: Problem, solution: Solution, loads: Floats) -> Iterator[Message]:
    slack = _tolerance(problem)
    pairs = solution.flows.tocoo()
    used = pairs.data != 0
    costs = cost_at(problem.cost, pairs.row[used], pairs.col[used])
    served, travel = pairs.data.sum(), (pairs.data[used] * costs).sum()
    radius, unserved = costs.max(initial=0), problem.total_demand - served
    value, value_slack = {
        "center": (radius, 0.0),
        "median": (travel, 0.0),
        "coverage": (unserved, slack),
        "fewest": (solution.units.sum(), 0.0),
        "cheapest": (
            solution.units @ problem.opening_cost + problem.travel_price * float(travel),
            0.0,
        ),
    }[solution.objective]
    for name, true, allowed in (
        ("radius", radius, 0.0),
        ("mean_cost", travel / served if served else 0.0, 0.0),
        ("served", served, slack),
        ("unserved", unserved, slack),
        ("value", value, value_slack),
    ):
        stated = getattr(solution, name)
        if not isclose(stated, true, rel_tol=1e-10, abs_tol=allowed):
            template = "{name} is stated as {stated:.10g} but is {true:.10g}"
            yield Message("misstated", template, name=name, stated=stated, true=true)
    if not np.allclose(solution.loads, loads, rtol=0, atol=slack):
        yield Message("misstated", "loads are misstated")
    if not 0 <= solution.lower_bound <= solution.value:
        yield Message("bad_bound", "the lower bound is not between 0 and the value")


def _assignment_faults(problem: Problem, solution: Solution) -> Iterator[Message]:
    listed = solution.assignment
    if ((listed < -1) | (listed >= len(solution.units))).any():
        yield Message("unknown_site", "a client is listed with a site that does not exist")
        return
    rows = np.arange(len(listed))
    largest = solution.flows.max(axis=1).toarray().ravel()
    at_listed = solution.flows.tocsr()[rows, np.maximum(listed, 0)]
    wrong = np.where(largest > 0, (listed < 0) | (at_listed < largest), listed >= 0)
    idle = rows[problem.demand == 0]
    least = nearest(of_sites(problem.cost[idle], np.flatnonzero(solution.units > 0)))[1]
    at_nearest = cost_at(problem.cost, idle, listed[idle]) == least
    at_nearest &= solution.units[listed[idle]] > 0
    wrong[idle] = np.where(listed[idle] < 0, least < np.inf, ~at_nearest)
    template = "client {client} is listed with the wrong site"
    yield from first_of(np.flatnonzero(wrong), "wrong_site", template)
