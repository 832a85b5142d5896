"""The last resort: the roomiest sites, packed with the largest client first."""

import numpy as np
import pytest

import siting
from siting.solvers.assignment import assigner
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.threshold.driver import search_levels
from siting.solvers.threshold.feasibility import FeasibilitySearch
from siting.solvers.threshold.first_plan import roomiest_plan
from siting.solvers.threshold.goals import Center, Coverage, Fewest
from tests.solvers import brute_rules
from tests.solvers.brute import town
from tests.solvers.cases import instance, levelled_loads, loads_of


def out_of_time(*_):
    raise OutOfTime


def tight(**rules):
    """Only every third site is large enough, and 20 of those are needed."""
    cost, demand = town(0, 150, 90, weighted=True)
    load = levelled_loads(demand, 20).max()
    max_load = np.where(np.arange(90) % 3, load // 2, load)
    return instance(cost, demand, max_load=max_load, **rules), demand, max_load


@pytest.mark.parametrize(
    "rules",
    [
        {"k": 20},
        {"max_sites": 20, "required": [3], "quotas": [(range(12), 4, None), (range(60, 90), 0, 2)]},
        {"opening_cost": np.full(90, 2.5), "budget": 50},
        {"k": 20, "soft_capacity": True},
    ],
)
@pytest.mark.parametrize("goal", [Center, Fewest, Coverage])
def test_a_search_that_gets_nowhere_still_ends_with_a_plan(monkeypatch, goal, rules):
    monkeypatch.setattr(FeasibilitySearch, "search", out_of_time)
    problem, demand, max_load = tight(**rules)
    plan = search_levels(goal(problem), Clock(), 0).best
    assert plan.units.sum() == 20
    assert (plan.site_of >= 0).all()
    assert (loads_of(plan.site_of, demand, 90) <= plan.units * max_load).all()


def test_every_such_plan_is_one_by_enumeration():
    found = 0
    for seed in range(300):
        arguments = brute_rules.random_arguments(np.random.default_rng(seed))
        if plan := roomiest_plan(Instance.of(brute_rules.problem_of(arguments))):
            assert brute_rules.value_of(arguments, "center", plan.units.tolist()) is not None, seed
            found += 1
    assert found > 50


def test_a_packing_is_kept_if_there_is_no_time_for_the_flow(monkeypatch):
    monkeypatch.setattr(assigner, "min_cost_flow", out_of_time)
    problem, demand, max_load = tight(k=20)
    plan = roomiest_plan(problem)
    hurried = assigner.Assigner(problem, demand.astype(float), deadline=Clock(0))
    flows = hurried.assign(plan.units, plan.site_of).flows
    assert flows.sum(axis=1).tolist() == demand.tolist()
    assert (flows.sum(axis=0) <= plan.units * max_load).all()


def test_a_few_people_beside_millions_do_not_stall_the_proof():
    """The four roomiest near sites hold 3,000,007 of 3,000,008, so a far one must open."""
    many = 10**6
    cost = abs(np.subtract.outer([-1, 1, 3, 5, 7], [0, 2, 4, 4, 6, 9, 1000, 1000]))
    demand = [2, 1, many + 1, many + 2, many + 2]
    max_load = [1, 2 * many + 2, 1, 1, 1, many + 3, 6 * many, 6 * many]
    solution = siting.solve(siting.Problem(cost, demand, k=4, max_load=max_load, split=True))
    assert (solution.status, solution.radius) == ("optimal", 993)
