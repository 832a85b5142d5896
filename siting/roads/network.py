"""A road network and the travel costs on it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import shapely
from numpy.typing import ArrayLike
from pandas import DataFrame

from siting.inputs.locations import WGS84
from siting.inputs.osm.origin import Origin
from siting.inputs.osm.places import Gazetteer
from siting.inputs.osm.water import Water
from siting.inputs.source import quoted
from siting.model.arrays import Floats, Mask
from siting.model.costs import Costs
from siting.model.errors import InputError
from siting.roads import spreading
from siting.roads.constructors import Constructors
from siting.roads.idle import idle_for
from siting.roads.memory import check_fits
from siting.roads.profile import Profile, check_choice, checked_switch
from siting.roads.roadmap import Avoiding, Roadmap
from siting.roads.router import Router, checked_cutoff
from siting.roads.segments import CLASSES
from siting.roads.snapping import coordinates
from siting.roads.sources import Roads
from siting.roads.stops import DIRECTIONS
from siting.roads.straight import StraightLines

_log = logging.getLogger(__name__)
_COSTS = ("time", "distance")
MOST_SITES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Network(Constructors):
    """The roads that are open to one mode: "drive", "walk" or "bike".

    Make one with a `from_` method; `notes` then says how the inputs were read.
    All of them take these options.

    Other Parameters
    ----------------
    speeds
        Average km/h by road class, such as `{"residential": 25}`, in place of the defaults and
        of posted limits. "off_road" is the speed between a point and its road.
    ferries
        Whether ferry routes may be used. By default they may not.
    max_snap
        A point farther than this many metres from a usable road is an error. By default 5,000.
    terrain
        A GeoTIFF or an SRTM tile of heights, a folder of them, or a list. Slopes then count on
        foot, by bicycle, and between a point and its road.
    avoid
        Polygons or lines that close the roads they touch: a path, a GeoDataFrame, or Shapely
        geometry in EPSG:4326. A point inside a polygon has no route.
    avoid_where
        `"column=value"`: only these features of `avoid` count. Several values go between commas,
        and `"depth>0.3"` or `"status!=dry"` work too.
    rivers
        Lines or polygons of water, given like `avoid`. No walk between a point and its road
        crosses them, but roads do.
    traffic
        A factor on driving times. By default 1: traffic flows freely.
    straight_line
        Whether every cost is geodesic metres. The roads then only give points and a background.
    """

    _roads: Roadmap | None
    _profile: Profile
    _origin: Origin | None
    credit: str | None
    notes: tuple[str, ...] = ()
    _gazetteer: Gazetteer | None = None
    _source: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def _of(cls, roads: Roads | None, profile: Profile, source: Mapping[str, Any]) -> Self:
        source = {
            name: _lasting(name, value) for name, value in source.items() if value is not None
        }
        if not profile.straight_line or profile.mode != "drive":
            source["mode"] = profile.mode
        if roads is None:
            return cls(None, profile, None, None, _source=source)
        if not roads.segments.speeds.any():
            error = InputError(
                f"{roads.label} has no roads that are open to mode {profile.mode!r}.",
                code="no_roads",
            )
            for note in roads.notes:
                error.add_note(note)
            raise error
        ready = Roadmap.of(roads.segments, roads.water, profile)
        notes = roads.notes + ready.notes
        return cls(ready, profile, roads.origin, roads.credit, notes, roads.gazetteer, source)

    @property
    def mode(self) -> str:
        """The way of travel."""
        return self._profile.mode

    @property
    def straight_line(self) -> bool:
        """Whether the costs are geodesic metres."""
        return bool(self._profile.straight_line)

    def __repr__(self) -> str:
        if not isinstance(roads := self._travel, Roadmap):
            return "<Network of straight lines>"
        length = roads.chains.segments.metres.sum() / 1000
        return f"<Network to {self.mode}: {length:,.1f} km, {roads.chains.node_count:,} nodes>"

    def costs(
        self,
        clients: gpd.GeoDataFrame,
        sites: gpd.GeoDataFrame,
        cost: str = "time",
        direction: str = "to_site",
        max_cost: ArrayLike | None = None,
        *,
        sparse: bool = False,
    ) -> Costs:
        """Find the cost of the best trip between each client and each site, door to door.

        Parameters
        ----------
        clients, sites
            Points in any CRS.
        cost
            "time" in minutes, or "distance" in metres. Straight lines are always in metres.
        direction
            "to_site", "from_site", or "round_trip" for the sum of both.
        max_cost
            One number, or one for each client. Searches stop here, and greater costs are no route.
        sparse
            Whether to hold only the pairs with a route, so that time and memory follow those.

        Returns
        -------
        A float32 array of clients x sites, infinite where there is no route. With `sparse`, a
        `csr_array` without those pairs.

        Raises
        ------
        InputError
            If a point is farther than `max_snap` from a usable road, an option is wrong, or the
            matrix would not fit in memory.
        """
        check_choice("cost", cost, _COSTS)
        check_choice("direction", direction, DIRECTIONS)
        sparse = checked_switch("sparse", sparse)
        for note in self._idle(cost):
            _log.warning(note)
        cutoff = checked_cutoff(max_cost, len(clients))
        if not sparse:
            check_fits(len(clients), len(sites))
        router = self._router(clients, sites, cost, direction)
        return router.sparse(router.within(cutoff)) if sparse else router.dense(cutoff)

    def snap_distances(self, points: gpd.GeoDataFrame) -> Floats:
        """Measure the metres from each point to the spot on the road where its trips start.

        Parameters
        ----------
        points
            In any CRS.

        Returns
        -------
        numpy.ndarray
            One distance a point; NaN with `straight_line`.

        Raises
        ------
        InputError
            If a point is farther than `max_snap` from a usable road.
        """
        return self._travel.snap_distances(points)

    def route(
        self, origin: shapely.Point, destination: shapely.Point, cost: str = "time"
    ) -> shapely.LineString:
        """Draw the best trip between two points in EPSG:4326.

        Parameters
        ----------
        origin, destination
            Longitude and latitude.
        cost
            What to minimise: "time" or "distance".

        Returns
        -------
        shapely.LineString
            From the origin to the destination.

        Raises
        ------
        InputError
            If a point is farther than `max_snap` from a usable road, or there is no route.
        """
        check_choice("cost", cost, _COSTS)
        ends = gpd.GeoSeries([origin, destination], ["origin", "destination"], WGS84)
        return self._travel.route(ends, cost)

    def lines(self) -> gpd.GeoDataFrame:
        """List each road between two junctions once, with its `road_class`, in EPSG:4326.

        Returns
        -------
        geopandas.GeoDataFrame
            A row a road.
        """
        if self._roads is None:
            return gpd.GeoDataFrame({"road_class": CLASSES[:0]}, geometry=[], crs=WGS84)
        chains = self._roads.chains
        classes = CLASSES[chains.segments.classes[chains.first[:-1]]]
        return gpd.GeoDataFrame({"road_class": classes}, geometry=chains.lines(), crs=WGS84)

    def water(self) -> gpd.GeoDataFrame:
        """List the water that OpenStreetMap has with the roads, and `rivers`, in EPSG:4326.

        Returns
        -------
        geopandas.GeoDataFrame
            A row a shape. Its `kind` is "sea" or "lake" for a polygon (a wide river is a lake),
            "river" for a centre line, and "shore" for a coastline or the bank of a lake that the
            file has only in part. Roads from a graph or a line layer bring none.
        """
        return self._water.copy()

    def to_graph(self) -> Any:
        """Make an OSMnx graph whose edges have `length` (metres) and `travel_time` (seconds).

        Returns
        -------
        networkx.MultiDiGraph
            With an edge for each direction in which a road is open.

        Raises
        ------
        InputError
            If the network has no roads.
        """
        if self._roads is None:
            raise InputError(
                "A network of straight lines has no roads to make a graph of.", code="no_roads"
            )
        from siting.roads import graphs  # Late, as NetworkX is slow to import.

        return graphs.to_graph(self._roads.chains, self.mode, self.credit)

    def spread(self, count: int, near: gpd.GeoDataFrame | None = None) -> gpd.GeoDataFrame:
        """Place `count` candidate sites on the roads: all over, or where the points `near` are.

        With `straight_line` they are chosen among those points, and may be fewer.

        Parameters
        ----------
        count
            How many, from 1 to 100,000.
        near
            Points, such as the clients, in any CRS.

        Returns
        -------
        geopandas.GeoDataFrame
            A table like that of `read_points`.

        Raises
        ------
        InputError
            If `count` is out of range, or a point of `near` is too far from a road.
        """
        if not (isinstance(count, Integral) and 1 <= int(count) <= MOST_SITES):
            raise InputError(
                f"The number of sites must be 1 to {MOST_SITES:,}, not {count}.", code="bad_option"
            )
        if self.straight_line and near is not None:
            return spreading.spread_among(coordinates(near, "client"), count)
        if self._roads is None:
            raise InputError(
                "Without roads, points can only be spread among others: give clients.",
                code="option_needs_another",
            )
        snapped = None if near is None else self._roads.snap(near, "client")
        area = self._origin.area if self._origin else None
        return spreading.spread_sites(self._roads.snapper, area, snapped, count)

    def features(self, spec: str) -> gpd.GeoDataFrame:
        """List `osm:buildings` or, say, `osm:amenity=school,clinic` from the roads' source.

        The table is like that of `read_points`. Buildings also have `levels`, and `footprint` and
        `floor_area` in square metres. What no road reaches is left out, as `attrs["notes"]` says.

        Parameters
        ----------
        spec
            `osm:buildings`, or `osm:key=value,value`.

        Returns
        -------
        geopandas.GeoDataFrame
            A row a feature.

        Raises
        ------
        InputError
            If the roads are not from OpenStreetMap, or `spec` is malformed or finds nothing.
        DownloadError
            If the features could not be fetched whole.
        """
        if self._roads is None:
            raise InputError.of(
                "option_needs_another",
                "{spec} needs a map, and {--straight_line} downloads none. Give one with "
                "{--network} or {--place}.",
                spec=quoted(spec),
            )
        if self._origin is None:
            raise InputError(
                f"{quoted(spec)} needs roads from an OpenStreetMap file or download, and these are "
                "from a graph or a line layer. Give the points in a file.",
                code="options_clash",
            )
        return self._travel.within_reach(self._origin.features(spec))

    @property
    def _travel(self) -> Roadmap | StraightLines:
        return StraightLines() if self._roads is None or self.straight_line else self._roads

    @cached_property
    def _water(self) -> gpd.GeoDataFrame:
        return (self._roads.water if self._roads else Water()).table()

    def _router(
        self, clients: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, cost: str, direction: str
    ) -> Router:
        return self._travel.router(clients, sites, cost, direction)

    def _idle(self, cost: str) -> list[str]:
        """Say which of the options change nothing in this cost."""
        return idle_for(cost, self._profile)

    def _beyond(self, points: gpd.GeoDataFrame, noun: str) -> tuple[Mask, str]:
        return self._travel.beyond(points, noun)

    def _refuse_far(self, points: gpd.GeoDataFrame, noun: str) -> None:
        if isinstance(roads := self._travel, Roadmap):
            roads.snap(points, noun)

    def _without_max_snap(self) -> Self:
        if not isinstance(roads := self._travel, Roadmap):
            return self
        return replace(self, _roads=(lenient := roads.without_max_snap()), _profile=lenient.profile)

    def _leg_costs(
        self, client: gpd.GeoDataFrame, site: gpd.GeoDataFrame, cost: str, direction: str
    ) -> tuple[float, float]:
        """Price the two off-road parts of a trip."""
        if not isinstance(roads := self._travel, Roadmap):
            return 0, 0
        ways = DIRECTIONS[direction]
        at_client = roads.leg_costs(client, cost, [1 - way for way in ways])
        return at_client[0], roads.leg_costs(site, cost, ways)[0]

    def _avoided(self) -> gpd.GeoDataFrame | None:
        """Give the shapes of `avoid`, if any."""
        if not isinstance(self._roads, Avoiding):
            return None
        return gpd.GeoDataFrame(geometry=self._roads.closure.shapes, crs=WGS84)

    def _reopened(self) -> Self | None:
        """Give the same network without `avoid`; None if it avoids nothing."""
        if not isinstance(self._roads, Avoiding):
            return None
        profile = replace(self._profile, avoid=None, avoid_where=None)
        return replace(self, _roads=self._roads.before, _profile=profile)


def _lasting(name: str, value: Any) -> Any:
    """Give an option's value a form that outlasts a change of directory, or an edit of a frame."""
    if name == "terrain" and isinstance(value, list | tuple):
        return [_lasting(name, path) for path in value]
    if name in ("network", "terrain", "avoid", "rivers") and isinstance(value, str | PathLike):
        return Path(value).expanduser().absolute()
    return value.copy() if isinstance(value, dict | DataFrame) else value
