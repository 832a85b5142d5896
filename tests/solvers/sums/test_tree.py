"""Branching finds and proves the least travel on its own, from a poor start."""

import numpy as np
import pytest

import siting
from siting.solvers.sums import search, tree
from siting.solvers.sums.incumbent import Incumbent
from tests.solvers.brute import optimum, problem_of, random_arguments
from tests.solvers.sums.towns import loaded_town

pytestmark = pytest.mark.usefixtures("no_remedies")


@pytest.fixture(autouse=True)
def tree_alone(monkeypatch):
    """With a good plan from elsewhere, a branch that is cut wrongly would go unnoticed."""

    def attempt(self, units, polish=False):
        if self.assigner.instance.rows.allows(units):
            self.take(self.assigner.assign(units))

    monkeypatch.setattr(Incumbent, "attempt", attempt)
    monkeypatch.setattr(Incumbent, "polish", lambda *_, **__: None)
    monkeypatch.setattr(search, "_ascend", lambda *_: None)
    monkeypatch.setattr(search, "_MODEL_PAIRS", -1)
    monkeypatch.setattr(tree, "_dive", lambda *_: None)


@pytest.mark.parametrize("steps", [1, 30])
def test_the_bound_never_passes_the_optimum(monkeypatch, steps):
    monkeypatch.setattr(tree, "_STEPS", steps)
    statuses = []
    for seed in range(200):
        drawn = random_arguments(np.random.default_rng(seed), clients=5) | {"soft_capacity": False}
        if (best := optimum(drawn, "median")) is not None:
            solution = siting.solve(problem_of(drawn), objective="median")
            assert solution.lower_bound <= best * (1 + 1e-7) + 1e-9, seed
            statuses.append(solution.status)
    assert statuses.count("optimal") > 0.7 * len(statuses) > 50


@pytest.mark.parametrize("seed", range(24))
def test_against_the_textbook_model(monkeypatch, seed):
    monkeypatch.setattr(tree, "_STEPS", 3 if seed % 7 < 3 else 30)
    problem = loaded_town(seed, clients=40, leeway=10, outliers=15)
    problem = problem.replace(cost=problem.cost * (np.pi if seed % 8 > 3 else 1))
    solution = siting.solve(problem, objective="median")
    assert solution.value == pytest.approx(siting.solve(problem, "milp", "median").value, rel=1e-7)
    assert solution.status == "optimal"
