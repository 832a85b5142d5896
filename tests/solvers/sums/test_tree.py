"""Branching finds and proves the optimum on its own, from a poor start."""

from itertools import product

import numpy as np
import pytest

import siting
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.sums import heuristics, lagrangian, search, tree
from siting.solvers.sums.incumbent import Stop
from siting.solvers.sums.model import SumModel
from siting.solvers.work import Meter
from tests.solvers.brute import optimum, problem_of, random_arguments
from tests.solvers.sums.towns import loaded_town
from tests.solvers.tuning import solve_with, tuned

pytestmark = pytest.mark.usefixtures("no_remedies")


@pytest.fixture(autouse=True)
def tree_alone(monkeypatch):
    """With a good plan from elsewhere, a branch that is cut wrongly would go unnoticed."""
    monkeypatch.setattr(heuristics, "descend", lambda _, siting, *__: siting)
    monkeypatch.setattr(heuristics.Explorer, "explore", lambda *_: None)
    monkeypatch.setattr(search.SumSearch, "_round_off", lambda *_: None)
    monkeypatch.setattr(search.SumSearch, "_wants_program", lambda _: False)


@pytest.mark.parametrize("objective", ["median", "coverage"])
@pytest.mark.parametrize("steps", [1, 40])
def test_the_bound_never_passes_the_optimum(steps, objective):
    parameters = tuned(sum_tree={"steps": steps}, sums={"steps": steps})
    statuses = []
    for seed in range(150):
        drawn = random_arguments(np.random.default_rng(seed), clients=5)
        drawn |= {"soft_capacity": False, "max_cost": drawn["max_cost"] or 500.0}
        if (best := optimum(drawn, objective)) is not None:
            solution = solve_with(parameters, problem_of(drawn), objective=objective)
            assert solution.lower_bound <= best * (1 + 1e-7) + 1e-9, seed
            statuses.append(solution.status)
    assert statuses.count("optimal") > 0.9 * len(statuses) > 40


@pytest.mark.parametrize("seed", range(32))
def test_against_the_textbook_model(seed):
    parameters = tuned(
        sum_tree={"steps": 3 if seed % 7 < 3 else 40},
        ascent={"no_core": 0},
        rounds={"thread_from": 0 if seed % 5 == 1 else np.inf},
    )
    problem = loaded_town(seed, clients=40, leeway=10, outliers=15)
    problem = problem.replace(cost=problem.cost * (np.pi if seed % 8 > 3 else 1), split=seed < 24)
    solution = solve_with(parameters, problem, objective="median")
    assert solution.value == pytest.approx(siting.solve(problem, "milp", "median").value, rel=1e-7)
    assert solution.status == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_two_threads_prove_the_optimum_alone(monkeypatch, seed):
    explore = tree.Tree.explore
    monkeypatch.setattr(tree.Tree, "explore", lambda *given: explore(*given[:4], threaded=True))
    parameters = tuned(sum_tree={"steps": 3}, sums={"steps": 3})
    problem = loaded_town(28 + seed, clients=40, leeway=10, outliers=15)
    solution = solve_with(parameters, problem, objective="median")
    assert solution.value == pytest.approx(siting.solve(problem, "milp", "median").value, rel=1e-7)
    assert solution.status == "optimal"


def test_two_threads_end_well_when_the_cutoff_falls_below_every_node_left():
    """Random costs leave a wide gap, so the tree grows."""
    problem = siting.Problem(np.random.default_rng(0).random((60, 30)), k=5)
    solver = search.SumSearch(SumModel.median(Instance.of(problem)), Clock(), 0)
    solver.start()
    while not (solver._tree and len(solver._tree._open) >= 3):
        assert not solver.closed
        solver.prove(0.002)
    branching = solver._tree
    incumbent = solver.incumbent
    incumbent.stop = Stop(goal=0.99 * branching.bound)
    assert incumbent.cutoff < branching.bound < np.inf and not incumbent.satisfied
    meter = Meter(Clock())
    branching.explore(incumbent, 1.0, meter, threaded=True)
    assert (branching.exhausted, branching.bound, meter.work) == (True, np.inf, 0)


@pytest.mark.parametrize("seed", range(12))
def test_a_node_is_dropped_just_when_no_openings_have_room_or_can_be_filled(seed):
    rng = np.random.default_rng(seed)
    high = rng.integers(4, 16, 7)
    low = rng.integers(0, high + 1)
    problem = siting.Problem(rng.random((30, 7)), min_load=low, max_load=high, outliers=2)
    model = SumModel.median(Instance.of(problem))
    root = lagrangian.Lagrangian(model, lagrangian.Duals(np.ones(30), np.zeros(7)))
    branching, verdicts = tree.Tree(root, Meter(Clock()), None, None), set()
    openings = np.array(list(product((0, 1), repeat=7)))
    by_position = openings[:, np.argsort(branching._groups.position)]
    for _ in range(60):
        limits = np.array([[0, 2], [0, 4], [4, 7]])
        counts = np.sort(rng.integers(0, np.diff(limits) + 1, (3, 2)), axis=1)
        limits = np.hstack([limits, counts])
        kept = [np.isin(by_position[:, a:b].sum(axis=1), range(c, d + 1)) for a, b, c, d in limits]
        allowed = openings[np.all(kept, axis=0) & [model.rows.allows(one) for one in openings]]
        fits = bool((allowed @ high >= 28).any() and (allowed @ low <= 30).any())
        assert branching._fits(tree._Node(0, 0, model.rows, limits, root.duals)) == fits
        verdicts.add(fits)
    assert verdicts == {True, False}
