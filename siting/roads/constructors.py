"""The ways to make a `Network`, one for each kind of source."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self, Unpack

import pandas as pd

from siting.inputs.osm.download import Servers
from siting.roads import areas, sources
from siting.roads.layers.source import LineOptions
from siting.roads.profile import Profile, RoadOptions
from siting.roads.sources import Roads

_log = logging.getLogger(__name__)


class Constructors(ABC):
    """The `from_` methods of `Network`."""

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        mode: str = "drive",
        *,
        around: Any = None,
        margin: float | None = None,
        **options: Unpack[RoadOptions],
    ) -> Self:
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
        roads = sources.of_file(Path(path).expanduser(), profile, around, margin)
        return cls._of(roads, profile, {"network": path, "margin": margin, **options})

    @classmethod
    def from_place(
        cls,
        place: str,
        mode: str = "drive",
        *,
        margin: float | None = None,
        servers: Servers | None = None,
        **options: Unpack[RoadOptions],
    ) -> Self:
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
        profile = Profile.of(mode, options)
        roads = sources.of_place(place, profile, margin, servers or Servers())
        return cls._of(
            roads, profile, {"place": place, "margin": margin, "servers": servers, **options}
        )

    @classmethod
    def from_polygon(
        cls,
        polygon: Any,
        mode: str = "drive",
        *,
        margin: float | None = None,
        servers: Servers | None = None,
        **options: Unpack[RoadOptions],
    ) -> Self:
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
        roads = sources.of_area(area, profile, margin, servers or Servers())
        return cls._of(roads, profile, {"margin": margin, "servers": servers, **options})

    @classmethod
    def from_points(
        cls,
        points: Any,
        mode: str = "drive",
        *,
        margin: float | None = None,
        servers: Servers | None = None,
        **options: Unpack[RoadOptions],
    ) -> Self:
        """Download the roads around a GeoDataFrame of points, or a list of them.

        With `straight_line` nothing is downloaded, and the network has no roads.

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
        profile = Profile.of(mode, options)
        if profile.straight_line:
            if margin is not None:
                _log.warning("margin has no effect: straight lines need no roads.")
            return cls._of(None, profile, options)
        area = areas.area_of_points(points)
        return cls.from_polygon(area, mode, margin=margin, servers=servers, **options)

    @classmethod
    def from_graph(cls, graph: Any, mode: str = "drive", **options: Unpack[RoadOptions]) -> Self:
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
        return cls._of(
            sources.of_graph(graph, profile, "The graph"), profile, {"network": graph, **options}
        )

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
    ) -> Self:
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
        reading: LineOptions = {
            "speed": speed,
            "oneway": oneway,
            "layer": layer,
            "crs": crs,
            "crossings": crossings,
            "road_class": road_class,
            "encoding": encoding,
        }
        source = {f"network_{name.removeprefix('road_')}": value for name, value in reading.items()}
        roads = sources.of_lines(data, profile, reading)
        return cls._of(roads, profile, {"network": lines, **source, **options})

    @classmethod
    @abstractmethod
    def _of(cls, roads: Roads | None, profile: Profile, source: Mapping[str, Any]) -> Self:
        """Make a network of some roads, or of none. `source` has the options that make it again."""
