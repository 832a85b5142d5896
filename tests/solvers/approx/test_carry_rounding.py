"""The hop bound behind the factor 13."""

from siting.solvers.approx.carry_rounding import round_by_carry
from tests.solvers.approx.transfers import fractional_openings, is_transfer


def test_mass_moves_at_most_twelve_hops():
    far = 0
    for _, piece, hops, mass in fractional_openings("skeleton", 16, soft=True):
        units = round_by_carry(piece, mass)
        assert is_transfer(mass, units, hops, 12)
        far += not is_transfer(mass, units, hops, 8)
    assert far
