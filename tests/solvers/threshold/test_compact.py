"""The compact formulation for whole clients, against SciPy's own model."""

import numpy as np
import pytest

from siting.solvers.threshold.compact import Compact
from tests.solvers import brute, reference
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


def near_tie(seed, many):
    """Every sum is a multiple of `many` and a little, so its size changes no comparison."""
    rng = np.random.default_rng(seed)
    max_load = np.maximum(1, many * rng.integers(0, 4, 4) + rng.integers(-2, 6, 4))
    min_load = (many * rng.integers(0, 2, 4) + rng.integers(0, 4, 4)) * (seed % 2)
    return {
        "cost": rng.choice([1, np.inf], (5, 4), p=[0.8, 0.2]),
        "demand": np.append(many + 1, many * rng.integers(0, 2, 4) + rng.integers(1, 3, 4)),
        "k": int(rng.integers(2, 4)),
        "min_load": np.minimum(min_load, max_load).tolist(),
        "max_load": max_load.tolist(),
        "outliers": int(many * (seed % 5 == 0) + rng.integers(0, 4)),
        "soft_capacity": seed % 3 == 0,
    }


def test_near_ties_among_millions_are_decided_by_a_few_cuts(monkeypatch):
    """Cutting off one solution at a time takes far more programs on some of these."""
    programs = []
    program = Compact.program
    monkeypatch.setattr(Compact, "program", lambda self: programs.append(1) or program(self))
    others = {"required": [], "max_cost": None, "split": False}
    verdicts = set()
    for seed in range(60):
        programs.clear()
        fits = brute.optimum(others | near_tie(seed, 100), "fewest") is not None
        assert (plan_of(instance(**near_tie(seed, 10**7))) is not None) == fits, seed
        assert len(programs) <= 40, seed
        verdicts.add(fits)
    assert verdicts == {True, False}
