"""One study, many questions: the answers of one-off calls, without reading or routing again."""

import pickle
import threading
from itertools import combinations

import numpy as np
import pytest

import siting
from siting.model import costs
from siting.study.loading import build_study
from siting.study.results import assembly
from tests.study.towns import assert_same_plan, grid_roads, routed_town, street, town


@pytest.fixture
def files(tmp_path):
    places = town()
    places["clients"].to_file(tmp_path / "homes.gpkg")
    places["sites"].to_file(tmp_path / "halls.gpkg")
    grid_roads().to_file(tmp_path / "roads.gpkg")
    return [tmp_path / f"{name}.gpkg" for name in ("homes", "halls", "roads")]


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail(f"{name} was called."))


def test_questions_read_and_route_nothing_again(files, monkeypatch):
    cost = siting.cost_matrix(*files).cost
    study = siting.Study(*files, existing=["s0"])
    for path in files:
        path.unlink()
    forbid(monkeypatch, build_study, "_router")

    def best(k):
        others = combinations(range(1, 7), k - 1)
        return min(cost[:, [0, *more]].min(axis=1).max() for more in others)

    plan = study.locate(add=2)
    assert plan.solution.radius == best(3)
    assert plan.replace(add=1).solution.radius == best(2)
    assert plan.replace(k=4).solution.radius == best(4)
    assert study.sweep(add=range(3)).table["radius"].tolist() == [best(1), best(2), best(3)]
    assert study.evaluate().solution.radius == best(1)
    assert study.locate(add=1, group="ward").groups["group"].tolist() == ["east", "west"]
    assert plan.replace(existing=["s0", "s1"], add=0).summary["open_sites"] == ["s0", "s1"]


def test_a_first_question_equals_the_one_off_call():
    question = {"k": 3, "max_load": 15, "outliers": 2, "standards": [2]}
    assert_same_plan(
        siting.Study(**routed_town()).locate(**question), siting.locate(**routed_town(), **question)
    )


def test_hand_picked_sites_are_held_against_todays():
    study = siting.Study(**street(), existing=["s0"])
    plan = study.evaluate(open=["s1", "s2"], opening_cost=7, max_load={"s1": 50, "s0": 1})
    assert plan.clients["cost"].tolist() == [6, 4, 1, 1, 10]
    assert (plan.comparison.radius, plan.comparison.closed) == (19, ("s0",))
    assert plan.summary["money"]["opening"] == 14
    assert plan.summary["broken"] == ["Above the maximum load: 1 site (No. 1 s1)."]
    assert study.evaluate().comparison is None
    assert study.evaluate(open="s0,s2", opening_cost=7).summary["money"]["opening"] == 7
    with pytest.raises(siting.InputError, match="'s9'"):
        study.evaluate(open=["s9"])


def test_a_large_study_gives_the_same_values(monkeypatch):
    def values():
        study = siting.Study(**routed_town())
        plans = study.locate(k=2), study.locate(k=2, nearest=True, max_load=25)
        return [plan.solution.value for plan in (*plans, study.evaluate(open=["s1", "s4", "s5"]))]

    dense = values()
    monkeypatch.setattr(costs, "LARGE", 10)
    assert values() == dense


def test_tables_and_regions_wait_until_they_are_looked_at(monkeypatch):
    study = siting.Study(**routed_town())
    with monkeypatch.context() as patch:
        forbid(patch, assembly, "service_regions")
        with monkeypatch.context() as inner:
            forbid(inner, assembly, "_assemble")
            plan = study.locate(k=2).replace(k=3)
            assert len(plan.solution.open_sites) == 3
        assert len(plan.summary["open_sites"]) == 3
    assert len(plan.regions) == 3
    assert_same_plan(pickle.loads(pickle.dumps(plan)), plan)


def test_later_edits_of_the_callers_data_reach_no_plan():
    places = street()
    study, alone = siting.Study(**places), siting.locate(**places, k=1)
    plan = study.locate(k=1)
    places["matrix"] *= 2
    places["clients"].loc[:, "people"] = 1
    for each in (plan, alone, alone.replace(seed=1), study.locate(k=1)):
        assert (each.clients["cost"].max(), each.summary["served"]) == (10, 105)


def test_replace_changes_the_data_too():
    places = routed_town()
    plan = siting.locate(**places, k=2)
    slower = plan.replace(traffic=2)
    expected = siting.Network.from_lines(grid_roads(), traffic=2)
    assert (
        slower.solution.radius
        == siting.locate(**places | {"network": expected}, k=2).solution.radius
    )
    assert slower.replace(traffic=None).solution.radius == plan.solution.radius


def test_replace_turns_an_evaluation_into_a_choice_and_back():
    today = siting.evaluate(**street(), existing=["s0"])
    plan = today.replace(add=1)
    assert plan.summary["open_sites"] == ["s0", "s2"]
    assert plan.replace(open=["s1"]).solution.radius == 14
    with pytest.raises(siting.InputError, match="required="):
        plan.replace(open=["s1"]).replace(add=1)


def test_a_keyword_in_the_wrong_place_says_where_it_goes():
    with pytest.raises(TypeError, match=r"study\.locate"):
        siting.Study(**street(), k=2)
    with pytest.raises(TypeError, match=r"plan\.replace"):
        siting.Study(**street()).locate(mode="walk")
    with pytest.raises(TypeError, match="Did you mean 'outliers'"):
        siting.locate(**street()).replace(outlier=1)


def test_stop_returns_the_plan_that_progress_last_showed():
    random = np.random.default_rng(0)
    places = town(clients=600, sites=200)
    stop, seen = threading.Event(), []

    def progress(state):
        seen.append(state)
        if state.value < np.inf:
            stop.set()

    demand = random.integers(1, 100, 600)
    rules = {"demand": demand, "k": 20, "max_load": demand.sum() / 19.8, "time_limit": 600}
    plan = siting.locate(**places, **rules, stop=stop, progress=progress)
    assert plan.solution.interrupted
    assert seen[-1].open_sites == tuple(plan.solution.open_sites)
    assert list(seen[-1].open_ids) == plan.summary["open_sites"]
