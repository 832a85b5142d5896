import gzip
import shutil
import zipfile

import pytest

from siting.inputs.points import read_points
from tests.inputs.samples import CSV, assert_clinics, clinics, refusal, write


def zipped(folder, files, name="a.zip"):
    with zipfile.ZipFile(folder / name, "w") as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return folder / name


def test_a_shapefile_in_a_folder_or_a_zip(tmp_path):
    folder = tmp_path / "export" / "clinics"
    folder.mkdir(parents=True)
    clinics().to_crs(2056).to_file(folder / "clinics.shp")
    write(folder, "Read me", "readme.txt")
    write(folder, b"\0", "._clinics.shp")
    assert_clinics(shutil.make_archive(tmp_path / "a", "zip", folder.parent))
    assert_clinics(folder)
    (folder / "clinics.shx").unlink()
    assert "needs its .shx" in refusal(read_points, folder / "clinics.shp")


def test_one_of_several_zipped_files_must_be_chosen(tmp_path):
    path = zipped(tmp_path, {"old.csv": "a,b\n1,2", "data/new.csv": CSV})
    assert "'data/new.csv', 'old.csv'" in refusal(read_points, path)
    assert_clinics(path, layer="new")


def test_gzip_and_kmz(tmp_path):
    assert_clinics(write(tmp_path, gzip.compress(CSV.encode()), "a.csv.gz"))
    clinics().to_file(tmp_path / "doc.kml", driver="LIBKML")
    assert_clinics(zipped(tmp_path, {"doc.kml": (tmp_path / "doc.kml").read_bytes()}, "a.kmz"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_other_encodings(tmp_path, encoding):
    text = clinics().to_json(drop_id=True, ensure_ascii=False)
    assert_clinics(write(tmp_path, text.encode(encoding), "A.GEOJSON"))


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    text = (
        '<?xml version="1.0" encoding="windows-1250"?><kml xmlns="http://www.opengis.net/kml/2.2">'
        "<Placemark><name>Győr</name><Point><coordinates>17,47</coordinates></Point></Placemark></kml>"
    )
    assert read_points(write(tmp_path, text.encode("cp1250"), "a.kml"))["name"][0] == "Győr"


@pytest.mark.parametrize(
    "ending",
    [
        "gpkg",
        "shp",
        "fgb",
        "geojson",
        "kml",
        "xlsx",
        "parquet",
        "tif",
        "zip",
        "csv.gz",
        "dbf",
        "xls",
    ],
)
@pytest.mark.parametrize("content", [b"", b"{ not what it is called"])
def test_a_damaged_file_gets_a_message(tmp_path, ending, content):
    assert refusal(read_points, write(tmp_path, content, f"a.{ending}")).startswith(f"a.{ending}: ")


def test_a_missing_file_and_a_damaged_old_workbook(tmp_path):
    assert "no such file" in refusal(read_points, tmp_path / "a.csv")
    assert "Save it as .xlsx" in refusal(read_points, write(tmp_path, b"\xd0\xcf\x11\xe0", "a.xls"))
