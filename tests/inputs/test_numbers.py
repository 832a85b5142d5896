import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siting.inputs.numbers import parse
from siting.inputs.points import read_table
from tests.inputs.samples import refusal, write


def demand(folder, separator, cells, other="x", **options):
    lines = [f'{n}{separator}"{cell}"{separator}"{other}"' for n, cell in enumerate(cells)]
    text = "\n".join([separator.join(["id", "demand", "other"]), *lines])
    return read_table(write(folder, text), **options)["demand"].tolist()


@pytest.mark.parametrize(
    ("separator", "cells", "other", "values"),
    [
        (",", ["1,234", "5"], "47.25", [1234, 5]),
        (";", ["1,234", "5"], "47,25", [1.234, 5]),
        (";", ["1.234", "5"], "47,25", [1234, 5]),
        (",", ["1.234", "5"], "x", [1.234, 5]),
        (",", ["1,234", "1,234,567"], "x", [1234, 1234567]),
        (";", ["1.234", "1.234,5"], "x", [1234, 1234.5]),
        (";", ["1.234", "0.125"], "x", [1.234, 0.125]),
        (";", ["1 234,5", "2\u202f000", "3\xa0000"], "x", [1234.5, 2000, 3000]),
        (";", ["1'234.5", "+7", "1E3", ".5", "5."], "x", [1234.5, 7, 1000, 0.5, 5]),
        (",", ["12,34,567"], "x", [1234567]),
    ],
)
def test_the_column_or_else_the_file_settles_the_decimal_mark(
    tmp_path, separator, cells, other, values
):
    assert demand(tmp_path, separator, cells, other) == values


@pytest.mark.parametrize(
    ("separator", "cell", "with_point", "with_comma"),
    [(",", "1,234", 1234, 1.234), (";", "1,234", 1234, 1.234), (";", "1.234", 1.234, 1234)],
)
def test_an_ambiguous_number_is_named_and_the_option_settles_it(
    tmp_path, separator, cell, with_point, with_comma
):
    message = refusal(demand, tmp_path, separator, ["5", cell], role="clients")
    assert f"'{cell}' in row 3" in message
    assert "clients_decimal=" in message
    assert demand(tmp_path, separator, [cell], decimal=".") == [with_point]
    assert demand(tmp_path, separator, [cell], decimal=",") == [with_comma]


def test_a_column_with_both_marks_is_refused(tmp_path):
    assert "decimal=" in refusal(demand, tmp_path, ";", ["1.5", "2,5"])


@pytest.mark.parametrize("cell", ["1,23,4", "12 34", "about 5", "5%", "1_000", "inf", "0x10"])
def test_text_is_no_number(tmp_path, cell):
    assert "not a number in row 3" in refusal(demand, tmp_path, ";", ["5", cell])


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_every_float_is_read_back_exactly(values):
    for dtype in ("str", object):
        text = pd.Series(map(repr, values), dtype=dtype)
        assert parse(text, ".").tolist() == values
        assert parse(text.str.replace(".", ","), ",").tolist() == values
