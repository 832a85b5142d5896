"""An impossible request gets its reason in the user's numbers, and changes that work."""

import pickle

import numpy as np
import pytest

import siting
from tests.solvers.brute import optimum, problem_of, random_arguments

INF = np.inf


def refusal(cost, **arguments):
    with pytest.raises(siting.Infeasible) as caught:
        siting.solve(siting.Problem(cost, **arguments))
    return caught.value


def test_too_little_room():
    error = refusal(np.ones((15_651, 12)), k=8, max_load=1500)
    assert str(error) == (
        "8 sites x 1,500 hold 12,000 of 15,651: use k=11, or max_load=1957, or outliers=3651."
    )
    assert error.remedies == ({"k": 11}, {"max_load": 1957}, {"outliers": 3651})


def test_too_little_demand():
    error = refusal(np.ones((100, 9)), k=6, min_load=30)
    assert "6 sites x 30 need a demand of 180" in str(error)
    assert error.remedies == ({"k": 3}, {"min_load": 16})


def test_more_sites_than_candidates():
    error = refusal(np.ones((5, 3)), k=4)
    assert str(error) == "4 sites cannot be chosen from 3 candidates: use k=3."


def test_more_required_sites_than_k():
    error = refusal(np.ones((5, 4)), k=2, required=[0, 1, 3])
    more, fewer = error.remedies
    assert more == {"k": 3}
    assert fewer["required"] in [(0, 1), (0, 3), (1, 3)]


def test_a_client_out_of_reach_is_named():
    error = refusal([[1, 2], [12, 15], [3, 1]], max_cost=10)
    assert error.remedies == ({"outliers": 1}, {"max_cost": 12})
    error.name(["a", "$sites {0}", "c"], ["x", "y"])
    assert "(client $sites {0}) can reach no site within a cost of 10" in str(error)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_an_island_too_small_for_a_site():
    error = refusal([[1, INF]] * 5 + [[INF, 1]] * 2, min_load=3)
    assert error.clients == (5, 6)
    assert error.remedies == ({"min_load": 2}, {"outliers": 2})


def test_more_islands_than_sites():
    # The first island is one only because its middle client reaches both of its sites.
    first = [[1, INF, INF, INF], [1, 1, INF, INF], [INF, 1, INF, INF]]
    cost = [*first, [INF, INF, 1, INF], [INF, INF, INF, 1]]
    error = refusal(cost, demand=[0.5, 10, 0.5, 4, 7], k=2, outliers=3)
    assert str(error) == (
        "The clients lie in 3 areas that reach no site in common, so 2 sites must leave out a "
        "demand of 4 or more (client 3): use k=3, or outliers=4.5."
    )


def test_islands_that_may_be_left_out_are_not_blamed():
    cost = [[1, INF, INF], [INF, 1, INF], [INF, 1, INF], [INF, INF, 1]]
    error = refusal(cost, demand=[4, 4, 4, 1], k=2, max_load=7, outliers=1)
    assert "areas" not in str(error)
    assert {"max_load": 8} in error.remedies


def test_when_only_packing_fails():
    error = refusal(np.ones((3, 2)), demand=[4, 4, 3], max_load=6)
    assert "binding: the maximum load, keeping each client whole" in str(error)
    assert error.remedies == ({"max_load": 7}, {"outliers": 3}, {"split": True})
    assert error.clients == (2,)


def test_every_remedy_works_by_enumeration():
    confirmed = 0
    for seed in range(150):
        arguments = random_arguments(np.random.default_rng(seed), 4, 3, kinds=("unit", "whole"))
        try:
            siting.solve(problem_of(arguments))
        except siting.Infeasible as error:
            for changes in error.remedies:
                changed = arguments | changes
                for name in {"min_load", "max_load"} & changes.keys():
                    if changes[name] is not None:
                        loads = np.broadcast_to(changes[name], arguments["cost"].shape[1])
                        changed[name] = loads.astype(int).tolist()
                assert optimum(changed) is not None, (seed, changes)
                confirmed += 1
    assert confirmed > 50


@pytest.mark.parametrize(
    "arguments",
    [
        {"cost": [[1], [INF]], "demand": [2e6 + 0.5, 1e-7]},
        {"cost": [[1], [INF]], "demand": [1e-7, 2e6 + 0.5]},
        {"cost": [[1], [INF]], "demand": [1 / 3, 2 / 3]},
        {"cost": [[1], [np.finfo(float).max]], "max_cost": 5},
        {"cost": np.float32([[1e-5], [3.3e-5]]), "max_cost": 2e-5},
        {"cost": [[1, 1], [1, 1]], "demand": [np.pi * 1e-9, np.e * 1e-9], "max_load": 1e-9},
    ],
)
def test_remedies_work_for_awkward_numbers(arguments):
    remedies = refusal(**arguments).remedies
    assert remedies
    for changes in remedies:
        assert siting.solve(siting.Problem(**arguments | changes)).served > 0
