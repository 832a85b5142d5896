import numpy as np
import pytest

from tests.inputs.matrices.forms import CLIENTS, COST, WIDE, read, refused, said, table

PAIRS = WIDE.set_axis([1, 2, 3], axis=1).stack().reset_index()
ARCGIS = (
    "Name,OriginID,Destinatio,Destinat_1,Total_Impe,Shape_Leng|"
    "{0} - {2},1,1,1,3,950.5|{0} - {3},1,2,2,4,850.5|{1} - {2},2,1,1,5,750.5|{1} - {3},2,2,2,6,65.5"
)


@pytest.mark.parametrize("header", [["tract", "hospital", "minutes"], ["Gebiet", "Schule", "Wert"]])
@pytest.mark.parametrize(
    "beside",
    [
        {"": range(12)},
        {"": range(1, 13)},
        {"fid": range(1, 13)},
        {"population": np.repeat([40, 7, 90, 12], 3)},
        {"Shape_Length": np.linspace(100.5, 900, 12)},
    ],
)
def test_other_columns_do_not_hide_the_pairs(tmp_path, header, beside):
    frame = PAIRS.set_axis(header, axis=1)
    frame.insert(0, *next(iter(beside.items())))
    matrix = read(tmp_path, frame.to_csv(index=False))
    assert (matrix.cost.tolist(), matrix.clients["id"].tolist()) == (COST, CLIENTS)


@pytest.mark.parametrize(
    ("name", "values"), [("district", np.repeat(["east", "west"], 6)), ("source", "osrm")]
)
def test_a_description_is_not_the_origin(tmp_path, name, values):
    frame = PAIRS.set_axis(["tract", "hospital", "minutes"], axis=1)
    frame.insert(0, name, values)
    matrix = read(tmp_path, frame.to_csv(index=False))
    assert (matrix.cost.tolist(), matrix.clients["id"].tolist()) == (COST, CLIENTS)


def test_pairs_need_no_header(tmp_path):
    assert read(tmp_path, PAIRS.to_csv(index=False, header=False)).cost.tolist() == COST
    assert read(tmp_path, "a,S,4|a,T,9|b,S,6|b,T,2").cost.tolist() == [[4, 9], [6, 2]]


@pytest.mark.parametrize(
    "text", [",p,q,r|0,1,1,5|1,1,2,6|2,2,1,7|3,2,2,8", "origin,Target,Aldi|a,1,2|b,3,4"]
)
def test_a_table_that_fits_both_layouts_is_refused(tmp_path, text):
    assert "matrix_layout=" in refused(tmp_path, text)
    assert read(tmp_path, text, layout="long").cost.shape == (2, 2)
    assert len(read(tmp_path, text, layout="wide").clients) == text.count("|")


def test_a_row_without_a_destination_is_a_client_without_a_route(tmp_path):
    text = "from__name,to__name,time_m|A,X,12|B,X,4|C,,"
    assert read(tmp_path, text).cost.tolist() == [[12], [4], [np.inf]]
    assert "blank in row 4" in refused(tmp_path, text + "7")


@pytest.mark.parametrize("ids", [("a", "b", "S", "T"), ("a - x", "b", "S", "T - y")])
def test_arcgis_is_joined_by_the_names_and_never_by_its_numbers(tmp_path, ids):
    matrix = read(tmp_path, ARCGIS.format(*ids), table(ids[1], ids[0]), table(*ids[2:]))
    assert matrix.cost.tolist() == [[5, 6], [3, 4]]
    assert "cost from 'Total_Impe'" in said(matrix)


def test_arcgis_numbers_are_held_against_the_names(tmp_path):
    text, numbered = ARCGIS.format(*"abST"), table(1, 2)
    assert read(tmp_path, text, numbered.assign(name=["a", "b"])).cost.tolist() == [[3, 4], [5, 6]]
    assert "clients_id='name'" in refused(tmp_path, text, numbered.assign(name=["b", "a"]))


def test_the_names_alone_give_the_pairs(tmp_path):
    matrix = read(tmp_path, "Name,Total_Minutes|a - S,1|b - S,2")
    assert (matrix.cost.tolist(), matrix.sites["id"].tolist()) == ([[1], [2]], ["S"])


def test_row_numbers_do_not_make_up_for_a_missing_column(tmp_path):
    assert "needs three" in refused(tmp_path, ",tract,minutes|0,7001,1|1,7001,2|2,7002,1|3,7002,2")


def test_a_row_of_units_is_no_place(tmp_path):
    assert read(tmp_path, "from,to,cost|-,-,-|a,S,1|b,S,2").cost.tolist() == [[1], [2]]
