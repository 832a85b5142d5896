"""All that each release offered still works. Anything may be added."""

import json
from pathlib import Path

import pytest

from siting.cli.flags import as_keywords
from tests.api.released import interface

RELEASES = {
    path.stem.removeprefix("released-"): json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("released-*.json"))
}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
# What the `**options` of these took in 1.0.0: the keywords of `locate`, but for those listed.
NOT_PASSED_ON = {
    "sweep": "solver progress",
    "evaluate": "solver progress k max_sites required split soft_capacity objective method seed",
}


@pytest.fixture(scope="module")
def today():
    return interface()


@each_release
def test_the_attributes_stay(today, release):
    assert set(release["attributes"]) <= set(today["attributes"])


@pytest.mark.parametrize("part", ["members", "bases"])
@each_release
def test_classes_keep_their_members_and_bases(today, release, part):
    for name, released in release[part].items():
        assert set(released) <= set(today[part][name]), name


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in RELEASES for name in RELEASES[v]["arguments"]]
)
def test_arguments_keep_their_names_order_and_defaults(today, version, name):
    release = RELEASES[version]
    released, now = release["arguments"][name].split(), today["arguments"][name].split()
    if name in NOT_PASSED_ON and version == "1.0.0":
        released.remove("**")
        released += [
            argument
            for argument in release["arguments"]["locate"].split()
            if argument.startswith("*")
            and argument[1:].partition("=")[0] not in NOT_PASSED_ON[name].split()
        ]
    positional = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    assert [new for new in set(now) - set(released) if "=" not in new and new != "**"] == []


@each_release
def test_every_command_keeps_its_flags(today, release):
    for name, released in release["flags"].items():
        now = today["flags"][name]
        assert now["default"] == released["default"], name
        assert now["repeats"] or not released["repeats"], name
        if isinstance(released["takes"], list):
            assert set(released["takes"]) <= set(now["takes"]), name
        elif now["takes"] == "str" and released["takes"] in ("int", "float"):
            # It is read from text so as to take a range, and must give the same numbers as before.
            key = name.partition(" --")[2].replace("-", "_")
            number = 2.5 if released["takes"] == "float" else 10**18 + 1
            assert as_keywords({key: str(number)}) == {key: number}, name
        else:
            assert now["takes"] == released["takes"], name
