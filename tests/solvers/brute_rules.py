"""Budgets, quotas and `nearest` on top of `brute`'s problems, by trying every set of openings."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np

import siting
from tests.solvers import brute
from tests.solvers.tuning import DEFAULTS, solve_with


def random_arguments(rng, nearest=False, clients=5, sites=4):
    """Money is in Fractions too: whole, in cents, in thirds, or billions that differ by 1."""
    arguments = brute.random_arguments(rng, clients, sites, ("unit", "whole", "decimal", "thirds"))
    count = arguments["cost"].shape[1]
    if rng.random() < 0.5:
        arguments = {key: value for key, value in arguments.items() if key != "k"}
    if arguments["soft_capacity"] and "k" not in arguments:
        arguments["max_sites"] = 3
    coin = [1, Fraction(1, 100), Fraction(1, 3), 10**9][rng.integers(4)]
    prices = [coin * int(value) for value in rng.integers(0, 9, count)]
    if coin == 10**9:
        prices = [price + int(rng.integers(2)) for price in prices]
    quotas = []
    for _ in range(rng.choice([0, 0, 1, 2])):
        least, members = int(rng.integers(2)), np.flatnonzero(rng.random(count) < 0.6).tolist()
        quotas.append((members, least, [None, least, least + 1][rng.integers(3)]))
    spent = sum(price for price in prices if rng.random() < 0.7)
    return arguments | {
        "nearest": nearest,
        "opening_cost": prices,
        "budget": spent if rng.random() < 0.5 else None,
        "travel_price": float(coin * rng.choice([0, 0.05, 1])),
        "quotas": quotas,
    }


def awkward_arguments(rng, soft=True):
    """Draw loads that take several units, billions that differ by 1, and prices of all sizes."""
    arguments = random_arguments(rng, clients=4, sites=3)
    count = arguments["cost"].shape[1]
    if soft:
        arguments = {key: arguments[key] for key in arguments if key not in ("k", "max_sites")}
        arguments[rng.choice(["k", "max_sites", "max_sites"])] = int(rng.integers(2, 5))
    size = 1 if arguments["split"] else int(rng.choice([1, 10**9]))
    shrink = int(rng.choice([1, 2, 3])) if soft else 1

    def near(amount):
        return amount * size + (int(rng.integers(2)) if amount and size > 1 else 0)

    arguments["demand"] = [near(amount) for amount in arguments["demand"]]
    arguments["outliers"] *= size
    arguments["min_load"] = [amount * size / Fraction(shrink) for amount in arguments["min_load"]]
    if arguments["max_load"]:
        arguments["max_load"] = [
            near(amount) / Fraction(shrink) for amount in arguments["max_load"]
        ]
    if rng.random() < 0.3:
        arguments["cost"] = arguments["cost"] * 10 ** rng.uniform(-3, 3, arguments["cost"].shape)
    if rng.random() < 0.3:
        arguments["opening_cost"][rng.integers(count)] = 10 ** int(rng.choice([9, 15, 18]))
    return arguments | {"soft_capacity": soft}


def problem_of(arguments):
    budget = arguments["budget"]
    return brute.problem_of(arguments | {"budget": None if budget is None else float(budget)})


def optimum(arguments, objective):
    """Return the best value, or None if there is no plan."""
    values = (value_of(arguments, objective, units) for units in openings(arguments))
    return min((value for value in values if value is not None), default=None)


def openings(arguments):
    limit = arguments.get("k") or arguments.get("max_sites")
    most = limit if arguments["soft_capacity"] else 1
    for units in product(range(most + 1), repeat=arguments["cost"].shape[1]):
        if (
            arguments.get("k", 0) <= sum(units) <= (limit or sum(units))
            and all(units[site] for site in arguments["required"])
            and not any(units[site] for site in arguments.get("excluded", ()))
            and (arguments["budget"] is None or spent(arguments, units) <= arguments["budget"])
            and all(
                least <= sum(units[site] for site in sites) <= (np.inf if top is None else top)
                for sites, least, top in arguments["quotas"]
            )
        ):
            yield units


def spent(arguments, units):
    return sum(price * count for price, count in zip(arguments["opening_cost"], units, strict=True))


def value_of(arguments, objective, units):
    """Return the best value that these openings allow, or None if they allow no plan."""
    inner = {"cheapest": "median", "fewest": "center"}.get(objective, objective)
    opened = [site for site, count in enumerate(units) if count]
    if not opened:
        return float(sum(arguments["demand"])) if objective == "coverage" else None
    total = sum(arguments["demand"])
    low = [arguments["min_load"][site] * units[site] for site in opened]
    high = [(arguments["max_load"] or [total] * len(units))[site] * units[site] for site in opened]
    cost = arguments["cost"][:, opened]
    if arguments["nearest"]:
        value = _at_nearest(arguments, inner, cost.astype(float), low, high)
    else:
        fixed = {"cost": cost, "min_load": low, "max_load": high, "k": len(opened), "required": []}
        value = brute.optimum(arguments | fixed | {"soft_capacity": False}, inner)
    if value is not None and objective == "cheapest":
        return float(spent(arguments, units)) + arguments["travel_price"] * value
    return sum(units) if value is not None and objective == "fewest" else value


def _at_nearest(arguments, objective, cost, low, high):
    loads, trips, left_out = [0] * len(low), [], 0
    for row, demand in zip(cost.tolist(), arguments["demand"], strict=True):
        trip = min(row)
        if trip < np.inf:
            loads[row.index(trip)] += demand
        if trip == np.inf or trip > (arguments["max_cost"] or np.inf):
            left_out += demand
        elif demand:
            trips.append((trip, demand))
    if not all(a <= load <= b for a, load, b in zip(low, loads, high, strict=True)):
        return None
    if objective == "coverage":
        return float(left_out)
    spare = arguments["outliers"] - left_out
    if spare < 0:
        return None
    if objective == "center":
        radii = sorted({0, *(trip for trip, _ in trips)})
        return next(r for r in radii if sum(d for trip, d in trips if trip > r) <= spare)
    return sum(trip * float(demand) for trip, demand in trips) - _saved(arguments, trips, spare)


def _saved(arguments, trips, spare):
    """The most travel that leaving out `spare` demand can save."""
    if arguments["split"]:
        saved = 0.0
        for trip, demand in sorted(trips, reverse=True):
            saved, spare = saved + trip * float(min(demand, spare)), spare - min(demand, spare)
        return saved
    return max(
        sum(trip * float(demand) for trip, demand in some)
        for size in range(len(trips) + 1)
        for some in combinations(trips, size)
        if sum(demand for _, demand in some) <= spare
    )


def check_against_enumeration(arguments, objective, method="auto", parameters=DEFAULTS):
    """Return whether there is a plan. The solver must prove the optimum, within its tolerance."""
    if objective == "coverage" and arguments["max_cost"] is None:
        arguments = arguments | {"max_cost": 5.0}
    best = optimum(arguments, objective)
    on_tolerances = method == "milp" and max(arguments["opening_cost"]) > 10**6
    try:
        solution = solve_with(parameters, problem_of(arguments), method, objective)
    except siting.Infeasible:
        assert best is None
        return False
    except siting.SolverError:
        assert on_tolerances
        return False
    assert best is not None
    assert tuple(solution.units) in set(openings(arguments))
    slack = 2e-7 * best + 1e-9
    assert solution.lower_bound <= best + slack
    assert best - slack <= solution.value
    assert on_tolerances or solution.status == "optimal"
    return True
