"""The quick ways to write and hash a long table give what the plain ways do."""

import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from siting.report import checksums, geopackage
from siting.report.content_hash import content_hash


@pytest.fixture
def tables():
    rng, rows = np.random.default_rng(0), 3000
    columns = {
        "id": pd.array([f"Zürich {row}" for row in range(rows)], "str"),
        "site": pd.array(rng.choice(np.array(["a", "", None], dtype=object), rows), "str"),
        "cost": rng.choice([np.nan, np.inf, 0.1, 7.0], rows),
        "count": rng.integers(2**40, size=rows),
        "open": rng.random(rows) < 0.5,
    }
    points = gpd.points_from_xy(*rng.random((2, rows)))
    points[5] = None
    clients = gpd.GeoDataFrame(columns, geometry=points, crs=4326)
    return {"clients": clients, "flows": pd.DataFrame(columns)}


def test_arrow_stores_the_same_rows(tables, tmp_path, monkeypatch):
    geopackage.write_tables(tables, tmp_path / "arrow.gpkg")
    monkeypatch.setattr(geopackage, "_ARROW_FROM", np.inf)
    geopackage.write_tables(tables, tmp_path / "plain.gpkg")
    assert content_hash(tmp_path / "arrow.gpkg") == content_hash(tmp_path / "plain.gpkg")
    for name, table in geopackage.read_tables(tmp_path / "arrow.gpkg").items():
        pd.testing.assert_frame_equal(table, tables[name])


@pytest.mark.parametrize("python", [sys.executable, "/no/python", "qgis"])
def test_the_hash_is_the_same_with_or_without_a_second_python(
    tables, tmp_path, monkeypatch, python
):
    path = tmp_path / "plan.gpkg"
    geopackage.write_tables(tables, path)
    monkeypatch.setattr(checksums, "_ASIDE_FROM", 0)
    if python == sys.executable:
        monkeypatch.setattr(checksums, "content_hash", None)
        monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr(sys, "executable", python)
    with checksums.hashing_aside(path) as result:
        assert result() == content_hash(path)
