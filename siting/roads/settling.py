"""Candidate sites where people live, on a proper street."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum

import geopandas as gpd
import numpy as np
import scipy

from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import InputError
from siting.roads import sphere
from siting.roads.roadmap import Roadmap
from siting.roads.snapping import Snapped, Snapper, coordinates
from siting.roads.thinning import centred, climbed, farthest_first

# "road" is also the class of every line in a network without classes.
_STREETS = (
    *("trunk", "primary", "secondary", "tertiary", "unclassified"),
    *("residential", "living_street", "pedestrian", "road"),
)
_LANES = ("service", "track", "path", "footway", "cycleway", "bridleway")

# In metres. A home is at a street that is as near as the next client, within these limits: the
# middle of a large cell is farther from its street than a building is.
_REACH = (60, 500)
# The demand within this distance of a home tells how settled its place is. A road this near
# will do for a village that has none nearer.
_AROUND = 200
# A spot keeps this far from the end of its piece of road, where a bridge or a track may begin.
_CLEAR = 3

# A hamlet has this many usual clients around it, or else this share of what a usual client has
# around it. The second holds where each client is a whole village.
_HAMLET_CLIENTS = 5
_HAMLET_SHARE = 0.1
# A place has sites if it is so many hamlets large, and so many metres from any better spot. In
# Liechtenstein, what falls short of these is farms in the fields and alpine huts.
_ON_STREET = ((3, 0), (1, 1500))
_WITHOUT_STREET = ((6, 500), (2, 2000))
# A village is this many times as dense as the land within `_COUNTRYSIDE` times its radius. Some
# rasters put a few people in every cell, on the volcano of Grande Comore too.
_CONTRAST = 3
_COUNTRYSIDE = 5
# Sites for the least travel are spaced by the cube root of the density of demand.
_SPACING_POWER = 1 / 3
# By `Ground`: a spot without a street must be that much farther from other sites to be chosen.
_PREFERENCE = (1, 1 / 2, 1 / 4)


class Ground(IntEnum):
    """What a candidate stands on, the best first."""

    STREET = 0
    LANE = 1
    NO_ROAD = 2


@dataclass(frozen=True)
class Spots:
    """Places for sites, each with its `Ground`.

    `cut_off` counts the homes on parts of the network that were too small for one.
    """

    lonlat: Floats
    ground: Ints
    cut_off: int


@dataclass(frozen=True)
class _Homes:
    """Clients, each with the demand `around` it and the best of the `spots` near it.

    `is_on_street` marks those that stand right at a street. `parts` numbers the parts of the
    network, with -1 where no road reaches.
    """

    demand: Floats
    around: Floats
    spots: Floats
    ground: Ints
    is_on_street: Mask
    parts: Ints


def settled_spots(
    roads: Roadmap | None,
    clients: gpd.GeoDataFrame,
    count: int,
    *,
    routed: bool,
    allowed: Callable[[Floats], Mask] | None = None,
) -> Spots:
    """Choose up to `count` spots in front of the clients, all of which have demand.

    Each part of the network gets one first, if trips are `routed`. Towns get more than hamlets,
    and lone homes only what is left over. No spot is on a road where it is not `allowed`.
    """
    lonlat = coordinates(clients, "client")
    demand = clients["demand"].to_numpy(float)
    around = _demand_within(_AROUND, lonlat, demand)
    hamlet = float(min(_HAMLET_CLIENTS * np.median(demand), _HAMLET_SHARE * np.median(around)))
    nowhere = np.full(len(lonlat), Ground.NO_ROAD)
    one_part = np.zeros(len(lonlat), int)
    homes = _Homes(demand, around, lonlat, nowhere, np.zeros(len(lonlat), bool), one_part)
    if roads is None:
        is_settled = around >= hamlet
        is_spare = ~is_settled
    else:
        snapped = roads.without_max_snap().snap(clients, "client")
        at_street = _reach(lonlat)
        homes = _at_roads(homes, roads.snapper, snapped, at_street, allowed)
        if routed:
            homes = replace(homes, parts=_parts(roads, snapped))
        is_settled = _settled(homes, hamlet, _in_villages(homes, lonlat, at_street))
        is_spare = ~is_settled & homes.is_on_street & (homes.parts >= 0)

    chosen = _chosen(homes, is_settled, is_spare, count)
    north_to_south = np.lexsort((homes.spots[chosen, 0], -homes.spots[chosen, 1]))
    chosen = chosen[north_to_south]
    is_cut_off = (homes.parts >= 0) & ~np.isin(homes.parts, homes.parts[is_settled])
    return Spots(homes.spots[chosen], homes.ground[chosen], int(is_cut_off.sum()))


def _chosen(homes: _Homes, is_settled: Mask, is_spare: Mask, count: int) -> Ints:
    """Spread the sites over the settled spots, and over the spare ones if those run out."""
    space, parts = sphere.to_space(homes.spots), homes.parts
    weights = homes.around**_SPACING_POWER * np.take(_PREFERENCE, homes.ground)
    rows = np.flatnonzero(is_settled)
    picked = farthest_first(space[rows], parts[rows], weights[rows], count)
    picked = climbed(space[rows], parts[rows], weights[rows], picked)
    chosen: Ints = rows[centred(space[rows], parts[rows], homes.demand[rows], picked)]
    if len(chosen) == count or not is_spare.any():
        return chosen
    rows = np.flatnonzero(is_spare)
    left = count - len(chosen)
    more = farthest_first(space[rows], parts[rows], weights[rows], left, taken=space[chosen])
    return np.append(chosen, rows[more])


def _demand_within(metres: float, lonlat: Floats, demand: Floats) -> Floats:
    """Sum the demand near each point. Points are pooled in cells, so that a city is quick too."""
    space = sphere.to_space(lonlat)
    corners = np.floor(space / (metres / 3)).astype(np.int64)
    corners -= corners.min(axis=0)
    keys = np.ravel_multi_index(tuple(corners.T), tuple(corners.max(axis=0) + 1))
    cell = np.unique(keys, return_inverse=True)[1]
    own = np.bincount(cell, demand)
    middles = np.column_stack([np.bincount(cell, axis * demand) / own for axis in space.T])
    one, other = scipy.spatial.KDTree(middles).query_pairs(metres, output_type="ndarray").T
    sums = own + np.bincount(one, own[other], len(own)) + np.bincount(other, own[one], len(own))
    return np.asarray(sums[cell], float)


def _at_roads(
    homes: _Homes,
    snapper: Snapper,
    snapped: Snapped,
    at_street: float,
    allowed: Callable[[Floats], Mask] | None,
) -> _Homes:
    """Move each home's spot to a street near it, or else to a lane, on its own side of water."""
    spots, ground = homes.spots.copy(), homes.ground.copy()
    legs = np.zeros(len(spots))
    reach = max(at_street, _AROUND)
    for kind, classes in ((Ground.STREET, _STREETS), (Ground.LANE, _LANES)):
        is_fit = snapper.segments.of_class(*classes) & (snapper.parts >= 0)
        is_open = (ground == Ground.NO_ROAD) & ~snapped.stranded & (snapped.legs <= reach)
        if not (is_fit.any() and is_open.any()):
            continue
        fit_parts = np.where(is_fit, snapper.parts, -1)
        fit = Snapper.of(snapper.segments, fit_parts, snapper.islands, snapper.obstacles, reach)
        rows = np.flatnonzero(is_open)
        rows = rows[fit.tree.any_within(spots[rows], np.full(len(rows), reach))]
        if not len(rows):
            continue
        found = fit.snap_all(spots[rows])
        places = _clear_of_ends(fit, found)
        serves = ~found.stranded & (found.legs <= reach)
        serves &= snapper.parts[found.segments] == snapper.parts[snapped.segments[rows]]
        if allowed is not None:
            serves &= allowed(places)
        spots[rows[serves]] = places[serves]
        legs[rows[serves]] = found.legs[serves]
        ground[rows[serves]] = kind
    is_on_street = (ground == Ground.STREET) & (legs <= at_street)
    return replace(homes, spots=spots, ground=ground, is_on_street=is_on_street)


def _parts(roads: Roadmap, snapped: Snapped) -> Ints:
    is_lost = snapped.stranded | (snapped.legs > roads.profile.max_snap)
    if is_lost.all():
        raise InputError(
            "No client with demand can reach a road, so no site can stand among them. Check "
            "their coordinates, and what is closed.",
            code="too_far_from_road",
        )
    return np.where(is_lost, -1, roads.snapper.parts[snapped.segments])


def _reach(lonlat: Floats) -> float:
    space = sphere.to_space(np.unique(lonlat, axis=0))
    to_next = scipy.spatial.KDTree(space).query(space, [2])[0]
    return float(np.clip(np.median(to_next), *_REACH))


def _clear_of_ends(snapper: Snapper, snapped: Snapped) -> Floats:
    metres = snapper.segments.metres[snapped.segments]
    margin = _CLEAR / np.maximum(metres, 2 * _CLEAR)
    shares = np.clip(snapped.shares, margin, 1 - margin)
    return snapper.segments.spots(snapped.segments, shares).round(7)


def _in_villages(homes: _Homes, lonlat: Floats, at_street: float) -> Mask:
    """Mark the homes in places that stand out from their countryside, or are as dense as a town."""
    radius = max(_AROUND, 2 * at_street)
    near = _demand_within(radius, lonlat, homes.demand)
    wide = _demand_within(_COUNTRYSIDE * radius, lonlat, homes.demand)
    usual = homes.is_on_street if homes.is_on_street.any() else slice(None)
    in_town = np.average(homes.around[usual], weights=homes.demand[usual])
    marked: Mask = (near >= _CONTRAST * wide / _COUNTRYSIDE**2) | (homes.around >= in_town)
    return marked


def _settled(homes: _Homes, hamlet: float, in_village: Mask) -> Mask:
    """Mark the spots in hamlets and towns. Worse ground counts only far from any better."""
    space = sphere.to_space(homes.spots)
    is_reached = homes.parts >= 0
    marked = np.zeros(len(space), bool)

    def mark(among: Mask, steps: tuple[tuple[int, int], ...]) -> None:
        for hamlets, metres in steps:
            rows = np.flatnonzero(among & is_reached & ~marked & (homes.around >= hamlets * hamlet))
            gaps = scipy.spatial.KDTree(space[marked]).query(space[rows])[0]
            marked[rows[gaps >= metres]] = True

    mark(homes.is_on_street, _ON_STREET)
    for ground in Ground:
        mark(in_village & (homes.ground == ground), _WITHOUT_STREET)

    # Islanders can reach no site elsewhere. Only a few sheds without a street get none.
    rows = np.flatnonzero(is_reached & ~np.isin(homes.parts, homes.parts[marked]))
    in_part = np.bincount(homes.parts[rows], homes.demand[rows])[homes.parts[rows]]
    if marked.any():
        rows = rows[(in_part >= hamlet) | homes.is_on_street[rows]]
    rows = rows[np.lexsort((-homes.around[rows], homes.ground[rows]))]
    marked[rows[np.unique(homes.parts[rows], return_index=True)[1]]] = True
    return marked
