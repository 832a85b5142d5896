"""The swap search must find openings that keep the cuts where enumeration does, and only there."""

from dataclasses import replace

import numpy as np
import pytest

from siting.solvers.threshold.swaps import swap_search
from tests.solvers.cases import Case, instance
from tests.solvers.threshold.pools import passes, taught_pool


@pytest.mark.parametrize("seed", range(12))
def test_it_holds_just_when_some_openings_keep_every_cut(seed):
    case = Case.of(seed, sites=9)
    for radius in case.around_optimum():
        pool = taught_pool(case, radius)
        allowed = [units for units in case.openings() if (units <= pool.most).all()]
        for units in allowed[:1]:
            holds, _ = swap_search(pool, units, 2e6, seed)
            assert holds == any(passes(pool, other) for other in case.openings())
            assert holds == passes(pool, units)
            assert units.sum() == case.k


@pytest.mark.parametrize("seed", range(4))
def test_required_sites_stay_open_and_a_limit_on_sites_is_kept(seed):
    case = Case.of(seed)
    radius = case.around_optimum()[1]
    site = case.plans(radius)[0].argmax()
    pool = taught_pool(case, radius)
    rules = vars(replace(case, k=None)) | {"max_sites": case.k, "required": [site]}
    pool.instance = instance(**rules, max_cost=radius, split=True)
    units = np.zeros(8, dtype=np.int64)
    units[site] = 1
    assert swap_search(pool, units, 2e6, seed)[0]
    assert units[site] == 1 and units.sum() <= case.k
    assert passes(pool, units)
