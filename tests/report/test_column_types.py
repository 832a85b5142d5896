"""Whatever the user's columns hold, the plan is saved and `load` gives the values back."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely

import siting
from siting.report.geopackage import read_tables, write_tables

TOWNS = pd.DataFrame({"id": list("abc"), "lon": [10, 10.01, 10.1], "lat": 1.0})
MOMENTS = pd.to_datetime(["2020-01-02 03:04:05.123456789", None, "2021-06-01 00:00:00.0"])
POINTS = shapely.points([(1, 2), (3, 4), (5, 6.123456789012)])


def objects(*cells):
    return pd.Series(cells, dtype=object)


COLUMNS = {
    "uint64": np.array([2**63 + 5, 1, 2], "uint64"),
    "small_uint64": np.array([2**60 + 1, 1, 2], "uint64"),
    "uint32": np.array([2**32 - 1, 1, 2], "uint32"),
    "int8": np.array([-128, 1, 2], "int8"),
    "UInt64_gap": pd.array([2**64 - 1, None, 2], "UInt64"),
    "Int64_gap": pd.array([2**62 + 1, None, 2], "Int64"),
    "huge": objects(10**30, None, 1),
    "float16": np.array([1.5, np.nan, 0.1], "float16"),
    "Float32_gap": pd.array([0.1, None, 2], "Float32"),
    "longdouble": np.array([1, 2, 4], np.longdouble) / 3,
    "infinite": [np.inf, -np.inf, np.nan],
    "complex": [1 + 2j, 0.1j, -3],
    "boolean": pd.array([True, None, False], "boolean"),
    "decimal": objects(Decimal("0.10"), None, Decimal("1e40")),
    "fraction": objects(Fraction(1, 3), None, Fraction(2)),
    "uuid": objects(UUID(int=1), None, UUID(int=2)),
    "bytes": objects(b"\xff\0a", b"", None),
    "fixed_bytes": np.array([b"\xffa", b"b", b"c"]),
    "timedelta": pd.to_timedelta(["1 days 00:00:00.000000001", None, "-2h"]),
    "period": pd.PeriodIndex(["2020Q1", None, "2021Q3"], freq="Q"),
    "weeks": pd.period_range("2020-01-01", periods=3, freq="W"),
    "interval": pd.interval_range(0, 3),
    "bands": pd.cut([1, 15, np.nan], [0, 10.5, 20]),
    "category": pd.Categorical(["x", None, "y"]),
    "numbered_category": pd.Categorical([2**62 + 1, None, 3]),
    "dated_category": pd.Categorical(MOMENTS),
    "nanoseconds": MOMENTS,
    "zoned": MOMENTS.tz_localize("Europe/Paris"),
    "seconds": MOMENTS.floor("s").as_unit("s"),
    "for_ever": np.array(["9999-12-31", "NaT", "1500-01-01"], "datetime64[s]"),
    "times": objects(time(8, 30), None, time(23, 59, 59, 1)),
    "mixed": objects(1, "1", Decimal("1.5")),
    "mixed_moments": objects(date(2020, 1, 1), datetime(2020, 1, 1, 2), timedelta(3)),
    "nested": objects([1, [2, "é"]], {"a": [None]}, []),
    "containers": objects((1, 2), {3, 4}, {1: b"x", (2, 3): date(2020, 1, 1)}),
    "shapes": objects(POINTS[0], None, POINTS[2]),
    "second_geometry": gpd.GeoSeries(POINTS, crs=3857),
    "bare_geometry": gpd.GeoSeries([POINTS[0], None, POINTS[1].buffer(1)]),
    "nul": ["a\0b", "c", None],
    "surrogate": objects("a\udce9", "b", None),
    "nothing": objects(None, None, None),
    "sparse": pd.arrays.SparseArray([0, 0, 5]),
    "arrow_text": pd.array(["a", None, "b"], pd.ArrowDtype(pa.string())),
    "arrow_float": pd.array([0.1, None, 2], "float64[pyarrow]"),
    "arrow_int": pd.array([2**62 + 1, None, 2], "int64[pyarrow]"),
    "arrow_date": pd.array([date(2020, 1, 1), None, None], pd.ArrowDtype(pa.date32())),
    "arrow_list": pd.array([[1], None, [2, 3]], pd.ArrowDtype(pa.list_(pa.int64()))),
    "arrow_struct": pd.array([{"a": 1}, None, {"a": 2}], pd.ArrowDtype(pa.struct({"a": "int8"}))),
    "arrow_decimal": pd.array([Decimal("1.5"), None, 2], pd.ArrowDtype(pa.decimal128(5, 2))),
}


def cells(column):
    return [None if gap else cell for cell, gap in zip(column, column.isna(), strict=True)]


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_comes_back_from_a_geopackage(tmp_path, name):
    table = TOWNS.assign(extra=COLUMNS[name])
    write_tables({"towns": table}, tmp_path / "a.gpkg")
    back = read_tables(tmp_path / "a.gpkg")["towns"]["extra"]
    assert cells(back) == cells(table["extra"])
    if not name.startswith(("arrow", "fixed")):
        assert str(back.dtype) == str(table["extra"].dtype)


def saved(folder, towns, **rules):
    plan = siting.locate(towns, towns, k=2, straight_line=True, **rules)
    plan.save(folder / "plan")
    assert {"map.html", "plan.xlsx", "clients.csv"} <= {f.name for f in (folder / "plan").iterdir()}
    return siting.load(folder / "plan")


def test_no_column_loses_a_plan(tmp_path):
    towns = TOWNS.assign(**COLUMNS, place=COLUMNS["bytes"])
    plan = saved(tmp_path, towns)
    for name in COLUMNS:
        assert cells(plan.clients[name]) == cells(plan.sites[name]) == cells(towns[name]), name
    text = pd.read_csv(tmp_path / "plan" / "clients.csv", dtype=str, encoding="utf-8")
    assert text["uint64"][0] == str(2**63 + 5)
    assert text["numbered_category"][0] == text["Int64_gap"][0] == str(2**62 + 1)


@pytest.mark.parametrize("name", ["float16", "bytes", "bands", "nested"])
def test_any_column_may_be_the_group(tmp_path, name):
    assert len(saved(tmp_path, TOWNS.assign(extra=COLUMNS[name]), group="extra").groups) == 3


def test_no_name_of_a_column_loses_a_plan(tmp_path):
    names = [7, ("a", 1), None, 1.5, "FID", "fid", "Geom", "ogc_fid", "rowid", "a", "A", "É", "é"]
    names += ['say "x"', "it's", "a\nb", "a\0b", "a\0c", "=1", "x" * 300, "Site", "geometry "]
    own = pd.DataFrame([range(100, 100 + len(names))] * 3, columns=pd.Index(names, dtype=object))
    plan = saved(tmp_path, pd.concat([TOWNS, own], axis=1))
    assert set(range(100, 100 + len(names))) <= set(plan.clients.iloc[0].tolist())


def test_further_geometries_may_have_any_name(tmp_path):
    names = ["Shape 2", "a__b", "_2", 'q"', "geom"]
    plan = saved(tmp_path, TOWNS.assign(**dict.fromkeys(names, gpd.GeoSeries(POINTS, crs=4326))))
    for name in [*names[:-1], "geom_input"]:
        assert plan.clients[name].tolist() == list(POINTS)
