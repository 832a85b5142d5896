"""Files as they come: packed, clipped, unsorted, edited, damaged or hostile."""

import bz2
import gzip
import tempfile

import osmium
import pytest

from siting import InputError
from siting.inputs import limits
from siting.inputs.osm import extract, files
from siting.inputs.osm.extract import read_roads
from tests.roads.maps import MONACO, STREET, degrees, elements, write, xml

ITEMS = elements(
    [({**STREET, "maxspeed": "50 mph, é=%", "note": "x"}, [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)])]
)
PLACES = [list(degrees(x, 0)) for x in range(5)]
TEXT = xml(ITEMS).encode()


def read(path):
    return read_roads(path, {"highway", "maxspeed"})


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        gzip.compress(TEXT),
        bz2.compress(TEXT),
        b"\xef\xbb\xbf" + TEXT,
        TEXT.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
        xml(ITEMS[::-1]).encode(),
        TEXT.replace(b'id="', b'id="-').replace(b'ref="', b'ref="-'),
    ],
    ids=["plain", "gzip", "bzip2", "bom", "utf-16", "ways first", "drawn in an editor"],
)
def test_forms_of_one_file(tmp_path, data):
    (tmp_path / "ròads").write_bytes(data)
    ways = read(tmp_path / "ròads")
    assert ways.lonlat.tolist() == PLACES
    assert ways.tags == [{"highway": "residential", "maxspeed": "50 mph, é=%"}]


def test_a_clipped_way_keeps_the_parts_that_exist(tmp_path):
    ways = read(write(tmp_path, ITEMS[:2] + ITEMS[3:]))
    assert ways.steps().tolist() == [0, 3]


@pytest.mark.parametrize("on_disk", [False, True])
def test_monaco_equals_osmiums_own_reading(monkeypatch, on_disk):
    if on_disk:
        monkeypatch.setattr(extract, "_IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(extract, "_CHUNK_BYTES", 10_000)
    roads = osmium.FileProcessor(MONACO).with_locations()
    roads = roads.with_filter(osmium.filter.KeyFilter("highway", "route", "natural", "waterway"))
    expected = [[node.lon, node.lat] for way in roads if way.is_way() for node in way.nodes]
    assert read(MONACO).lonlat.tolist() == expected


@pytest.mark.parametrize("on_disk", [False, True])
def test_any_letters_may_be_in_the_folder_and_the_temporary_folder(tmp_path, monkeypatch, on_disk):
    (folder := tmp_path / "Łódź 東京").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    if on_disk:
        monkeypatch.setattr(extract, "_IN_MEMORY_BYTES", 0)
    path = write(folder, ITEMS)
    assert read(path).lonlat.tolist() == PLACES
    assert list(folder.iterdir()) == [path]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b"id,lat,lon\n1,2,3\n", "cannot be read as OpenStreetMap data"),
        (b"<html><body>Not found</body></html>", "cannot be read"),
        (TEXT[:-30], "cannot be read"),
        (gzip.compress(TEXT)[:-30], "cannot be read"),
        (MONACO.read_bytes()[:100_000], "cannot be read"),
        (TEXT.replace(b'lat="0.0000000"', b'lat="north"'), "cannot be read"),
        (TEXT.replace(b"<osm ", b'<!DOCTYPE osm [<!ENTITY a "b">]><osm '), "XML entities"),
        (TEXT.replace(b"<way ", b"<way action='delete' "), "JOSM marks as deleted"),
        (TEXT.replace(b"</osm>", b"<remark> runtime error: x</remark></osm>"), "incomplete"),
        (b'<osmChange version="0.6"></osmChange>', "history or changes"),
        (gzip.compress(b" " * 5_000_000), "unpacked bytes are over the limit"),
        (bz2.compress(b" " * 5_000_000), "unpacked bytes are over the limit"),
    ],
    ids=range(13),
)
def test_bad_files_are_refused_by_name(tmp_path, data, message):
    (tmp_path / "bad.osm").write_bytes(data)
    with pytest.raises(InputError, match=rf"^bad\.osm: .*{message}"):
        read(tmp_path / "bad.osm")


def test_size_limits_and_a_missing_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "XML_BYTES", 100)
    monkeypatch.setattr(files, "PBF_BYTES", 200)
    with pytest.raises(InputError, match=r"over the limit of 100\. Convert it"):
        read(write(tmp_path, ITEMS))
    with pytest.raises(InputError, match=r"over the limit of 200\. Cut it"):
        read(MONACO)
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.osm.pbf")
