"""The workbook, as openpyxl reads it back."""

from io import BytesIO
from math import ceil
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import siting
from siting.model.text import rounded
from siting.report.figures import trips_rounded_up
from siting.report.workbook import rows, sheets, writing
from siting.report.workbook.cells import Column, Format, Table
from siting.report.workbook.saving import workbook_bytes
from tests.study.towns import street

TEXTS = ["=1+1", "{=A1}", "+1", "@a", "007", "1e5", "https://example.org", "mailto:a@example.org"]
TEXTS += ["<r><t>a</t></r>", "a & <b>", " edge ", "two\nlines", "bell\x07", "École 東京"]


def read(file):
    book = openpyxl.load_workbook(BytesIO(file) if isinstance(file, bytes) else file)
    return {sheet.title: list(sheet.values) for sheet in book}


def column(sheet, heading):
    return [row[sheet[0].index(heading)] for row in sheet[1:]]


def lines(sheet):
    """Give the values of the first row with each label."""
    return {row[0]: [value for value in row[1:] if value is not None] for row in sheet[::-1]}


@pytest.fixture(scope="module")
def plan():
    # s0 gives trips of 1, 1, 4, 8 and 19; with s1 they are 1, 1, 1, 3 and 14.
    rules = {"existing": "today", "add": 1, "outliers": 5, "opening_cost": 700, "budget": 1000}
    return siting.locate(**street(), **rules, group="band", standards=[3], closures=True)


@pytest.fixture(scope="module")
def book(plan):
    return read(workbook_bytes(plan))


def test_the_summary_and_the_comparison(plan, book):
    summary, comparison = lines(book["Summary"]), lines(book["Comparison"])
    assert book["Summary"][0][0] == str(plan).splitlines()[0]
    assert (summary["Opening costs"], summary["Budget"]) == ([700], [1000])
    assert comparison["Longest trip, served (minutes)"] == [8, 3]
    assert comparison["Within 3 minutes"] == pytest.approx([30 / 105, 100 / 105])
    assert comparison["Shorter trip"] == pytest.approx([75, (3 * 30 + 5 * 40 + 5 * 5) / 75])


def test_the_tables(book):
    assert column(book["Open sites"], "Load (people)") == [30, 70]
    assert column(book["Open sites"], "Build order") == [None, 1]
    assert column(book["Build order"], "Spent so far") == [700]
    assert column(book["Groups"], "Baseline within 3 minutes") == [0, 0, 1]
    assert column(book["If one site closes"], "Longest trip, served (minutes)") == [8, 6]
    assert column(book["Clients"], "Site no.") == [1, 1, 2, 2, None]
    assert column(book["Clients"], "Trip (minutes)") == [1, 1, 1, 3, None]
    assert column(book["Clients"], "Group") == ["10", "10", "2", "2", "(none)"]


def test_the_open_sites_are_listed_for_a_field_team(plan, tmp_path):
    plan.save(tmp_path)
    listed = pd.read_csv(tmp_path / "open_sites.csv", dtype=str, keep_default_na=False)
    assert listed[["number", "id", "longitude", "load", "build_order"]].to_numpy().tolist() == [
        ["1", "s0", "10.001", "30.0", ""],
        ["2", "s1", "10.006", "70.0", "1"],
    ]


def test_sizes_and_the_sites_that_close():
    sizes = pd.DataFrame({"name": ["hut", "hall"], "max_load": [50, 200], "opening_cost": [1, 5]})
    rules = {"existing": "today", "close": 1, "add": 1, "sizes": sizes}
    book = read(workbook_bytes(siting.locate(**street(), **rules)))
    assert column(book["Open sites"], "Size") == ["hall"]
    assert column(book["Sites that close"], "Id") == ["s0"]


def test_a_trip_is_the_number_that_the_text_has():
    homes, hall = pd.DataFrame({"id": ["a", "b"]}), pd.DataFrame({"id": ["s"]})
    plan = siting.evaluate(homes, hall, matrix=[[8132.33], [7.431]], unit="metres")
    book = read(workbook_bytes(plan))
    assert "8,133 metres" in str(plan)
    assert lines(book["Summary"])["Longest trip (metres)"] == [8133]
    assert column(book["Clients"], "Trip (metres)") == [8133, 7.44]
    costs = 10 ** np.random.default_rng(0).uniform(-3, 8, 500)
    costs = np.r_[costs, costs.round(1).astype(np.float32)].tolist()
    written = [float(rounded(cost, ceil, 3).replace(",", "")) for cost in costs]
    assert trips_rounded_up(costs).tolist() == written


@pytest.mark.parametrize("longest", [2, 1000])
def test_text_stays_text_in_long_tables_and_short(monkeypatch, longest):
    monkeypatch.setattr(writing, "_LONG", longest)
    monkeypatch.setattr(rows, "_BATCH", 4)
    texts, numbers = [None, *TEXTS], [np.nan, np.inf, *np.arange(len(TEXTS) - 1) / 8]
    columns = [
        Column("=a", Format.TEXT, pd.Series(texts)),
        Column("b", Format.FIGURE, pd.Series(numbers)),
    ]
    file = writing.xlsx_bytes([Table("t", columns)])
    cells = openpyxl.load_workbook(BytesIO(file))["t"]
    assert [cell.value and unescape(cell.value) for cell in cells["A"]] == ["=a", *texts]
    assert [cell.value for cell in cells["B"]] == ["b", None, None, *numbers[2:]]
    assert {cell.number_format for cell in cells["A"][2:]} == {"@"}
    assert cells["B12"].number_format == Format.FIGURE.value
    xml = ZipFile(BytesIO(file)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in xml
    assert b"<hyperlink" not in xml


def test_clients_beyond_the_row_limit_are_counted(plan, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    book = read(workbook_bytes(plan))
    assert column(book["Clients (first 3)"], "Id") == ["c0", "c1", "c2"]
    assert any("first 3 of the 5 clients" in (row[0] or "") for row in book["Summary"])


def test_saving_gives_the_same_workbook_alone_and_in_a_folder(plan, tmp_path):
    plan.save(tmp_path / "plan")
    for _ in range(2):
        siting.load(tmp_path / "plan").save(tmp_path / "new" / "x.XLSX")
    (alone,) = (tmp_path / "new").iterdir()
    assert alone.read_bytes() == (tmp_path / "plan" / "plan.xlsx").read_bytes()


def test_the_users_own_workbook_is_not_overwritten(plan, book, tmp_path):
    openpyxl.Workbook().save(own := tmp_path / "homes.xlsx")
    before = own.read_bytes()
    with pytest.raises(siting.InputError, match=r"will not overwrite.*homes-rescued"):
        plan.save(own)
    assert own.read_bytes() == before
    assert read(tmp_path / "homes-rescued" / "homes.xlsx") == book


def test_a_plan_of_the_first_release_has_a_workbook():
    old = siting.load(Path(__file__).parent / "format_1")
    assert column(read(workbook_bytes(old))["Clients"], "Id") == old.clients["id"].tolist()
