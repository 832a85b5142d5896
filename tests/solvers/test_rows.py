"""A further row over the openings needs no change to any solver."""

from itertools import product

import numpy as np
import pytest

import siting
from siting.solvers import instance
from siting.solvers.rows import OpeningRows, Row, rows_of
from tests.solvers import brute


def random_rows(rng, sites):
    """A budget, in small or in huge money, and a quota."""
    size = rng.choice([1, 10**9])
    prices = rng.integers(0, 6, sites) * size + rng.integers(0, 2, sites)
    budget = Row(np.arange(sites), 0, int(prices[rng.random(sites) < 0.7].sum()), prices)
    least = int(rng.integers(0, 2))
    quota = Row(np.flatnonzero(rng.random(sites) < 0.6), least, least + int(rng.integers(0, 3)))
    return [[budget], [quota], [budget, quota]][rng.integers(3)]


def keeps(rows, units):
    return all(row.low <= (row.coefficient * units[row.sites]).sum() <= row.high for row in rows)


@pytest.mark.parametrize("seed", range(40))
def test_presolving_keeps_just_the_same_openings(seed):
    rng = np.random.default_rng(seed)
    rows = [*random_rows(rng, 4), Row(np.arange(4), 1, 5), Row(np.array([seed % 4]), seed % 2)]
    presolved = OpeningRows.of(rows, useful=np.full(4, 2), fillable=np.full(4, 2))
    for units in map(np.array, product(range(3), repeat=4)):
        assert presolved.allows(units) == keeps(rows, units)


@pytest.mark.usefixtures("no_remedies")
@pytest.mark.parametrize("objective", ["center", "median", "coverage", "fewest"])
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_side_rows_against_enumeration(monkeypatch, method, objective):
    solved = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        arguments = brute.random_arguments(rng, 4, 4, kinds=("unit", "whole"))
        arguments |= {"soft_capacity": False, "max_cost": 800.0}
        sites = arguments["cost"].shape[1]
        rows = random_rows(rng, sites)
        if method == "milp" and any(np.max(row.coefficient) > 10**6 for row in rows):
            continue
        best = min(_values(arguments, objective, rows), default=None)
        monkeypatch.setattr(instance, "rows_of", lambda p, rows=rows: [*rows_of(p), *rows])
        try:
            solution = siting.solve(brute.problem_of(arguments), method, objective)
        except siting.Infeasible:
            assert best is None, seed
            continue
        assert keeps(rows, solution.units), seed
        assert (solution.status, solution.value) == ("optimal", pytest.approx(best)), seed
        solved += 1
    assert solved > 8


def _values(arguments, objective, rows):
    """Yield the best value of each choice of sites that keeps all the rules."""
    rows = [*rows, *rows_of(brute.problem_of(arguments))]
    for units in map(np.array, product(range(2), repeat=arguments["cost"].shape[1])):
        opened = np.flatnonzero(units)
        if not keeps(rows, units):
            continue
        if not len(opened):
            yield from [float(sum(arguments["demand"]))] if objective == "coverage" else []
            continue
        fixed = {"cost": arguments["cost"][:, opened], "k": len(opened), "required": []}
        for name in ("min_load", "max_load"):
            fixed[name] = arguments[name] and [arguments[name][site] for site in opened]
        if (value := brute.optimum(arguments | fixed | {"max_sites": None}, objective)) is not None:
            yield value
