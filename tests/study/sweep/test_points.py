"""Sweeps give what separate runs would, wherever they run."""

import numpy as np
import pandas as pd
import pytest

import siting
from siting.study import asking
from siting.study.sweep import points as sweep_points
from tests.study.towns import assert_same_plan, least_radius, street, town


@pytest.mark.parametrize(
    ("name", "values", "rules"),
    [
        ("k", [1, 2, 3], {}),
        ("k", [1, 2, 3], {"min_load": 2}),
        ("outliers", [0, 1, 2, 3], {"k": 2, "min_load": 2}),
        ("min_load", [0, 1, 2, 3], {"k": 2}),
        ("max_load", [2, 3, 4, 5], {"k": 2}),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_every_point_equals_brute_force(seed, name, values, rules):
    places = town(seed, clients=5, sites=3)
    table = siting.sweep(**places, **rules, **{name: values}).table
    radii = [least_radius(places["matrix"], **rules, **{name: value}) for value in values]
    assert table["radius"].fillna(np.inf).tolist() == radii
    assert table["status"].tolist() == ["optimal" if r < np.inf else "infeasible" for r in radii]


def test_points_are_sorted_once_each_and_keep_their_labels():
    result = siting.sweep(**street(), k=1, outliers=["20%", 5, 0, 5.0])
    assert result.table["outliers"].tolist() == [0, 5, 21]
    assert result.table["label"].tolist() == ["0", "5", "20%"]
    assert [plan.summary["radius"] for plan in result.plans] == [10, 6, 4]


def test_an_infeasible_point_has_its_reason_and_no_plan():
    result = siting.sweep(**street(), k=2, max_cost=[5, 10])
    assert result.plans[0] is None
    assert "c4" in result.table["reason"][0]
    assert result.table["reason"][1] == ""


def test_later_points_are_lent_plans_and_bounds(monkeypatch):
    lent, solve = {}, asking.solve_with_hints

    def watched(problem, options, starts, lower_bound):
        lent[problem.k] = (sorted(units.sum() for units in starts), lower_bound)
        return solve(problem, options, starts, lower_bound)

    monkeypatch.setattr(asking, "solve_with_hints", watched)
    monkeypatch.setattr(sweep_points, "local_processes", lambda cost: 1)
    radius = siting.sweep(**town(), k=range(1, 6)).table.set_index("k")["radius"]
    assert lent[5] == ([], 0)
    assert lent[3] == ([1, 5], radius[5])
    assert lent[2] == ([1, 3], radius[3])


def test_local_processes_give_the_same_plans(monkeypatch):
    results = []
    for processes in (1, 2):
        monkeypatch.setattr(sweep_points, "local_processes", lambda cost, count=processes: count)
        results.append(siting.sweep(**town(), k=range(1, 6), max_load=25))
    pd.testing.assert_frame_equal(results[0].table, results[1].table)
    for here, there in zip(results[0].plans[1:], results[1].plans[1:], strict=True):
        assert_same_plan(there, here)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"k": 2}, "none has several"),
        ({"k": [1, 2], "outliers": [0, 1]}, "k and outliers both"),
        ({"k": []}, "0 values"),
        ({"k": [1, None]}, "finite numbers"),
        ({"k": [1, 2.5]}, "whole number"),
        ({"max_load": ["demand", 5]}, "finite numbers"),
        ({"outliers": [0, 1], "objective": "coverage", "max_cost": 3}, "ignores outliers"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(rules, message):
    with pytest.raises(siting.InputError, match=message):
        siting.sweep(**street(), **rules)
