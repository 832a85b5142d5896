"""Which levels the threshold search asks about, with a searcher whose answers are known."""

import numpy as np
import pytest

from siting.solvers.threshold.feasibility import Verdict
from siting.solvers.threshold.goals import Center, FeasibleOpenings
from siting.solvers.threshold.search import ThresholdSearch
from tests.solvers.cases import instance
from tests.solvers.tuning import DEFAULTS


class Oracle:
    """Has a plan at `best` and above, of no better radius than asked; refutes below `proof`."""

    tuning = DEFAULTS.threshold

    def __init__(self, radii, best, proof):
        self.radii, self.best, self.proof = radii, best, proof
        self.work, self.units, self.asked = 0.0, np.ones(len(radii), dtype=np.int64), []

    def search(self, level, start, effort):
        self.work += 0.01
        self.asked.append(level.radius)
        if level.radius < self.best:
            return Verdict.UNDECIDED
        site = np.searchsorted(self.radii, level.radius, side="right") - 1
        return FeasibleOpenings(self.units, np.array([site]))

    def decide(self, level, effort):
        found = self.search(level, self.units, effort)
        return Verdict.REFUTED if level.radius < self.proof else found


def search_of(seed, best, proof):
    """One client and a thousand sites, so that each cost is a level. Ranks name the levels."""
    radii = np.sort(np.random.default_rng(seed).uniform(1, 100, 1000))
    goal = Center(instance(radii[None], k=1))
    return ThresholdSearch(goal, Oracle(radii, radii[best], radii[proof]), goal.bottom), radii


@pytest.mark.parametrize("best", [0, 1, 137, 500, 998, 999])
def test_it_closes_on_the_optimum_in_few_questions(best):
    search, radii = search_of(best, best, best)
    search.descend(1)
    assert search.value == radii[best]
    if not search.closed:
        search.ascend(1)
    assert search.closed and search.lower == radii[best]
    assert set(search.searcher.asked[1:]) <= set(radii)
    assert len(search.searcher.asked) < 50


def test_an_undecided_level_never_raises_the_bound():
    search, radii = search_of(0, 500, 300)
    search.descend(1)
    search.ascend(1)
    assert (search.lower, search.value, search.closed) == (radii[300], radii[500], False)


def test_refuting_the_top_level_closes_without_a_plan():
    search, _ = search_of(0, 0, 0)
    search.searcher.best = search.searcher.proof = np.inf
    search.descend(1)
    assert not search.closed
    search.ascend(1)
    assert search.closed and search.best is None
