"""JSON that is a list of records, and paths that GDAL would misread."""

import json
import zipfile
from tempfile import gettempdir

import pytest

from siting.inputs.matrices import read_matrix
from siting.inputs.points import read_points
from tests.inputs.samples import (
    IDS,
    LAT,
    LON,
    NAMES,
    PEOPLE,
    assert_clinics,
    clinics,
    refusal,
    write,
)

PLACES = {
    "flat": lambda x, y: {"lon": x, "lat": y},
    "text": lambda x, y: {"longitude": str(x), "latitude": str(y)},
    "nested": lambda x, y: {"position": {"lat": y, "lng": x}},
    "geojson": lambda x, y: {"geometry": {"type": "Point", "coordinates": [x, y]}},
    "pair": lambda x, y: {"coordinates": [x, y]},
}
WRAPPINGS = {
    "bare.json": json.dumps,
    "lines.json": lambda rows: "\n".join(map(json.dumps, rows)),
    "lines.ndjson": lambda rows: "\r\n".join(map(json.dumps, rows)) + "\r\n",
    "wrapped.json": lambda rows: json.dumps({"pager": {"page": 1}, "units": rows}),
    "deep.json": lambda rows: json.dumps({"result": {"fields": [{"id": "x"}], "records": rows}}),
}


def records(place="flat"):
    rows = zip(IDS, NAMES, PEOPLE, LON, LAT, strict=True)
    return [{"id": i, "name": n, "people": p, **PLACES[place](x, y)} for i, n, p, x, y in rows]


@pytest.mark.parametrize("name", WRAPPINGS)
@pytest.mark.parametrize("place", PLACES)
def test_records_are_read_however_they_are_wrapped(tmp_path, name, place):
    assert_clinics(write(tmp_path, WRAPPINGS[name](records(place)), name))


@pytest.mark.parametrize("wrap", [lambda map_: map_["features"], lambda map_: {"data": map_}])
def test_features_outside_a_collection_are_records(tmp_path, wrap):
    content = wrap(json.loads(clinics().to_json(drop_id=True)))
    assert_clinics(write(tmp_path, json.dumps(content), "a.json"))


def test_a_bare_geometry_is_still_a_map(tmp_path):
    shape = {"bbox": [9, 47, 9, 47], "coordinates": [9, 47], "type": "Point"}
    assert read_points(write(tmp_path, json.dumps(shape), "a.json")).geometry[0].y == 47


def test_between_two_lists_the_user_chooses(tmp_path):
    path = write(tmp_path, json.dumps({"old": records()[:1], "new": records()}), "a.json")
    assert "'old', 'new'. Choose with layer=" in refusal(read_points, path)
    assert_clinics(path, layer="new")


def test_a_long_number_beside_a_gap_is_kept(tmp_path):
    rows = records()
    rows[0]["cell"] = 2**62 + 1
    assert read_points(write(tmp_path, json.dumps(rows), "a.json"))["cell"][0] == 2**62 + 1


@pytest.mark.parametrize("name", WRAPPINGS)
def test_a_matrix_may_be_records(tmp_path, name):
    pairs = [("a", "x", 1), ("a", "y", 2), ("b", "x", 3), ("b", "y", 4)]
    rows = [dict(zip(("from_id", "to_id", "time"), pair, strict=True)) for pair in pairs]
    matrix = read_matrix(write(tmp_path, WRAPPINGS[name](rows), name))
    assert matrix.cost.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", '{"count": 0, "results": []}', "keys are 'count', 'results'"),
        ("a.json", '[{"lon": 1, "lat": 2}, {"lon"', "not valid JSON"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [{', "not valid JSON"),
        ("a.kml", "<kml><Document>", "cannot be read"),
        ("a.gpkg", "SQLite format 3", "cannot be read"),
        ("a.fgb", "fgb", "cannot be read"),
    ],
)
def test_no_message_shows_a_temporary_path(tmp_path, name, content, words):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, content)
    message = refusal(read_points, tmp_path / "a.zip")
    assert words in message
    assert gettempdir() not in message


@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb", "gdb", "xlsx", "geojson", "parquet"])
@pytest.mark.parametrize("place", ["!GIS/a", "old.zip!/a", "#1 50% [x] {y}/new!", "b/a;1"])
def test_odd_characters_in_a_path_do_not_matter(tmp_path, ending, place):
    plain = tmp_path / f"plain.{ending}"
    if ending == "xlsx":
        clinics().drop(columns="geometry").assign(lon=LON, lat=LAT).to_excel(plain, index=False)
    elif ending == "parquet":
        clinics().to_parquet(plain)
    else:
        clinics().to_file(plain, **({"SPATIAL_INDEX": "NO"} if ending == "fgb" else {}))
    (tmp_path / place).parent.mkdir()
    for file in list(tmp_path.glob("plain.*")):
        file.rename(tmp_path / f"{place}{file.suffix}")
    assert_clinics(tmp_path / f"{place}.{ending}")
