"""Every other listing of the options agrees with the table, so that no omission is silent."""

import re
from dataclasses import fields
from inspect import getdoc, signature
from typing import get_args

import pytest

import siting
from siting.api import questions
from siting.model.objectives import OBJECTIVES, Objective
from siting.model.solution import Method
from siting.roads import speeds
from siting.roads.profile import RoadOptions
from siting.roads.stops import DIRECTIONS
from siting.solvers.solve import Options
from siting.spec import OPTIONS, RULES, SWEEPABLE, Part, Scope, options_for
from siting.study.loading.sources import UNITS, Sources
from tests.study.towns import street

# Each question's scope, and its keywords that the scope does not give it.
QUESTIONS = {
    "locate": (Scope.CHOOSING, {"solver": None, "progress": None}),
    "sweep": (Scope.CHOOSING, {"out": None}),
    "evaluate": (Scope.EVALUATING, {"time_limit": 60}),
    "cost_matrix": (Scope.ROUTING, {"max_cost": None, "sparse": False}),
}


def defaults_of(function, *but):
    return {
        name: p.default for name, p in signature(function).parameters.items() if name not in but
    }


def declared(part):
    return {name: option.default for name, option in OPTIONS.items() if option.part is part}


def test_every_rule_of_problem_is_declared_and_stored():
    # `quotas` takes indices, so on a map `quota` states it by a column.
    assert "quota" in declared(Part.CHANGE)
    assert defaults_of(siting.Problem, "cost", "demand", "metric", "quotas") == declared(Part.RULE)
    assert [field.name for field in fields(siting.Problem)] == list(defaults_of(siting.Problem))


def test_every_rule_is_named_in_the_report_and_has_a_flag():
    assert [rule.name for rule in RULES if not (rule.label and rule.flag)] == []


def test_the_search_has_the_defaults_of_solve():
    assert defaults_of(siting.solve, "problem", "solver", "progress") == declared(Part.SEARCH)
    assert defaults_of(Options, "solver", "progress") == declared(Part.SEARCH)


def test_each_input_and_road_option_has_a_taker():
    assert set(defaults_of(Sources, "given", "reader")) == set(declared(Part.INPUT))
    assert set(RoadOptions.__annotations__) == set(declared(Part.ROADS))
    lines = defaults_of(siting.Network.from_lines, "lines", "mode", "options")
    assert {f"network_{name}" for name in lines} == set(declared(Part.LINES))
    assert set(declared(Part.SERVER)) <= set(defaults_of(siting.Servers))


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("objective", get_args(Objective)),
        ("objective", OBJECTIVES),
        ("method", get_args(Method)),
        ("mode", speeds.DEFAULTS),
        ("cost", UNITS),
        ("direction", DIRECTIONS),
    ],
)
def test_the_choices_are_those_that_work(name, choices):
    assert set(OPTIONS[name].choices) == set(choices)


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_takes_the_options_of_its_scope(name):
    scope, own = QUESTIONS[name]
    expected = {option.name: option.default for option in options_for(scope) if option.keyword}
    found = defaults_of(getattr(siting, name))
    if name == "cost_matrix":
        found["clients"] = None  # It cannot do without them.
    assert found == expected | own


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_passes_every_keyword_on(name, monkeypatch):
    class Passed(Exception):
        pass

    def stop(given):
        raise Passed(given)

    monkeypatch.setattr(questions.Sources, "of", stop)
    function = getattr(siting, name)
    marks = {keyword: object() for keyword in defaults_of(function) if keyword in OPTIONS}
    with pytest.raises(Passed) as passed:
        function(**marks)
    assert passed.value.args == (marks,)


def test_the_summary_records_every_rule_and_every_labelled_option():
    settings = siting.locate(**street(), k=1).summary["settings"]
    assert set(settings) == {name for name, o in OPTIONS.items() if o.label or o.in_question}


def test_the_docstring_of_sweep_lists_what_can_vary():
    names = re.search(r"^(.*)\n.*exactly one of them", getdoc(siting.sweep), re.M)[1]
    assert set(names.split(", ")) == {rule.name for rule in SWEEPABLE}
