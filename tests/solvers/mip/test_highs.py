"""Programs put to HiGHS, against SciPy's `linprog` and `milp`."""

import numpy as np
import pytest
from scipy.optimize import linprog

from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.mip.highs import IntegerProgram
from tests.solvers.mip.programs import Covering, solved


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_has_the_linear_optimum(seed):
    case = Covering(seed)
    bounds = np.column_stack([case.low, case.high])
    best = linprog(case.cost, -case.matrix, -case.need, bounds=bounds).fun
    assert case.cost @ case.program(1000, False).relax(Clock()).values == pytest.approx(best)
    assert case.program(best - 0.01, False).relax(Clock()).refuted


@pytest.mark.parametrize("seed", range(6))
def test_branch_and_cut_decides_on_both_sides_of_the_optimum(seed):
    Covering(seed).assert_decided(over_sites=False)


@pytest.mark.parametrize("over_sites", [False, True])
def test_too_little_effort_proves_nothing(over_sites):
    answer = solved(Covering(0).program(1000, over_sites), effort=1e-6)
    assert answer.values is None and not answer.refuted


@pytest.mark.parametrize("over_sites", [False, True])
def test_work_and_solution_repeat_exactly(over_sites):
    case = Covering(1)
    one, other = (solved(case.program(case.optimum() + 1, over_sites)) for _ in range(2))
    assert one.work == other.work > 0
    assert np.array_equal(one.values, other.values)


def test_crossed_bounds_refute():
    program = IntegerProgram(5)
    program.add_columns([0, 2], [1, 1])
    assert program.relax(Clock()).refuted


def test_no_time_is_no_refutation():
    with pytest.raises(OutOfTime):
        Covering(0).program(1000, False).relax(Clock(0))
