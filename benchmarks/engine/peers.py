"""The same questions put to spopt, the textbook model and OR-Tools."""

from dataclasses import replace
from statistics import median

import numpy as np
import pulp

import siting
from benchmarks.engine.common import Folder, header, row, timed
from siting.solvers.assignment.min_cost_flow import min_cost_flow
from siting.solvers.assignment.open_sites import OpenSites
from siting.solvers.instance import Instance

LIMIT = 60


def spopt(model: str, *arguments, **options) -> tuple[float, float]:
    """Build and solve one of spopt's models on HiGHS; return its value and the seconds."""
    from spopt import locate

    def run():
        built = getattr(locate, model).from_cost_matrix(*arguments, **options)
        return built.solve(pulp.HiGHS(msg=False, timeLimit=LIMIT), results=False).problem

    problem, seconds = timed(run)
    return pulp.value(problem.objective), seconds


def center(folder: Folder) -> None:
    header("Case", "siting", "spopt PCenter", "Ratio", "Textbook model", "Ratio")
    for name in ("san-francisco-4", "pmed1"):
        problem = siting.Problem(**folder.arguments(name))
        runs = [timed(siting.solve, problem, seed=seed) for seed in range(5)]
        ours = median(seconds for _, seconds in runs)
        textbook, textbook_seconds = timed(siting.solve, problem, "milp", time_limit=LIMIT)
        cells = [f"{runs[0][0].radius:.6g} in {ours:.3f} s"]
        for radius, seconds in (
            spopt("PCenter", problem.cost, problem.k),
            (textbook.radius, textbook_seconds),
        ):
            cells += [f"{radius:.6g} in {seconds:.1f} s", f"{seconds / ours:,.0f}x"]
        row(name, *cells)


def objectives(folder: Folder) -> None:
    arguments = folder.arguments("porto-alegre-10")
    cost, demand = arguments["cost"].astype(float), arguments["demand"]
    loads = {"min_load": arguments["min_load"], "max_load": arguments["max_load"]}
    header("Objective", "Solver", "Loads", "Value", "Gap", "Time")
    for objective, max_cost in (("median", None), ("coverage", 3000)):
        for bounds in (loads, {}):
            problem = siting.Problem(cost, demand, k=10, max_cost=max_cost, **bounds)
            solution, seconds = timed(siting.solve, problem, "auto", objective, LIMIT)
            figures = (f"{solution.value:,.0f}", f"{solution.gap:.3%}", f"{seconds:.1f} s")
            row(objective, "siting", "yes" if bounds else "no", *figures)
        if max_cost:
            served, seconds = spopt("MCLP", cost, demand, max_cost, 10)
            model, value = "MCLP", demand.sum() - served
        else:
            model, (value, seconds) = "PMedian", spopt("PMedian", cost, demand, 10)
        row(objective, f"spopt {model}", "no", f"{value:,.0f}", "", f"{seconds:.1f} s")


def final_assignment(folder: Folder) -> None:
    """Time the final assignment against a general min-cost flow on the same arcs."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    problem = siting.Problem(**folder.arguments("comoros-50"))
    solution = siting.solve(problem)
    instance = replace(Instance.of(problem), radius=solution.radius)
    openings = OpenSites(instance, solution.units)
    unserved = openings.unserved(solution.radius)
    ours, our_seconds = timed(min_cost_flow, openings, solution.radius, unserved)

    clients, choices = len(instance.weight), ours.choices
    low, high = np.append(openings.low, unserved), np.append(openings.high, unserved)
    bins, sink = clients + np.arange(len(low)), clients + len(low)
    served = choices.bin < len(openings.sites)
    flow = SimpleMinCostFlow()
    add, costs = flow.add_arcs_with_capacity_and_unit_cost, (choices.cost * served).astype(int)
    add(choices.client, clients + choices.bin, instance.weight[choices.client], costs)
    add(bins, np.full(len(bins), sink), high - low, np.zeros(len(bins), int))
    supplies = np.concatenate([instance.weight, -low, [low.sum() - instance.total]])
    flow.set_nodes_supplies(np.arange(sink + 1), supplies)
    _, seconds = timed(flow.solve)
    header("Least travel", "Total", "Time")
    row("siting", f"{ours.travel:,.0f}", f"{our_seconds:.2f} s")
    row("OR-Tools", f"{flow.optimal_cost():,}", f"{seconds:.2f} s")
