"""The hop bounds for hard, uniform capacities."""

import pytest

from siting.solvers.approx.hub_rounding import round_by_hubs
from tests.solvers.approx.transfers import fractional_openings, is_transfer


@pytest.mark.parametrize(("kind", "limit"), [("plain", 5), ("bipartite", 6), ("skeleton", 16)])
def test_mass_moves_within_the_limit_and_no_site_opens_twice(kind, limit):
    far = 0
    for graph, piece, hops, mass in fractional_openings(kind, 20):
        units = round_by_hubs(graph, piece, mass)
        assert units.max() == 1
        assert is_transfer(mass, units, hops, limit)
        far += not is_transfer(mass, units, hops, limit // 2)
    assert far
