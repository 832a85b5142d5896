"""Public functions say what they take and give, and public values print briefly."""

import re
from inspect import getdoc, isclass, signature

import pytest

import siting
from tests.api.released import public_callables
from tests.study.towns import street

DOCUMENTED = {
    name: function
    for name, function in public_callables()
    if function is siting.Problem or not isclass(function)
}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_parameter_and_result_is_documented(name):
    text, declared = getdoc(DOCUMENTED[name]), signature(DOCUMENTED[name])
    section = re.search(r"Parameters\n-+\n(.*?)(\n\n|\Z)", text, re.S)
    headings = re.findall(r"^\S.*", section[1], re.M) if section else []
    listed = {word for heading in headings for word in re.findall(r"\w+", heading)}
    parameters = set(declared.parameters) - {"self"}
    if "options" in parameters:  # They are listed one by one, or as `**options`.
        assert listed >= parameters - {"options"}
    else:
        assert listed == parameters
    assert ("Returns\n---" in text) == (declared.return_annotation is not None)


def test_a_comparison_and_a_matrix_have_short_reprs():
    places = street()
    plan = siting.locate(**places, k=1, baseline="today")
    # The hall at 10 is nearer for the homes at 9 and 20; that at 1 for the three others.
    assert repr(plan.comparison) == (
        "<Comparison: against 1 site, 1 opened, 1 closed; demand of 45 gains, 60 loses>"
    )
    matrix = siting.CostMatrix(places["matrix"], places["clients"], places["sites"], [], 0, "km")
    assert repr(matrix) == "<CostMatrix: 5 clients x 3 sites in km, 0 pairs without a route>"
