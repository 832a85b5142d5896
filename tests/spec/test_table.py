"""Whatever else lists the options agrees with their declaration, so that no omission is silent."""

from dataclasses import fields
from inspect import signature
from typing import get_args

import pytest

import siting
from siting.inputs.source import MatrixOptions, PointOptions
from siting.model.objectives import OBJECTIVES, Objective
from siting.model.solution import Method
from siting.roads import speeds
from siting.roads.profile import RoadOptions
from siting.roads.stops import DIRECTIONS
from siting.spec import OPTIONS, RULES, Part
from siting.spec.reading_options import FILES
from siting.study.loading.sources import UNITS


def defaults_of(function, *but):
    return {
        name: p.default for name, p in signature(function).parameters.items() if name not in but
    }


def declared(part):
    return {name: option.default for name, option in OPTIONS.items() if option.part is part}


def test_every_rule_of_problem_is_declared_and_stored():
    # `quotas` takes indices, so on a map `quota` states it by a column.
    assert "quota" in declared(Part.CHANGE)
    arguments = defaults_of(siting.Problem, "cost", "demand", "metric", "quotas")
    arguments["exclude"] = arguments.pop("excluded")
    assert arguments == declared(Part.RULE)
    assert [field.name for field in fields(siting.Problem)] == list(defaults_of(siting.Problem))


def test_every_rule_is_named_in_the_report_and_has_a_flag():
    assert [rule.name for rule in RULES if not (rule.label and rule.has_flag)] == []


def test_the_search_has_the_defaults_of_solve():
    control = declared(Part.CONTROL)
    del control["scheduler"]
    assert defaults_of(siting.solve, "problem") == declared(Part.SEARCH) | control


def test_each_option_of_a_reader_is_declared():
    assert set(RoadOptions.__annotations__) == set(declared(Part.ROADS))
    lines = defaults_of(siting.Network.from_lines, "lines", "mode", "options")
    assert {name.removeprefix("road_") for name in lines} == set(FILES["network"])
    assert set(PointOptions.__annotations__) - set(FILES["sites"]) == {
        "role",
        "demand",
        "default_crs",
    }
    assert set(MatrixOptions.__annotations__) - set(FILES["matrix"]) == {"role"}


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
