"""Merged and pooled clients stand in for their members, and cost neither plan nor proof."""

import numpy as np
import pandas as pd
import pytest

import siting
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.sums import aggregation, search
from siting.solvers.sums.model import SumModel
from tests.solvers import reference
from tests.solvers.brute import town
from tests.solvers.tuning import solve_with, tuned


def spelt_out(model):
    pairs, cost = model.by_client, np.full((len(model.weight), model.sites), np.inf)
    cost[np.repeat(range(len(cost)), np.diff(pairs.start)), pairs.index[: pairs.size]] = pairs.cost
    return cost


def instance_of(seed):
    cost, demand = town(seed, 900, 15, weighted=True)
    demand[:20] = 0
    return Instance.of(siting.Problem(cost, demand, k=5, max_cost=90, split=True))


@pytest.mark.parametrize("collide", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_merged_clients_reach_the_same_sites(monkeypatch, seed, collide):
    if collide:
        signatures = aggregation._signatures
        monkeypatch.setattr(
            aggregation, "_signatures", lambda *a: signatures(*a[:-1], a[-1] * 0 + 1)
        )
    instance = instance_of(seed)
    model, label = aggregation.covering(instance)
    within = (instance.cost <= 90)[20:]
    assert ((spelt_out(model) == 0)[label[20:]] == within).all()
    assert model.weight.sum() == instance.total
    assert collide or len(model.weight) == len(np.unique(within, axis=0))


@pytest.mark.parametrize("seed", range(3))
def test_a_pool_has_its_clients_weight_and_mean_costs(seed):
    instance = instance_of(seed)
    pools = aggregation.pooled(SumModel.median(instance))
    cost, weight = np.where(instance.cost <= 90, instance.cost, np.inf)[20:], instance.weight[20:]
    totals = pd.DataFrame(cost * weight[:, None]).groupby(pools.of_client[20:]).sum().to_numpy()
    assert pools.likeness.weight.tolist() == np.bincount(pools.of_client[20:], weight).tolist()
    means = np.nan_to_num(totals, nan=np.inf, posinf=np.inf) / pools.likeness.weight[:, None]
    assert spelt_out(pools.likeness) == pytest.approx(means)


@pytest.mark.parametrize("seed", range(6))
def test_a_search_on_pools_proves_the_true_optimum(seed):
    landmarks = 3 if seed % 2 else 1500
    parameters = tuned(sums={"pool_from": 1, "landmarks": landmarks, "landmarks_a_unit": 1})
    cost, demand = town(seed, 200, 6, weighted=True)
    rules = {"k": 3, "min_load": 520, "max_load": 780, "outliers": 40 * (seed % 3), "split": True}
    problem = siting.Problem(cost, demand, **rules)
    clock = Clock(parameters=parameters)
    assert search.SumSearch(SumModel.median(Instance.of(problem)), clock, 0)._pools
    solution = solve_with(parameters, problem, objective="median")
    best = reference.optimum(cost, demand, "median", **rules)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(best))
