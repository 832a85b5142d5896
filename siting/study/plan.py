"""A plan, and its comparison with today's sites."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

from geopandas import GeoDataFrame
from pandas import DataFrame
from shapely import LineString

from siting.model.arrays import Ints
from siting.model.solution import Solution
from siting.model.text import amount, counted
from siting.spec.recipe import Recipe

# Of the summary and the plan folder; raised only when an older siting would misread them.
FORMAT_VERSION = 1
_SLOW = ("regions", "alternatives")  # The fields that are never made ahead.


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A plan against a baseline: today's sites.

    Existing sites keep the plan's rules where they can. Otherwise each client is at the nearest.

    Attributes
    ----------
    sites
        A row a baseline site: `id`, `name`, `load`, `kept` (the plan opens it too), geometry.
        If it leaves anyone out, also `nearest_load`, the demand for which it is the nearest.
    clients
        In the order of the plan's clients: `id`, `baseline_site`, `baseline_cost`, and `change`,
        which is negative for a shorter trip. An outlier's trip is to its nearest open site.
        `baseline_served` is the demand that the baseline serves.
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
    route_lost, route_won
        The demand that has a route to a site only in the baseline, and only in the plan.
    place_lost, place_won
        Where sites turn away some in reach: the other demand that only the baseline serves, and
        that only the plan does. `gained`, `lost` and `unchanged` count it too, by its trip.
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
    route_lost: float = 0.0
    route_won: float = 0.0
    place_lost: float = 0.0
    place_won: float = 0.0

    def __repr__(self) -> str:
        return (
            f"<Comparison: against {counted(len(self.sites), 'site')}, "
            f"{len(self.opened):,} opened, {len(self.closed):,} closed; "
            f"demand of {amount(self.gained)} gains, {amount(self.lost)} loses>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class PlanData:
    """Which sites open and whom they serve.

    Geometries are in EPSG:4326, and None where there are no coordinates. A figure that does not
    exist, such as the cost of a trip without a route, is NaN.

    Attributes
    ----------
    sites
        A row a candidate: `id`, `name`, `units`, `load`, `min_load` and `max_load` (per unit;
        NaN is none), `required`, `radius`, `mean_cost`, `snap_distance`, the user's columns.
        With existing sites, `existing` and `change` (`"stays"`, `"closes"` or `"new"`); if anyone
        is left out, or load bounds may send people past their nearest site, `nearest_load`, the
        load if everyone went to the nearest.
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
        `served`, `unserved`, `open_sites`, `interrupted`, `timed_out`, `settings`, `sources`,
        `credit`, `inputs`, and
        the lists of sentences `broken` (bounds that evaluated sites break), `warnings`, `notes`.
        `radius` and `mean_cost` are of the served; `everyone` has both for all who have a route.
        `left_out` divides `unserved` into `no_route`, `too_far` and `in_reach`.
        With `standards`, `within` maps each, as text, to the share of demand within it.
        With existing sites, the ids in `kept_sites`, `closed_sites` and `new_sites`.
        After `replace` or a rerun, `earlier` has the earlier plan's `value`, and the ids `added`
        and `dropped`.
    roads, longest_trip
        The map's background (`road_class`, geometry) and the trip that sets the radius.
    comparison
        The plan against a baseline, if one was given.
    groups
        If asked for, a row a group of clients: `group`, `demand`, `served`, `unserved`,
        `unserved_share`, `radius`, `mean_cost`; with a baseline also `gained` and `lost`; with
        a standard of 30, the shares `within_30` and `baseline_within_30`. Then, counting the
        unserved too, `everyone_radius` and `everyone_mean_cost`, and with a baseline its
        `baseline_unserved_share` and `baseline_everyone_mean_cost`.
    closures
        If asked for, a row an open site, for the case that it alone closes: `site`, `name`,
        `load` (what it serves now), `radius`, `mean_cost`, `unserved`, `status`, and, counting
        the unserved too, `everyone_radius` and `everyone_mean_cost`.
    client_index
        If the clients came as a frame without ids, the label of each in that frame's index.
    places, water
        What OpenStreetMap has around the plan: settlements (`name`, `kind`, `rank`; the most
        important first), and water as in `Network.water`. With places, `sites` has a `place`.
    avoided
        The shapes of `avoid`, in which roads are closed.
    recipe
        What was asked, for `replace` and the folder's `study.toml`; None in a plan from before
        siting 1.2.
    zones
        The borders of `zones`: a row a zone, with `zone` and geometry.
    alternatives
        If asked for, the next best plans, the best first. The summary of each has its `rank`.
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
    recipe: Recipe | None = None
    zones: GeoDataFrame | None = None
    alternatives: tuple["PlanData", ...] | None = None

    _makers: ClassVar[Mapping[str, Callable[["PlanData"], Any]]] = {}
    _open_ids: ClassVar[Sequence[str]] = ()

    @classmethod
    def _on_demand(
        cls,
        solution: Solution,
        open_ids: Sequence[str],
        makers: Mapping[str, Callable[["PlanData"], Any]],
    ) -> Self:
        """Make a plan whose other fields each have a function that makes them."""
        plan = cls.__new__(cls)
        vars(plan).update(solution=solution, _open_ids=open_ids, _makers=makers)
        return plan

    @property
    def has_coordinates(self) -> bool:
        """Whether clients and sites have locations, without which there is no map."""
        return bool(self.clients.geometry.notna().all() and self.sites.geometry.notna().all())

    @property
    def _ids_of_open(self) -> list[str]:
        """The ids of the open sites, without making the summary."""
        return list(self._open_ids or self.summary["open_sites"])

    def _make_tables(self) -> None:
        """Make the tables now, so that only alternatives still need the study and its costs."""
        for name in self._makers:
            if name not in _SLOW:
                getattr(self, name)
        vars(self)["_makers"] = {n: make for n, make in self._makers.items() if n in _SLOW}

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    if not TYPE_CHECKING:  # A checker would take any name for an attribute.

        def __getattr__(self, name: str) -> Any:
            """Make a field when it is first looked at."""
            if name not in self._makers:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            value = vars(self)[name] = self._makers[name](self)
            return value


# The constructor has the defaults. On the class, they would stand in for fields yet to be made.
for _field in fields(PlanData):
    if _field.default is None:
        delattr(PlanData, _field.name)
