"""All that release 1.0.0 offered still works. Anything may be added."""

import json
from pathlib import Path

import pytest

from tests.api.released import interface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
# What the `**options` of these took: the keywords of `locate`, but for those listed.
NOT_PASSED_ON = {
    "sweep": "solver progress",
    "evaluate": "solver progress k max_sites required split soft_capacity objective method seed",
}


@pytest.fixture(scope="module")
def today():
    return interface()


def test_the_attributes_stay(today):
    assert set(RELEASED["attributes"]) <= set(today["attributes"])


@pytest.mark.parametrize("part", ["members", "bases"])
def test_classes_keep_their_members_and_bases(today, part):
    for name, released in RELEASED[part].items():
        assert set(released) <= set(today[part][name]), name


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_arguments_keep_their_names_order_and_defaults(today, name):
    released, now = RELEASED["arguments"][name].split(), today["arguments"][name].split()
    if name in NOT_PASSED_ON:
        released.remove("**")
        released += [
            argument
            for argument in RELEASED["arguments"]["locate"].split()
            if argument.startswith("*")
            and argument[1:].partition("=")[0] not in NOT_PASSED_ON[name].split()
        ]
    positional = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    assert [new for new in set(now) - set(released) if "=" not in new and new != "**"] == []


def test_every_command_keeps_its_flags(today):
    for name, released in RELEASED["flags"].items():
        now = today["flags"][name]
        assert now["default"] == released["default"], name
        assert now["repeats"] or not released["repeats"], name
        if isinstance(released["takes"], list):
            assert set(released["takes"]) <= set(now["takes"]), name
        else:
            assert now["takes"] == released["takes"], name
