"""Levels decided by maximal covering, here forced on small problems, against other models."""

import numpy as np
import pytest

import siting
from siting.solvers.threshold import covering
from tests.solvers import brute, reference
from tests.solvers.tuning import solve_with, tuned

pytestmark = pytest.mark.usefixtures("no_remedies")
ALL_LARGE = tuned(threshold={"many_units": 1, "many_pairs": 1})


@pytest.fixture(autouse=True)
def runs(monkeypatch):
    calls, run = [], covering.CoveringSearch.run
    monkeypatch.setattr(covering.CoveringSearch, "run", lambda self: calls.append(run(self)))
    return calls


@pytest.mark.parametrize("objective", ["center", "fewest"])
def test_against_enumeration(runs, objective):
    for seed in range(200):
        drawn = brute.random_arguments(np.random.default_rng(seed), 5)
        brute.check_against_enumeration(drawn, objective, parameters=ALL_LARGE)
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
            solve_with(ALL_LARGE, problem, objective=objective)
        return
    solution = solve_with(ALL_LARGE, problem, objective=objective)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(best))
    assert runs
