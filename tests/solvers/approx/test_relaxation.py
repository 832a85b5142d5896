"""The bounds that spare LPs must never undercut the LPs themselves."""

import numpy as np
import pytest

from siting.solvers.approx.graph import Graph
from siting.solvers.approx.relaxation import Relaxation
from siting.solvers.approx.skeleton import skeletons
from siting.solvers.approx.variant import Variant
from siting.solvers.clock import Clock, OutOfTime
from tests.solvers.approx.instances import line


def relaxation_of(problem):
    variant = Variant.of(problem)
    graph = Graph.of(variant.reach(1), variant.instance.weight)
    *_, (piece,) = skeletons(graph, variant.instance.high, 99)
    return Relaxation(variant, graph, piece, 99)


def path(seed, **rules):
    rng = np.random.default_rng(seed)
    demand, max_load = rng.integers(4, 30, 9), rng.integers(8, 40, 8)
    return line(np.arange(1, 17, 2), np.arange(0, 18, 2), demand=demand, split=True).replace(
        max_load=max_load, **rules
    )


@pytest.mark.parametrize("seed", range(6))
def test_bounds_from_some_lps_hold_for_the_others(seed):
    problem = path(seed, min_load=8 * (seed % 2), soft_capacity=seed > 3)
    lazy = relaxation_of(problem)
    counts, truth = np.flatnonzero(lazy.served > -np.inf)[:8].tolist(), []
    for count in counts:
        alone = relaxation_of(problem)
        alone.solve(count, Clock())
        truth.append(alone.served[count])
    for count in np.random.default_rng(seed).permutation(counts).tolist():
        lazy.solve(count, Clock())
        assert (lazy.served[counts] >= truth).all()
    assert lazy.served[counts].tolist() == truth


def test_two_equal_optima_bound_all_other_counts():
    """Five of the sites compete for the same two clients, which their sizes do not show."""
    problem = line([0] * 5 + [2], [1, 1, 3, 3, 3, 3], max_load=[2] * 5 + [1])
    relaxation = relaxation_of(problem)
    assert relaxation.served[1:].tolist() == [2, 4, 6, 6, 6, 6]
    relaxation.solve(6, Clock())
    relaxation.solve(5, Clock())
    assert relaxation.served[1:].tolist() == [2, 3, 3, 3, 3, 3]


def test_no_time_is_not_infeasibility():
    with pytest.raises(OutOfTime):
        relaxation_of(path(0)).solve(4, Clock(0))
