"""To and from NetworkX graphs in OSMnx's form."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from math import dist
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyproj
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.osm.files import check_xml, open_xml, reading
from siting.inputs.source import quoted
from siting.model.arrays import Floats, Ints
from siting.model.errors import InputError
from siting.roads.chains import Chains
from siting.roads.nearest import SegmentTree
from siting.roads.profile import Profile
from siting.roads.segments import CLASSES, Segments
from siting.roads.speeds import DEFAULTS
from siting.roads.tags import KEYS, blocks, has_frontage

_Data = Mapping[str, Any]
# In metres. Of 25, 50 and 100, this brought Monaco's graph, with its tunnels, nearest to its file.
_NEAR_ROAD = 50
_INIT = re.compile(r"""(?i)\binit["']?\s*[:=]\s*u?["']?(\w+:\d+)""")


def read_graphml(path: Path) -> nx.MultiDiGraph:
    """Read GraphML. Its numbers may stay text."""
    with reading(path, "GraphML") as source:
        check_xml(path, source, "Use the .osm.pbf extract of the area.")
        with open_xml(path) as file:
            try:
                return nx.read_graphml(file, force_multigraph=True)
            except nx.NetworkXError as error:
                raise ValueError(error) from error


def write_graphml(graph: nx.Graph, path: Path) -> None:
    """Write a graph with every value as text, as OSMnx does."""
    plain = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    plain.graph.update(_as_text(graph.graph))
    plain.add_nodes_from((node, _as_text(data)) for node, data in graph.nodes(data=True))
    plain.add_edges_from((*ends, _as_text(data)) for *ends, data in graph.edges(data=True))
    nx.write_graphml(plain, path)


def _as_text(data: _Data) -> dict[str, str]:
    return {str(key): str(value) for key, value in data.items() if value is not None}


def of_graph(graph: nx.Graph, profile: Profile) -> Segments:
    """Make the segments of a graph. Its edges' directions, lengths and times are believed."""
    if not isinstance(graph, nx.Graph) or not graph.number_of_edges():
        raise InputError(
            "The roads must be a NetworkX graph with edges, such as OSMnx makes.", code="no_roads"
        )
    index = {node: number for number, node in enumerate(graph)}
    places = [_place(node, data) for node, data in graph.nodes(data=True)]
    roads = list(_roads(graph, index, places))
    ends: list[tuple[int, int]] = []
    owners: list[int] = []
    for number, (tail, head, bends, _, _) in enumerate(roads):
        path = [tail, *range(len(places), len(places) + len(bends)), head]
        places += bends
        ends += pairwise(path)
        owners += [number] * (len(path) - 1)
    classified = any("highway" in along for *_, along, _ in roads)
    tags = [_tags(along, against, classified) for *_, along, against in roads]
    vertices = _degrees(np.array(places), graph.graph.get("crs"))
    segments = Segments.of(vertices, np.array(ends), np.array(owners), tags, profile)
    merged = {road: along for road, (*_, along, _) in enumerate(roads) if _is_merged(along)}
    segments = _unmerged(segments, np.array(owners), tags, merged, profile)
    timed = graph.graph.get("mode", "drive") == profile.mode
    stated = np.array([_stated(along, against or along, timed) for *_, along, against in roads])
    barriers = np.zeros(len(vertices), dtype=bool)
    barriers[: len(index)] = [
        isinstance(data.get("barrier"), str)
        and blocks(_text_tags(data) | {"barrier": data["barrier"]}, profile.mode)
        for _, data in graph.nodes(data=True)
    ]
    return _believe(segments, np.array(owners), stated, profile).cut_at(barriers)


def to_graph(chains: Chains, mode: str, credit: str | None) -> nx.MultiDiGraph:
    """Make a graph with `length` in metres and `travel_time` in seconds, as OSMnx has them."""
    graph = nx.MultiDiGraph(crs=WGS84, simplified=True, mode=mode, credit=credit or "")
    places = chains.segments.vertices[chains.node_vertices].tolist()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(places))
    metres, seconds = chains.edge_costs("distance"), 60 * chains.edge_costs("time")
    lines, is_open, heads = chains.lines(), chains.is_open, chains.segments.take(chains.first[:-1])
    shapes, classes = (lines, shapely.reverse(lines)), CLASSES[heads.classes].tolist()
    for edge, against in np.argwhere(is_open).tolist():
        graph.add_edge(
            int(chains.ends[edge, against]),
            int(chains.ends[edge, 1 - against]),
            osmid=edge,
            highway=classes[edge],
            oneway=not is_open[edge].all(),
            frontage=bool(heads.frontage[edge]),
            length=float(metres[edge, against]),
            travel_time=float(seconds[edge, against]),
            geometry=shapes[against][edge],
        )
    return graph


def _place(node: Any, data: _Data) -> tuple[float, float]:
    x, y = _number(data.get("x")), _number(data.get("y"))
    if not np.isfinite([x, y]).all():
        raise InputError(
            f"Node {quoted(node)} of the graph needs numbers as its x and y.", code="no_coordinates"
        )
    return x, y


def _roads(
    graph: nx.Graph, index: Mapping[Any, int], places: list[tuple[float, float]]
) -> Iterator[tuple[int, int, list[Any], _Data, _Data | None]]:
    """Pair opposite edges of one shape: tail, head, bends, and the data along and against."""
    unpaired: dict[Any, list[_Data]] = defaultdict(list)
    for start, end, data in graph.edges(data=True):
        tail, head = index[start], index[end]
        path = (tail, *_bends(data, places[tail], places[head]), head)
        kind = str(sorted(_values(data.get("highway")))), f"{_number(data.get('length')):.2f}"
        if not graph.is_directed():
            yield tail, head, list(path[1:-1]), data, data
        elif twins := unpaired[path[::-1], kind]:
            yield tail, head, list(path[1:-1]), data, twins.pop()
        else:
            unpaired[path, kind].append(data)
    for (path, _), singles in unpaired.items():
        yield from ((path[0], path[-1], list(path[1:-1]), data, None) for data in singles)


def _bends(data: _Data, tail: tuple[float, float], head: tuple[float, float]) -> list[Any]:
    line = data.get("geometry")
    if isinstance(line, str):
        line = shapely.from_wkt(line, on_invalid="ignore")
    if not isinstance(line, shapely.LineString) or line.is_empty:
        return []
    points = [tuple(point) for point in shapely.get_coordinates(line).tolist()]
    drawn_backwards = dist(points[0], head) < dist(points[0], tail)
    return points[-2:0:-1] if drawn_backwards else points[1:-1]


def _values(value: Any) -> list[str]:
    """List a tag's values: simplifying leaves lists, and GraphML turns those into text."""
    if isinstance(value, list | tuple | set):
        return [str(item) for item in value]
    if value is None or value != value:
        return []
    return re.findall("'([^']*)'", text) if (text := str(value)).startswith("[") else [text]


def _text_tags(data: _Data) -> dict[str, str]:
    found = {key: _values(value) for key, value in data.items() if key in KEYS}
    return {key: ";".join(sorted(values)) for key, values in found.items() if values}


def _tags(along: _Data, against: _Data | None, classified: bool) -> dict[str, str]:
    tags = _text_tags(along) | {"oneway": "yes" if against is None else "no"}
    # Of merged classes the slowest counts, whatever order the list happens to have.
    kinds = sorted(_values(along.get("highway"))) or ["" if classified else "road"]
    tags["highway"] = min(kinds, key=lambda kind: DEFAULTS["drive"].get(kind, 0))
    tags.pop("duration", None)  # It is that of the whole way, of which this may be a piece.
    if "frontage" in along:  # Written by `to_graph`, which has settled access already.
        tags |= dict.fromkeys(("motorcar", "bicycle", "foot"), "yes")
        tags["bridge"] = "no" if str(along["frontage"]) == "True" else "yes"
    return tags


def _is_merged(data: _Data) -> bool:
    """Tell whether OSMnx has made the edge of several ways."""
    ways = data.get("osmid")
    return isinstance(ways, list | tuple | set) or str(ways).startswith("[")


def _unmerged(
    segments: Segments,
    owners: Ints,
    tags: list[dict[str, str]],
    merged: Mapping[int, _Data],
    profile: Profile,
) -> Segments:
    """Allow for tags that hold for only a part of an edge, where OSMnx does not say which.

    Each class and limit is taken to hold for an equal share. A bridge or tunnel is taken to be
    where another road passes near, which is also where losing the frontage does no harm.
    """
    speeds, in_doubt = np.zeros((len(tags), 2)), np.zeros(len(tags), bool)
    for road, data in merged.items():
        kinds, limits = (_values(data.get(key)) or [""] for key in ("highway", "maxspeed"))
        if len(kinds) * len(limits) > 1:
            parts = [{"highway": kind, "maxspeed": limit} for kind in kinds for limit in limits]
            each = np.array([profile.way_speeds(tags[road] | part) for part in parts], float)
            with np.errstate(divide="ignore"):
                speeds[road] = 1 / (1 / each).mean(axis=0)
        in_doubt[road] = has_frontage(tags[road] | {"bridge": "no", "tunnel": "no"})
    frontage = segments.frontage.copy()
    sure = np.flatnonzero(frontage & segments.speeds.any(axis=1))
    rows = np.flatnonzero(in_doubt[owners] & ~frontage)
    frontage[rows] = True
    if len(sure) and len(rows):
        middles = segments.spots(rows, np.full(len(rows), 0.5))
        gaps = SegmentTree.of(segments, sure).nearest(middles)[2]
        frontage[rows] = gaps + segments.metres[rows] / 2 > _NEAR_ROAD
    speeds = np.where(speeds[owners] > 0, speeds[owners], segments.speeds)
    return replace(segments, speeds=speeds, frontage=frontage)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def _stated(along: _Data, against: _Data, timed: bool) -> list[float]:
    """Read a road's length, then its seconds each way, then its km/h each way."""
    names = ("travel_time", "speed_kph")
    rates = [
        _number(data.get(name)) if timed else np.nan for name in names for data in (along, against)
    ]
    return [_number(along.get("length")), *rates]


def _believe(segments: Segments, owners: Ints, stated: Floats, profile: Profile) -> Segments:
    """Use stated lengths and speeds that are positive, unless the user set the class's speed."""
    stated = np.where(np.isfinite(stated) & (stated > 0), stated, np.nan)
    drawn = np.bincount(owners, segments.metres)
    length = np.where(np.isnan(stated[:, 0]), drawn, stated[:, 0])
    evenly = 1 / np.bincount(owners)[owners]
    share = np.divide(segments.metres, drawn[owners], out=evenly, where=drawn[owners] > 0)
    speeds = 3.6 * length[:, None] / stated[:, 1:3]
    speeds = np.where(speeds > 0, speeds, stated[:, 3:])[owners]
    overridden = np.isin(CLASSES, list(profile.speeds))[segments.classes, None]
    believed = (speeds > 0) & (segments.speeds > 0) & ~overridden
    speeds = np.where(believed, speeds, segments.speeds)
    return replace(segments, metres=share * length[owners], speeds=speeds)


def _modern(crs: Any) -> Any:
    """Rewrite the forms of early OSMnx: a dictionary, also as Python prints it, and `+init=`.

    >>> _modern("{'init': 'epsg:4326'}"), _modern("+init=epsg:32632 +no_defs")
    ('epsg:4326', 'epsg:32632')
    """
    if isinstance(crs, str | Mapping) and (code := _INIT.search(str(crs))):
        return code[1]
    if isinstance(crs, str) and re.match(r"\s*\{\s*u?'", crs):
        return ast.literal_eval(crs.strip())
    return crs


def _degrees(places: Floats, crs: Any) -> Floats:
    if crs is not None and str(crs).strip() not in ("", "None"):
        try:
            to_degrees = pyproj.Transformer.from_crs(_modern(crs), WGS84, always_xy=True)
        except (pyproj.exceptions.ProjError, SyntaxError, TypeError, ValueError):
            raise InputError(
                f"The graph's crs, {quoted(crs)}, is not a known map CRS. Set it to a code such as "
                "'EPSG:4326', in the GraphML's text or in graph.graph['crs'].",
                code="crs_unknown",
            ) from None
        places = np.column_stack(to_degrees.transform(*places.T))
    if not (np.abs(places) <= (180, 90)).all():
        raise InputError(
            "The graph's x and y are not longitude and latitude. Set graph.graph['crs'] to their "
            "CRS, such as 'EPSG:25830'.",
            code="crs_mismatch",
        )
    return places
