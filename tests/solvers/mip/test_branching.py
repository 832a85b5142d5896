"""Our branch and bound against `scipy.optimize.milp`."""

import numpy as np
import pytest

from siting.solvers.mip.highs import IntegerProgram
from tests.solvers.mip.programs import Covering, solved
from tests.solvers.tuning import tuned


@pytest.mark.parametrize("seed", range(16))
def test_it_decides_on_both_sides_of_the_optimum(seed):
    Covering(seed).assert_decided(over_sites=True)


@pytest.mark.parametrize("seed", range(4))
def test_so_it_does_with_too_many_sites_to_cluster(seed):
    Covering(seed).assert_decided(over_sites=True, parameters=tuned(program={"most_clustered": 0}))


def odd_sum_of_even_numbers():
    program = IntegerProgram(9, over_sites=True)
    program.add_rows([(program.add_columns(0, np.ones(9), 1.0), np.full((1, 9), 2))], 9, 9)
    return program


def test_a_search_that_is_cut_short_proves_nothing():
    whole = solved(odd_sum_of_even_numbers())
    assert whole.refuted
    for answer in (
        solved(odd_sum_of_even_numbers(), effort=whole.work * 0.9),
        solved(odd_sum_of_even_numbers(), wanted=lambda work: work < whole.work / 2),
    ):
        assert answer.values is None and not answer.refuted
        assert answer.work < whole.work
