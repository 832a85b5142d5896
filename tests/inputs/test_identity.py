import pandas as pd
import pytest

from siting.inputs.points import read_table
from tests.inputs.samples import read, refusal, write


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("name,Id\nx,007\ny,NA", ["007", "NA"]),
        ("OBJECTID,NAME\n1,x\n2,y", ["x", "y"]),
        ("n,name,OBJECTID\n5,x,8\n5,x,9", ["8", "9"]),
        ("n,zone_id\n5,01\n5,02", ["01", "02"]),
        ("area,n\nnorth,1\nsouth,1", ["north", "south"]),
        ("n,m\n5,6\n7,8", ["1", "2"]),
        ("id\nSu\u0308d", ["Süd"]),
    ],
)
def test_ids_come_from_the_likeliest_unique_column(tmp_path, text, ids):
    assert read_table(write(tmp_path, text))["id"].tolist() == ids


def test_whole_numbers_that_arrive_as_floats_lose_no_digits_and_gain_none():
    assert read_table(pd.DataFrame({"id": [7.0, 6081602900.0]}))["id"].tolist() == [
        "7",
        "6081602900",
    ]


def test_repeated_ids_are_refused_with_a_way_out(tmp_path):
    path = write(tmp_path, "id,n\na,1\nb,1\na,2\n")
    message = refusal(read_table, path, role="sites")
    assert "repeats 'a' (the first in rows 2, 4)" in message
    assert "sites_id=" in message
    points = read_table(path, id="row")
    assert points["id"].tolist() == ["1", "2", "3"]
    assert points["id_input"].tolist() == ["a", "b", "a"]


def test_a_blank_name_falls_back_on_the_id(tmp_path):
    path = write(tmp_path, "id,site_name\na,Alpha\nb,\n")
    assert read_table(path)["name"].tolist() == ["Alpha", "b"]


def test_only_a_column_called_demand_is_assumed_and_never_for_sites(tmp_path):
    path = write(tmp_path, "id,Demand\na,4\n")
    assert read_table(path)["demand"][0] == 4
    assert read_table(path, demand="1")["demand"][0] == 1
    assert read_table(path, role="sites")["demand"][0] == 1
    points = read_table(write(tmp_path, "id,POP2000\na,4\n"), role="clients")
    assert points["demand"][0] == 1
    assert "demand= can name 'POP2000'" in points.attrs["notes"][0]


@pytest.mark.parametrize(
    "first",
    ["Mill Clinic (North)", "Post (2)", "Yard {old}", "N° 5", "1066", "Школа", "[new] Quay"],
)
def test_one_odd_name_does_not_stop_names_from_being_ids(tmp_path, first):
    points = read(tmp_path, f"Facility,lon,lat\n{first},30,1\nQuay,31,1\nYard (B),32,1\n")
    assert points["id"].tolist() == [first, "Quay", "Yard (B)"]


@pytest.mark.parametrize("cell", ["POINT ({} 1)", "{}°15'N", "N {}°", "1.{}e-05", "{}.5"])
def test_coordinates_and_measures_are_no_ids(tmp_path, cell):
    lines = "".join(f"{cell.format(n)},{n},1\n" for n in (30, 31))
    assert read(tmp_path, f"first,lon,lat\n{lines}")["id"].tolist() == ["1", "2"]
