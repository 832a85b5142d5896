"""The flags that commands share, in groups."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import partial, wraps
from typing import Annotated, Any, Literal

import typer

from siting.cli.reading import Reading


def flag(panel: str | None, placeholder: str | None, text: str, *names: str) -> Any:
    """Declare an option."""
    return typer.Option(*names, metavar=placeholder, help=text, rich_help_panel=panel)


_data, _road, _rule = (partial(flag, panel) for panel in ("Data", "Roads", "Rules"))
_search, _report = partial(flag, "Search"), partial(flag, "Report")
_lines = partial(flag, "Reading a --network of road lines")
Text = str | None
# A list with commas between, whose flag may be repeated.
Listed = list[str] | None
Tiles = Annotated[Text, _report("URL|NAME", "Background tiles to show from the start.")]


@dataclass(frozen=True)
class Places:
    """Clients, sites and the roads between them."""

    clients: Annotated[Text, _data("FILE|osm:buildings", "Who is to be served.")] = None
    sites: Annotated[
        Text,
        _data(
            "FILE|SOURCE",
            "A file, osm:amenity=school, auto:200, clients, or a column that marks some clients.",
        ),
    ] = None
    network: Annotated[
        Text, _data("FILE", "OSM, GraphML or road lines. Default: download around the points.")
    ] = None
    place: Annotated[Text, _data("NAME", "Download the roads of this place.")] = None


@dataclass(frozen=True)
class Routing:
    """How the roads are read and travelled."""

    mode: Annotated[Literal["drive", "walk", "bike"], _road(None, "How people travel.")] = "drive"
    cost: Annotated[Literal["time", "distance"], _road(None, "Minutes or metres.")] = "time"
    direction: Annotated[
        Literal["to_site", "from_site", "round_trip"], _road(None, "Which way the trip goes.")
    ] = "to_site"
    speeds: Annotated[Listed, _road("CLASS=KMH,...", "Such as residential=20,primary=45.")] = None
    ferries: Annotated[bool, _road(None, "Let routes take ferries.", "--ferries")] = False
    max_snap: Annotated[float | None, _road("METRES", "Farthest a point may be off road.")] = None
    drop_far: Annotated[
        bool, _road(None, "Leave out points beyond --max-snap, and count them.", "--drop-far")
    ] = False
    margin: Annotated[float | None, _road("METRES", "Roads kept beyond the area.")] = None
    network_road_class: Annotated[
        Text, _lines("COLUMN", "Road classes, or 'none'.", "--network-class")
    ] = None
    network_speed: Annotated[Text, _lines("COLUMN", "Average km/h.")] = None
    network_oneway: Annotated[Text, _lines("COLUMN", "One-way roads.")] = None
    network_layer: Annotated[Text, _lines("NAME", "Layer.")] = None
    network_encoding: Annotated[Text, _lines("NAME", "Such as utf-8 or cp1250.")] = None
    network_crs: Annotated[Text, _lines("CRS", "CRS, whatever the file says.")] = None
    network_crossings: Annotated[
        bool, _lines(None, "Lines that cross without a shared vertex meet.", "--network-crossings")
    ] = False
    overpass_url: Annotated[Text, _road("URL", "The Overpass server to download from.")] = None
    nominatim_url: Annotated[Text, _road("URL", "The server that looks up --place.")] = None
    scheduler: Annotated[Text, _search("ADDRESS", "Run on this Dask cluster.")] = None


@dataclass(frozen=True)
class Costs:
    """Costs that the user brings."""

    matrix: Annotated[Text, _data("FILE", "Costs to use in place of routing.")] = None
    unit: Annotated[Text, _data("WORD", "The unit of the matrix's costs, such as minutes.")] = None


@dataclass(frozen=True)
class Choice:
    """How many sites to choose, and how."""

    k: Annotated[Text, _rule("N", "Open exactly this many sites.", "-k")] = None
    max_sites: Annotated[Text, _rule("N", "Open at most this many.")] = None
    required: Annotated[Listed, _rule("COLUMN|ID,ID", "Sites that must open.")] = None
    split: Annotated[bool, _rule(None, "Let sites share a client's demand.", "--split")] = False
    soft_capacity: Annotated[
        bool, _rule(None, "Let a site hold several units.", "--soft-capacity")
    ] = False
    objective: Annotated[
        Literal["center", "median", "coverage", "fewest"],
        _search(None, "Least radius, total travel, unserved demand or number of sites."),
    ] = "center"
    method: Annotated[
        Literal["auto", "approx", "milp"],
        _search(None, "The engine, the paper's approximation or the textbook model."),
    ] = "auto"
    time_limit: Annotated[float, _search("SECONDS", "Then give the best plan so far.")] = 60
    seed: Annotated[int, _search("N", "Seed of the search.")] = 0


@dataclass(frozen=True)
class Bounds:
    """The limits on loads and trips."""

    min_load: Annotated[Text, _rule("N|COLUMN", "Least demand at an open site.")] = None
    max_load: Annotated[Text, _rule("N|COLUMN", "Most demand at an open site.")] = None
    outliers: Annotated[Text, _rule("N|P%", "Demand that may go unserved.")] = None
    max_cost: Annotated[Text, _rule("X", "Serve nobody from farther than this.")] = None


@dataclass(frozen=True)
class Extras:
    """What the report holds beside the plan."""

    baseline: Annotated[Text, _report("FILE|COLUMN|ID,ID", "Today's sites, to compare with.")] = (
        None
    )
    group: Annotated[Text, _report("COLUMN", "Sum up travel and outliers by this column.")] = None
    closures: Annotated[bool, _report(None, "Show what losing each site does.", "--closures")] = (
        False
    )
    demand_unit: Annotated[Text, _report("WORD", "What demand counts, such as pupils.")] = None


@dataclass(frozen=True)
class Output:
    """How the result is shown."""

    tiles: Tiles = None
    json: Annotated[bool, _report(None, "Print only the summary, as JSON.", "--json")] = False
    quiet: Annotated[bool, _report(None, "Show no progress.", "--quiet")] = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each of a command's parameters that is a group above into that group's flags."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if is_dataclass(parameter.annotation) and parameter.annotation is not Reading
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in signature.parameters.items()
        for member in members.get(name, {name: parameter}).values()
    ]

    @wraps(command)
    def gathered(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    gathered.__signature__ = signature.replace(parameters=flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
