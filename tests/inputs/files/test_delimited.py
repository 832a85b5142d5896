import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siting.inputs.points import read_table
from tests.inputs.dialects import dialects
from tests.inputs.samples import CSV, assert_clinics, read, refusal, write

SEMICOLONS = CSV.replace(",", ";").replace("Nord; ", "Nord, ")
SAME = {
    "bom": CSV.encode("utf-8-sig"),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "excel's hint": "sep=;\r\n" + SEMICOLONS,
    "title with commas": "Clinics, 2024\nMade by: a, b\n\n" + SEMICOLONS,
    "padded title": "Clinics,,,,\nExported,2024,,,\n,,,,\n" + CSV,
    "groups of columns": "About,,Place,,Size\n" + CSV,
    "blank rows and columns": "\n" + "".join(f",{line},,\n,,\n" for line in CSV.splitlines()),
    "old end of file": CSV + "\x1a",
    "zero padding": CSV.replace("Peña", "Peña\0\0"),
    "no-break padding": CSV.replace("007,", "\xa0007\u200b ,"),
}
NAMES = st.text("abZ éñü,;|\t\"'\n=#", min_size=1, max_size=8).map(lambda text: f"n{text}n")
ROWS = st.tuples(
    NAMES, st.integers(1, 899_999), st.integers(-1_799_999, 1_799_999), st.integers(0, 10**9)
)


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_table_saved_another_way(tmp_path, content):
    assert_clinics(write(tmp_path, content))


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(ROWS, min_size=1, max_size=5), dialects())
def test_a_table_in_any_dialect_is_read_back(tmp_path_factory, rows, dialect):
    rows = [[f"0{n}", name, y / 1e4, x / 1e4, d / 100] for n, (name, y, x, d) in enumerate(rows)]
    header = [dialect.case(name) for name in ("id", "name", "lat", "lon", "people")]
    points = read(tmp_path_factory.mktemp("dialect"), dialect.write(header, rows), demand="people")
    found = zip(
        points["id"],
        points["name"],
        points.geometry.y,
        points.geometry.x,
        points["demand"],
        strict=True,
    )
    assert list(map(list, found)) == rows


def test_separators_inside_quotes_do_not_count(tmp_path):
    text = '"id","a|b|c","lat","lon"\n"d|e|f","",47,9\n'
    assert read(tmp_path, text)["id"][0] == "d|e|f"


def test_each_guess_can_be_overruled(tmp_path):
    text = "a b c\nid lat lon\nŁódź 51,75 19,5\n".encode("cp1250")
    points = read(tmp_path, text, encoding="cp1250", separator="space", header_row=2, decimal=",")
    assert (points["id"][0], points.geometry[0].y) == ("Łódź", 51.75)


def test_a_code_page_that_is_not_western_is_detected(tmp_path):
    names = ["Городская больница", "Детская поликлиника", "Пожарная часть номер один"]
    text = io.StringIO()
    csv.writer(text).writerows([("name", "lat", "lon"), *((name, 55, 37) for name in names)])
    assert read(tmp_path, text.getvalue().encode("cp1251"))["name"].tolist() == names


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CSV.replace('"', ""), {}, "more cells in row 3"),
        ("id,lat,lon\na,47,1,9,5\nb,47,2,9,6\n", {}, "more cells in rows 2, 3"),
        (CSV.replace('Süd"', "Süd"), {}, "quote in row 3 is never closed"),
        (CSV.replace("Café", '"Café'), {}, "quote in row 2 is never closed"),
        (CSV.encode().replace("ñ".encode(), b"\xf1"), {}, "line 4 is not utf-8"),
        (CSV, {"encoding": "klingon"}, "not an encoding"),
        (CSV, {"separator": "ab"}, "cannot separate"),
        (CSV, {"header_row": 9}, "past the end"),
        (CSV, {"decimal": "x"}, "'.' or ','"),
        ("", {}, "no rows"),
        ("id,lat,lon\n", {}, "no rows"),
        ("<!DOCTYPE html><p>Not found", {}, "not a text table"),
        (bytes(range(128)) * 9, {}, "not a text table"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_cause(
    tmp_path, content, options, cause
):
    assert cause in refusal(read, tmp_path, content, **options)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [*((mark, "utf-8") for mark in "¬~^:\x01\x1f\uff1b"), ("¬", "cp1252"), ("¦", "cp1252")],
)
def test_any_symbol_may_separate(tmp_path, mark, encoding):
    text = CSV.replace(",", mark).replace(f"Nord{mark}", "Nord,")
    path = write(tmp_path, text.encode(encoding))
    assert f"separator {mark!r}" in assert_clinics(path).attrs["notes"][0]
    assert_clinics(path, separator=mark)


@pytest.mark.parametrize("mark", "þx¬")
def test_a_named_separator_stays_inside_quotes(tmp_path, mark):
    text = 'Title\nid/lat/lon\n"a/b"/47,5/9,5'.replace("/", mark)
    points = read(tmp_path, text, separator=mark)
    assert (points["id"][0], points.geometry[0].y) == (f"a{mark}b", 47.5)


def test_a_symbol_inside_ids_does_not_separate(tmp_path):
    assert read_table(write(tmp_path, "id\nuuid:1\nuuid:2"))["id"].tolist() == ["uuid:1", "uuid:2"]
