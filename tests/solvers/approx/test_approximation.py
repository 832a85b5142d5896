"""Every cell against an exact optimum, and what the method does outside the paper's model."""

import numpy as np
import pytest

import siting
from siting import Infeasible, NoPlanFound, Problem
from siting.solvers.approx.approximation import approximate, attempt_of
from siting.solvers.approx.variant import Variant
from siting.solvers.assignment.open_sites import best_radius
from siting.solvers.clock import Clock, OutOfTime
from tests.solvers.approx.instances import (
    CELLS,
    GRAPHS,
    cell_name,
    has_plan,
    line,
    optimum,
    planted_problem,
    random_problem,
    sharp_factor,
)

each_cell = pytest.mark.parametrize("cell", CELLS, ids=cell_name)


def approx(problem):
    solution = siting.solve(problem, method="approx")
    siting.verify(problem, solution)
    return solution


@each_cell
def test_factor_and_bound_hold_against_the_optimum(cell):
    rng, solved = np.random.default_rng(CELLS.index(cell)), 0
    for number, shape in enumerate(("points", *GRAPHS) * 2):
        problem = random_problem(cell, shape, rng, weighted=number % 2 and not cell.center)
        best = optimum(problem)
        if best == np.inf:
            with pytest.raises(Infeasible):
                approx(problem)
            continue
        solution = approx(problem)
        assert solution.factor == cell.factor
        assert solution.lower_bound <= best <= solution.radius
        assert solution.radius <= sharp_factor(cell) * solution.lower_bound * (1 + 1e-9)
        solved += 1
    assert solved >= 4


@each_cell
def test_an_attempt_at_a_feasible_radius_succeeds_within_the_factor(cell):
    """The search may find a better plan at another radius, which would hide a bad attempt."""
    rng = np.random.default_rng(CELLS.index(cell))
    for shape in GRAPHS * 2:
        problem = planted_problem(cell, shape, rng)
        units = attempt_of(Variant.of(problem), Clock())(1.0)
        assert units is not None
        assert has_plan(problem, sharp_factor(cell), units)


@each_cell
def test_the_bound_holds_on_costs_that_are_no_metric(cell):
    """Stretching all but the shortest trips keeps the graph of radius 1, and nothing else."""
    rng = np.random.default_rng(CELLS.index(cell))
    problem = planted_problem(cell, "caterpillar", rng, size=14)
    stretch = rng.uniform(30, 900, problem.cost.shape)
    stretch = stretch + stretch.T if cell.center else stretch
    problem = problem.replace(cost=problem.cost * np.where(problem.cost > 1, stretch, 1))
    solution = approx(problem)
    assert solution.factor is None
    assert solution.lower_bound <= optimum(problem) <= 1


@each_cell
def test_missing_routes_and_max_cost_never_give_a_false_answer(cell):
    rng = np.random.default_rng(CELLS.index(cell))
    problem = random_problem(cell, "points", rng)
    holes = np.where(rng.random(problem.cost.shape) < 0.3, np.inf, problem.cost)
    for changed in problem.replace(cost=holes), problem.replace(max_cost=15):
        try:
            solution = approx(changed)
        except Infeasible:
            assert optimum(changed) == np.inf
        except NoPlanFound as error:
            assert "'auto'" in str(error)
        else:
            assert solution.lower_bound <= optimum(changed) <= solution.radius


def test_sites_beyond_max_cost_are_no_proof_of_infeasibility():
    clients = [-1, -1, 1, 1, 3, 5, 5, 5, 5]
    problem = line([0, 2, 4], clients, min_load=3, max_load=5, soft_capacity=True, max_cost=1)
    assert optimum(problem) == 1
    with pytest.raises(NoPlanFound, match="'auto'"):
        approximate(problem, Clock())


def test_islands_are_a_metric_and_each_needs_a_site():
    cost = np.array([[1, np.inf], [2, np.inf], [np.inf, 3]])
    solution = approx(Problem(cost, k=2))
    assert (solution.radius, solution.factor) == (3, 9)
    with pytest.raises(Infeasible):
        approximate(Problem(cost, k=1), Clock())


def test_a_false_claim_of_a_metric_gets_no_factor_that_the_plan_breaks():
    problem = line([0, 2, 4], [-1, -1, 1, 1, 3, 5, 5, 5, 5], min_load=3, max_load=5)
    cost = np.where(problem.cost > 1, 1000, problem.cost)
    solution = approx(problem.replace(cost=cost, soft_capacity=True, metric=True))
    assert (solution.radius, solution.lower_bound, solution.factor) == (1000, 1, None)


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("k", [None, 3])
def test_billions_of_people_need_no_row_each(k, soft):
    demand = [4 * 10**9 + 1, 3 * 10**9, 2 * 10**9]
    rules = {"min_load": 2, "max_load": 5 * 10**9, "split": True, "soft_capacity": soft}
    solution = approx(line([0, 10, 20], [1, 11, 21], demand=demand, k=k, **rules))
    assert (solution.radius, solution.lower_bound) == (1, 1)


def test_fractional_split_demand_keeps_the_guarantee():
    rng = np.random.default_rng(0)
    problem = line([0, 3, 7, 12], np.arange(13), demand=rng.random(13), split=True)
    problem = problem.replace(min_load=np.pi / 2, max_load=3.3, outliers=0.2)
    for changed in problem, problem.replace(k=3):
        solution = approx(changed)
        assert solution.lower_bound <= optimum(changed) <= solution.radius
        assert solution.radius <= solution.factor * solution.lower_bound


class StopsAfter(Clock):
    """Runs out after a number of attempts, not of seconds."""

    def __init__(self, attempts):
        super().__init__()
        self.attempts = attempts

    def report(self, value, lower_bound, plan=None):
        self.attempts -= 1
        self.interrupted = self.attempts <= 0


def test_out_of_time_gives_the_plan_so_far_and_a_factor_only_once_proven():
    points = np.array([0, 1, 2, 500, 501, 502, 1000, 1001, 1002])
    problem = line(points, points, k=3, max_load=3)
    instance, factors = Variant.of(problem).instance, []
    for attempts in range(1, 6):
        outcome = approximate(problem, StopsAfter(attempts))
        radius = best_radius(instance, outcome.units)
        assert outcome.lower_bound <= 1 <= radius < np.inf
        assert (outcome.factor == 6) == (radius <= 6 * outcome.lower_bound)
        factors.append(outcome.factor)
    assert (factors[0], factors[-1]) == (None, 6)


def test_out_of_time_without_a_plan_propagates():
    with pytest.raises(OutOfTime):
        approximate(line([0], [1]), Clock(0))
