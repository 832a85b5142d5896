"""The bound must not depend on success being monotone."""

import numpy as np
import pytest

from siting import SolverError
from siting.solvers.approx.threshold import search_threshold
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from tests.solvers.approx.instances import line

# The cost of site i is i, and there is a plan from radius `least` on.
INSTANCE = Instance.of(line(np.arange(40), [0], k=1))


@pytest.mark.parametrize("least", range(0, 40, 3))
def test_the_bound_is_a_success_just_above_a_failure(least):
    lucky = np.random.default_rng(least).random(40) < 0.4
    succeeds = lucky | (np.arange(40) >= least)

    def attempt(radius):
        return np.eye(40, dtype=int)[max(least, int(radius))] if succeeds[int(radius)] else None

    found = search_threshold(INSTANCE, attempt, Clock())
    bound = int(found.lower_bound)
    assert bound <= least == found.radius == found.units.argmax()
    assert succeeds[bound] and (bound == 0 or not succeeds[bound - 1])


def test_failure_at_the_largest_cost_proves_that_there_is_no_plan():
    assert search_threshold(INSTANCE, lambda _: None, Clock()).lower_bound == np.inf


def test_a_solver_error_is_not_taken_for_a_failure():
    def attempt(_):
        raise SolverError("broken")

    with pytest.raises(SolverError):
        search_threshold(INSTANCE, attempt, Clock())
