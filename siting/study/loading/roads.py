"""The network of a study, and the points that come from it."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from siting.inputs.points import as_points
from siting.inputs.site_lists import SAME_PLACE_METRES, metres_apart, nearest_point
from siting.inputs.source import listing
from siting.inputs.zones.lookup import ZONE
from siting.model.errors import InputError
from siting.model.messages import Message
from siting.roads.network import Network
from siting.roads.sources import CUT_BYTES
from siting.study.districts import district_column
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
    return sources.memo.get(
        lambda: _made(sources, given, around, options),
        *(given, sources["place"], options, sources.line_options),
        *(sources["margin"], sources.servers, places_of(around) if follows_points else None),
    )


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
) -> GeoDataFrame:
    """Make the points of `osm:...` or `auto:N`, and add to `notes` what to know of them."""
    if network is None:
        template = "{wanted} needs roads: give {--network} or {--place}."
        raise InputError(Message("no_roads", template, wanted=wanted))
    kind, _, count = wanted.partition(":")
    if kind == "auto" and not (count.isdecimal() and int(count)):
        raise InputError(f"{wanted!r} needs a number of points from 1 up, such as auto:200.")
    demand = sources.demand_column if role == "clients" else None

    def find() -> GeoDataFrame:
        _log.info("Finding %s", wanted)
        found = network.features(wanted) if kind == "osm" else network.spread(int(count), near=near)
        return as_points(found, demand=demand)

    points = sources.memo.get(find, network, wanted, demand, kind == "auto" and places_of(near))
    if kind == "auto":
        what = "candidates" if role == "sites" and sources["existing"] is not None else role
        among_clients = network.straight_line and near is not None
        where = "among the clients" if among_clients else "over the roads"
        notes.append(f"The {what} are {len(points):,} points spread {where}, not real plots.")
        if role == "sites" and sources["pinned"]:
            points = _with_pinned(points, sources["pinned"], notes)
    if sources["within"] is not None and near is not None:
        column = district_column(near, sources["within"], "client")
        is_from_zones = sources["zones"] is not None and column == ZONE
        if column not in points and not is_from_zones:
            districts = near[column].to_numpy()[nearest_point(points, near)[0]]
            points = points.assign(**{column: districts})
            notes.append(f"{wanted}: each has the {column!r} of the client that is nearest to it.")
    return points


def _with_pinned(points: GeoDataFrame, pinned: Any, notes: list[str]) -> GeoDataFrame:
    """Put generated candidates where an earlier plan had them."""
    try:
        places = shapely.points([(float(lon), float(lat)) for lon, lat in pinned.values()])
    except (AttributeError, TypeError, ValueError):
        raise InputError("pinned needs [longitude, latitude] for each id.") from None
    ids = list(pinned)
    names = [identifier.replace("auto-", "Candidate ") for identifier in ids]
    before = GeoDataFrame(
        {"id": ids, "name": names, "demand": 1.0}, geometry=places, crs=points.crs
    )
    rows = pd.Index(points["id"]).get_indexer(ids)
    metres = metres_apart(before, points, rows)
    if (moved := (rows < 0) | (metres > SAME_PLACE_METRES)).any():
        notes.append(f"Kept where the earlier plan had them: {listing(before['id'][moved], 5)}.")
    result = points.copy()
    result.loc[rows[rows >= 0], "geometry"] = places[rows >= 0]
    if (rows < 0).any():
        result = pd.concat([result, before[rows < 0]], ignore_index=True)
        result.attrs = points.attrs
    return result
