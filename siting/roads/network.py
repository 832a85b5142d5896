"""A road network and the travel costs on it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import geopandas as gpd
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from siting.inputs.locations import WGS84
from siting.inputs.osm.download import Servers
from siting.inputs.osm.origin import Origin
from siting.inputs.source import quoted
from siting.model.arrays import Floats, Mask
from siting.model.costs import Costs
from siting.model.errors import InputError
from siting.roads import areas, graphs, sources, spreading
from siting.roads.chains import Chains
from siting.roads.hierarchy import Hierarchy, contract
from siting.roads.memory import check_fits
from siting.roads.profile import Profile, RoadOptions, check_choice
from siting.roads.router import Router, checked_cutoff
from siting.roads.routes import route_line
from siting.roads.segments import CLASSES
from siting.roads.snapping import Snapped, Snapper, within_reach
from siting.roads.sources import Roads
from siting.roads.stops import ARRIVING, LEAVING, Stops, stops_of

_COSTS = ("time", "distance")
# What the site does in each direction of travel.
DIRECTIONS = {"to_site": [ARRIVING], "from_site": [LEAVING], "round_trip": [LEAVING, ARRIVING]}
_MOST_SITES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The roads that are open to one mode: "drive", "walk" or "bike".

    Make one with a `from_` method; `notes` then says how a line layer was read.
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
    """

    _chains: Chains
    _profile: Profile
    _islands: Any
    _origin: Origin | None
    credit: str | None
    notes: tuple[str, ...] = ()
    _hierarchies: dict[str, Hierarchy] = field(default_factory=dict)

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        mode: str = "drive",
        *,
        around: Any = None,
        margin: float | None = None,
        **options: Unpack[RoadOptions],
    ) -> "Network":
        """Read .osm.pbf, .osm (also .gz or .bz2), GraphML, or a line layer as `from_lines` does.

        An OpenStreetMap file over 20 MB is cut as it is read, to `margin` metres beyond the
        outline of `around`.

        Parameters
        ----------
        path
            The file.
        around, margin
            A GeoDataFrame of points, or a list of them, and the metres to keep beyond them.
        mode, **options
            See `Network`.

        Returns
        -------
        Network
            The roads that are open to the mode.

        Raises
        ------
        InputError
            If the file cannot be read, has no roads for the mode, or an option is wrong.
        """
        profile = Profile.of(mode, options)
        return cls._of(sources.of_file(Path(path).expanduser(), profile, around, margin), profile)

    @classmethod
    def from_place(
        cls,
        place: str,
        mode: str = "drive",
        *,
        margin: float | None = None,
        servers: Servers | None = None,
        **options: Unpack[RoadOptions],
    ) -> "Network":
        """Download the roads of a named place, such as "Vaduz, Liechtenstein".

        Parameters
        ----------
        place
            A name that Nominatim knows an outline for.
        margin
            Metres of road to fetch beyond the area, as in `from_polygon`.
        servers
            Where to download from; by default `Servers()`.
        mode, **options
            See `Network`.

        Returns
        -------
        Network
            The roads that are open to the mode.

        Raises
        ------
        InputError
            If the place is not found, has no roads for the mode, or an option is wrong.
        DownloadError
            If the roads could not be fetched whole.
        """
        profile, servers = Profile.of(mode, options), servers or Servers()
        return cls._of(sources.of_place(place, profile, margin, servers), profile)

    @classmethod
    def from_polygon(
        cls,
        polygon: Any,
        mode: str = "drive",
        *,
        margin: float | None = None,
        servers: Servers | None = None,
        **options: Unpack[RoadOptions],
    ) -> "Network":
        """Download the roads of a polygon in EPSG:4326, or of a GeoDataFrame of polygons.

        Roads are fetched to `margin` metres beyond it (by default 5,000 to drive, 3,000 to bike
        and 1,500 to walk); `features` and `spread` stay inside it.

        Parameters
        ----------
        polygon, margin
            The area, and the metres to fetch beyond it.
        servers
            Where to download from; by default `Servers()`.
        mode, **options
            See `Network`.

        Returns
        -------
        Network
            The roads that are open to the mode.

        Raises
        ------
        InputError
            If the area is unusable, has no roads for the mode, or an option is wrong.
        DownloadError
            If the roads could not be fetched whole.
        """
        profile, area = Profile.of(mode, options), areas.area_of_polygon(polygon)
        return cls._of(sources.of_area(area, profile, margin, servers or Servers()), profile)

    @classmethod
    def from_points(
        cls,
        points: Any,
        mode: str = "drive",
        *,
        margin: float | None = None,
        servers: Servers | None = None,
        **options: Unpack[RoadOptions],
    ) -> "Network":
        """Download the roads around a GeoDataFrame of points, or a list of them.

        Parameters
        ----------
        points
            In any CRS.
        margin
            Metres of road to fetch beyond the area, as in `from_polygon`.
        servers
            Where to download from; by default `Servers()`.
        mode, **options
            See `Network`.

        Returns
        -------
        Network
            The roads that are open to the mode.

        Raises
        ------
        InputError
            If the points are unusable, have no roads around them, or an option is wrong.
        DownloadError
            If the roads could not be fetched whole.
        """
        area = areas.area_of_points(points)
        return cls.from_polygon(area, mode, margin=margin, servers=servers, **options)

    @classmethod
    def from_graph(
        cls, graph: Any, mode: str = "drive", **options: Unpack[RoadOptions]
    ) -> "Network":
        """Use an OSMnx graph, projected or not, or any NetworkX graph whose nodes have x and y.

        Its directions and `length` are believed, and for driving its `travel_time` or `speed_kph`.

        Parameters
        ----------
        graph
            It is left unchanged.
        mode, **options
            See `Network`.

        Returns
        -------
        Network
            The roads that are open to the mode.

        Raises
        ------
        InputError
            If the graph lacks coordinates, has no roads for the mode, or an option is wrong.
        """
        profile = Profile.of(mode, options)
        return cls._of(sources.of_graph(graph, profile, "The graph"), profile)

    @classmethod
    def from_lines(
        cls,
        lines: str | PathLike[str] | pd.DataFrame,
        mode: str = "drive",
        *,
        speed: str | None = None,
        oneway: str | None = None,
        layer: str | None = None,
        crs: Any = None,
        crossings: bool | None = None,
        road_class: str | None = None,
        encoding: str | None = None,
        **options: Unpack[RoadOptions],
    ) -> "Network":
        """Use road centrelines from a GeoDataFrame or a file such as a GeoPackage or Shapefile.

        Parameters
        ----------
        lines
            The GeoDataFrame or the path.
        mode, **options
            See `Network`.
        speed, oneway, road_class
            The columns of average km/h, direction and class. `notes` says which were found.
        layer, encoding, crs
            The layer and encoding of the file, and the CRS if it states none or a wrong one.
        crossings
            Whether lines that cross without a shared vertex meet. By default one is a bridge,
            and the layer is refused if that leaves it in pieces.

        Returns
        -------
        Network
            The roads that are open to the mode.

        Raises
        ------
        InputError
            If the layer cannot be read without doubt. The message names the option that settles it.
        """
        profile = Profile.of(mode, options)
        data = lines if isinstance(lines, pd.DataFrame) else Path(lines).expanduser()
        roads = sources.of_lines(
            data,
            profile,
            {
                "speed": speed,
                "oneway": oneway,
                "layer": layer,
                "crs": crs,
                "crossings": crossings,
                "road_class": road_class,
                "encoding": encoding,
            },
        )
        return cls._of(roads, profile)

    @classmethod
    def _of(cls, roads: Roads, profile: Profile) -> "Network":
        if not roads.segments.speeds.any():
            error = InputError(
                f"{roads.label} has no roads that are open to mode {profile.mode!r}."
            )
            for note in roads.notes:
                error.add_note(note)
            raise error
        chains = Chains.of(roads.segments)
        return cls(chains, profile, roads.islands, roads.origin, roads.credit, roads.notes)

    @property
    def mode(self) -> str:
        """The way of travel."""
        return self._profile.mode

    def __repr__(self) -> str:
        length = self._chains.segments.metres.sum() / 1000
        return f"<Network to {self.mode}: {length:,.1f} km, {self._chains.node_count:,} nodes>"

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
            "time" in minutes, or "distance" in metres.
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
            One distance a point.

        Raises
        ------
        InputError
            If a point is farther than `max_snap` from a usable road.
        """
        return self._snap(points, "point").legs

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
        snapped = self._snap(ends, "point")
        return route_line(self._chains, snapped, self._stops(snapped, cost), cost)

    def lines(self) -> gpd.GeoDataFrame:
        """List each road between two junctions once, with its `road_class`, in EPSG:4326.

        Returns
        -------
        geopandas.GeoDataFrame
            A row a road.
        """
        classes = CLASSES[self._chains.segments.classes[self._chains.first[:-1]]]
        return gpd.GeoDataFrame({"road_class": classes}, geometry=self._chains.lines(), crs=WGS84)

    def to_graph(self) -> Any:
        """Make an OSMnx graph whose edges have `length` (metres) and `travel_time` (seconds).

        Returns
        -------
        networkx.MultiDiGraph
            With an edge for each direction in which a road is open.
        """
        return graphs.to_graph(self._chains, self.mode, self.credit)

    def spread(self, count: int, near: gpd.GeoDataFrame | None = None) -> gpd.GeoDataFrame:
        """Place `count` candidate sites on the roads: all over, or where the points `near` are.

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
        if not (isinstance(count, Integral) and 1 <= int(count) <= _MOST_SITES):
            raise InputError(f"The number of sites must be 1 to {_MOST_SITES:,}, not {count}.")
        snapped = None if near is None else self._snap(near, "client")
        area = self._origin.area if self._origin else None
        return spreading.spread_sites(self._snapper, area, snapped, count)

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
        if self._origin is None:
            raise InputError(
                f"{quoted(spec)} needs roads from an OpenStreetMap file or download, and these are "
                "from a graph or a line layer. Give the points in a file."
            )
        return within_reach(self._origin.features(spec), self._snapper, self._profile.max_snap)

    @cached_property
    def _snapper(self) -> Snapper:
        return Snapper.of(self._chains, self._islands)

    def _router(
        self, clients: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, cost: str, direction: str
    ) -> Router:
        with ThreadPoolExecutor(1) as pool:  # One core contracts while another snaps.
            hierarchy = pool.submit(self._hierarchy, cost)
            rows = self._stops(self._snap(clients, "client"), cost)
            columns = self._stops(self._snap(sites, "site"), cost)
        return Router(hierarchy.result(), rows, columns, tuple(DIRECTIONS[direction]))

    def _snap(self, points: gpd.GeoDataFrame, noun: str) -> Snapped:
        return self._snapper.snap(points, noun, self._profile.max_snap)

    def _beyond(self, points: gpd.GeoDataFrame, noun: str) -> tuple[Mask, str]:
        return self._snapper.beyond(points, noun, self._profile.max_snap)

    def _stops(self, snapped: Snapped, cost: str) -> Stops:
        return stops_of(self._chains, snapped, cost, self._profile.off_road_speed)

    def _hierarchy(self, cost: str) -> Hierarchy:
        if cost not in self._hierarchies:
            self._hierarchies[cost] = contract(
                self._chains.node_count, *self._chains.arcs(cost)[:3]
            )
        return self._hierarchies[cost]
