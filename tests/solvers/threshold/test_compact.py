"""The compact formulation for whole clients, against SciPy's own model."""

import numpy as np
import pytest

from siting.solvers.threshold.compact import Compact
from tests.solvers import reference
from tests.solvers.brute import town
from tests.solvers.cases import instance, loads_of, trips_of
from tests.solvers.mip.programs import solved


def plan_of(level):
    compact = Compact(level)
    while not (answer := solved(compact.program())).refuted:
        if found := compact.read(answer.values):
            return found
    return None


@pytest.mark.parametrize("seed", range(4))
def test_it_has_a_plan_at_the_optimum_and_none_below(seed):
    cost, demand = town(seed, 10, 4, weighted=True)
    share = demand.sum() // 2
    rules = {"k": 2, "min_load": share - 6, "max_load": share + 2, "outliers": seed % 2 * 8}
    best = reference.optimum(cost, demand, "center", **rules)
    assert plan_of(instance(cost, demand, **rules, max_cost=best - 1)) is None

    found = plan_of(instance(cost, demand, **rules, max_cost=best))
    loads = loads_of(found.site_of, demand, 4)
    assert found.units.sum() == 2 and trips_of(found.site_of, cost).max() <= best
    assert (found.units * rules["min_load"] <= loads).all()
    assert (loads <= found.units * rules["max_load"]).all()
    assert demand.sum() - loads.sum() <= rules["outliers"]


@pytest.mark.parametrize(("extra", "fits"), [(2, False), (3, True)])
def test_a_load_that_is_over_by_one_in_billions_is_no_plan(extra, fits):
    demand = 10**10 + np.array([1, 2, 4])
    level = instance(np.ones((3, 2)), demand, k=2, max_load=2 * 10**10 + extra)
    assert (plan_of(level) is not None) == fits
