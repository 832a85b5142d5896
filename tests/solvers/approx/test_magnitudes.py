"""The factor holds however many people there are, although the LP works in floats."""

import numpy as np
import pytest

import siting
from tests.solvers.approx.instances import line, optimum


@pytest.mark.parametrize("many", [10**5, 10**6, 10**9, 10**13])
def test_a_shortfall_of_one_person_is_not_taken_for_a_plan(many):
    """A radius of 1 leaves out one too many. The sites at 0 and 9 give 2."""
    problem = line(
        [0, 0, 2, 4, 6, 9, 1000, 1000],
        [-1, 1, 3, 5, 7],
        demand=[many, 1, 1, 1, many],
        k=2,
        max_load=[many, many, 1, 1, many - 1, many, 2 * many, 2 * many],
        outliers=3,
        split=True,
    )
    solution = siting.solve(problem, method="approx")
    assert solution.factor == 25
    assert solution.lower_bound <= 2 <= solution.radius <= 25 * solution.lower_bound


@pytest.mark.usefixtures("no_remedies")
@pytest.mark.parametrize("many", [10**6, 10**12])
def test_near_ties_have_the_optimum_that_they_have_among_few_people(many):
    """Every sum is a multiple of `many` and a little, so its size changes no comparison."""
    for seed in range(25):
        radius = optimum(near_tie(seed, 100))
        if radius == np.inf:
            continue
        solution = siting.solve(near_tie(seed, many), method="approx")
        assert solution.lower_bound <= radius <= solution.radius, seed
        assert solution.radius <= solution.factor * solution.lower_bound, seed


def near_tie(seed, many):
    rng = np.random.default_rng(seed)
    near = np.maximum(1, many * rng.integers(0, 3, 6) + rng.integers(-2, 4, 6))
    return line(
        [*rng.integers(0, 10, 6), 1000, 1000],
        [-1, 1, 3, 5, 7],
        demand=many * rng.integers(0, 2, 5) + rng.integers(1, 3, 5),
        k=int(rng.integers(1, 4)),
        max_load=[*near, 6 * many, 6 * many],
        outliers=int(rng.integers(0, 4)),
        split=True,
    )
