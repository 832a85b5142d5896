"""The candidates that `auto:N` and `settled:N` make up."""

import logging
from itertools import count as count_from
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from siting.inputs.boundary import Boundary
from siting.inputs.locations import WGS84
from siting.inputs.points import as_points
from siting.inputs.site_lists import same_place
from siting.inputs.source import listing
from siting.model.arrays import Floats, Mask
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.model.text import counted
from siting.roads.network import MOST_SITES, Network
from siting.roads.settling import Ground, Spots, settled_spots
from siting.roads.spreading import candidates
from siting.roads.thinning import APART
from siting.study.loading.memo import places_of
from siting.study.loading.reader import Role
from siting.study.loading.sources import Sources
from siting.study.results.naming import place_names

_log = logging.getLogger(__name__)


def generated_points(
    sources: Sources,
    role: Role,
    wanted: str,
    network: Network,
    near: GeoDataFrame | None,
    notes: list[str],
    area: Boundary | None = None,
) -> GeoDataFrame:
    """Make the points of `auto:N` or `settled:N`, and add to `notes` what to know of them."""
    kind, _, text = wanted.partition(":")
    if not (text.isdecimal() and int(text)):
        raise InputError(f"{wanted!r} needs a number of points from 1 up, such as {kind}:200.")
    count = int(text)
    what = "candidates" if role == "sites" and sources["existing"] is not None else role
    pinned = _pinned_among(sources, kind) if role == "sites" else {}
    if kind == "auto":
        points = _spread(sources, role, count, network, near)
        among_clients = network.straight_line and near is not None
        where = "among the clients" if among_clients else "over the roads"
        many = f"The {what} are {len(points):,} points spread {where}, not real plots."
        notes.append(many if len(points) > 1 else _only_one(what))
        return _with_pinned(points, kind, pinned, notes)

    homes = _homes(wanted, role, near)
    spots = _settled(sources, count, network, homes, area)
    notes += _on_settled(spots, what, count, network)
    points = _with_pinned(candidates(spots.lonlat, kind), kind, pinned, notes)
    names = place_names(points, network._gazetteer, homes)
    return points.assign(name=pd.Series(names, points.index, points["name"].dtype))


def _spread(
    sources: Sources, role: Role, count: int, network: Network, near: GeoDataFrame | None
) -> GeoDataFrame:
    demand = sources.demand_column if role == "clients" else None

    def find() -> GeoDataFrame:
        _log.info("Finding auto:%d", count)
        return as_points(network.spread(count, near=near), demand=demand)

    return sources.memo.get(
        find, sources.memo.layout(network), "auto", count, demand, places_of(near)
    )


def _homes(wanted: str, role: Role, clients: GeoDataFrame | None) -> GeoDataFrame:
    if clients is None:
        raise InputError.of(
            "option_needs_another",
            "{option} is {wanted!r}, which makes sites where the clients live. Give the clients "
            "({--clients}) as a file of points, or as osm:buildings.",
            option=bare(role),
            wanted=wanted,
        )
    homes = clients[clients["demand"] > 0]
    if homes.empty:
        raise InputError.of(
            "nothing_selected",
            "{wanted} makes sites where there is demand, and no client has any: check {--demand}.",
            wanted=wanted,
        )
    return homes


def _settled(
    sources: Sources, count: int, network: Network, homes: GeoDataFrame, area: Boundary | None
) -> Spots:
    if count > MOST_SITES:
        raise InputError(
            f"The number of sites must be 1 to {MOST_SITES:,}, not {count}.", code="bad_option"
        )

    def in_area(lonlat: Floats) -> Mask:
        assert area is not None
        return area.holds(GeoDataFrame(geometry=gpd.points_from_xy(*lonlat.T), crs=WGS84), "sites")

    def find() -> Spots:
        _log.info("Finding settled:%d", count)
        routed = not network.straight_line
        allowed = None if area is None else in_area
        return settled_spots(network._roads, homes, count, routed=routed, allowed=allowed)

    demand = homes["demand"].to_numpy(float).tobytes()
    return sources.memo.get(
        find, sources.memo.layout(network), "settled", count, places_of(homes), demand, area
    )


def _on_settled(spots: Spots, what: str, count: int, network: Network) -> list[str]:
    """Say what the candidates are, where they fall short of a street, and if they are too few."""
    made = len(spots.ground)
    _, on_lanes, off_road = np.bincount(spots.ground, minlength=len(Ground)).tolist()
    roads = network._roads
    if roads is None:
        where = "at clients with demand, as there are no streets to put them on"
    elif roads.chains.segments.of_class("road").all():
        where = "among homes, on roads of any kind, as the network has no classes"
    else:
        where = "among homes" if on_lanes or off_road else "on streets among homes"
    many = f"The {what} are {made:,} points {where}. They are not real plots."
    notes = [many if made > 1 else _only_one(what, f" {where}")]
    if roads is not None and (on_lanes or off_road):
        worse = {
            "on a track, path or service road": on_lanes,
            "at a client, off the road": off_road,
        }
        told = ", and ".join(f"{number:,} {ground}" for ground, number in worse.items() if number)
        notes.append(f"Where a village has no street, its {what} stand elsewhere: {told}.")
    if spots.cut_off:
        notes.append(
            f"None of the {what} is in reach of {counted(spots.cut_off, 'client')} on roads that "
            "are cut off from the rest: there is no street there, and too few homes for a site."
        )
    if made < count:
        notes.append(
            f"settled:{count} gives only {made:,}: no other place among the clients is fit for a "
            f"site and {APART} m from these."
        )
    return notes


def _pinned_among(sources: Sources, kind: str) -> dict[str, Any]:
    """Give the places that an earlier plan fixed, except those of another list of this study."""
    try:
        pinned = (sources["pinned"] or {}).items()
        places = {name: (float(lon), float(lat)) for name, (lon, lat) in pinned}
    except (AttributeError, TypeError, ValueError):
        raise InputError("pinned needs [longitude, latitude] for each id.") from None
    other = "settled" if kind == "auto" else "auto"
    if any(isinstance(v, str) and v.startswith(f"{other}:") for v in sources.site_lists):
        return {name: at for name, at in places.items() if not name.startswith(f"{other}-")}
    return places


def _only_one(what: str, where: str = "") -> str:
    return f"The one {what.removesuffix('s')} is a point{where}. It is not a real plot."


def _with_pinned(
    points: GeoDataFrame, kind: str, pinned: dict[str, Any], notes: list[str]
) -> GeoDataFrame:
    """Give each pinned id to the point at its place, which is added if there is none.

    A point elsewhere that had such an id gets a number that is free.
    """
    if not pinned:
        return points
    places = shapely.points(list(pinned.values()))
    before = GeoDataFrame({"id": list(pinned), "demand": 1.0}, geometry=places, crs=points.crs)
    rows = same_place(before, points)
    is_added = rows < 0
    if (moved := is_added | (points["id"].to_numpy()[rows] != before["id"])).any():
        notes.append(f"Kept where the earlier plan had them: {listing(before['id'][moved], 5)}.")
    rows[is_added] = len(points) + np.arange(is_added.sum())
    result = pd.concat([points, before[is_added]], ignore_index=True)
    result.attrs = points.attrs
    result.loc[rows, "geometry"] = places
    result.loc[rows, "id"] = list(pinned)
    displaced = result["id"].isin(pinned) & ~result.index.isin(rows)
    taken = set(result["id"])
    free = (name for number in count_from(1) if (name := f"{kind}-{number}") not in taken)
    for row in np.flatnonzero(displaced):
        result.loc[row, "id"] = next(free)
    result["name"] = result["id"].str.replace(r"^(auto|settled)-", "Candidate ", regex=True)
    return result
