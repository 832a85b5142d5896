"""The network of a study, and the points that come from it."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.boundary import Boundary
from siting.inputs.points import as_points
from siting.inputs.site_lists import nearest_point
from siting.inputs.zones.lookup import ZONE
from siting.model.errors import InputError
from siting.model.messages import Message
from siting.roads.network import Network
from siting.roads.sources import CUT_BYTES
from siting.study.districts import district_column
from siting.study.loading.generated import generated_points
from siting.study.loading.memo import places_of
from siting.study.loading.reader import Role
from siting.study.loading.sources import Sources

_log = logging.getLogger(__name__)


def network_of(sources: Sources, around: GeoDataFrame | None) -> Network | None:
    """Take, read or download the roads. `around` are the points that need them; None is all."""
    given = sources.path("network") or sources["network"]
    if isinstance(given, Network):
        if sources["mode"] not in (None, given.mode):
            mode = sources["mode"]
            raise InputError(f"mode is {mode!r}, but the network was read for {given.mode!r}.")
        return given
    if (
        given is None
        and sources["place"] is None
        and (sources["matrix"] is not None or around is None)
    ):
        return None
    options = {"mode": sources["mode"] or "drive", **sources.road_options}
    is_large_file = isinstance(given, Path) and given.is_file() and given.stat().st_size > CUT_BYTES
    follows_points = is_large_file or (given is None and sources["place"] is None)
    made_from = (
        *(given, sources["place"], options | {"traffic": None}, sources.line_options),
        *(sources["margin"], sources.servers, places_of(around) if follows_points else None),
    )
    network = sources.memo.get(
        lambda: _made(sources, given, around, options), *made_from, sources["traffic"]
    )
    sources.memo.note_layout(network, *made_from)
    return network


def _made(sources: Sources, given: Any, around: Any, options: dict[str, Any]) -> Network:
    margin = sources["margin"]
    if isinstance(given, pd.DataFrame) or (isinstance(given, Path) and sources.line_options):
        return Network.from_lines(given, **sources.line_options, **options)
    if isinstance(given, Path):
        return Network.from_file(given, around=around, margin=margin, **options)
    if hasattr(given, "number_of_edges"):  # NetworkX is too slow to import for a test of type.
        return Network.from_graph(given, **options)
    if given is not None:
        raise InputError(
            f"network is a {type(given).__name__}: give a path or a Network, such as "
            "Network.from_graph or Network.from_lines makes."
        )
    if sources["place"] is not None:
        return Network.from_place(
            sources["place"], margin=margin, servers=sources.servers, **options
        )
    return Network.from_points(around, margin=margin, servers=sources.servers, **options)


def road_points(
    sources: Sources,
    role: Role,
    wanted: str,
    network: Network | None,
    near: GeoDataFrame | None,
    notes: list[str],
    area: Boundary | None = None,
) -> GeoDataFrame:
    """Make the points of `osm:...`, `auto:N` or `settled:N`, and add to `notes` what to know."""
    if network is None:
        template = "{wanted} needs roads: give {--network} or {--place}."
        raise InputError(Message("no_roads", template, wanted=wanted))
    demand = sources.demand_column if role == "clients" else None

    def find() -> GeoDataFrame:
        _log.info("Finding %s", wanted)
        return as_points(network.features(wanted), demand=demand)

    if wanted.startswith("osm:"):
        points = sources.memo.get(find, sources.memo.layout(network), wanted, demand)
    else:
        points = generated_points(sources, role, wanted, network, near, notes, area)
    if sources["within"] is not None and near is not None:
        column = district_column(near, sources["within"], "client")
        is_from_zones = sources["zones"] is not None and column == ZONE
        if column not in points and not is_from_zones:
            districts = near[column].to_numpy()[nearest_point(points, near)[0]]
            points = points.assign(**{column: districts})
            notes.append(f"{wanted}: each has the {column!r} of the client that is nearest to it.")
    return points
