"""Groups of flags as the API's groups of arguments."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from siting.api.sources import Sources
from siting.cli import values
from siting.cli.flags import Bounds, Choice, Costs, Extras, Places, Routing
from siting.cli.reading import Reading
from siting.inputs.osm.download import Servers
from siting.planning.question import Question
from siting.planning.sweep.points import PARAMETERS

_ROADS = ("speeds", "ferries", "max_snap")
_LINES = (
    *("network_road_class", "network_speed", "network_oneway", "network_crossings"),
    *("network_layer", "network_encoding", "network_crs"),
)
_SERVERS = ("overpass_url", "nominatim_url")


def sources(reading: Reading, *groups: Places | Routing | Costs | Extras) -> Sources:
    """Say where the data comes from."""
    given = _given(*groups)
    given.pop("closures", None)
    if "speeds" in given:
        given["speeds"] = values.speeds(given["speeds"])
    roads, lines, servers = (
        {name.removeprefix("network_"): given.pop(name) for name in names if name in given}
        for names in (_ROADS, _LINES, _SERVERS)
    )
    return Sources(
        **given,
        demand=reading.demand,
        reader=reading,
        road_options=roads,
        line_options=lines,
        servers=Servers(**servers),
    )


def question(
    extras: Extras, *groups: Choice | Bounds, read: Callable[[str, str], Any] = values.single
) -> Question:
    """Say what is asked; `read` turns the text of a setting that a sweep can vary into a value."""
    given = _given(*groups)
    numbers = {name: read(name, given[name]) for name in PARAMETERS if name in given}
    return Question(**given | numbers, closures=extras.closures)


def _given(*groups: Any) -> dict[str, Any]:
    return {
        name: ",".join(value) if isinstance(value, list) else value
        for group in groups
        for name, value in asdict(group).items()
        if value is not None and value is not False and value != []
    }
