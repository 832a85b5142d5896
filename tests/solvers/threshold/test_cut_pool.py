"""Benders cuts against enumeration: none may remove a plan, and together they remove the rest."""

import numpy as np
import pytest

from tests.solvers.cases import Case
from tests.solvers.threshold.pools import learn_from, passes, taught_pool


def passing(pool, case):
    return [units.tolist() for units in case.openings() if passes(pool, units)]


@pytest.mark.parametrize("seed", range(12))
def test_the_cuts_leave_exactly_the_plans(seed):
    case = Case.of(seed)
    below, best = case.around_optimum()
    for radius in (below, best, 1.3 * best):
        pool = taught_pool(case, radius)
        # A failure that splits a zone may yield its cut only when it is met again.
        for units in case.openings():
            learn_from(pool, units)
        assert passing(pool, case) == case.plans(radius).tolist()


@pytest.mark.parametrize("most_sets", [3, 1500])
@pytest.mark.parametrize("seed", range(12))
def test_cuts_stay_valid_at_other_levels(seed, most_sets):
    case = Case.of(seed)
    below, best = case.around_optimum()
    pool = taught_pool(case, below, most_cuts=most_sets)
    for radius in (1.5 * best, best, 1.2 * best):
        learnt = len(pool.need)
        pool.urgency[:] = np.random.default_rng(seed).uniform(1, 9, learnt)
        assert pool.move_to(case.at(radius))
        assert len(pool.need) == min(learnt, most_sets)
        for units in case.openings():
            learn_from(pool, units)
        assert all(passes(pool, units) for units in case.plans(radius))


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_eviction_keeps_the_most_urgent_and_the_others_can_return(seed):
    case = Case.of(seed)
    below, best = case.around_optimum()
    pool = taught_pool(case, below, most_cuts=3)
    sets, starved = pool.sets.copy(), pool.starved.copy()
    assert len(sets) > 6
    urgent = [1, 4, len(sets) - 1]
    pool.urgency[urgent] = 9

    pool.move_to(case.at(best))
    assert np.array_equal(pool.sets, sets[urgent])
    assert np.array_equal(pool.starved, starved[urgent])
    pool.move_to(case.at(below))
    for units in case.openings():
        learn_from(pool, units)
    assert passing(pool, case) == []


def test_a_cut_is_kept_once():
    case = Case.of(2)
    radius = case.around_optimum()[0]
    pool = taught_pool(case, radius)
    count = len(pool.need)
    assert not pool.move_to(case.at(radius))
    for units in case.openings():
        learn_from(pool, units)
    assert len(pool.need) == count
