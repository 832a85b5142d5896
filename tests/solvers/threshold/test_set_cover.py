"""The plain p-center problem as set covering, against enumeration."""

from itertools import combinations

import numpy as np
import pytest

from siting.solvers.clock import Clock
from siting.solvers.threshold.feasibility import Verdict
from siting.solvers.threshold.set_cover import SetCoverSearch
from tests.solvers.brute import town
from tests.solvers.cases import instance


def case(seed):
    """Return the costs, the rules, and the least radius. Two sites have twins."""
    cost = town(seed, 150, 12)[0]
    cost = np.hstack([cost, cost[:, :2]])
    required = [13] if seed % 2 else []
    choices = [sites for sites in combinations(range(14), 4) if set(required) <= set(sites)]
    return cost, {"k": 4, "required": required}, cost[:, choices].min(axis=2).max(axis=0).min()


def assert_covers(units, cost, rules, radius):
    assert units.sum() == rules["k"] and units[rules["required"]].all()
    assert cost[:, units > 0].min(axis=1).max() <= radius


@pytest.mark.parametrize("seed", range(8))
def test_the_swap_search_alone_finds_a_cover_but_proves_nothing(seed):
    cost, rules, best = case(seed)
    tight, too_tight = (instance(cost, **rules, max_cost=radius) for radius in (best, best - 1))
    searcher, start = SetCoverSearch(tight, Clock(), seed), np.zeros(14, dtype=np.int64)
    assert searcher.search(too_tight, start, 0.01) is Verdict.UNDECIDED
    assert_covers(searcher.search(tight, start, 0.5).units, cost, rules, best)


@pytest.mark.parametrize("seed", range(8))
def test_the_program_decides_on_both_sides_of_the_optimum(seed):
    cost, rules, best = case(seed)
    tight, too_tight = (instance(cost, **rules, max_cost=radius) for radius in (best, best - 1))
    searcher = SetCoverSearch(tight, Clock(), seed)
    assert searcher.decide(too_tight, 0.2) is Verdict.REFUTED
    assert_covers(searcher.decide(tight, 0.2).units, cost, rules, best)
