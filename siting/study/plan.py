"""A plan, and its comparison with today's sites."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame
from pandas import DataFrame
from shapely import LineString

from siting.model.arrays import Ints
from siting.model.solution import Solution
from siting.model.text import amount, counted
from siting.study.presenting import presenter
from siting.study.results.attaching import attach

if TYPE_CHECKING:
    import folium

# Of the summary and the plan folder; raised only when an older siting would misread them.
FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A plan against a baseline: today's sites.

    Existing sites keep the plan's rules where they can. Otherwise each client is at the nearest.

    Attributes
    ----------
    sites
        A row a baseline site: `id`, `name`, `load`, `kept` (the plan opens it too), geometry.
    clients
        In the order of the plan's clients: `id`, `baseline_site`, `baseline_cost`, and `change`,
        which is negative for a shorter trip. An outlier's trip is to its nearest open site.
    opened, closed
        The ids of the plan's open sites that are new, and of the baseline's that it drops.
    radius, mean_cost, unserved
        The baseline's own figures, with the plan's `outliers` and `max_cost`.
    gained, lost, unchanged
        The demand whose trip gets shorter, gets longer, or stays.
    mean_gain, mean_loss, max_loss
        By how much, in the unit of cost; 0 where nobody gains or loses.
    assigned
        Whether today's clients were assigned under the plan's rules, and not left at the nearest.
    broken
        Sentences on the plan's rules that today's sites break, and what follows from that.
    roads_open
        Whether the baseline is the same sites without `avoid`.
    """

    sites: GeoDataFrame
    clients: DataFrame
    opened: tuple[str, ...]
    closed: tuple[str, ...]
    radius: float
    mean_cost: float
    unserved: float
    gained: float
    lost: float
    unchanged: float
    mean_gain: float
    mean_loss: float
    max_loss: float
    assigned: bool = False
    broken: tuple[str, ...] = ()
    roads_open: bool = False

    def __repr__(self) -> str:
        return (
            f"<Comparison: against {counted(len(self.sites), 'site')}, "
            f"{len(self.opened):,} opened, {len(self.closed):,} closed; "
            f"demand of {amount(self.gained)} gains, {amount(self.lost)} loses>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Which sites open and whom they serve.

    Geometries are in EPSG:4326, and None where there are no coordinates. A figure that does not
    exist, such as the cost of a trip without a route, is NaN.

    Attributes
    ----------
    sites
        A row a candidate: `id`, `name`, `units`, `load`, `min_load` and `max_load` (per unit;
        NaN is none), `required`, `radius`, `mean_cost`, `snap_distance`, the user's columns.
        With existing sites, `existing` and `change` (`"stays"`, `"closes"` or `"new"`); with load
        bounds and without `nearest`, `nearest_load`, the load if everyone went to the nearest.
    clients
        A row a client: `id`, `name`, `demand`, `site` (missing for an outlier), `cost`, `served`,
        `nearest_site`, `nearest_cost`, `snap_distance`, the user's columns, and `shape` where the
        clients are polygons.
    flows
        A row for each client and site that serves it: `client`, `site`, `demand`, `cost`.
    regions
        A row a service region: `site`, `name`, `load`, geometry.
    solution
        The same plan on arrays, in the order of `clients` and `sites`.
    summary
        The contents of `summary.json`: `question` (`"locate"` or `"evaluate"`), `status`,
        `objective`, `radius`, `value`, `lower_bound`, `gap`, `mean_cost`, `unit` (`"minutes"`,
        `"metres"`, or a matrix's, which may be empty), `demand_unit` (such as `"people"`),
        `served`, `unserved`, `open_sites`, `interrupted`, `settings`, `credit`, `inputs`, and
        the lists of sentences `broken` (bounds that evaluated sites break), `warnings`, `notes`.
        With `standards`, `within` maps each, as text, to the share of demand within it.
        With existing sites, the ids in `kept_sites`, `closed_sites` and `new_sites`.
    roads, longest_trip
        The map's background (`road_class`, geometry) and the trip that sets the radius.
    comparison
        The plan against a baseline, if one was given.
    groups
        If asked for, a row a group of clients: `group`, `demand`, `served`, `unserved`,
        `unserved_share`, `radius`, `mean_cost`; with a baseline also `gained` and `lost`; with
        a standard of 30, the shares `within_30` and `baseline_within_30`.
    closures
        If asked for, a row an open site, for the case that it alone closes: `site`, `name`,
        `load` (what it serves now), `radius`, `mean_cost`, `unserved`, `status`.
    client_index
        If the clients came as a frame without ids, the label of each in that frame's index.
    places, water
        What OpenStreetMap has around the plan: settlements (`name`, `kind`, `rank`; the most
        important first), and water as in `Network.water`. With places, `sites` has a `place`.
    avoided
        The shapes of `avoid`, in which roads are closed.
    """

    sites: GeoDataFrame
    clients: GeoDataFrame
    flows: DataFrame
    regions: GeoDataFrame
    solution: Solution
    summary: dict[str, Any]
    roads: GeoDataFrame | None = None
    longest_trip: LineString | None = None
    comparison: Comparison | None = None
    groups: DataFrame | None = None
    closures: DataFrame | None = None
    client_index: Ints | None = None
    places: GeoDataFrame | None = None
    water: GeoDataFrame | None = None
    avoided: GeoDataFrame | None = None

    @property
    def has_coordinates(self) -> bool:
        """Whether clients and sites have locations, without which there is no map."""
        return bool(self.clients.geometry.notna().all() and self.sites.geometry.notna().all())

    def attach(self, clients: DataFrame) -> DataFrame:
        """Return a copy of your frame of clients, with each row's results as further columns.

        They are `site`, `cost`, `served`, `nearest_site`, `nearest_cost` and `snap_distance`; if
        the frame has such a column, the result's gets `_plan` appended, with a warning. The frame
        may have been filtered or shuffled: rows are found by id, or else by place and values. A
        row that is not in the plan, such as one dropped on reading, gets missing values.

        Parameters
        ----------
        clients
            The frame that the plan was made from, or some of its rows.

        Returns
        -------
        DataFrame
            Of the same type, with the same index and order.

        Raises
        ------
        InputError
            If it is in doubt which client a row is.
        """
        return attach(self, clients)

    def save(self, folder: str | PathLike[str], *, tiles: str | None = None) -> None:
        """Write the plan folder, or the workbook alone, whole or not at all.

        If that fails, the plan is saved in a new folder beside it, which the error names.

        Parameters
        ----------
        folder
            It is made if need be. An earlier plan in it is replaced; other files stay. A name
            that ends in `.xlsx` gives the workbook, and replaces only one that siting made.
        tiles
            As in `map`.

        Raises
        ------
        InputError
            If the folder is in use, saving would overwrite other files, or `tiles` is unusable.
        OSError
            If the system refuses the files. It is a `SitingError` too.
        """
        presenter().save_plan(self, Path(folder).expanduser(), tiles)

    def map(self, *, tiles: str | None = None) -> "folium.Map":
        """Draw the report as a Folium map, which takes further layers.

        Parameters
        ----------
        tiles
            A URL with `{z}`, `{x}` and `{y}`, or a provider's name, to show from the start.

        Returns
        -------
        folium.Map
            With the report's panel and legend around it.

        Raises
        ------
        InputError
            If the plan has no coordinates, or `tiles` is neither a usable URL nor a known provider.
        """
        return presenter().plan_map(self, tiles=tiles)

    def plot(self, ax: Any = None) -> Any:
        """Draw the plan with Matplotlib, with the numbers and colours of its report.

        Parameters
        ----------
        ax
            The axes to draw on, in degrees; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes.

        Raises
        ------
        InputError
            If the plan has no coordinates, or Matplotlib (the extra `plot`) is not installed.
        """
        return presenter().plot_plan(self, ax)

    def __str__(self) -> str:
        return presenter().plan_text(self)

    def __repr__(self) -> str:
        return f"<Plan: {presenter().headline(self)}>"

    def _repr_html_(self) -> str:
        return presenter().plan_display(self)
