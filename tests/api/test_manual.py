"""The manual of the API is complete, and its examples run."""

import doctest
from inspect import signature
from pathlib import Path

import pytest

import siting
from docs import remake

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["api.md", "study.md"])
def test_the_examples_run(page):
    results = doctest.testfile(str(DOCS / page), module_relative=False, encoding="utf-8")
    assert results.attempted
    assert not results.failed


def test_every_public_name_and_argument_of_problem_is_mentioned():
    text = (DOCS / "api.md").read_text(encoding="utf-8")
    names = [name for name in siting.__all__ if not name.startswith("_")]
    names += signature(siting.Problem).parameters
    assert [name for name in names if f"`{name}" not in text] == []


def test_the_page_of_options_is_as_they_are_declared():
    """If this fails, run `python -m docs.remake`."""
    assert remake.PAGE.read_text(encoding="utf-8") == remake.page()
