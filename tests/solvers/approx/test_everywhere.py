"""Without k, a minimum load of 0 or 1 leaves nothing to approximate."""

import numpy as np
import pytest

import siting
from tests.solvers.approx.instances import CELLS, cell_name, optimum, random_problem


@pytest.mark.parametrize("min_load", [0, 1])
@pytest.mark.parametrize("cell", [cell for cell in CELLS if not cell.counted], ids=cell_name)
def test_the_plan_is_optimal_and_no_site_is_idle(cell, min_load):
    rng = np.random.default_rng(min_load)
    problem = random_problem(cell, "points", rng, size=18, weighted=not cell.center)
    problem = problem.replace(min_load=min_load)
    solution = siting.solve(problem, method="approx")
    assert solution.lower_bound == solution.radius == optimum(problem)
    assert (solution.loads >= solution.units).all()
