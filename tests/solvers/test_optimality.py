"""A false proof is the worst fault: every method and objective against enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import siting
from siting.solvers.solve import Options, solve_with_hints
from siting.solvers.threshold import feasibility, single_source
from tests.solvers.brute import check_against_enumeration, random_arguments, town
from tests.solvers.tuning import tuned

pytestmark = pytest.mark.usefixtures("no_remedies")
OBJECTIVES = ["center", "median", "coverage", "fewest"]


@st.composite
def arguments(draw):
    clients, sites = draw(st.integers(1, 4)), draw(st.integers(1, 3))

    def row(values, size):
        return draw(st.lists(values, min_size=size, max_size=size))

    demand = [draw(st.integers(1, 4)), *row(st.integers(0, 4), clients - 1)]
    low = row(st.integers(0, 3), sites)
    high = [least + room for least, room in zip(low, row(st.integers(0, 5), sites), strict=True)]
    costs = st.sampled_from([0, 1, 2, 3, 5, 8, np.inf])
    return {
        "cost": np.array([row(costs, sites) for _ in demand], dtype=float),
        "demand": demand,
        **draw(st.dictionaries(st.sampled_from(["k", "max_sites"]), st.integers(1, 3), max_size=1)),
        "min_load": low,
        "max_load": draw(st.sampled_from([None, high])),
        "outliers": draw(st.integers(0, sum(demand) - 1)),
        "required": sorted(draw(st.sets(st.integers(0, sites - 1)))),
        "max_cost": draw(st.sampled_from([None, 2.0, 5.0])),
        "split": draw(st.booleans()),
        "soft_capacity": draw(st.booleans()),
    }


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", ["auto", "milp"])
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(arguments())
def test_any_combination_of_options(method, objective, arguments):
    check_against_enumeration(arguments, objective, method)


@pytest.mark.parametrize(
    ("method", "objective", "count"),
    [
        *[("auto", objective, 2000 if objective == "center" else 300) for objective in OBJECTIVES],
        *[("milp", objective, 150) for objective in OBJECTIVES],
    ],
)
def test_ties_infinities_fractions_and_billions(method, objective, count):
    for seed in range(count):
        drawn = random_arguments(np.random.default_rng(seed), clients=5)
        check_against_enumeration(drawn, objective, method)


@pytest.mark.parametrize("compact_pairs", [0, 1000])
@pytest.mark.parametrize("objective", ["center", "coverage", "fewest"])
def test_the_programs_alone_find_every_plan(monkeypatch, objective, compact_pairs):
    """A search that finds the optimum first would hide a row that wrongly cuts it off."""
    monkeypatch.setattr(feasibility.FeasibilitySearch, "_search", lambda *_: None)
    monkeypatch.setattr(single_source, "anneal_packing", lambda *_: None)
    monkeypatch.setattr(single_source.Packing, "repair", lambda *_: False)
    parameters = tuned(threshold={"worker_after": np.inf, "compact_pairs": compact_pairs})
    for seed in range(5000, 5150):
        drawn = random_arguments(np.random.default_rng(seed), 5)
        check_against_enumeration(drawn, objective, parameters=parameters)


@pytest.mark.parametrize("seed", range(40))
def test_engine_and_textbook_model_agree_beyond_enumeration(seed):
    rng = np.random.default_rng(seed)
    cost, demand = town(seed, 24, 8, weighted=seed % 3 > 0)
    share, objective = demand.sum() / 3, OBJECTIVES[seed % 4]
    problem = siting.Problem(
        cost,
        demand,
        **{"max_sites": 5} if objective == "fewest" else {"k": 3},
        min_load=int(share * rng.choice([0, 0.5, 0.8])),
        max_load=int(share * rng.choice([1.15, 1.5, 3])),
        outliers=int(share * rng.choice([0, 0.2])),
        max_cost={"coverage": 70, "fewest": 200}.get(objective),
        split=seed % 3 == 2,
    )

    def answer(method):
        try:
            solution = siting.solve(problem, method, objective)
        except siting.Infeasible:
            return "infeasible", 0
        return solution.status, solution.value

    status, value = answer("milp")
    assert answer("auto") == (status, pytest.approx(value))


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("huge", [1e10, 1e12, np.finfo(float).max])
def test_a_huge_cost_for_no_route_does_not_drown_the_median(method, huge):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        cost, demand = rng.integers(1, 10, (6, 3)).astype(float), rng.integers(3, 10, 6).tolist()
        cost[0, 0] = huge
        arguments = random_arguments(rng) | {"cost": cost, "demand": demand, "max_cost": None}
        arguments |= {"k": 3, "max_sites": None, "required": [], "soft_capacity": False}
        arguments |= {"min_load": [0] * 3, "max_load": [sum(demand) // 3 + 2] * 3, "outliers": 2}
        check_against_enumeration(arguments | {"split": False}, "median", method)


@pytest.mark.parametrize("objective", ["center", "median"])
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_bound_that_the_plan_disproves_is_an_error(method, objective):
    problem = siting.Problem([[1, 2], [2, 1]], k=2)
    with pytest.raises(siting.SolverError, match="above the value"):
        solve_with_hints(problem, Options(method, objective), lower_bound=5)


@pytest.mark.parametrize(
    ("arguments", "units"),
    [
        ({"k": 400_000}, 400_000),
        ({"demand": [1e6, 1e6], "max_load": 1, "split": True}, 2_000_000),
        ({"demand": [np.pi, 0], "max_load": np.pi / 299.5, "k": 300, "split": True}, 300),
    ],
)
def test_very_many_soft_units(arguments, units):
    problem = siting.Problem([[1, 2], [2, 1]], required=[1], soft_capacity=True, **arguments)
    solution = siting.solve(problem, objective="fewest")
    assert (solution.status, solution.value) == ("optimal", units)


def test_a_few_unserved_among_trillions_are_counted():
    problem = siting.Problem([[1]], demand=[1e13], max_load=1e13 - 5, outliers=5, split=True)
    assert siting.solve(problem).unserved == 5
