"""The master problem against enumeration. Refuting a level that has a plan is a false proof."""

from itertools import product

import numpy as np
import pytest

from siting.solvers.mip.highs import IntegerProgram
from siting.solvers.threshold.master import exclude, master_program
from tests.solvers.cases import Case
from tests.solvers.mip.programs import solved
from tests.solvers.threshold.pools import taught_pool


def all_solutions(pool):
    """Solve, exclude the solution, and solve again, until the master has none."""
    sites = len(pool.most)
    # With an opening excluded, the master opens exactly k sites.
    pool.excluded.append(np.zeros(sites, dtype=np.int64))
    while not (answer := solved(master_program(pool))).refuted:
        pool.excluded.append(np.rint(answer.values[:sites]).astype(np.int64))
    return sorted(units.tolist() for units in pool.excluded[1:])


@pytest.mark.parametrize("seed", range(12))
def test_with_all_cuts_the_solutions_are_the_plans(seed):
    case = Case.of(seed)
    for radius in case.around_optimum():
        assert all_solutions(taught_pool(case, radius)) == case.plans(radius).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_rounding_huge_amounts_loses_no_plan(seed):
    case = Case.of(seed).scaled(10**9 + 7)
    radius = case.around_optimum()[1]
    solutions = all_solutions(taught_pool(case, radius))
    assert all(units in solutions for units in case.plans(radius).tolist())


def test_excluding_removes_just_those_openings_with_several_units_a_site():
    most = np.array([3, 1, 2])
    excluded = [(0, 0, 0), (2, 1, 1), (3, 0, 2), (1, 1, 0)]
    for fixed in product(*map(range, most + 1)):
        program = IntegerProgram(0)
        exclude(program, program.add_columns(fixed, fixed), most, map(np.array, excluded))
        assert solved(program).refuted == (fixed in excluded)
