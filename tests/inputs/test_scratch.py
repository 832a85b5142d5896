"""A full temporary folder is named as the cause, and the process ends in good order."""

import gzip
import subprocess
import sys

import pytest

from tests.roads.maps import MONACO

pytest.importorskip("resource")

SCRIPT = """
import resource, sys
from pathlib import Path
from siting import SitingError
from siting.inputs.osm import extract
from siting.inputs.points import read_points

osm, *tables = map(Path, sys.argv[1:])
def on_disk():
    extract._IN_MEMORY_BYTES = 0
    extract.read_roads(osm, ())
def small_buffer(write=extract.osmium.SimpleWriter):
    # As with a large file, the failure comes while ways are still being written.
    extract.osmium.SimpleWriter = lambda *given, **more: write(*given, bufsz=8192, **more)
    extract.read_roads(osm, ())
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
reads = [lambda: extract.read_roads(osm, ()), small_buffer, on_disk]
for read in reads + [lambda table=table: read_points(table) for table in tables]:
    try:
        read()
    except SitingError as error:
        print(error)
"""


def test_no_room_is_not_blamed_on_the_input(tmp_path):
    packed, copied = tmp_path / "a.csv.gz", tmp_path / "a.geojson"
    packed.write_bytes(gzip.compress(b"lon,lat\n" + b"7.4,43.7\n" * 500))
    copied.write_text('{"type": "Point", "coordinates":' + " " * 2000 + "[7.4, 43.7]}")
    command = [sys.executable, "-B", "-c", SCRIPT, MONACO, packed, copied]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("A temporary file could not be written") == 5, done.stdout
