import pandas as pd
import pytest

from siting.inputs.matrices import read_matrix
from tests.inputs.matrices.forms import CLIENTS, COST, SITES, WIDE, read, refused, said, table

ZONES = WIDE.rename_axis("Gebiet").reset_index()


@pytest.mark.parametrize(
    "beside",
    [
        {"lat": [47.1, 47.2, 47.15, 47.12], "lon": [-9.5, -9.4, -9.45, -9.3]},
        {"x": [500100, 500900, 501300, 500200], "y": [5200100, 5200700, 5200300, 5201000]},
        {"POP2020": [12, 30, 7, 9]},
        {"district": ["east", "east", "west", "west"]},
        {"OBJECTID": [1, 2, 3, 4]},
        {"min": [12.5, 3.2, 8.8, 6.1]},
    ],
)
def test_what_stands_beside_the_costs_is_no_site(tmp_path, beside):
    frame = pd.concat([ZONES.iloc[:, :1], pd.DataFrame(beside), ZONES.iloc[:, 1:]], axis=1)
    matrix = read(tmp_path, frame.to_csv(index=False))
    assert (matrix.cost.tolist(), matrix.clients["id"].tolist()) == (COST, CLIENTS)
    assert f"ignored the columns {next(iter(beside))!r}" in said(matrix)


@pytest.mark.parametrize(
    "text",
    [
        "id,X,Y,Z|a,1,2,3|b,4,5,6|c,7,8,9",
        "id,Long Beach,North Ward,Miles Platting|a,1,2,3|b,4,5,6|c,7,8,9",
        "id,dist_A,dist_B,dist_C|a,1,2,3|b,4,5,6|c,7,8,9",
    ],
)
def test_a_site_may_be_named_like_something_else(tmp_path, text):
    assert read(tmp_path, text).cost.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_a_column_unlike_the_others_is_left_to_the_user(tmp_path):
    text = ZONES.assign(Haushalte=[5200, 8100, 900, 4400]).to_csv(index=False)
    assert "matrix_ignore=" in refused(tmp_path, text)
    assert read(tmp_path, text, ignore="Haushalte").cost.tolist() == COST
    assert read(tmp_path, text, ignore="none").cost.shape == (4, 4)
    assert read(tmp_path, text, None, table(*SITES)).cost.tolist() == COST


def test_ids_after_row_numbers_are_never_costs(tmp_path):
    text = ZONES.to_csv()
    assert "matrix_origin= to 'Gebiet'" in refused(tmp_path, text)
    assert read(tmp_path, text, origin="Gebiet").cost.tolist() == COST
    assert read(tmp_path, text, table(*CLIENTS)).cost.tolist() == COST
    assert read(tmp_path, text.replace("Gebiet", "zone")).clients["id"].tolist() == CLIENTS


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
def test_ids_or_a_header_may_be_absent(tmp_path, header, index):
    text = WIDE.to_csv(header=header, index=index)
    alone, joined = read(tmp_path, text), read(tmp_path, text, table(*CLIENTS), table(*SITES))
    assert alone.cost.tolist() == joined.cost.tolist() == COST
    assert alone.clients["id"].tolist() == (CLIENTS if index else list("1234"))
    assert alone.sites["id"].tolist() == (SITES if header else list("123"))
    assert ("in the order of the" in said(joined)) == (not (header and index))


def test_whole_numbers_that_may_be_ids_or_costs_are_left_to_the_user(tmp_path):
    text, cost = "12,30|3,25|8,19", [[12, 30], [3, 25], [8, 19]]
    assert "matrix_header_row= to 1" in refused(tmp_path, text)
    assert "matrix_origin=" in refused(tmp_path, text, header_row=0)
    assert read(tmp_path, text, header_row=0, origin="row").cost.tolist() == cost
    assert read(tmp_path, text, header_row=0, origin="column_1").cost.tolist() == [[30], [25], [19]]
    assert read(tmp_path, "V1,V2|" + text).cost.tolist() == cost


def test_a_square_with_a_free_diagonal_needs_no_ids(tmp_path):
    text, cost = "0,4,9|4,0,5|9,6,0", [[0, 4, 9], [4, 0, 5], [9, 6, 0]]
    assert read(tmp_path, text).cost.tolist() == cost
    places = table("Fir", "Elm", "Oak")
    named = read(tmp_path, "Oak,Elm,Fir|" + text, places, places)
    assert named.cost.tolist() == [row[::-1] for row in cost[::-1]]


def test_a_frame_keeps_an_index_of_numbers_as_its_ids():
    matrix = read_matrix(WIDE.set_axis(map(int, CLIENTS)))
    assert (matrix.cost.tolist(), matrix.clients["id"].tolist()) == (COST, CLIENTS)
