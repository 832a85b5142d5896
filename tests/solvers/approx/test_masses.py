"""Noise in the LP's openings must not reach the roundings."""

import numpy as np
import pytest

from siting.solvers.approx.masses import ONE, exact_masses
from tests.solvers.approx.transfers import fractional_openings


@pytest.mark.parametrize("soft", [False, True])
def test_noisy_openings_get_their_total_and_their_balls_back(soft):
    rng = np.random.default_rng(0)
    for _, piece, _, true in fractional_openings("bipartite", 20, soft):
        noisy = true / ONE + rng.normal(0, 1e-7, len(true))
        mass = exact_masses(noisy, piece.balls, true.sum() // ONE, soft=soft)
        assert mass.sum() == true.sum()
        assert (piece.balls @ mass >= ONE).all()
        assert mass.min() >= 0 and (soft or mass.max() <= ONE)
        assert np.abs(mass - true).max() < 1e-5 * ONE
