import numpy as np
import pytest

from tests.inputs.matrices.forms import read, refused, said

TEXT = "id,S,T|a,{0},4|b,6,1|c,{0},2"
CUT_OFF = [[np.inf, 4], [6, 1], [np.inf, 2]]


@pytest.mark.parametrize("value", ["4294967.295", "4294967.5", "1e9", "99999", "3.4028235e38"])
def test_a_usual_stand_in_is_no_route_unless_the_user_says_otherwise(tmp_path, value):
    matrix = read(tmp_path, TEXT.format(value))
    assert matrix.cost.tolist() == CUT_OFF
    assert "to mean no route, for 2 pairs" in said(matrix)
    assert read(tmp_path, TEXT.format(value), no_route="none").cost[0, 0] == float(value)


@pytest.mark.parametrize("value", ["999", "71582.788"])
def test_a_possible_stand_in_is_kept_with_a_warning(tmp_path, value):
    matrix = read(tmp_path, TEXT.format(value))
    assert matrix.cost[0, 0] == float(value)
    assert f"matrix_no_route= to {value}" in said(matrix)
    assert read(tmp_path, TEXT.format(value), no_route=float(value)).cost.tolist() == CUT_OFF


def test_a_round_cost_among_its_like_is_real(tmp_path):
    matrix = read(tmp_path, "id,S,T|a,99999,87000|b,61000,1500")
    assert matrix.missing == 0
    assert "no route" not in said(matrix)


@pytest.mark.parametrize("value", ["-1", "-", "unreachable"])
def test_any_other_mark_is_refused_until_it_is_named(tmp_path, value):
    assert "matrix_no_route=" in refused(tmp_path, TEXT.format(value))
    assert read(tmp_path, TEXT.format(value), no_route=value).cost.tolist() == CUT_OFF


def test_a_matrix_of_blanks_or_zeros_is_named_as_such(tmp_path):
    assert "every cost is blank" in refused(tmp_path, "id,S,T|a,,|b,NA,")
    assert "every cost is blank" in refused(tmp_path, "from,to,cost|a,S,|b,S,")
    assert "every cost is 0" in said(read(tmp_path, "id,S,T|a,0,0|b,0,0"))
    assert "4 pairs cost 0" in said(read(tmp_path, "id,S,T|a,0,0|b,0,3|c,5,0"))
