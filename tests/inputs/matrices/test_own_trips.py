import numpy as np
import pytest

from tests.inputs.matrices.forms import read, said, table

SQUARE = [[0, 4, 9], [4, 0, 5], [9, 6, 0]]


@pytest.mark.parametrize("ids", ["ABC", "123"])
@pytest.mark.parametrize(
    "text",
    [
        ",{0},{1},{2}|{0},,4,9|{1},4,,5|{2},9,6,",
        "id,{0},{1},{2}|{0},-,4,9|{1},4,\u2013,5|{2},9,6,0",
        "{0},{1},{2}|NA,4,9|4,NA,5|9,6,NA",
        "InputID,TargetID,Distance|{0},{1},4|{0},{2},9|{1},{0},4|{1},{2},5|{2},{0},9|{2},{1},6",
    ],
)
def test_a_trip_to_oneself_is_free(tmp_path, text, ids):
    matrix = read(tmp_path, text.format(*ids), table(*ids), table(*ids))
    assert matrix.cost.tolist() == SQUARE
    assert "to itself as 0" in said(matrix)


def test_the_sites_may_be_some_of_the_clients(tmp_path):
    text = "start_vid,end_vid,agg_cost|1,2,4|1,3,9|2,3,5|3,2,6|4,2,1|4,3,2"
    matrix = read(tmp_path, text)
    assert matrix.cost.tolist() == [[4, 9], [0, 5], [6, 0], [1, 2]]
    assert "half" not in said(matrix)


def test_client_2_and_site_2_need_not_be_one_place(tmp_path):
    assert read(tmp_path, "from,to,cost|1,1,4|1,2,9|2,1,5").cost[1, 1] == np.inf
    clients, sites = (table(1, 2).assign(lon=[9.5, 9.6], lat=lat) for lat in (47.1, 47.3))
    text = "from,to,cost|1,2,9|2,1,5"
    assert read(tmp_path, text, clients, sites).missing == 2
    assert read(tmp_path, text, clients, clients).missing == 0


def test_a_triangle_is_pointed_out(tmp_path):
    assert "only half" in said(read(tmp_path, "id,A,B,C|A,0,4,9|B,,0,5|C,,,0"))
