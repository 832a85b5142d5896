"""Pools stand in for their clients, and cost neither the plan nor the proof."""

import numpy as np
import pandas as pd
import pytest

import siting
from siting.solvers.assignment.assigner import Assigner
from siting.solvers.instance import Instance
from siting.solvers.sums import search
from siting.solvers.sums.pooling import Pools
from tests.solvers.brute import check_against_enumeration, random_arguments, town


@pytest.mark.parametrize("seed", range(4))
def test_a_pool_has_its_clients_demand_and_mean_costs(seed):
    cost, demand = town(seed, 900, 15, weighted=True)
    demand[:20] = 0
    rules = {"k": 5, "max_load": demand.sum() // 4, "outliers": "20%", "max_cost": 120}
    problem = siting.Problem(cost, demand, **rules, split=True)
    assigner = Assigner(Instance.of(problem), problem.demand, spend_budget=True)
    start = assigner.assign(siting.solve(problem).units)
    pools = Pools.of(assigner, start, 100)

    def by_pool(values):
        return pd.DataFrame(values).groupby(pools.of_client)

    totals = by_pool(demand).sum().to_numpy()
    assert pools.assigner.demand.tolist() == totals.ravel().tolist()
    assert len(totals) == 100
    means = by_pool(cost * demand[:, None]).sum().to_numpy() / np.maximum(totals, 1)
    means[(by_pool(cost).max().to_numpy() > 120) & (totals > 0)] = np.inf
    assert pools.assigner.instance.cost == pytest.approx(means, rel=1e-5)
    assert pools.assigner.assign(start.units).travel == pytest.approx(start.travel, rel=0.02)


@pytest.mark.usefixtures("no_remedies")
def test_a_start_from_pools_leads_to_the_optimum(monkeypatch):
    monkeypatch.setattr(search, "_POOLS", 1)
    monkeypatch.setattr(search, "_POOLS_A_SITE", 0)
    for seed in range(150):
        drawn = random_arguments(np.random.default_rng(seed), clients=5)
        check_against_enumeration(drawn, "median")
