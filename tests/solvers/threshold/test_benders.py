"""One level decided by Benders decomposition, against enumeration."""

import pytest

from siting.solvers.clock import Clock
from siting.solvers.threshold.benders import BendersSearch
from siting.solvers.threshold.feasibility import Verdict
from tests.solvers.cases import Case


@pytest.mark.parametrize("factor", [1, 10**9 + 7])
@pytest.mark.parametrize("seed", range(6))
def test_one_searcher_decides_levels_in_any_order(seed, factor):
    case = Case.of(seed).scaled(factor)
    below, best = case.around_optimum()
    searcher = BendersSearch(case.at(best), Clock(), seed)
    for radius in (below, 2 * best, best / 2, best):
        result = searcher.decide(case.at(radius), 0.2)
        if radius < best:
            assert result is Verdict.REFUTED
        else:
            assert case.is_plan(result.units, radius)
