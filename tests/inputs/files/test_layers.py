import json
import shutil
import sys

import pandas as pd
import pyogrio
import pytest
import shapely

from siting.inputs.matrices import read_matrix
from siting.inputs.points import read_points
from tests.inputs.samples import IDS, LAT, LON, assert_clinics, clinics, refusal, write


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "gdb", "parquet"])
def test_each_format_in_a_projection(tmp_path, ending):
    path, frame = tmp_path / f"clinics.{ending}", clinics().to_crs(2056)
    if ending == "parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(path, **({"SPATIAL_INDEX": "NO"} if ending == "fgb" else {}))
    assert_clinics(path)


def test_kml_comes_without_the_columns_that_gdal_adds(tmp_path):
    clinics().to_file(tmp_path / "clinics.kml", driver="LIBKML")
    assert list(assert_clinics(tmp_path / "clinics.kml")) == [
        "id",
        "name",
        "demand",
        "people",
        "geometry",
    ]


def test_one_layer_or_all_must_be_chosen(tmp_path):
    path = tmp_path / "two.gpkg"
    clinics()[:1].to_file(path, layer="north")
    clinics()[1:].to_file(path, layer="south")
    assert "'north', 'south'. Choose with sites_layer=, or take 'all'" in refusal(
        read_points, path, role="sites"
    )
    assert read_points(path, layer="south")["id"].tolist() == IDS[1:]
    assert_clinics(path, layer="all")


def test_a_primary_key_called_id_gives_the_ids(tmp_path):
    clinics().assign(id=[10, 20, 30]).to_file(tmp_path / "a.gpkg", FID="id")
    assert read_points(tmp_path / "a.gpkg")["id"].tolist() == ["10", "20", "30"]


def features(folder, ids, **changes):
    point = {"type": "Point", "coordinates": [9, 47]}
    about = {"tags": ["a", "b"], "day": "2020-01-02"}
    every = [{"type": "Feature", "id": n, "geometry": point, "properties": about} for n in ids]
    every[0] |= changes
    return write(folder, json.dumps({"type": "FeatureCollection", "features": every}), "a.geojson")


@pytest.mark.parametrize("ids", [[7, 3], ["007", "NA"], [1, 2], [0, 1]])
def test_the_ids_and_lists_of_geojson_features_are_kept(tmp_path, ids):
    points = read_points(features(tmp_path, ids))
    assert points["id"].tolist() == [str(n) for n in ids]
    assert (list(points["tags"][0]), points["day"][0]) == (["a", "b"], "2020-01-02")


def test_a_feature_that_gdal_would_skip_is_not_lost_in_silence(tmp_path):
    path = features(tmp_path, [1, 2], type="feature")
    assert "only 1 of its 2 features" in refusal(read_points, path)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_state_its_encoding(tmp_path, encoding):
    clinics().to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert_clinics(tmp_path / "a.shp")


def test_the_missing_parquet_extra_is_named(tmp_path, monkeypatch):
    clinics().to_parquet(tmp_path / "a.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "'parquet' extra" in refusal(read_points, tmp_path / "a.parquet")


def dbase(folder, table, encoding="utf-8"):
    pyogrio.write_dataframe(table, folder / "a.dbf", driver="ESRI Shapefile", encoding=encoding)
    return folder / "a.dbf"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_dbase_table_with_or_without_its_code_page(tmp_path, encoding):
    (folder := tmp_path / "export").mkdir()
    path = dbase(folder, clinics().drop(columns="geometry").assign(lat=LAT, lon=LON), encoding)
    assert_clinics(path)
    assert_clinics(shutil.make_archive(tmp_path / "a", "zip", folder))
    path.with_suffix(".cpg").unlink()
    assert_clinics(path.rename(folder / "A.DBF"))


def test_a_dbase_table_of_costs_whole_or_cut_off(tmp_path):
    pairs = {"origin": list("aabb"), "dest": list("STST"), "minutes": [1.234, 2, 3, 4]}
    path = dbase(tmp_path, pd.DataFrame(pairs))
    costs = read_matrix(path, origin="origin", destination="dest", cost="minutes")
    assert costs.cost.tolist() == [[1.234, 2], [3, 4]]
    path.write_bytes(path.read_bytes()[:-30])
    assert "Export it again" in refusal(read_matrix, path)


def test_a_shapefile_is_preferred_to_the_tables_beside_it(tmp_path):
    clinics().to_file(tmp_path / "clinics.shp")
    dbase(tmp_path, pd.DataFrame({"id": ["z"], "lat": [47], "lon": [9]}))
    assert_clinics(tmp_path)
    assert_clinics(tmp_path / "clinics.dbf")
    assert read_points(tmp_path, layer="a")["id"].tolist() == ["z"]


@pytest.mark.parametrize("name", ["geometry", "wkb_geometry", "outline"])
def test_parquet_with_plain_wkb(tmp_path, name):
    path, table = tmp_path / "a.parquet", clinics().drop(columns="geometry")
    table.assign(hash=b"\x01\xff", **{name: clinics().geometry.to_wkb()}).to_parquet(path)
    assert_clinics(path)
    swiss = clinics().to_crs(2056).geometry.to_numpy()
    table.assign(**{name: shapely.to_wkb(swiss)}).to_parquet(path)
    assert "crs=" in refusal(read_points, path)
    assert_clinics(path, crs=2056)
    stated = shapely.to_wkb(shapely.set_srid(swiss, 2056), include_srid=True)
    table.assign(**{name: stated}).to_parquet(path)
    assert_clinics(path)


def test_parquet_with_lists_for_positions(tmp_path):
    pd.DataFrame({"coordinates": [[9.1234567891, 47.5]]}).to_parquet(tmp_path / "a.parquet")
    assert read_points(tmp_path / "a.parquet").geometry[0] == shapely.Point(9.1234567891, 47.5)


def test_thousands_in_a_field_of_text_are_in_doubt(tmp_path):
    clinics().assign(demand=["4.000", "250", "1.200"]).to_file(path := tmp_path / "a.gpkg")
    assert "decimal=" in refusal(read_points, path)
    assert read_points(path, decimal=",")["demand"].tolist() == [4000, 250, 1200]
