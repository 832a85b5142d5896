"""The hop bounds for capacities that differ."""

import numpy as np
import pytest

from siting.solvers.approx.tree_rounding import round_on_tree
from tests.solvers.approx.transfers import fractional_openings, is_transfer


@pytest.mark.parametrize(
    ("kind", "soft", "limit"),
    [
        ("plain", False, 8),
        ("bipartite", False, 10),
        ("skeleton", False, 24),
        ("skeleton", True, 24),
    ],
)
def test_mass_and_capacity_move_within_the_limit(kind, soft, limit):
    rng, far = np.random.default_rng(0), 0
    for _, piece, hops, mass in fractional_openings(kind, 16, soft):
        capacity = rng.integers(1, rng.choice([3, 30]), len(mass))
        units = round_on_tree(piece, mass, capacity)
        assert soft or units.max() == 1
        assert is_transfer(mass, units, hops, limit, capacity)
        far += not is_transfer(mass, units, hops, limit // 3, capacity)
    assert far
