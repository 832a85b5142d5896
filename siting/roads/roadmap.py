"""Roads made ready for travel: slowed, closed, indexed and contracted as they are needed."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import shapely

from siting.inputs.osm.water import Water
from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import InputError
from siting.roads.chains import Chains, minutes
from siting.roads.closing import Closure
from siting.roads.hierarchy import Hierarchy, contract
from siting.roads.idle import idle_on
from siting.roads.obstacles import Obstacles
from siting.roads.parts import parts_left, start_parts
from siting.roads.profile import Profile
from siting.roads.rivers import with_rivers
from siting.roads.router import RoadRouter, Router
from siting.roads.routes import route_line
from siting.roads.segments import Segments
from siting.roads.slopes import Slopes
from siting.roads.snapping import Snapped, Snapper, coordinates, within_reach
from siting.roads.stops import DIRECTIONS, Stops, stops_of

# Metres to look for a road on a point's own side at least, so that a low `max_snap` finds the
# point too far from one and not without any.
_LEAST_REACH = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Roadmap:
    """`unused` has the ways that are closed to the mode, of which some bridge the `water`."""

    chains: Chains
    profile: Profile
    water: Water
    unused: Segments
    slopes: Slopes | None
    notes: tuple[str, ...]
    _hierarchies: dict[str, Hierarchy] = field(default_factory=dict, kw_only=True)

    @staticmethod
    def of(segments: Segments, water: Water, profile: Profile) -> "Roadmap":
        """Apply the profile's traffic, rivers, terrain and closures to segments at usual speeds."""
        factor = np.where(segments.of_class("ferry"), 1, profile.traffic)
        segments = replace(segments, speeds=segments.speeds / factor[:, None])
        unused = segments.take(np.flatnonzero(~segments.speeds.any(axis=1)))
        notes = idle_on(segments, profile)
        if profile.rivers is not None:
            water, on_rivers = with_rivers(water, profile.rivers, segments)
            notes += on_rivers
        if profile.terrain is None:
            roads = Roadmap(Chains.of(segments), profile, water, unused, None, tuple(notes))
        else:
            slopes = Slopes.read(profile.terrain, segments, profile.max_snap)
            chains, note = slopes.on_roads(Chains.of(slopes.divided(segments)), profile.mode)
            notes += [*slopes.terrain.notes, note]
            roads = Roadmap(chains, profile, water, unused, slopes, tuple(notes))
        if profile.avoid is None:
            return roads
        return Avoiding.made(roads, Closure.read(profile.avoid, profile.avoid_where))

    @cached_property
    def snapper(self) -> Snapper:
        """The index of where trips may start."""
        obstacles = Obstacles.of(self.water, self.unused)
        return self._indexed(start_parts(self.chains, self.water.islands, obstacles), obstacles)

    def without_max_snap(self) -> Self:
        """Take points at any distance from a road. What has been worked out is shared."""
        lenient = copy(self)
        vars(lenient).update(profile=replace(self.profile, max_snap=np.inf), snapper=self.snapper)
        return lenient

    def router(
        self, clients: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, cost: str, direction: str
    ) -> Router:
        """Snap the points, to route between them."""
        ways = tuple(DIRECTIONS[direction])
        with ThreadPoolExecutor(1) as pool:  # One core contracts while another snaps.
            hierarchy = pool.submit(self._hierarchy, cost)
            rows = self._stops(self.snap(clients, "client"), cost, [1 - way for way in ways])
            columns = self._stops(self.snap(sites, "site"), cost, ways)
        return RoadRouter(rows, columns, hierarchy.result(), ways)

    def snap(self, points: gpd.GeoDataFrame, noun: str) -> Snapped:
        """Find where the points' trips start, or refuse points that are too far from a road."""
        return self.snapper.snap(points, noun, self.profile.max_snap)

    def snap_distances(self, points: gpd.GeoDataFrame) -> Floats:
        """Measure the points' off-road legs."""
        return self.snap(points, "point").legs

    def leg_costs(self, points: gpd.GeoDataFrame, cost: str, ways: Sequence[int]) -> Floats:
        """Price the off-road legs in a trip, in which the points leave, arrive or both."""
        return len(ways) * self._legs(self.snap(points, "point"), cost, ways)

    def beyond(self, points: gpd.GeoDataFrame, noun: str) -> tuple[Mask, str]:
        """Mark the points that are too far from a road, and name them."""
        return self.snapper.beyond(points, noun, self.profile.max_snap)

    def within_reach(self, features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Leave out the features that no road reaches."""
        return within_reach(features, self.snapper, self.profile.max_snap)

    def route(self, ends: gpd.GeoSeries, cost: str) -> shapely.LineString:
        """Draw the best trip between two points."""
        snapped = self.snap(ends, "point")
        return route_line(
            self.chains, snapped, stops_of(self.chains, snapped, cost, snapped.legs), cost
        )

    def _indexed(self, parts: Ints, obstacles: Obstacles | None) -> Snapper:
        reach = max(self.profile.max_snap, _LEAST_REACH)
        return Snapper.of(self.chains.segments, parts, self.water.islands, obstacles, reach)

    def _stops(self, snapped: Snapped, cost: str, ways: Sequence[int]) -> Stops:
        return stops_of(self.chains, snapped, cost, self._legs(snapped, cost, ways))

    def _legs(self, snapped: Snapped, cost: str, ways: Sequence[int]) -> Floats:
        """Price each leg. A round trip counts it twice, so there it is the mean of both ways."""
        if cost == "distance":
            return snapped.legs
        metres = snapped.legs
        if self.slopes is not None and len(metres):
            spots = self.chains.segments.spots(snapped.segments, snapped.shares)
            points, *ends = snapped.stretches(spots)
            stretches = self.slopes.on_legs(*ends)[:, ways].mean(axis=1)
            metres = np.bincount(points, stretches).astype(float)
        return minutes(metres, self.profile.off_road_speed)

    def _hierarchy(self, cost: str) -> Hierarchy:
        if cost not in self._hierarchies:
            self._hierarchies[cost] = contract(self.chains.node_count, *self.chains.arcs(cost)[:3])
        return self._hierarchies[cost]


@dataclass(frozen=True, eq=False, repr=False)
class Avoiding(Roadmap):
    """The roads that a closure leaves of `before`, whose row of each segment is in `parents`.

    Which points are too far from a road is settled on `before`, so both have the same points.
    Those that the closure cuts off have no route.
    """

    before: Roadmap
    closure: Closure
    parents: Ints

    @classmethod
    def made(cls, before: Roadmap, closure: Closure) -> "Avoiding":
        """Close the roads. What is left keeps its speeds and slopes."""
        pieces, parents = closure.cut(before.chains.segments)
        if not (pieces.frontage & pieces.is_road).any():
            raise InputError(
                f"{closure.source.label} closes every road. Give only what is closed.",
                code="no_roads",
            )
        chains = Chains.of(pieces)
        if not isinstance(effort := before.chains.effort, float | int):
            effort = effort[parents[chains.given]]
            turned = chains.turned[:, None]
            chains = replace(chains, effort=np.where(turned, effort[:, ::-1], effort))
        notes = (*before.notes, *closure.notes(before.chains.segments, chains.segments))
        same = before.profile, before.water, before.unused, before.slopes
        return cls(chains, *same, notes, before, closure, parents[chains.given])

    @cached_property
    def snapper(self) -> Snapper:
        """The index of where trips may start."""
        parts = parts_left(self.chains, self.before.snapper.parts[self.parents] >= 0)
        return self._indexed(parts, Obstacles.of(self.water, self.unused, self.closure.obstacle))

    def without_max_snap(self) -> Self:
        """Take points at any distance from a road."""
        lenient = super().without_max_snap()
        vars(lenient).update(before=self.before.without_max_snap())
        return lenient

    def router(
        self, clients: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, cost: str, direction: str
    ) -> Router:
        """Snap the points. A client in a closed area is not even served by a site at its place."""
        router = super().router(clients, sites, cost, direction)
        lonlat = router.clients.lonlat
        inside = shapely.intersects_xy(self.closure.area, lonlat)[:, None]
        return replace(
            router, clients=router.clients._replace(lonlat=np.where(inside, np.nan, lonlat))
        )

    def snap(self, points: gpd.GeoDataFrame, noun: str) -> Snapped:
        """Find where the points' trips start. One in a closed area is stranded."""
        usual, lonlat = self.before.snap(points, noun), coordinates(points, noun)
        snapped = self.snapper.snap_all(lonlat)
        stranded = usual.stranded | snapped.stranded | (snapped.legs > self.profile.max_snap)
        stranded |= shapely.intersects_xy(self.closure.area, lonlat)
        return replace(
            snapped, legs=np.where(stranded, usual.legs, snapped.legs), stranded=stranded
        )

    def beyond(self, points: gpd.GeoDataFrame, noun: str) -> tuple[Mask, str]:
        """Mark the points that were too far from a road before the closure."""
        return self.before.beyond(points, noun)

    def within_reach(self, features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Leave out the features that no road reached before the closure."""
        return self.before.within_reach(features)
