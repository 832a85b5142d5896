"""The demo's question is one on which every limit matters."""

import pytest

import siting
from siting.api.demo import QUESTION, demo_places


@pytest.fixture(scope="module")
def solved():
    matrix = siting.cost_matrix(**demo_places())
    problem = siting.Problem(matrix.cost, matrix.clients["demand"], **QUESTION)
    return problem, siting.solve(problem)


@pytest.mark.parametrize("without", [{"min_load": 0}, {"max_load": None}])
def test_without_a_load_bound_other_sites_give_shorter_trips(solved, without):
    problem, plan = solved
    free = siting.solve(problem.replace(**without))
    assert free.radius < 0.99 * plan.lower_bound
    assert free.open_sites.tolist() != plan.open_sites.tolist()


def test_without_outliers_the_longest_trip_is_much_longer(solved):
    problem, plan = solved
    assert siting.solve(problem.replace(outliers=0)).lower_bound > 1.2 * plan.radius


def test_one_site_stands_at_the_minimum_and_one_at_the_maximum(solved):
    plan = solved[1]
    loads = plan.loads[plan.open_sites]
    assert loads.min() == pytest.approx(QUESTION["min_load"], rel=0.01)
    assert loads.max() == pytest.approx(QUESTION["max_load"], rel=0.01)
