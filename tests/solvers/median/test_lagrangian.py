"""The bound on total travel holds at every step, and comes close."""

import pytest

import siting
from siting.solvers.instance import Instance
from siting.solvers.median.lagrangian import Lagrangian
from tests.solvers.brute import town


@pytest.mark.parametrize("seed", range(12))
def test_against_the_textbook_model(seed):
    cost, demand = town(seed, 50, 12, weighted=True)
    share = demand.sum() // 4
    problem = siting.Problem(
        cost,
        demand,
        **{"k" if seed % 2 else "max_sites": 4},
        min_load=share * 3 // 4 * (seed % 3 > 0),
        max_load=share * 5 // 4,
        outliers=30 * (seed % 4 > 1),
        required=[0] * (seed % 5 == 0),
        split=True,
    )
    best = siting.solve(problem, "milp", "median")
    relaxed = Lagrangian(Instance.of(problem), cost.min(axis=1))
    for _ in range(600):
        assert relaxed.step(best.value).bound <= best.value
    assert relaxed.best.bound >= 0.95 * best.value
    assert not relaxed.hopeless(best.value)[best.open_sites].any()
