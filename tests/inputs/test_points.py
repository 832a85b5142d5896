import datetime

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from siting.inputs.points import as_points, read_points, read_table
from tests.inputs.samples import CSV, IDS, assert_clinics, clinics, read, refusal, write

FAULTY = (
    "id,lat,lon,n\na,47,9,1\nb,0,0,1\nc,47,287,1\nd,,9,1\n\ne,47,9,\nf,47,9,-2\n,47,9,1\ng,47,9,3\n"
)


def test_all_guesses_are_on_one_line(tmp_path):
    text = "Clinics\nNombre;Latitud;Longitud\nPeña;47,5;9,25\n".encode("cp1252")
    assert read(tmp_path, text).attrs["notes"] == [
        "input.csv: encoding cp1252, separator ';', header in row 2, x from 'Longitud', "
        "y from 'Latitud', CRS EPSG:4326, id from 'Nombre', name from 'Nombre'"
    ]


def test_bad_rows_are_listed_by_cause_with_the_numbers_that_a_spreadsheet_shows(tmp_path):
    message = refusal(read, tmp_path, FAULTY, demand="n", role="clients")
    for part in (
        "0, 0 in row 3",
        "longitude outside -180 to 180 in row 4",
        "blank or unreadable in row 5",
        "blank or not a number in row 7",
        "negative demand in 'n' in row 8",
        "blank id in 'id' in row 9",
        "drop_bad_rows=",
    ):
        assert part in message


def test_dropped_rows_are_counted_and_the_rest_accepted_at_one_location(tmp_path):
    points = read(tmp_path, FAULTY, demand="n", drop_bad_rows=True)
    assert points["id"].tolist() == ["a", "g"]
    assert points.index.tolist() == [0, 1]
    assert points.attrs["dropped"] == 6
    assert "dropped 6 rows" in points.attrs["notes"][-1]


def test_dropping_never_leaves_nothing(tmp_path):
    assert "No row is usable" in refusal(read, tmp_path, "lat,lon\n0,0\n", drop_bad_rows=True)


def test_a_row_of_totals_is_no_client_but_a_place_called_total_is(tmp_path):
    text = "id,demand\na,1\nb,2\nTotal,{}\n"
    assert "total of the other rows in row 4" in refusal(
        read_table, write(tmp_path, text.format(3))
    )
    assert len(read_table(write(tmp_path, text.format(7)))) == 3


def test_own_columns_become_numbers_only_where_nothing_is_lost(tmp_path):
    text = (
        "lat,lon,beds,zip,phone,tags,day,cost\n"
        '47.5,9,12,0123,+423,"1,2",2020-01-02,\n'
        "47,9,7,9490,+41,3,,2.5\n"
    )
    points = read(tmp_path, text)
    assert points["beds"].tolist() == [12, 7]
    assert points["zip"].tolist() == ["0123", "9490"]
    assert points["phone"].tolist() == ["+423", "+41"]
    assert points["tags"].tolist() == ["1,2", "3"]
    assert points["day"][0] == "2020-01-02"
    assert points["cost"].isna().tolist() == [True, False]


def test_columns_with_our_names_step_aside(tmp_path):
    text = "ID,ref,Demand,n,shape,shape_input,lat,lon\n1,a,5,7,round,x,47,9\n"
    points = read(tmp_path, text, id="ref", demand="n")
    row = points.iloc[0]
    assert (row["id"], row["ID_input"], row["demand"], row["Demand_input"]) == ("a", 1, 7, 5)
    assert (row["shape_input_2"], row["shape_input"]) == ("round", "x")
    assert "'ID' kept as 'ID_input'" in points.attrs["notes"][0]


def test_a_table_without_coordinates_is_only_for_read_table(tmp_path):
    path = write(tmp_path, "zone,demand\nnorth,5\nsouth,7\n")
    table = read_table(path)
    assert table[["id", "demand"]].to_numpy().tolist() == [["north", 5], ["south", 7]]
    assert table.geometry.isna().all()
    message = refusal(read_points, path, role="sites")
    assert "sites_x=" in message
    assert "'zone', 'demand'" in message


def test_a_misspelt_option_or_column_is_refused(tmp_path):
    with pytest.raises(TypeError, match="sheet"):
        read(tmp_path, CSV, sheet="a")
    assert "The columns are 'id', 'name'" in refusal(read, tmp_path, CSV, demand="pepole")


def test_a_frame_in_any_crs_and_with_any_index_is_brought_to_form():
    assert_clinics(clinics().to_crs(2056).set_index("id").rename_geometry("where"))
    assert as_points(clinics().iloc[::-1])["id"].tolist() == IDS[::-1]
    assert "no CRS" in refusal(as_points, clinics().set_crs(None, allow_override=True))


def test_dates_and_lists_are_carried_through_and_the_users_frame_is_untouched():
    frame = clinics().assign(day=datetime.datetime(2020, 1, 2), tags=[[1], [], [2, 3]], site="x")
    before = frame.copy()
    points = as_points(frame)
    pd.testing.assert_frame_equal(points[["day", "tags", "site"]], before[["day", "tags", "site"]])
    pd.testing.assert_frame_equal(frame, before)
    assert frame.attrs == {}


@pytest.mark.parametrize("demand", [None, "people"])
def test_as_points_is_idempotent(demand):
    areas = clinics().set_geometry(shapely.buffer(clinics().geometry.array, 0.001), crs=4326)
    once = read_points(areas, demand=demand)
    twice = as_points(once, demand=demand)
    pd.testing.assert_frame_equal(once, twice)
    assert once.attrs == twice.attrs
    assert isinstance(twice["shape"], gpd.GeoSeries)


def test_as_points_can_choose_the_demand_later():
    points = as_points(as_points(clinics()), demand="people")
    assert points["demand"].tolist() == [1234, 56.5, 0]
    assert list(points) == ["id", "name", "demand", "people", "geometry"]
