"""The bound on total travel holds at every step, and comes close."""

import pytest

import siting
from siting.solvers.instance import Instance
from siting.solvers.sums.lagrangian import Lagrangian
from tests.solvers.sums.towns import loaded_town


@pytest.mark.parametrize("seed", range(12))
def test_against_the_textbook_model(seed):
    problem = loaded_town(seed, clients=50, leeway=25, outliers=30)
    best = siting.solve(problem, "milp", "median")
    relaxed = Lagrangian(Instance.of(problem), problem.cost.min(axis=1))
    for _ in range(600):
        assert relaxed.step(best.value).bound <= best.value
    assert relaxed.best.bound >= 0.95 * best.value
    assert not relaxed.fixed_closed(best.value)[best.open_sites].any()
