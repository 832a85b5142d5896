"""The hard supplier cells, where slots can stay without a site."""

import numpy as np

from siting.solvers.approx.variant import Variant
from siting.solvers.approx.without_k import attempt_without_k
from tests.solvers.approx.instances import has_plan, line


def attempt_with_a_crowd(large_site):
    """Sites of size 2 along a path, a crowd at its start, and one site that could hold them all."""
    sites, clients = np.arange(0, 24, 2), [-1] * 30 + list(range(1, 24, 2))
    max_load = np.where(sites == large_site, 40, 2)
    problem = line(sites, clients, min_load=2, max_load=max_load)
    return problem, attempt_without_k(Variant.of(problem), 1)


def test_capacity_within_thirteen_hops_is_enough():
    problem, units = attempt_with_a_crowd(12)
    assert has_plan(problem, 13, units)


def test_capacity_farther_away_refutes_the_radius():
    problem, units = attempt_with_a_crowd(14)
    assert units is None
    assert not has_plan(problem, 13)
