"""Of the plans that tie on the objective, ours serves the most and then travels least."""

import numpy as np
import pytest

import siting
from tests.solvers import reference
from tests.solvers.brute import town


@pytest.mark.parametrize("seed", range(24))
def test_against_an_independent_model(seed):
    cost, demand = town(seed, 60, 14, weighted=seed % 2)
    objective, share = ("center", "coverage", "fewest")[seed % 3], demand.sum() // 4
    rules = {"split": True, "min_load": share // 2, "max_load": share + share // 3}
    rules = rules if seed % 4 < 3 else {"split": True}
    asked = {
        "center": {"k": 4, "outliers": share // 5 * (seed > 8)},
        "coverage": {"k": 4, "max_cost": 70},
        "fewest": {"max_cost": 130, "outliers": share // 5},
    }[objective]
    solution = siting.solve(siting.Problem(cost, demand, **rules, **asked), objective=objective)
    rules |= {"k": int(solution.units.sum()), "max_cost": asked.get("max_cost", solution.radius)}
    unserved = reference.optimum(cost, demand, "coverage", **rules)
    assert solution.unserved == pytest.approx(unserved, abs=1e-6)
    travel = reference.optimum(cost, demand, "median", **rules, outliers=solution.unserved)
    assert solution.mean_cost * solution.served <= 1.01 * travel


def test_the_same_seed_gives_the_same_plan():
    cost, demand = town(5, 4000, 60)
    problem = siting.Problem(cost, demand, k=8, min_load=300, max_load=650, outliers="1%")
    one, other = (siting.solve(problem, seed=3) for _ in range(2))
    assert np.array_equal(one.assignment, other.assignment)
