"""Annealing on packings that are planted, so that one is known to exist."""

import numpy as np
import pytest

from siting.solvers.clock import Clock
from siting.solvers.sums.annealing import anneal_packing
from siting.solvers.work import Meter
from tests.solvers.cases import instance, loads_of, planted_packing, trips_of


def test_it_moves_sites_and_clients_until_the_loads_fit_exactly():
    """About one run in 250 stalls with the wrong site open, so the runs are counted."""
    packed = 0
    for seed in range(100):
        cost, demand, load = planted_packing(seed)
        # The start opens a fifth site, which is within everyone's reach but holds too little.
        cost = np.column_stack([cost, np.ones(len(cost))])
        max_load = np.array([load] * 4 + [load - 5])
        level = instance(cost, demand, k=4, max_load=max_load, max_cost=1, required=[1])
        start = (np.array([0, 1, 1, 1, 1]), np.full(len(cost), 4))
        if found := anneal_packing(level, *start, 0.03, seed, Meter(Clock())):
            units, site_of = found
            assert units.tolist() == [1, 1, 1, 1, 0]
            assert loads_of(site_of, demand, 5).tolist() == [load] * 4 + [0]
            assert trips_of(site_of, cost).max() <= 1
            packed += 1
    assert packed >= 98


@pytest.mark.parametrize("seed", range(4))
def test_it_adds_units_to_an_open_site_and_keeps_a_quota(seed):
    """Three units are needed, and the quota leaves at least two of them to the first site."""
    rules = {"max_sites": 3, "max_load": 10, "soft_capacity": True, "quotas": [([1, 2], 0, 1)]}
    level = instance(np.ones((6, 3)), [3, 7, 4, 6, 5, 5], **rules)
    start = (np.array([1, 0, 0]), np.zeros(6, dtype=np.int64))
    units, site_of = anneal_packing(level, *start, 0.003, seed, Meter(Clock()))
    assert units.sum() == 3
    assert units[1:].sum() <= 1
    assert np.array_equal(loads_of(site_of, np.array([3, 7, 4, 6, 5, 5]), 3), 10 * units)


@pytest.mark.parametrize("seed", range(4))
def test_outliers_are_used_up_to_their_limit(seed):
    cost, demand, load = planted_packing(seed)
    level = instance(cost, demand, k=3, min_load=load, max_load=load, outliers=load, max_cost=1)
    units, site_of = np.array([1, 1, 1, 0]), np.full(len(cost), -1)
    units, site_of = anneal_packing(level, units, site_of, 0.03, seed, Meter(Clock()))
    assert units.sum() == 3
    assert np.array_equal(loads_of(site_of, demand, 4), load * units)
    assert trips_of(site_of, cost).max() <= 1


def test_what_fits_only_when_split_is_no_plan():
    level = instance(np.ones((3, 2)), [5, 6, 7], k=2, max_load=10)
    start = (np.array([1, 1]), np.array([0, 0, 1]))
    assert anneal_packing(level, *start, 3e-4, 0, Meter(Clock())) is None
