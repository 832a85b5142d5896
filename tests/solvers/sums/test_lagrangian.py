"""The bound holds at every step, comes close, and fixes no site that a best plan needs."""

from dataclasses import replace

import numpy as np
import pytest

import siting
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.sums.aggregation import covering
from siting.solvers.sums.lagrangian import Duals, Lagrangian
from siting.solvers.sums.model import SumModel
from siting.solvers.work import Meter
from tests.solvers.sums.towns import loaded_town
from tests.solvers.tuning import tuned


@pytest.mark.parametrize("core", [True, False])
@pytest.mark.parametrize("seed", range(16))
def test_against_the_textbook_model(seed, core):
    meter = Meter(Clock(parameters=tuned(ascent={"no_core": 0 if core else 10**6})))
    objective = "coverage" if seed % 7 < 2 else "median"
    problem = loaded_town(seed, clients=40, leeway=25, outliers=30)
    problem = problem.replace(split=seed < 10)
    if objective == "coverage":
        problem = problem.replace(max_cost=45, min_load=problem.min_load // 2)
    best, instance = siting.solve(problem, "milp", objective), Instance.of(problem, objective)
    model = covering(instance)[0] if objective == "coverage" else SumModel.median(instance)
    start = np.full(len(model.weight), 0.5 if model.covering else 30)
    relaxed = Lagrangian(model, Duals(start, np.zeros(model.sites), rough=True))
    for _ in range(80):
        relaxed.step(10, best.value, np.inf, meter)
        assert relaxed.bound <= best.value
        assert relaxed.fixed(best.value).allows(best.units)
    assert relaxed.bound >= 0.9 * best.value


@pytest.mark.parametrize("seed", range(8))
def test_pairs_beyond_the_horizon_never_raise_the_bound(seed):
    problem = loaded_town(seed, clients=40, leeway=25, outliers=30)
    best = siting.solve(problem, "milp", "median")
    horizon = np.sort(problem.cost, axis=1)[:, 1]
    short = problem.replace(cost=np.where(problem.cost <= horizon[:, None], problem.cost, np.inf))
    model = replace(SumModel.median(Instance.of(short)), horizon=horizon)
    relaxed = Lagrangian(model, Duals(horizon * 2, np.zeros(model.sites), rough=True))
    for _ in range(20):
        relaxed.step(20, 3 * best.value, np.inf, Meter(Clock()))
    assert 0 < relaxed.bound <= best.value
