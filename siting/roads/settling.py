"""Candidate sites where people live, on a proper street."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import geopandas as gpd
import numpy as np
import scipy

from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import InputError
from siting.roads import sphere
from siting.roads.roadmap import Roadmap
from siting.roads.snapping import Snapped, Snapper, coordinates
from siting.roads.thinning import centred, farthest_first

# "road" is also the class of every line in a network without classes.
_STREETS = (
    *("trunk", "primary", "secondary", "tertiary", "unclassified"),
    *("residential", "living_street", "pedestrian", "road"),
)
_LANES = ("service", "track", "path", "footway", "cycleway", "bridleway")

# In metres. A road serves a home if it is as near as the next client, within these limits: a
# building stands at its street, but the middle of a large cell need not.
_REACH = (60, 500)
# The demand within this distance of a home tells how settled its place is.
_AROUND = 200
# A village does without a street only if none of the spots on one is this near.
_VILLAGE = 500
# A spot keeps this far from the end of its piece of road, where a bridge or a track may begin.
_CLEAR = 3

# A hamlet has this many usual clients around it, or else this share of what a usual client has
# around it. The second holds where each client is a whole village.
_HAMLET_CLIENTS = 5
_HAMLET_SHARE = 0.1
# It takes this many hamlets' worth to have a site without a street. Fewer are often farm sheds.
_HAMLETS_WITHOUT_STREET = 2
# Sites for the least travel are spaced by the cube root of the density of demand.
_SPACING_POWER = 1 / 3


class Ground(IntEnum):
    """What a candidate stands on, the best first."""

    STREET = 0
    LANE = 1
    NO_ROAD = 2


@dataclass(frozen=True)
class Spots:
    """Places for sites, each with its `Ground`."""

    lonlat: Floats
    ground: Ints


def settled_spots(
    roads: Roadmap | None,
    homes: gpd.GeoDataFrame,
    count: int,
    *,
    routed: bool,
    allowed: Callable[[Floats], Mask] | None = None,
) -> Spots:
    """Choose up to `count` spots in front of homes, which are clients with demand.

    Every part of the network gets one first, if trips are `routed`. Towns get more than hamlets,
    and lone homes only what is left over. No spot is on a road where it is not `allowed`.
    """
    lonlat = coordinates(homes, "client")
    demand = homes["demand"].to_numpy(float)
    around = _demand_around(sphere.to_space(lonlat), demand)
    hamlet = min(_HAMLET_CLIENTS * np.median(demand), _HAMLET_SHARE * np.median(around))
    if roads is None:
        spots = Spots(lonlat, np.full(len(lonlat), Ground.NO_ROAD))
        parts = np.zeros(len(lonlat), int)
        is_settled = around >= hamlet
        is_spare = ~is_settled
    else:
        spots, parts = _frontages(roads, homes, routed, allowed)
        is_settled = _settled(spots, parts, around, hamlet)
        is_spare = ~is_settled & (spots.ground == Ground.STREET) & (parts >= 0)

    space = sphere.to_space(spots.lonlat)
    weights = around**_SPACING_POWER
    rows = np.flatnonzero(is_settled)
    chosen = farthest_first(space[rows], parts[rows], weights[rows], count)
    chosen = rows[centred(space[rows], parts[rows], demand[rows], chosen)]
    if len(chosen) < count and is_spare.any():
        rows = np.flatnonzero(is_spare)
        left = count - len(chosen)
        more = farthest_first(space[rows], parts[rows], weights[rows], left, taken=space[chosen])
        chosen = np.append(chosen, rows[more])
    north_to_south = np.lexsort((spots.lonlat[chosen, 0], -spots.lonlat[chosen, 1]))
    chosen = chosen[north_to_south]
    return Spots(spots.lonlat[chosen], spots.ground[chosen])


def _demand_around(space: Floats, demand: Floats) -> Floats:
    """Sum the demand near each point. Points are pooled in cells, so that a city is quick too."""
    corners = np.floor(space / (_AROUND / 3)).astype(np.int64)
    corners -= corners.min(axis=0)
    keys = np.ravel_multi_index(tuple(corners.T), tuple(corners.max(axis=0) + 1))
    cell = np.unique(keys, return_inverse=True)[1]
    own = np.bincount(cell, demand)
    middles = np.column_stack([np.bincount(cell, axis * demand) / own for axis in space.T])
    one, other = scipy.spatial.KDTree(middles).query_pairs(_AROUND, output_type="ndarray").T
    sums = own + np.bincount(one, own[other], len(own)) + np.bincount(other, own[one], len(own))
    return np.asarray(sums[cell], float)


def _frontages(
    roads: Roadmap, homes: gpd.GeoDataFrame, routed: bool, allowed: Callable[[Floats], Mask] | None
) -> tuple[Spots, Ints]:
    """Find the best spot near each home, and its part of the network: -1 if no road reaches it."""
    snapper = roads.snapper
    snapped = roads.without_max_snap().snap(homes, "client")
    own_parts = snapper.parts[snapped.segments]
    lonlat = snapped.lonlat.copy()
    ground = np.full(len(lonlat), Ground.NO_ROAD)
    reach = _reach(snapped.lonlat)
    for kind, classes in ((Ground.STREET, _STREETS), (Ground.LANE, _LANES)):
        is_open = (ground == Ground.NO_ROAD) & ~snapped.stranded & (snapped.legs <= reach)
        is_fit = snapper.segments.of_class(*classes) & (snapper.parts >= 0)
        if not (is_open.any() and is_fit.any()):
            continue
        rows = np.flatnonzero(is_open)
        fit_parts = np.where(is_fit, snapper.parts, -1)
        fit = Snapper.of(snapper.segments, fit_parts, snapper.islands, snapper.obstacles, reach)
        rows = rows[fit.tree.any_within(lonlat[rows], np.full(len(rows), reach))]
        if not len(rows):
            continue
        found = fit.snap_all(lonlat[rows])
        places = _clear_of_ends(fit, found)
        serves = ~found.stranded & (found.legs <= reach)
        serves &= snapper.parts[found.segments] == own_parts[rows]
        if allowed is not None:
            serves &= allowed(places)
        lonlat[rows[serves]] = places[serves]
        ground[rows[serves]] = kind
    if not routed:
        return Spots(lonlat, ground), np.zeros(len(lonlat), int)
    is_lost = snapped.stranded | (snapped.legs > roads.profile.max_snap)
    if is_lost.all():
        raise InputError(
            "No client with demand can reach a road, so no site can stand among them. Check "
            "their coordinates, and what is closed.",
            code="too_far_from_road",
        )
    return Spots(lonlat, ground), np.where(is_lost, -1, own_parts)


def _reach(lonlat: Floats) -> float:
    space = sphere.to_space(np.unique(lonlat, axis=0))
    to_next = scipy.spatial.KDTree(space).query(space, [2])[0]
    return float(np.clip(np.median(to_next), *_REACH))


def _clear_of_ends(snapper: Snapper, snapped: Snapped) -> Floats:
    metres = snapper.segments.metres[snapped.segments]
    margin = _CLEAR / np.maximum(metres, 2 * _CLEAR)
    shares = np.clip(snapped.shares, margin, 1 - margin)
    return snapper.segments.spots(snapped.segments, shares).round(7)


def _settled(spots: Spots, parts: Ints, around: Floats, hamlet: float) -> Mask:
    """Mark the spots in hamlets and towns. Worse ground counts only far from any better."""
    space = sphere.to_space(spots.lonlat)
    marked = (spots.ground == Ground.STREET) & (parts >= 0) & (around >= hamlet)
    for kind in (Ground.LANE, Ground.NO_ROAD):
        is_village = (parts >= 0) & (around >= _HAMLETS_WITHOUT_STREET * hamlet)
        rows = np.flatnonzero(is_village & (spots.ground == kind))
        gaps = scipy.spatial.KDTree(space[marked]).query(space[rows], distance_upper_bound=_VILLAGE)
        marked[rows[np.isinf(gaps[0])]] = True
    # However few live on an island, they can reach no site elsewhere.
    rows = np.flatnonzero((parts >= 0) & ~np.isin(parts, parts[marked]))
    rows = rows[np.lexsort((-around[rows], spots.ground[rows]))]
    marked[rows[np.unique(parts[rows], return_index=True)[1]]] = True
    return marked
