"""Where largest-first packing is a plan, running out of time still gives one."""

import numpy as np
import pytest

import siting
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.sums.search import SumSearch
from siting.solvers.threshold.feasibility import FeasibilitySearch
from tests.solvers.brute import town
from tests.solvers.cases import levelled_loads


@pytest.mark.parametrize("objective", ["center", "median", "coverage", "fewest", "cheapest"])
def test_every_objective_falls_back_on_packing(monkeypatch, objective):
    def out_of_time(*_):
        monkeypatch.setattr(Clock, "remaining", 0.0)
        raise OutOfTime

    monkeypatch.setattr(SumSearch, "start", out_of_time)
    monkeypatch.setattr(FeasibilitySearch, "search", out_of_time)
    cost, demand = town(0, 150, 90, weighted=True)
    load = levelled_loads(demand, 20).max()
    problem = siting.Problem(
        cost, demand, k=20, max_load=load, max_cost=cost.max(), opening_cost=np.arange(90) + 1
    )
    assert siting.solve(problem, objective=objective).unserved == 0
