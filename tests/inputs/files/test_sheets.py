"""Merged cells, formulas and currency formats, in each kind of workbook."""

import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import siting
from siting.inputs.sizes import read_sizes
from tests.inputs.samples import refusal

HOMES = pd.DataFrame({"id": list("abc"), "lon": [30, 30.01, 30.1], "lat": 0.0, "demand": 60})
HEADER = ["id", "lon", "lat", "extra"]
ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" xmlns:calcext="urn:calcext" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="Data">{}</table:table></office:spreadsheet></office:body>'
    "</office:document-content>"
)


def sites(*extra):
    """Rows with a site at each home."""
    places = zip("pqr", HOMES["lon"], extra, strict=True)
    return [HEADER, *([name, lon, 0, cell] for name, lon, cell in places)]


def by_openpyxl(folder, rows, merged=(), shown="General"):
    """Ranges are (top, bottom, left, right), counting from 0; `shown` formats the last column."""
    book = openpyxl.Workbook()
    for down, row in enumerate(rows, 1):
        for across, cell in enumerate(row, 1):
            style = shown if across == len(row) else "General"
            book.active.cell(down, across, cell).number_format = style
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def by_xlsxwriter(folder, rows, merged=(), shown="General"):
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        book.add_worksheet("Empty")
        sheet = book.add_worksheet()
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, "")
        for down, row in enumerate(rows):
            sheet.write_row(down, 0, row[:-1])
            if row:
                sheet.write(down, len(row) - 1, row[-1], book.add_format({"num_format": shown}))
    return folder / "book.xlsx"


def by_xlwt(folder, rows, merged=(), shown="General"):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for corners in merged:
        sheet.merge(*corners)
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            style = xlwt.easyxf(num_format_str=shown if across == len(row) - 1 else "General")
            sheet.write(down, across, xlwt.Formula(cell[1:]) if is_formula(cell) else cell, style)
    book.save(folder / "book.xls")
    return folder / "book.xls"


def as_ods(folder, rows, merged=(), shown=None):
    """A cell may be given as its XML."""
    spans = {
        (top, left): f' table:number-rows-spanned="{bottom - top + 1}" '
        f'table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merged
    }

    def xml(cell, span, currency):
        if cell is None:
            return "<table:covered-table-cell/>"
        if is_formula(cell):
            return f'<table:table-cell table:formula="of:{cell}"/>'
        if str(cell).startswith("<"):
            return cell
        kind = f'"currency" office:currency="{currency}"' if currency else '"float"'
        kind = '"string"' if isinstance(cell, str) else f'{kind} office:value="{cell}"'
        text = f"<text:p>{cell}</text:p>"
        return f"<table:table-cell office:value-type={kind}{span}>{text}</table:table-cell>"

    lines = [
        "".join(
            xml(cell, spans.get((down, across), ""), across == len(row) - 1 and shown)
            for across, cell in enumerate(row)
        )
        for down, row in enumerate(rows)
    ]
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(folder / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("content.xml", ODS.format(body))
    return folder / "book.ods"


def is_formula(cell):
    return str(cell).startswith("=")


def locate(path, **rules):
    return siting.locate(HOMES, path, straight_line=True, **rules)


every_writer = pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, by_xlwt, as_ods])


@every_writer
def test_a_formula_without_a_stored_value_is_no_blank(tmp_path, write):
    path = write(tmp_path, sites("=50*2", "=50*2", 100))
    with pytest.raises(siting.InputError, match="UNSAVED FORMULA") as caught:
        locate(path, k=2, max_load="extra")
    assert "'extra' (rows 2, 3) have no stored value" in "".join(caught.value.__notes__)
    assert "a formula left" in refusal(locate, path, k=2, quota="extra=..1")
    assert siting.read_points(path)["id"].tolist() == list("pqr")


def test_stored_results_are_read_even_if_zero_or_empty(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for down, row in enumerate(sites(None, None, None)):
            sheet.write_row(down, 0, row)
        sheet.write_formula("D2", "=50*2", None, 100)
        sheet.write_formula("D3", "=1-1", None, 0)
    assert siting.read_points(tmp_path / "book.xlsx")["extra"].tolist()[:2] == [100, 0]


def test_an_error_is_named_and_is_no_district(tmp_path):
    path = by_openpyxl(tmp_path, sites("North", "#N/A", "#REF!"))
    assert "errors in 'extra' (rows 3, 4)" in siting.read_points(path).attrs["notes"][-1]
    assert "'#N/A', which a formula left" in refusal(locate, path, k=1, quota="extra=..1")


def test_an_error_that_libreoffice_stores_as_zero_is_no_zero(tmp_path):
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    path = as_ods(tmp_path, sites(100, error, 100))
    assert "holds '#DIV/0!' for site q" in refusal(locate, path, k=2, max_load="extra")


@every_writer
@pytest.mark.parametrize("district", ["Coast", 7])
def test_a_merged_district_counts_for_each_row(tmp_path, write, district):
    path = write(tmp_path, sites(district, None, "Hill"), [(1, 2, 3, 3)])
    plan = locate(path, quota="extra=..1", max_sites=3)
    assert plan.summary["quotas"][0]["open"] == {str(district): 1, "Hill": 1}
    assert plan.summary["radius"] == pytest.approx(1113, abs=1)  # 0.01 degrees.
    assert "merged cells in 'extra'" in " ".join(plan.summary["notes"])


@every_writer
def test_a_merged_number_is_not_taken_for_each_rows_own(tmp_path, write):
    path = write(tmp_path, sites(200, None, 100), [(1, 2, 3, 3)])
    assert "'200 (merged cells)'" in refusal(locate, path, k=2, max_load="extra")


@every_writer
def test_merged_titles_headings_and_tall_rows_add_nothing(tmp_path, write):
    rows = [
        [],
        [None, "Clinics", None, None, None],
        [None, "id", "Place", None, "extra"],
        [None, None, "lon", "lat", None],
        [None, "p", 30, 1, "Coast"],
        [None, None, None, None, None],
        [None, "q", 31, 1, "Hill"],
        [None, "r", 32, 1, None],
    ]
    merged = [(1, 1, 1, 4), (2, 3, 1, 1), (2, 2, 2, 3), (2, 3, 4, 4), (6, 7, 4, 4)]
    merged += [(4, 5, column, column) for column in range(1, 5)]
    points = siting.read_points(write(tmp_path, rows, merged))
    assert points["id"].tolist() == list("pqr")
    assert points["extra"].tolist() == ["Coast", "Hill", "Hill"]


def test_a_cost_merged_across_two_sites_is_not_no_route(tmp_path):
    rows = [["from_id", "x", "y"], ["a", 5, None], ["b", 7, 8]]
    assert "merged cells" in refusal(
        siting.read_matrix, by_openpyxl(tmp_path, rows, [(1, 1, 1, 2)])
    )


@pytest.mark.parametrize(
    ("write", "shown", "currency"),
    [
        (by_openpyxl, "#,##0 [$€-407]", "€"),
        (by_openpyxl, '_("$"* #,##0_);[Red]_("$"* \\(#,##0\\)', "$"),
        (by_xlsxwriter, "[$KES] #,##0", "KES"),
        (by_xlwt, '"KSh" #,##0', "KSh"),
        (as_ods, "UGX", "UGX"),
    ],
)
def test_a_number_format_states_the_currency(tmp_path, write, shown, currency):
    path = write(tmp_path, [["name", "max_load", "cost"], ["small", 500, 900]], shown=shown)
    (size,), _ = read_sizes(path)
    assert (size.opening_cost, size.currencies) == (900, (currency,))


def test_a_doubtful_number_is_named_by_its_row(tmp_path):
    path = by_openpyxl(tmp_path, sites("1,200", 5, 6))
    assert "'1,200' in row 2 of" in refusal(siting.read_points, path, demand="extra")


@pytest.mark.parametrize("cell", ["=1+1", "#REF!"])
def test_a_matrix_with_a_column_of_failed_formulas_is_refused(tmp_path, cell):
    rows = [["from_id", "x", "y"], ["a", 5, cell], ["b", 7, cell], ["c", 1, cell]]
    assert "column 'y' holds only" in refusal(siting.read_matrix, by_openpyxl(tmp_path, rows))


def test_the_origins_of_a_long_matrix_may_be_merged(tmp_path):
    rows = [["from_id", "to_id", "time"], [1, "x", 1], [None, "y", 2], [2, "x", 3], [None, "y", 4]]
    matrix = siting.read_matrix(by_openpyxl(tmp_path, rows, [(1, 2, 0, 0), (3, 4, 0, 0)]))
    assert matrix.clients["id"].tolist() == ["1", "2"]
    assert matrix.cost.tolist() == [[1, 2], [3, 4]]


def test_formulas_leave_rows_and_columns_in_their_order(tmp_path):
    points = siting.read_points(by_openpyxl(tmp_path, sites(1, "=2", 3)))
    assert points["id"].tolist() == list("pqr")
    assert list(points.attrs["columns"]) == HEADER


def test_the_sites_number_format_is_held_against_the_sizes(tmp_path):
    path = by_openpyxl(tmp_path, sites(10, 20, 30), shown='"$"#,##0')
    rules = {"opening_cost": "extra", "sizes": [{"name": "small", "cost": "KES 900"}], "k": 1}
    assert "several currencies" in refusal(locate, path, **rules)
