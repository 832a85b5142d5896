"""Vetoes on a study, worked out on paper on `street`: halls at 1, 6 and 10."""

import pytest

import siting
from siting.study.results.audit import audit
from tests.study.towns import street

SIZES = [{"name": "S", "max_load": 40}, {"name": "L", "max_load": 200}]


@pytest.mark.parametrize("rules", [{}, {"nearest": True, "max_load": 200}, {"sizes": SIZES}])
def test_the_next_best_site_opens(rules):
    assert siting.locate(**street(), k=1, **rules).summary["open_sites"] == ["s2"]
    plan = siting.locate(**street(), k=1, exclude="s2", **rules)
    assert (plan.summary["open_sites"], plan.solution.radius) == (["s1"], 14)
    assert plan.summary["settings"]["exclude"] == ["s2"]
    audit(plan)


def test_every_point_of_a_sweep_keeps_it():
    plans = siting.sweep(**street(), k=[1, 2], exclude=["s2"]).plans
    assert [plan.summary["open_sites"] for plan in plans] == [["s1"], ["s0", "s1"]]


@pytest.mark.parametrize(
    ("rules", "opened"),
    [({"add": 1}, ["s1", "s2"]), ({"add": 0}, ["s1"]), ({"add": 1, "close": 2}, ["s2"])],
)
def test_an_existing_site_closes(rules, opened):
    plan = siting.locate(**street(), existing=["s0", "s1"], exclude=["s0"], **rules)
    assert plan.summary["open_sites"] == opened
    assert "s0" in plan.summary["closed_sites"]
    audit(plan)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"required": ["s0"]}, "both required and excluded: take site s0 out"),
        ({"existing": ["s0"], "add": 0}, "closes every existing site"),
        ({"existing": ["s0", "s1"], "close": 0}, "count towards close=0"),
    ],
)
def test_contradictions(rules, message):
    with pytest.raises(siting.InputError, match=message):
        siting.locate(**street(), exclude=["s0"], **rules)


@pytest.mark.parametrize(
    "rules",
    [{}, {"sizes": SIZES}, {"existing": ["s0"], "add": 1}, {"existing": ["s0", "s2"], "add": 0}],
)
def test_the_remedy_names_the_veto_to_lift(rules):
    asked = street() | rules | {"max_cost": 10, "exclude": ["s1", "s2"]}
    with pytest.raises(siting.Infeasible, match="exclude without site s2") as caught:
        siting.locate(**asked)
    assert {"exclude": ["s1"]} in caught.value.remedies
    for remedy in caught.value.remedies:
        siting.locate(**asked | remedy)
