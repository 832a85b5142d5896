"""Ways and nodes out of a .osm.pbf or .osm file."""

import ctypes
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from siting.inputs.osm import places, water
from siting.inputs.osm.files import osm_file, reading, unicode_paths
from siting.inputs.osm.ways import Tags, Ways
from siting.inputs.scratch import scratch_folder, unwritable
from siting.model.arrays import Floats, Ints, Mask

# A larger file keeps its node locations on disk, where they take some ten times its size.
_IN_MEMORY_BYTES = 200_000_000
_CHUNK_BYTES = 1 << 22
_ABSENT = 999
_NETWORK_KEYS = ("highway", "route", "man_made", "place", *water.WAY_KEYS)
_SEPARATORS = bytes.maketrans(b"nxy,", b"    ")
_ESCAPE = re.compile("%([0-9a-f]+)%")


class Extract:
    """An open file, of which only what touches `area` (if there is one) is kept.

    The osmium filters and handlers of `first` see the nodes and relations as it is opened, which
    saves them a pass over the file.
    """

    def __init__(
        self, file: osmium.io.File, area: Any, folder: Path, large: bool, first: Sequence[Any] = ()
    ) -> None:
        self._file, self._area, self._folder = file, area, folder
        index = _index_on_disk(folder) if large else "flex_mem"
        self._locator = osmium.NodeLocationsForWays(osmium.index.create_map(index))
        self._locator.ignore_errors()
        # Nodes get a pass of their own, because Overpass may write them after the ways.
        shapely.prepare(area)
        kinds = osmium.osm.NODE | osmium.osm.RELATION if first else osmium.osm.NODE
        with osmium.io.Reader(file, kinds) as reader:
            osmium.apply(reader, self._locator, *first)

    def nodes(self, key: str) -> Iterator[tuple[int, Tags, float, float]]:
        """Give the id, tags, longitude and latitude of each node with this key."""
        for node in self._objects(osmium.osm.NODE, key):
            if node.location.valid() and (
                self._area is None or shapely.intersects_xy(self._area, node.lon, node.lat)
            ):
                yield node.id, dict(node.tags), node.lon, node.lat

    def multipolygons(self, key: str) -> Iterator[tuple[int, Tags, list[int]]]:
        """Give the id, tags and ways of each multipolygon with this key."""
        for relation in self._objects(osmium.osm.RELATION, key):
            if relation.tags.get("type") == "multipolygon":
                ways = [member.ref for member in relation.members if member.type == "w"]
                yield relation.id, dict(relation.tags), ways

    def ways(self, wanted: Any, keys: Collection[str], *, anywhere: bool = False) -> Ways:
        """Read the ways that pass an osmium filter, with those of their tags that `keys` names.

        With `anywhere`, also those outside the area. They come by way of osmium's text format,
        which NumPy parses several times faster than Python can visit their nodes.
        """
        text = self._folder / "ways.opl"
        with (
            _way_writer(text) as writer,
            osmium.io.Reader(self._file, osmium.osm.WAY) as reader,
        ):
            osmium.apply(reader, wanted, self._locator, writer)
        fields: list[list[bytes]] = []
        numbers: list[Floats] = [np.empty((0, 3))]
        with text.open("rb") as file:
            while lines := file.readlines(_CHUNK_BYTES):
                kept, rows = self._parse(lines, anywhere)
                fields += kept
                numbers.append(rows)
        return self._with_new_nodes(_assemble(fields, np.concatenate(numbers), keys))

    def _parse(self, lines: list[bytes], anywhere: bool) -> tuple[list[list[bytes]], Floats]:
        """Split lines like `w1 Tk=v Nn1x7.4y43.7,n2xy`, and read the id, x, y of their nodes."""
        fields = [line.split(b" ") for line in lines]
        text = b" ".join(nodes[1:] for *_, nodes in fields)
        text = text.replace(b"xy", b" %d %d" % (_ABSENT, _ABSENT)).translate(_SEPARATORS)
        rows = np.array(text.split(), dtype=np.float64).reshape(-1, 3)
        if self._area is None or anywhere:
            return fields, rows
        owners = np.repeat(np.arange(len(fields)), _sizes(fields))
        touches: Mask = np.zeros(len(fields), dtype=bool)
        touches[owners[shapely.intersects_xy(self._area, rows[:, 1:]) | (rows[:, 0] < 0)]] = True
        return [fields[way] for way in np.flatnonzero(touches)], rows[touches[owners]]

    def _with_new_nodes(self, ways: Ways) -> Ways:
        """Locate nodes drawn in an editor: their ids are negative, which the index leaves out."""
        new = np.flatnonzero(ways.nodes < 0)
        if not len(new):
            return ways
        nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
        found = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        lonlat = ways.lonlat.copy()
        lonlat[new] = [found.get(node, (np.nan, np.nan)) for node in ways.nodes[new].tolist()]
        return replace(ways, lonlat=lonlat)

    def _objects(self, kind: Any, key: str) -> Any:
        return osmium.FileProcessor(self._file, kind).with_filter(osmium.filter.KeyFilter(key))


class _BesideTheWays:
    """An osmium handler that keeps what a network needs of the nodes and relations."""

    def __init__(self, area: Any) -> None:
        self._area = area
        self.barriers: dict[int, Tags] = {}
        self.places: list[tuple[str, str, float, float]] = []
        self.members: list[tuple[list[int], list[int]]] = []

    def chain(self) -> list[Any]:
        nodes = osmium.filter.KeyFilter("barrier", "place")
        relations = osmium.filter.TagFilter(*water.AREA_TAGS)
        nodes.enable_for(osmium.osm.NODE)
        relations.enable_for(osmium.osm.RELATION)
        return [nodes, relations, self]

    def node(self, node: Any) -> None:
        tags = dict(node.tags)
        if "barrier" in tags:
            self.barriers[node.id] = tags
        if tags.get("place") in places.KINDS and "name" in tags and node.location.valid():
            self.places.append((tags["name"], tags["place"], node.lon, node.lat))

    def relation(self, relation: Any) -> None:
        if relation.tags.get("type") == "multipolygon" and water.is_lake(dict(relation.tags)):
            ways = [(m.ref, m.role == "inner") for m in relation.members if m.type == "w"]
            outer = [way for way, is_inner in ways if not is_inner]
            self.members.append((outer, [way for way, is_inner in ways if is_inner]))

    def lakes(self, extract: Extract) -> list[tuple[Any, Any]]:
        """Read the outer and inner lines of the lakes that reach the area, each lake whole."""
        wanted = {way for rings in self.members for ring in rings for way in ring}
        if not wanted:
            return []
        # osmium filters only by positive ids; an editor's new ways are found by reading them all.
        every = osmium.filter.EntityFilter(osmium.osm.WAY)
        chosen = osmium.filter.IdFilter(wanted) if min(wanted) > 0 else every
        ways = extract.ways(chosen, (), anywhere=True)
        lines, owners = ways.owned_runs(np.ones(len(ways.ids), bool))
        near = np.full(len(lines), True) if self._area is None else self._area.intersects(lines)
        rows = defaultdict(list)
        for row, way in enumerate(ways.ids[owners].tolist()):
            rows[way].append(row)
        found = [
            [[row for way in ring for row in rows[way]] for ring in rings] for rings in self.members
        ]
        return [(lines[outer], lines[inner]) for outer, inner in found if near[outer + inner].any()]


@contextmanager
def open_extract(path: Path, area: Any = None, first: Sequence[Any] = ()) -> Iterator[Extract]:
    """Open a file; whatever goes wrong in reading it becomes an `InputError`."""
    with (
        reading(path, "OpenStreetMap data") as source,
        scratch_folder() as folder,
        unicode_paths(),
    ):
        large = path.stat().st_size > _IN_MEMORY_BYTES
        yield Extract(osm_file(path, source), area, folder, large, first)


def read_roads(path: Path, keys: Collection[str], area: Any = None) -> Ways:
    """Read a file's highways, ferry routes, piers, barriers, water and settlements."""
    others = _BesideTheWays(area)
    with open_extract(path, area, others.chain()) as extract:
        wanted = osmium.filter.KeyFilter(*_NETWORK_KEYS)
        ways = extract.ways(wanted, {*keys, "highway", "name", "place", *water.KEYS})
        lakes = others.lakes(extract)
    # Apart from their names, most ways have the same tags, which are then interpreted once.
    tags: Any = ways.tags
    names = {way: own.pop("name") for way, own in enumerate(tags) if "name" in own}
    return replace(ways, barriers=others.barriers, lakes=lakes, names=names, places=others.places)


def _index_on_disk(folder: Path) -> str:
    """Tell osmium where to keep the node locations of a large file."""
    # osmium never closes the file, so Windows could not remove the folder around it; and a comma
    # would end its name. Without a name it is the C library's, and goes when the process ends.
    if sys.platform == "win32" or "," in str(folder):
        return "sparse_file_array"
    return f"sparse_file_array,{folder / 'nodes'}"


@contextmanager
def _way_writer(path: Path) -> Iterator[osmium.SimpleWriter]:
    target = osmium.io.File(path, "opl,add_metadata=false,locations_on_ways=true")
    writer = osmium.SimpleWriter(target, overwrite=True)
    try:
        yield writer
    finally:
        try:
            writer.close()
        except RuntimeError as error:
            # Its destructor would try again and abort the process, so it must never be freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            raise unwritable(error.__context__ or error) from error


def _sizes(fields: list[list[bytes]]) -> Ints:
    return np.array([nodes.count(b"n") for *_, nodes in fields], dtype=np.int64)


def _assemble(fields: list[list[bytes]], rows: Floats, keys: Collection[str]) -> Ways:
    @cache
    def pair(text: bytes) -> tuple[str, str] | None:
        key, _, value = (_unescape(part) for part in text.decode(errors="replace").partition("="))
        return (key, value) if key in keys else None

    return Ways(
        ids=np.array([int(name[1:]) for name, *_ in fields], dtype=np.int64),
        tags=[dict(filter(None, map(pair, tags[1:].split(b",")))) for _, tags, _ in fields],
        sizes=_sizes(fields),
        nodes=rows[:, 0].astype(np.int64),
        lonlat=np.where(rows[:, 1:] == _ABSENT, np.nan, rows[:, 1:]),
    )


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text
