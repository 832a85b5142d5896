"""The levels of each objective."""

import numpy as np
import pytest

from siting.solvers.threshold.goals import Center
from tests.solvers.cases import instance


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_levels_of_the_center_are_the_finite_costs(dtype):
    cost = (np.random.default_rng(0).integers(0, 40, (9, 7)) / 10).astype(dtype)
    cost[0, :2] = 0, np.inf
    goal, radii = Center(instance(cost, k=2)), np.unique(cost).tolist()
    for lower, level, higher in zip(radii, radii[1:], radii[2:], strict=False):
        just_under = float(np.nextafter(level, 0))
        assert (goal.below(level), goal.at_most(level), goal.above(level)) == (lower, level, higher)
        assert (goal.at_most(just_under), goal.above(just_under)) == (lower, level)
