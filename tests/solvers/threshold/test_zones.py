"""Zones against a plain count of who reaches what."""

import numpy as np
import pytest

from tests.solvers.cases import Case
from tests.solvers.threshold.pools import pool_at

RADIUS = 70.0


def assert_counted(zones, case, radius):
    members = (zones.of_client == np.arange(len(zones.weight))[:, None]) * case.demand
    assert np.array_equal(zones.weight, members.sum(axis=1))
    assert np.array_equal(zones.reached, members @ (case.cost <= radius))


def split_pool(case, **changes):
    pool = pool_at(case, RADIUS, **changes)
    for units in case.openings():
        pool.zones.split(pool.reach, units, 20)
    return pool


@pytest.mark.parametrize("seed", [1, 3, 5, 7])
def test_splitting_reveals_all_the_unreached_demand_and_no_more(seed):
    case = Case.of(seed, clients=200)
    pool = pool_at(case, RADIUS)
    for units in case.openings():
        unreached = case.demand[(case.cost <= RADIUS) @ units == 0].sum()
        counted, revealed = pool.zones.split(pool.reach, units, 2)
        while revealed:
            expected = counted + revealed
            counted, revealed = pool.zones.split(pool.reach, units, 2)
            assert counted == expected
        assert counted == unreached
    assert len(pool.zones.weight) > 8
    assert_counted(pool.zones, case, RADIUS)


@pytest.mark.parametrize("seed", [1, 3])
def test_fractional_openings_keep_the_counts_right(seed):
    case = Case.of(seed, clients=200)
    pool = pool_at(case, RADIUS)
    for shares in np.random.default_rng(seed).random((10, 8)):
        counted, _ = pool.zones.split(pool.reach, shares, 5)
        assert counted <= case.demand @ np.maximum(0, 1 - (case.cost <= RADIUS) @ shares) + 1e-9
    assert len(pool.zones.weight) > 8
    assert_counted(pool.zones, case, RADIUS)


def test_splits_are_kept_at_another_radius():
    case = Case.of(1, clients=200)
    pool = split_pool(case)
    before = pool.zones.of_client.copy()
    pool.move_to(case.at(90.0))
    assert np.array_equal(pool.zones.of_client, before)
    assert_counted(pool.zones, case, 90.0)


def test_too_many_zones_start_again_from_the_nearest_sites():
    case = Case.of(1, clients=200)
    pool = split_pool(case, most_zones=0)
    assert len(pool.zones.weight) > 8
    pool.move_to(case.at(90.0))
    nearest = np.unique(case.cost.argmin(axis=1), return_inverse=True)[1]
    assert np.array_equal(pool.zones.of_client, nearest)
    assert_counted(pool.zones, case, 90.0)
