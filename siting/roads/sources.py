"""From a file, a download, a graph or lines to segments and what else a network keeps."""

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from siting.inputs.osm.download import Servers, download_outline, download_roads
from siting.inputs.osm.extract import read_roads
from siting.inputs.osm.origin import CREDIT, Origin
from siting.inputs.osm.places import Gazetteer
from siting.inputs.osm.water import Water
from siting.inputs.osm.ways import Ways
from siting.model.errors import InputError
from siting.model.messages import Either, Message
from siting.roads import areas
from siting.roads.layers import reading
from siting.roads.layers.source import LineOptions
from siting.roads.profile import Profile
from siting.roads.segments import Segments, of_ways
from siting.roads.snapping import swapped_advice
from siting.roads.tags import KEYS

_log = logging.getLogger(__name__)
# A smaller file is read whole in seconds, and then no detour is lost.
CUT_BYTES = 20_000_000


@dataclass(frozen=True)
class Roads:
    """Segments with the name of their source, its credit, water, origin, notes and names."""

    segments: Segments
    label: str
    credit: str | None = None
    water: Water = field(default_factory=Water)
    origin: Origin | None = None
    notes: tuple[str, ...] = ()
    gazetteer: Gazetteer | None = None


def of_file(path: Path, profile: Profile, around: Any, margin: float | None) -> Roads:
    """Read any kind of road file."""
    _log.info("Reading the roads of %s", path.name)
    areas.check_margin(margin)
    suffix = Path(path.name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix
    if suffix == ".graphml":
        from siting.roads import graphs  # Late, as NetworkX is slow to import.

        roads = of_graph(graphs.read_graphml(path), profile, path.name)
    elif suffix not in (".pbf", ".osm", ".xml", "") or path.is_dir():
        roads = of_lines(path, profile, {})
    elif around is None or not path.is_file() or path.stat().st_size <= CUT_BYTES:
        roads = _of_osm(read_roads(path, KEYS), profile, path.name, Origin(path.absolute()))
    else:
        return _of_cut_file(path, profile, around, margin)
    if margin is None:
        return roads
    note = Message("no_effect", "{--margin} changes nothing: {name} is read whole.", name=path.name)
    return replace(roads, notes=(*roads.notes, note))


def _of_cut_file(path: Path, profile: Profile, around: Any, margin: float | None) -> Roads:
    area = areas.area_of_points(around)
    wide = areas.with_margin(area, profile.mode, margin, download=False)
    ways = read_roads(path, KEYS, wide)
    if not ways.has_roads:
        swapped = read_roads(path, (), shapely.transform(wide, lambda xy: xy[:, ::-1])).has_roads
        advice = swapped_advice("point") if swapped else "Check their CRS, and the file's region."
        raise InputError.of(
            "no_roads",
            "{name} has no roads near the points. {advice}",
            name=path.name,
            advice=advice,
        )
    return _of_osm(ways, profile, path.name, Origin(path.absolute(), area))


def of_place(place: str, profile: Profile, margin: float | None, servers: Servers) -> Roads:
    """Download the roads of a named place."""
    if not (isinstance(place, str) and place.strip()):
        raise InputError(
            "The place must be a name, such as 'Vaduz, Liechtenstein'.", code="bad_option"
        )
    outline, name = download_outline(place, servers)
    _log.info("Found %s", name)
    return of_area(areas.area_of_polygon(outline), profile, margin, servers)


def of_area(area: Any, profile: Profile, margin: float | None, servers: Servers) -> Roads:
    """Download the roads in and around a polygon."""
    wide = areas.with_margin(area, profile.mode, margin, download=True)
    return _of_osm(download_roads(wide, KEYS, servers), profile, "The area", Origin(servers, area))


def of_graph(graph: Any, profile: Profile, label: str) -> Roads:
    """Convert a graph, which is OpenStreetMap's if OSMnx made it."""
    from siting.roads import graphs

    segments = graphs.of_graph(graph, profile)
    from_osm = "OSMnx" in str(graph.graph.get("created_with"))
    return Roads(segments, label, CREDIT if from_osm else graph.graph.get("credit") or None)


def of_lines(lines: Path | pd.DataFrame, profile: Profile, options: LineOptions) -> Roads:
    """Convert a line layer."""
    label = lines.name if isinstance(lines, Path) else "The line layer"
    if label.lower().endswith((".pbf", ".osm", ".graphml", ".osm.gz", ".osm.bz2")):
        raise InputError.of(
            "options_clash",
            "{label} is no layer of lines, and states its own classes, speeds and directions: "
            "give it without the options for a line layer{in_python}.",
            label=label,
            in_python=Either(", or to Network.from_file", ""),
        )
    segments, notes = reading.of_lines(lines, label, profile, options)
    return Roads(segments, label, notes=tuple(notes))


def _of_osm(ways: Ways, profile: Profile, label: str, origin: Origin) -> Roads:
    segments, names = of_ways(ways, profile), Gazetteer.of(ways)
    return Roads(segments, label, CREDIT, Water.of(ways), origin, gazetteer=names)
