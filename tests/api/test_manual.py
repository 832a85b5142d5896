"""The manual of the API is complete, and its examples run."""

import doctest
from inspect import signature
from pathlib import Path

import siting

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"


def test_the_examples_run():
    results = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed


def test_every_public_name_and_argument_is_mentioned():
    text = MANUAL.read_text(encoding="utf-8")
    names = [name for name in siting.__all__ if not name.startswith("_")]
    for function in (siting.locate, siting.Problem):
        names += signature(function).parameters
    assert [name for name in names if f"`{name}" not in text] == []
