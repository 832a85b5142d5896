"""Levels decided by maximal covering, here forced on small problems, against other models."""

import numpy as np
import pytest

import siting
from siting.solvers.threshold import covering, driver
from tests.solvers import brute, reference

pytestmark = pytest.mark.usefixtures("no_remedies")


@pytest.fixture(autouse=True)
def runs(monkeypatch):
    calls, run = [], covering.CoveringSearch.run
    monkeypatch.setattr(driver, "_MANY_SITES", 1)
    monkeypatch.setattr(driver, "_MANY_PAIRS", 1)
    monkeypatch.setattr(covering.CoveringSearch, "run", lambda self: calls.append(run(self)))
    return calls


@pytest.mark.parametrize("objective", ["center", "fewest"])
def test_against_enumeration(runs, objective):
    for seed in range(200):
        drawn = brute.random_arguments(np.random.default_rng(seed), 5)
        brute.check_against_enumeration(drawn, objective)
    assert len(runs) > 15


@pytest.mark.parametrize("seed", range(12))
def test_against_an_independent_model(runs, seed):
    cost, demand = brute.town(seed, 60, 12, weighted=True)
    objective, share = ("center", "fewest")[seed % 2], demand.sum() // 4
    rules = {"k": 4} if objective == "center" else {"max_cost": 110}
    rules |= {"outliers": share // 2, "split": seed % 4 < 3}
    if seed % 3:
        rules |= {"min_load": share // 2, "max_load": share + 10}
    problem = siting.Problem(cost, demand, **rules)
    if (best := reference.optimum(cost, demand, objective, **rules)) is None:
        with pytest.raises(siting.Infeasible):
            siting.solve(problem, objective=objective)
        return
    solution = siting.solve(problem, objective=objective)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(best))
    assert runs
