"""Excluded sites, against enumeration."""

from itertools import combinations

import numpy as np
import pytest

import siting
from siting.model.objectives import OBJECTIVES
from siting.solvers.starts import off_excluded
from tests.solvers import brute_rules


def with_vetoes(rng, nearest=False):
    arguments = brute_rules.random_arguments(rng, nearest, sites=5)
    sites = range(arguments["cost"].shape[1])
    free = [site for site in sites if site not in arguments["required"]]
    return arguments | {"excluded": [site for site in free if rng.random() < 0.4]}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("method", "nearest"), [("auto", False), ("auto", True), ("milp", False)])
def test_the_optimum_is_that_of_enumeration(objective, method, nearest):
    rng = np.random.default_rng(7)
    with_plan = 0
    while with_plan < 4:
        if (arguments := with_vetoes(rng, nearest))["excluded"]:
            with_plan += brute_rules.check_against_enumeration(arguments, objective, method)


@pytest.mark.parametrize("seed", range(4))
def test_the_remedy_lifts_the_fewest_vetoes(seed):
    cost = np.random.default_rng(seed).integers(1, 10, (9, 7))
    cost[:, 0] = 9
    cost[np.arange(9), np.arange(9) % 6 + 1] = 1
    with pytest.raises(siting.Infeasible, match="excluded without site") as caught:
        siting.solve(siting.Problem(cost, max_cost=3, excluded=range(1, 7)))
    assert caught.value.code == "only_excluded_in_reach"
    covers = [
        sites
        for count in range(1, 7)
        for sites in combinations(range(1, 7), count)
        if (cost[:, sites].min(axis=1) <= 3).all()
    ]
    (kept,) = [remedy["excluded"] for remedy in caught.value.remedies if "excluded" in remedy]
    lifted = tuple(sorted(set(range(1, 7)) - set(kept)))
    assert lifted in covers
    assert len(lifted) == len(covers[0])


def test_what_is_refused():
    with pytest.raises(siting.InputError, match="both required and excluded: take site 1 out"):
        siting.Problem(np.ones((2, 3)), required=[0, 1], excluded=[1])
    with pytest.raises(siting.InputError, match="excluded holds 3"):
        siting.Problem(np.ones((2, 3)), excluded=[3])
    with pytest.raises(siting.InputError, match="give no exclude"):
        siting.solve(siting.Problem(np.ones((2, 3)), k=1, excluded=[1]), "approx")
    with pytest.raises(siting.Infeasible, match="2 sites cannot be chosen from the 1 that"):
        siting.solve(siting.Problem(np.ones((2, 3)), k=2, excluded=[0, 1]))


def test_a_start_moves_to_the_next_site():
    line = np.array([0, 1, 2, 3, 10])
    problem = siting.Problem(abs(line[:, None] - line), excluded=[0, 1])
    assert off_excluded(problem, np.array([1, 0, 1, 0, 0])).tolist() == [0, 0, 1, 1, 0]
