import gzip
import zipfile

import pandas as pd
import pytest

from siting.inputs import limits
from siting.inputs.matrices import read_matrix
from siting.inputs.points import read_points
from tests.inputs.samples import CSV, clinics, refusal, write


@pytest.mark.parametrize(
    ("limit", "value", "name", "what"),
    [
        ("FILE_BYTES", 100, "a.csv", "bytes"),
        ("POINTS", 2, "a.csv", "rows"),
        ("COLUMNS", 2, "a.csv", "columns"),
        ("TABLE_CELLS", 5, "a.csv", "cells"),
        ("POINTS", 2, "a.gpkg", "rows"),
        ("POINTS", 2, "a.parquet", "rows"),
        ("XML_BYTES", 100, "a.kml", "bytes of XML"),
        ("XML_BYTES", 100, "a.xlsx", "unpacked bytes"),
    ],
)
def test_each_limit_is_stated(tmp_path, monkeypatch, limit, value, name, what):
    path, frame = tmp_path / name, clinics()
    writers = {
        ".kml": lambda path: frame.to_file(path, driver="LIBKML"),
        ".csv": frame.to_csv,
        ".parquet": frame.to_parquet,
        ".xlsx": frame.to_wkt().to_excel,
    }
    writers.get(path.suffix, frame.to_file)(path)
    assert len(read_points(path)) == 3
    monkeypatch.setattr(limits, limit, value)
    assert f"{what} are over the limit of {value}" in refusal(read_points, path)


@pytest.mark.parametrize(("limit", "value"), [("FILE_BYTES", 10_000), ("ZIP_MEMBERS", 1)])
def test_an_archive_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, limit, value):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", CSV + "\n" * 100_000)
        archive.writestr("notes.md", "")
    monkeypatch.setattr(limits, limit, value)
    monkeypatch.delattr(zipfile.ZipFile, "extractall")
    assert "over the limit" in refusal(read_points, tmp_path / "a.zip")


def test_gzip_is_counted_even_if_its_stated_size_is_small(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    two_parts = gzip.compress(b"\n" * 100_000) + gzip.compress(CSV.encode())
    assert "unpacked bytes" in refusal(read_points, write(tmp_path, two_parts, "a.csv.gz"))


def test_xml_entities_are_refused(tmp_path):
    text = '<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "aaaa">]><kml>&a;</kml>'
    assert "entities" in refusal(read_points, write(tmp_path, text, "a.kml"))


def test_a_short_long_matrix_never_makes_a_huge_grid():
    ids = range(30_000)
    pairs = pd.DataFrame({"from_id": ids, "to_id": ids, "cost": 1})
    cost = read_matrix(pairs).cost
    assert (cost.shape, cost.nnz) == ((30_000, 30_000), 30_000)
