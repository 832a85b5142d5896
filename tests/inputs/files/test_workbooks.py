import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pyogrio
import pytest
import xlwt

from siting.inputs.matrices import read_matrix
from siting.inputs.numbers import own_numbers
from siting.inputs.points import read_points, read_table
from tests.inputs.samples import IDS, LAT, LON, NAMES, PEOPLE, assert_clinics, clinics, refusal

ROWS = [["id", "name", "lat", "lon", "people"], *zip(IDS, NAMES, LAT, LON, PEOPLE, strict=True)]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def old_workbook(folder, **sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                style = "YYYY-MM-DD" if isinstance(cell, date) else "General"
                sheet.write(down, across, cell, xlwt.easyxf(num_format_str=style))
    book.save(folder / "book.xls")
    return folder / "book.xls"


def edited(path, old, new):
    copy = path.with_name("edited.xlsx")
    with zipfile.ZipFile(path) as before, zipfile.ZipFile(copy, "w") as after:
        parts = {name: before.read(name) for name in before.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            after.writestr(name, part.replace(old, new))
    return copy


def test_the_only_sheet_with_coordinates_is_taken_and_named(tmp_path):
    path = workbook(tmp_path, Notes=[["Read me"], ["first"]], Data=[["Clinics"], [], *ROWS])
    assert "sheet 'Data', header in row 3" in assert_clinics(path).attrs["notes"][0]
    assert pyogrio.get_gdal_config_option("OGR_XLSX_HEADERS") is None


def test_between_two_such_sheets_the_user_chooses(tmp_path):
    path = workbook(tmp_path, Old=ROWS[:2], New=ROWS)
    assert "'Old', 'New'. Choose with sites_layer=" in refusal(read_points, path, role="sites")
    assert "no sheet 'Newer'" in refusal(read_points, path, layer="Newer")
    assert_clinics(path, layer="new")


def test_styles_that_openpyxl_rejects_do_not_matter(tmp_path):
    path = edited(workbook(tmp_path, Data=ROWS), b'<family val="2"', b'<family val="99"')
    with pytest.raises(ValueError, match="stylesheet"):
        openpyxl.load_workbook(path)
    assert_clinics(path)


def test_a_number_is_read_as_excel_shows_it(tmp_path):
    path = workbook(tmp_path, Data=[["id", "lat", "lon", "demand"], [479.01, 47, 9, 1.234]])
    points = read_points(edited(path, b">479.01<", b">479.00999999999999<"))
    assert (points["id"][0], points["demand"][0]) == ("479.01", 1.234)


def test_opendocument(tmp_path):
    table = clinics().drop(columns="geometry").assign(lat=LAT, lon=LON)
    pyogrio.write_dataframe(table, tmp_path / "book.ods")
    assert_clinics(tmp_path / "book.ods")


def test_an_old_workbook_of_points(tmp_path):
    path = old_workbook(tmp_path, Empty=[], Notes=[["a"], ["b"]], Data=[["Clinics"], [], *ROWS])
    assert "sheet 'Data', header in row 3" in assert_clinics(path).attrs["notes"][0]
    assert_clinics(path.rename(path.with_suffix(".xlsx")))


def test_whole_numbers_and_dates_of_an_old_workbook(tmp_path):
    rows = [["id", "lat", "lon", "opened"], [7, 47, 9, date(2020, 1, 2)]]
    points = read_points(old_workbook(tmp_path, Data=rows))
    assert (points["id"][0], points["opened"][0]) == ("7", "2020-01-02")


def test_an_old_workbook_of_costs(tmp_path):
    path = old_workbook(tmp_path, Costs=[["id", "S", "T"], ["a", 1.234, 2], ["b", 3, 4.125]])
    assert read_matrix(path).cost.tolist() == [[1.234, 2], [3, 4.125]]


@pytest.mark.parametrize("kept", [100, 600, 2000])
def test_an_old_workbook_that_is_cut_off(tmp_path, kept):
    path = old_workbook(tmp_path, Data=ROWS)
    path.write_bytes(path.read_bytes()[:kept])
    assert "damaged" in refusal(read_points, path)


@pytest.mark.parametrize("save", [workbook, old_workbook])
@pytest.mark.parametrize("text", ["4.000", "4,000", " 4.000\xa0"])
def test_thousands_as_text_are_in_doubt_and_stored_numbers_never(tmp_path, save, text):
    rows = [["id", "lat", "lon", "beds"], ["a", 47.25, 9.5, text], ["b", 47.5, 9.125, 850.5]]
    path = save(tmp_path, Data=[*rows, ["c", 47, 9, 1.234]])
    assert "decimal=" in refusal(read_points, path, demand="beds")
    assert "decimal=" in refusal(own_numbers, read_points(path), "beds")
    for decimal in ".,":
        beds = [4 if decimal in text else 4000, 850.5, 1.234]
        points = read_points(path, demand="beds", decimal=decimal)
        assert points["demand"].tolist() == own_numbers(points, "beds").tolist() == beds
        assert points.geometry.x.tolist() == [9.5, 9.125, 9]


def test_thousands_as_text_in_opendocument_a_formula_and_a_matrix(tmp_path):
    table = pd.DataFrame({"id": ["a"], "demand": ["4.000"], "size": [1.234]})
    pyogrio.write_dataframe(table, tmp_path / "book.ods")
    assert "decimal=" in refusal(read_table, tmp_path / "book.ods")
    assert read_table(tmp_path / "book.ods", demand="size")["demand"][0] == 1.234
    path = workbook(tmp_path, Data=[["id", "demand"], ["a", 77]])
    path = edited(path, b't="n"><v>77<', b't="str"><f>TRIM(C2)</f><v>4.000<')
    assert "decimal=" in refusal(read_table, path)
    path = workbook(tmp_path, Data=[["id", "S", "T"], ["a", "4.000", 2.5], ["b", 3, 4]])
    assert "decimal=" in refusal(read_matrix, path)
    assert read_matrix(path, decimal=",").cost.tolist() == [[4000, 2.5], [3, 4]]


@pytest.mark.parametrize(
    "notes",
    [
        {"Sheet2": [["Exported from the register"], ["Do not edit"]]},
        {"Sheet2": [["Source", "Census"], ["Year", 2020], ["Contact", "Ann"]]},
        {"Read me": [["Field", "Type", "Meaning"], ["id", "text", "The hall"]]},
    ],
)
def test_a_sheet_of_notes_is_passed_over(tmp_path, notes):
    path = workbook(tmp_path, **notes, Data=[["id", "S", "T"], ["a", 1, 2], ["b", 3, 4]])
    assert read_table(path).attrs["notes"] == ["book.xlsx: sheet 'Data'"]
    assert read_matrix(path).cost.tolist() == [[1, 2], [3, 4]]


def test_a_plain_list_is_not_taken_for_notes(tmp_path):
    halls = [["Hall"], ["North Hall"], ["Mill Yard"]]
    path = workbook(tmp_path, Halls=halls, Homes=[["id", "demand"], ["a", 1]])
    assert "'Halls', 'Homes'. Choose with layer=" in refusal(read_table, path)


def test_notes_do_not_stand_in_for_a_table_without_rows(tmp_path):
    path = workbook(tmp_path, Data=ROWS[:1], Notes=[["Exported today"], ["by Ann"]])
    assert "no rows" in refusal(read_table, path)


def test_a_total_of_capacities_is_no_site(tmp_path):
    rows = [["id", "beds"], ["a", 10], ["b", 20.5]]
    path = workbook(tmp_path, Data=[*rows, ["Total", 30.5]])
    assert "a total of the other rows in row 4" in refusal(read_table, path)
    assert len(read_table(workbook(tmp_path, Data=[*rows, ["Total", 7]]))) == 3
