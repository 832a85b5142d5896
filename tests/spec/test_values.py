"""Ranges and lists on the command line."""

import pytest

from siting import InputError
from siting.model.messages import as_flag, wording
from siting.spec.values import several, single, speeds


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("k", "8", 8),
        ("k", "2, 5..7", [2, 5, 6, 7]),
        ("max_cost", "0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("max_load", "100..350:100", [100, 200, 300]),
        ("max_load", "beds", "beds"),
        ("outliers", "1%..2%", ["1%", "2%"]),
    ],
)
def test_values(name, text, value):
    assert several(name, text) == value


@pytest.mark.parametrize("text", ["9..4", "4..", "1..5:0", "1..99999999", "4,x", "1,000", "4-8"])
def test_what_is_no_list_of_numbers_is_refused(text):
    with pytest.raises(InputError, match="-k is"), wording(as_flag):
        several("k", text)


def test_a_range_outside_a_sweep_points_to_the_sweep():
    with pytest.raises(InputError, match="siting sweep"):
        single("max_load", "4..8")


def test_speeds_need_a_class_each():
    with pytest.raises(InputError, match="residential=20"):
        speeds("30")


@pytest.mark.parametrize("name", ["max_load", "outliers", "max_cost"])
def test_thousands_are_not_taken_for_a_column_or_a_list(name):
    with pytest.raises(InputError, match="'250,000': write it without commas"):
        single(name, "250,000")


@pytest.mark.parametrize("name", ["opening_cost", "budget"])
def test_money_with_a_point_for_thousands_is_refused(name):
    assert single(name, "250.50") == 250.5
    with pytest.raises(InputError, match="without points"):
        single(name, "250.000")
