"""Reading the clients, sites and roads, in the order that each needs."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.boundary import Boundary
from siting.inputs.columns import find
from siting.inputs.matrices import CostMatrix
from siting.inputs.points import as_points
from siting.inputs.zones.lookup import Zones
from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.roads.layers.source import lines_of_a_study
from siting.roads.network import Network
from siting.study.loading.demand import unused_demand, with_demand
from siting.study.loading.demanded import Demand, Demanding
from siting.study.loading.far import Far, Sieve, with_remote_cells
from siting.study.loading.given_matrix import read_costs, subset
from siting.study.loading.idle_inputs import idle_inputs
from siting.study.loading.memo import places_of
from siting.study.loading.notes import remember
from siting.study.loading.reader import Role, points_in
from siting.study.loading.roads import network_of, road_points
from siting.study.loading.site_sources import Listed, among_clients, joined_sites, label_of
from siting.study.loading.sources import CLIENTS, Sources, file_of, from_roads
from siting.study.loading.spots import place_texts
from siting.study.loading.zoning import Zoning, given_zones
from siting.study.results.naming import nearest_places, with_names

_DEFAULT_CANDIDATES = "auto:200"


@dataclass(frozen=True, eq=False)
class Inputs:
    """The tables by role, with the network or the matrix or both.

    Among the sites, `existing` marks today's, and `outside` those of them that lie beyond the area.
    The `given_` fields are as they were before any client or site was left out. The candidates
    that `demands` have added come last.
    """

    tables: dict[str, GeoDataFrame]
    network: Network | None
    matrix: CostMatrix | None
    notes: list[str]
    warnings: list[str]
    existing: Mask
    outside: Mask
    given_sites: Far
    given_matrix: CostMatrix | None
    given_demand: Floats | None
    zones: Zones | None
    demands: tuple[Demand, ...] = ()

    @property
    def added(self) -> int:
        """How many candidates were added for `require_at`."""
        return sum(demand.is_added for demand in self.demands)

    @cached_property
    def named_sites(self) -> GeoDataFrame:
        """The given sites, of which those that were kept have a plan's `name` and `place`."""
        given, kept = self.given_sites.table, ~self.given_sites.rows
        gazetteer = self.network._gazetteer if self.network else None
        if gazetteer is None or given.geometry.isna().any():
            return given
        named = given.copy()
        named.loc[kept, "name"] = with_names(given[kept], gazetteer)["name"]
        if not find(given, "place"):
            named["place"] = nearest_places(gazetteer.places, given)["place"].to_numpy()
        return named

    def padded(self, selection: Any) -> Any:
        """Extend one True or False a site to the candidates that were added."""
        is_mask = isinstance(selection, list | tuple | np.ndarray) and all(
            isinstance(mark, bool | np.bool_) for mark in selection
        )
        if is_mask and self.added and len(selection) + self.added == len(self.given_sites.rows):
            return [*selection, *[False] * self.added]
        return selection

    def of_sites(self, rows: Ints) -> "Inputs":
        """Leave out all other sites too, but not from the matrix."""
        out = np.ones(len(self.given_sites.rows), bool)
        out[np.flatnonzero(~self.given_sites.rows)[rows]] = False
        return replace(
            self,
            tables=self.tables | {"sites": self.tables["sites"].iloc[rows].reset_index(drop=True)},
            existing=self.existing[rows],
            outside=self.outside[rows],
            given_sites=Far(self.given_sites.table, out),
        )


def load_inputs(sources: Sources, *, adding: bool = True, evaluating: bool = False) -> Inputs:
    """Read the user's points, then the roads around them, then the points that roads give.

    Without `adding`, no new site can open, so no candidates are made up. When `evaluating`, the
    sites are today's: the existing ones if those are given, and otherwise all.
    """
    area = _area(sources)
    zoning = Zoning(given_zones(sources), sources)
    clients = _own_points(zoning, "clients", sources["clients"], area)
    wanted = sources.site_lists
    if not wanted and sources["matrix"] is None and adding and not evaluating:
        wanted = [_DEFAULT_CANDIDATES]
    lists = [Listed(value, _own_sites(zoning, value, clients, area)) for value in wanted]
    existing = Listed(sources["existing"], _own_points(zoning, "existing", sources["existing"]))
    baseline = _own_points(zoning, "baseline", sources["baseline"])
    others = [baseline, *(listed.table for listed in (*lists, existing))]
    with lines_of_a_study():
        network = network_of(sources, _around(clients, others, area))
    notes = list(network.notes) if network else []
    remember(notes)

    sieve = Sieve(area, network if sources["matrix"] is None else None, sources)
    warnings: list[str] = []
    if from_roads(sources["clients"]):
        found = road_points(sources, "clients", sources["clients"], network, None, notes)
        clients = _accepted(zoning, "clients", found)
    near = None if clients is None else sieve.clients(clients)
    if network and near is not None and sources["matrix"] is None:
        remote = partial(with_remote_cells, network, near, sources)
        if near.attrs.get("raster"):
            network, found_remote = sources.memo.get(
                remote, network, sources["max_snap"], places_of(near), float(near["demand"].sum())
            )
            warnings += found_remote

    def completed(listed: Listed, role: Role) -> Listed:
        if from_roads(listed.value):
            roads = network if listed.value.startswith("auto:") else sieve.network or network
            found = road_points(sources, role, listed.value, roads, near, notes, area)
            return Listed(listed.value, _accepted(zoning, role, found))
        is_clients = role == "sites" and isinstance(listed.value, str) and listed.value == CLIENTS
        return Listed(listed.value, clients) if is_clients else listed

    lists = [completed(listed, "sites") for listed in lists]
    existing = completed(existing, "existing")
    baseline = completed(Listed(sources["baseline"], baseline), "baseline").table

    matrix = given_matrix = None
    if sources["matrix"] is not None and not any(listed.table is not None for listed in lists):
        matrix = given_matrix = read_costs(sources, clients, None)
        lists = [Listed(sources["matrix"], matrix.sites)]
    given = [(label_of(listed.value, "sites", n), listed.table) for n, listed in enumerate(lists)]
    gazetteer = network._gazetteer if network else None
    sites, is_existing = joined_sites(sources, given, existing, clients, gazetteer)
    remember(sites.attrs.get("notes", ()))
    if sources["matrix"] is not None:
        matrix = subset(matrix, clients, sites) if matrix else read_costs(sources, clients, sites)
        given_matrix = given_matrix or matrix
        sites, notes = matrix.sites, notes + matrix.notes
        near = sieve.clients(matrix.clients) if near is None else near
    assert near is not None
    if matrix:  # It may have brought points, or coordinates, of its own.
        near, sites = zoning.labelled(near), zoning.labelled(sites)

    is_today = is_existing | (evaluating and not is_existing.any())
    far, outside = sieve.sites(sites, "sites", near, is_today, only_today=evaluating)
    tables = {"clients": near, "sites": far.rest()}
    if network is not sieve.network and sieve.network and not sources.sites_are_clients:
        sieve.network._refuse_far(tables["sites"], "site")  # Only the cells may be remote.
    if baseline is not None:
        all_today = np.ones(len(baseline), bool)
        tables["baseline"] = sieve.sites(baseline, "baseline", near, all_today)[0].rest()
    if matrix and (len(near), len(tables["sites"])) != matrix.cost.shape:
        matrix = subset(matrix, near, tables["sites"])
    guesses = [note for table in tables.values() for note in table.attrs.get("notes", ())]
    zoning.account_for(near, tables["sites"])
    guesses += area.notes if area else []
    notes = list(dict.fromkeys(guesses + zoning.notes + notes + sieve.notes))
    remember(notes)
    is_existing, outside = is_existing[~far.rows], outside[~far.rows]
    if sources["existing"] is not None and not is_existing.any():
        raise InputError(
            "Every existing site was left out: check their coordinates.", code="nothing_selected"
        )
    if network and sources["matrix"] is None:
        warnings += network._idle(sources["cost"])
    warnings += idle_inputs(sources, network, matrix)
    warnings += area.warnings if area else []
    warnings += zoning.warnings
    demand = None if clients is None else clients["demand"].to_numpy()
    inputs = Inputs(
        tables,
        network,
        matrix,
        notes,
        warnings,
        is_existing,
        outside,
        far,
        given_matrix,
        demand,
        zoning.zones,
    )
    if sources["require_at"] is None:
        return inputs
    roads = sieve.network if matrix is None else None
    demanding = Demanding(near, tables["sites"], is_existing, roads, gazetteer, area, zoning)
    return _with_demands(inputs, demanding, place_texts(sources["require_at"]))


def _with_demands(inputs: Inputs, demanding: Demanding, places: list[str]) -> Inputs:
    demands = tuple(demanding.demands(places))
    unmarked = np.zeros(len(demanding.added), bool)
    given = inputs.given_sites
    return replace(
        inputs,
        tables=inputs.tables | {"sites": demanding.with_added(inputs.tables["sites"])},
        warnings=inputs.warnings + demanding.warnings,
        existing=np.append(inputs.existing, unmarked),
        outside=np.append(inputs.outside, unmarked),
        given_sites=Far(demanding.with_added(given.table), np.append(given.rows, unmarked)),
        demands=demands,
    )


def _area(sources: Sources) -> Boundary | None:
    given, where = sources["area"], sources["area_where"]
    if given is None:
        if where is not None:
            raise InputError.of(
                "option_needs_another", "{--area_where} chooses among polygons: give {--area}."
            )
        return None
    if path := sources.path("area"):
        table = points_in(sources, path, "area", None)
        area = sources.memo.get(lambda: Boundary.of(table, path.name, where), table, where)
    else:
        area = sources.memo.get(lambda: Boundary.of_shapes(given, where), "area", given, where)
    remember(area.notes + area.warnings)
    return area


def _own_sites(
    zoning: Zoning, value: Any, clients: GeoDataFrame | None, area: Boundary | None
) -> GeoDataFrame | None:
    marked = among_clients(value, clients)
    return _own_points(zoning, "sites", value, area) if marked is None else marked


def _own_points(
    zoning: Zoning, role: Role, value: Any, area: Boundary | None = None
) -> GeoDataFrame | None:
    sources = zoning.sources
    routed = sources["matrix"] is None
    if path := file_of(value, role):
        return _accepted(zoning, role, points_in(sources, path, role, area, zoning.zones))
    if not isinstance(value, pd.DataFrame):
        if role in ("clients", "sites") and not isinstance(value, str | None):
            raise InputError.of(
                "bad_option",
                "{option} is a {kind}: give a GeoDataFrame or a path.",
                option=bare(role),
                kind=type(value).__name__,
            )
        return None
    demand = sources.demand_column if role == "clients" else "1"
    try:
        table = sources.memo.get(lambda: as_points(value, demand=demand), value, demand)
    except InputError as error:
        if set(error.options) - {"demand"}:  # A study's options for reading are only for files.
            error._append("For a frame, give that to siting.read_table, and pass on its result.")
        raise
    if routed and table.geometry.isna().any():
        noun = "existing sites" if role == "existing" else role
        raise InputError(
            f"The {noun} have no coordinates: give them some, or give a matrix.",
            code="no_coordinates",
        )
    return _accepted(zoning, role, table)


def _accepted(zoning: Zoning, role: Role, table: GeoDataFrame) -> GeoDataFrame:
    """Keep the notes on how a table was read; add zones, and demand that was given as numbers."""
    sources = zoning.sources
    remember(table.attrs.get("notes", ()))
    if role == "clients" and sources["demand"] is None:
        remember(unused_demand(table))
    table = zoning.labelled(table)
    if role == "clients" and pd.api.types.is_list_like(sources["demand"]):
        return with_demand(table, sources["demand"], sources["clients"])
    return table


def _around(
    clients: GeoDataFrame | None, others: list[GeoDataFrame | None], area: Boundary | None
) -> GeoDataFrame | None:
    """Return the points around which roads are needed; None if all the roads are."""
    if clients is None:
        return area.corners() if area else None
    tables = [table.geometry for table in (clients, *others) if table is not None]
    points = GeoDataFrame(geometry=pd.concat(tables, ignore_index=True).dropna())
    if area:
        points = points[area.holds(points, "points")]
    return points if len(points) else None
