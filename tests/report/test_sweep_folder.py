"""An interrupted sweep resumes, and only with points that answer the same question."""

from dataclasses import replace

import pandas as pd
import pytest

import siting
from siting.study import asking
from siting.study.sweep import points as sweep_points
from tests.study.towns import assert_same_plan, street

RULES = {"k": [1, 2, 3], "max_load": 70}


@pytest.fixture
def solved(monkeypatch):
    """The values of k solved so far. Ctrl-C comes during the solve of a k in `interrupt`."""

    class Solved(list):
        interrupt = ()

    calls, solve = Solved(), asking.solve_with_hints

    def watched(problem, *options, **hints):
        calls.append(problem.k)
        solution = solve(problem, *options, **hints)
        return replace(solution, interrupted=problem.k in calls.interrupt)

    monkeypatch.setattr(asking, "solve_with_hints", watched)
    monkeypatch.setattr(sweep_points, "local_processes", lambda cost: 1)
    return calls


def test_an_interrupted_sweep_resumes_to_the_same_result(tmp_path, solved):
    whole = siting.sweep(**street(), **RULES)
    solved.interrupt = [2]
    with pytest.raises(KeyboardInterrupt):
        siting.sweep(**street(), **RULES, out=tmp_path)
    solved.interrupt, solved[:] = [], []
    resumed = siting.sweep(**street(), **RULES, out=tmp_path)
    assert solved == [2]
    pd.testing.assert_frame_equal(resumed.table, whole.table)
    assert_same_plan(resumed.plans[2], whole.plans[2])
    assert_same_plan(siting.check(tmp_path / "k-2"), whole.plans[1])
    assert pd.read_csv(tmp_path / "sweep.csv")["folder"].fillna("").tolist() == ["", "k-2", "k-3"]
    assert (tmp_path / "sweep.html").read_bytes().decode() == whole.html()
    with pytest.raises(siting.InputError, match="holds a sweep"):
        siting.load(tmp_path)


@pytest.mark.parametrize(
    "change", [{"matrix": street()["matrix"] + 1}, {"outliers": 1}, {"min_load": {"s0": 2}}]
)
def test_other_data_or_settings_are_solved_again(tmp_path, solved, change):
    asked = street() | {"k": [2], "min_load": {"s0": 1}, "out": tmp_path}
    siting.sweep(**asked)
    siting.sweep(**asked | change)
    assert solved == [2, 2]


def test_a_damaged_or_replaced_point_is_solved_again(tmp_path, solved):
    first = siting.sweep(**street(), **RULES, out=tmp_path)
    first.plans[1].save(tmp_path / "k-3")
    (tmp_path / "k-2" / "plan.gpkg").write_bytes(b"")
    solved.clear()
    siting.sweep(**street(), **RULES, out=tmp_path)
    assert sorted(solved) == [2, 3]


def test_a_point_on_which_time_ran_out_is_tried_again(tmp_path, solved, monkeypatch):
    def out_of_time(*_, **__):
        raise siting.NoPlanFound("Time ran out.")

    with monkeypatch.context() as patch:
        patch.setattr(asking, "solve_with_hints", out_of_time)
        assert siting.sweep(**street(), k=[2], out=tmp_path).table["status"][0] == "unknown"
    assert siting.sweep(**street(), k=[2], out=tmp_path).table["status"][0] == "optimal"
