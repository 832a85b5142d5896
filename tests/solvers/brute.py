"""Small random problems, and their optima by enumeration. Shares nothing with the solvers."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

import siting
from tests.solvers.tuning import DEFAULTS, solve_with

DEMAND_KINDS = ("unit", "whole", "decimal", "thirds", "billions")


def random_arguments(rng, clients=6, sites=4, kinds=DEMAND_KINDS):
    """Draw every option at once, with ties, zero costs, infinities and tight loads.

    Amounts are Fractions, so that the enumeration is exact where floats are not.
    """
    n, m = rng.integers(1, clients + 1), rng.integers(1, sites + 1)
    cost = rng.integers(0, rng.choice([3, 10, 1000]), (n, m)) * rng.choice([1, 0.1])
    cost = np.where(rng.random((n, m)) < rng.choice([0, 0, 0.3]), np.inf, cost)
    kind = rng.choice(kinds)
    step = {"decimal": Fraction(1, 10), "thirds": Fraction(1, 3)}.get(kind, Fraction(1))
    size = 10**9 if kind == "billions" else 1
    counts = np.ones(n, int) if kind == "unit" else rng.integers(0, 7, n) * size
    counts = counts + (rng.integers(0, 3, n) * (counts > 0) if size > 1 else 0)
    counts[0] = max(counts[0], 1)
    count = int(rng.integers(1, m + 2))
    share = -(-int(counts.sum()) // min(count, m))

    def near(centre):
        values = centre + rng.integers(-1, 3, m) * rng.choice([1, size])
        return np.maximum(0, values if rng.random() < 0.4 else np.full(m, values[0]))

    high = near(share + size * int(rng.integers(0, 2)))
    low = np.minimum(high, near(int(share * rng.choice([0.3, 0.6, 1]))))
    budget = min(int(rng.integers(0, 5)) * size, int(counts.sum()) - 1) * int(rng.random() < 0.5)
    return {
        "cost": cost.astype(rng.choice([np.float32, np.float64])),
        "demand": [step * int(value) for value in counts],
        **[{"k": count}, {"max_sites": count}, {}][rng.choice(3, p=[0.5, 0.3, 0.2])],
        "min_load": [step * int(value) for value in low] if rng.random() < 0.6 else [0] * m,
        "max_load": [step * int(value) for value in high] if rng.random() < 0.7 else None,
        "outliers": step * budget,
        "required": np.flatnonzero(rng.random(m) < rng.choice([0, 0, 0.3])).tolist(),
        "max_cost": float(rng.choice([2, 7, 800])) if rng.random() < 0.3 else None,
        "split": bool(rng.random() < 0.4),
        "soft_capacity": bool(rng.random() < 0.25),
    }


def problem_of(arguments):
    return siting.Problem(**arguments | {"outliers": float(arguments["outliers"])})


def optimum(arguments, objective="center"):
    """Return the best value, or None if there is no plan."""
    case = _Case(arguments, objective)
    values = case.split_values() if arguments["split"] else case.whole_values()
    return min(map(float, values), default=None)


class _Case:
    def __init__(self, arguments, objective):
        self.objective, self.arguments = objective, arguments
        demand = arguments["demand"]
        self.demand = [value for value in demand if value]
        self.cost = arguments["cost"].astype(float)[[value > 0 for value in demand]]
        if arguments["max_cost"] is not None:
            self.cost[self.cost > arguments["max_cost"]] = np.inf
        self.sites, self.total = range(self.cost.shape[1]), sum(demand)
        self.low = arguments["min_load"]
        self.high = arguments["max_load"] or [self.total] * len(self.sites)
        self.budget = self.total if objective == "coverage" else arguments["outliers"]
        self.limit = arguments.get("k") or arguments.get("max_sites")

    def unit_range(self, site):
        least = int(site in self.arguments["required"])
        enough = -(-self.total // self.high[site]) if self.high[site] else 1
        most = (self.limit or max(1, enough)) if self.arguments["soft_capacity"] else 1
        return least, most

    def whole_values(self):
        choices = [[-1, *np.flatnonzero(row < np.inf)] for row in self.cost]
        for assignment in product(*choices):
            loads = [0] * (len(self.sites) + 1)
            for site, demand in zip(assignment, self.demand, strict=True):
                loads[site] += demand
            count = self.fewest_units(loads) if loads[-1] <= self.budget else None
            if count is not None:
                trips = [
                    (self.cost[i, s], self.demand[i]) for i, s in enumerate(assignment) if s >= 0
                ]
                yield {
                    "center": max((cost for cost, _ in trips), default=0),
                    "median": sum(float(cost) * float(demand) for cost, demand in trips),
                    "coverage": loads[-1],
                    "fewest": count,
                }[self.objective]

    def fewest_units(self, loads):
        fewest = most = 0
        for site in self.sites:
            load, (least, top) = loads[site], self.unit_range(site)
            if load:
                least = max(least, -(-load // self.high[site]) if self.high[site] else top + 1)
            if self.low[site]:
                top = min(top, load // self.low[site])
            if least > top:
                return None
            fewest, most = fewest + least, most + top
        if k := self.arguments.get("k"):
            return k if fewest <= k <= most else None
        return fewest if fewest <= (self.limit or fewest) else None

    def split_values(self):
        ranges = [self.unit_range(site) for site in self.sites]
        # With any number allowed, more units than a handful only repeat the last that matters.
        options = [sorted({*range(a, min(b, 7) + 1), b}) for a, b in ranges]
        radii = np.unique(np.append(self.cost[self.cost < np.inf], 0))
        for units in product(*options):
            if not (self.arguments.get("k") or 0) <= sum(units) <= (self.limit or sum(units)):
                continue
            unserved = self.unserved(units, radii[-1])
            if unserved is None:
                continue
            if self.objective == "center":
                yield next(radius for radius in radii if self.unserved(units, radius) is not None)
            elif self.objective == "median":
                yield self.travel(units)
            else:
                yield unserved if self.objective == "coverage" else sum(units)

    def unserved(self, units, radius):
        """Hall's conditions over all subsets of the open sites; None if they fail."""
        opened = [site for site in self.sites if units[site]]
        reach = [{site for site in opened if row[site] <= radius} for row in self.cost]
        clients, worst = list(zip(reach, self.demand, strict=True)), 0
        for size in range(len(opened) + 1):
            for subset in map(set, combinations(opened, size)):
                near = sum(demand for sites, demand in clients if sites & subset)
                if sum(units[site] * self.low[site] for site in subset) > near:
                    return None
                confined = sum(demand for sites, demand in clients if sites <= subset)
                worst = max(worst, confined - sum(units[site] * self.high[site] for site in subset))
        return worst if worst <= self.budget else None

    def travel(self, units):
        n, m = self.cost.shape
        by_client, by_site = np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))
        rows = np.vstack([by_client, by_site, -by_site, -np.ones(n * m)])
        bounds = [
            *self.demand,
            *(units[site] * self.high[site] for site in self.sites),
            *(-units[site] * self.low[site] for site in self.sites),
            self.budget - self.total,
        ]
        routes = self.cost.ravel() < np.inf
        limits = [(0, None if route else 0) for route in routes]
        cost = np.where(routes, self.cost.ravel(), 0)
        return linprog(cost, rows, np.array(bounds, dtype=float), bounds=limits).fun


def check_against_enumeration(arguments, objective, method="auto", parameters=DEFAULTS):
    """The bound never passes the optimum, and the plan meets it wherever tolerances allow."""
    if objective == "coverage" and arguments["max_cost"] is None:
        arguments = arguments | {"max_cost": 5.0}
    best = optimum(arguments, objective)
    on_tolerances = max(arguments["demand"]) > 10**6 and (method == "milp" or objective == "median")
    try:
        solution = solve_with(parameters, problem_of(arguments), method, objective)
    except siting.Infeasible:
        assert best is None
        return
    except siting.SolverError:
        assert on_tolerances
        return
    assert best is not None
    slack = 1e-7 * best + 1e-9
    assert solution.lower_bound <= best + slack
    assert solution.value >= best - slack
    assert on_tolerances or solution.status == "optimal"


def town(seed, clients, sites, weighted=False):
    """Return whole-number costs and demand for clients in clusters, with sites among them."""
    rng = np.random.default_rng(seed)
    homes = rng.random((6, 2))[rng.integers(0, 6, clients)] + rng.normal(0, 0.1, (clients, 2))
    places = homes[rng.choice(clients, sites, replace=False)]
    cost = np.round(300 * np.linalg.norm(homes[:, None] - places, axis=2))
    return cost, rng.integers(1, 20, clients) if weighted else np.ones(clients, int)
