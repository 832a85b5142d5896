"""Reading the clients, sites and roads, in the order that each needs."""

import logging
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.study.loading.demand import unused_demand, with_demand
from siting.study.loading.far import Far, Sieve, with_remote_cells
from siting.study.loading.given_matrix import read_costs, subset
from siting.study.loading.idle_inputs import idle_inputs
from siting.study.loading.notes import remember
from siting.study.loading.reader import Guessing, Role, options_belong_to
from siting.study.loading.site_sources import Listed, among_clients, joined_sites, label_of
from siting.study.loading.sources import CLIENTS, Sources, file_of, from_roads
from siting.inputs.boundary import Boundary
from siting.inputs.matrices import CostMatrix
from siting.inputs.points import as_points
from siting.inputs.rasters import Cut
from siting.inputs.site_lists import nearest_point
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.study.districts import district_column
from siting.roads.network import Network

_log = logging.getLogger(__name__)
_DEFAULT_CANDIDATES = "auto:200"


@dataclass(frozen=True, eq=False)
class Inputs:
    """The tables by role, with the network or the matrix or both.

    `far` holds all the sites that were given, if some have been left out. Among those that stay,
    `existing` marks today's, and `outside` those of them that lie beyond the area.
    """

    tables: dict[str, GeoDataFrame]
    network: Network | None
    matrix: CostMatrix | None
    notes: list[str]
    warnings: list[str]
    far: Far | None
    existing: Mask
    outside: Mask


def load_inputs(sources: Sources, *, adding: bool = True, evaluating: bool = False) -> Inputs:
    """Read the user's points, then the roads around them, then the points that roads give.

    Without `adding`, no new site can open, so no candidates are made up. When `evaluating`, the
    sites are today's: the existing ones if those are given, and otherwise all.
    """
    area = _area(sources)
    clients = _own_points(sources, "clients", sources.clients, area)
    wanted = sources.site_lists
    if not wanted and sources.matrix is None and adding and not evaluating:
        wanted = [_DEFAULT_CANDIDATES]
    lists = [Listed(value, _own_sites(sources, value, clients, area)) for value in wanted]
    existing = Listed(sources.existing, _own_points(sources, "existing", sources.existing))
    baseline = _own_points(sources, "baseline", sources.baseline)
    others = [baseline, *(listed.table for listed in (*lists, existing))]
    network = _network(sources, _around(clients, others, area))
    notes = list(network.notes) if network else []
    remember(notes)

    sieve = Sieve(area, network if sources.matrix is None else None, sources)
    warnings: list[str] = []
    if from_roads(sources.clients):
        clients = _road_points(sources, "clients", sources.clients, network, None, notes)
    near = None if clients is None else sieve.clients(clients)
    if network and near is not None and sources.matrix is None:
        network, warnings = with_remote_cells(network, near, sources)

    def completed(listed: Listed, role: Role) -> Listed:
        if from_roads(listed.value):
            roads = network if listed.value.startswith("auto:") else sieve.network or network
            return Listed(
                listed.value, _road_points(sources, role, listed.value, roads, near, notes)
            )
        is_clients = role == "sites" and isinstance(listed.value, str) and listed.value == CLIENTS
        return Listed(listed.value, clients) if is_clients else listed

    lists = [completed(listed, "sites") for listed in lists]
    existing = completed(existing, "existing")
    baseline = completed(Listed(sources.baseline, baseline), "baseline").table

    matrix = None
    if sources.matrix is not None and not any(listed.table is not None for listed in lists):
        matrix = read_costs(sources, clients, None)
        lists = [Listed(sources.matrix, matrix.sites)]
    given = [(label_of(listed.value, "sites", n), listed.table) for n, listed in enumerate(lists)]
    sites, is_existing = joined_sites(sources, given, existing, clients)
    remember(sites.attrs.get("notes", ()))
    if sources.matrix is not None:
        matrix = subset(matrix, clients, sites) if matrix else read_costs(sources, clients, sites)
        sites, notes = matrix.sites, notes + matrix.notes
        near = sieve.clients(matrix.clients) if near is None else near
    assert near is not None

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
    notes = list(dict.fromkeys(guesses + (area.notes if area else []) + notes + sieve.notes))
    remember(notes)
    is_existing, outside = is_existing[~far.rows], outside[~far.rows]
    if sources.existing is not None and not is_existing.any():
        raise InputError("Every existing site was left out: check their coordinates.")
    if network and sources.matrix is None:
        warnings += network._idle(sources.cost)
    warnings += idle_inputs(sources, network, matrix)
    cut = far if far.rows.any() else None
    warnings += area.warnings if area else []
    return Inputs(tables, network, matrix, notes, warnings, cut, is_existing, outside)


def _area(sources: Sources) -> Boundary | None:
    if sources.area is None:
        if sources.area_where is not None:
            raise InputError(
                "--area-where (area_where=) chooses among polygons: give --area (area=)."
            )
        return None
    if path := sources.path("area"):
        table = (sources.reader or Guessing(None)).points(path, "area", need_coordinates=True)
        area = Boundary.of(table, path.name, sources.area_where)
    else:
        area = Boundary.of_shapes(sources.area, sources.area_where)
    remember(area.notes + area.warnings)
    return area


def _own_sites(
    sources: Sources, value: Any, clients: GeoDataFrame | None, area: Boundary | None
) -> GeoDataFrame | None:
    marked = among_clients(value, clients)
    return _own_points(sources, "sites", value, area) if marked is None else marked


def _own_points(
    sources: Sources, role: Role, value: Any, area: Boundary | None = None
) -> GeoDataFrame | None:
    routed = sources.matrix is None
    if path := file_of(value, role):
        _log.info("Reading %s", path.name)
        reader = sources.reader or Guessing(sources.demand_column)
        cut = Cut(area.shape, area.label) if area else None
        return _accepted(sources, role, reader.points(path, role, need_coordinates=routed, cut=cut))
    if not isinstance(value, pd.DataFrame):
        if role in ("clients", "sites") and not isinstance(value, str | None):
            raise InputError(f"{role} is a {type(value).__name__}: give a GeoDataFrame or a path.")
        return None
    table = as_points(value, demand=sources.demand_column if role == "clients" else "1")
    if routed and table.geometry.isna().any():
        noun = "existing sites" if role == "existing" else role
        raise InputError(f"The {noun} have no coordinates: give them some, or give a matrix.")
    return _accepted(sources, role, table)


def _accepted(sources: Sources, role: Role, table: GeoDataFrame) -> GeoDataFrame:
    """Keep the notes on how a table was read, and add demand that was given as numbers."""
    remember(table.attrs.get("notes", ()))
    if role == "clients" and sources.demand is None:
        remember(unused_demand(table))
    if role == "clients" and pd.api.types.is_list_like(sources.demand):
        return with_demand(table, sources.demand, sources.clients)
    return table


def _network(sources: Sources, around: GeoDataFrame | None) -> Network | None:
    given, mode = sources.network, sources.mode or "drive"
    if isinstance(given, Network):
        if sources.mode not in (None, given.mode):
            raise InputError(f"mode is {mode!r}, but the network was read for {given.mode!r}.")
        return given
    options: dict[str, Any] = {"mode": mode, **sources.road_options}
    if path := sources.path("network"):
        if sources.line_options:
            return Network.from_lines(path, **sources.line_options, **options)
        with nullcontext() if sources.reader else options_belong_to("Network.from_lines"):
            return Network.from_file(path, around=around, margin=sources.margin, **options)
    if given is not None:
        raise InputError(
            f"network is a {type(given).__name__}: give a path or a Network, such as "
            "Network.from_graph or Network.from_lines makes."
        )
    options |= {"margin": sources.margin, "servers": sources.servers}
    if sources.place is not None:
        return Network.from_place(sources.place, **options)
    if sources.matrix is not None or around is None:
        return None
    return Network.from_points(around, **options)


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


def _road_points(
    sources: Sources,
    role: Role,
    wanted: str,
    network: Network | None,
    near: GeoDataFrame | None,
    notes: list[str],
) -> GeoDataFrame:
    if network is None:
        raise InputError(f"{wanted} needs roads: give a network (--network or --place).")
    _log.info("Finding %s", wanted)
    kind, _, count = wanted.partition(":")
    if kind == "osm":
        points = network.features(wanted)
    elif count.isdecimal() and int(count):
        points = network.spread(int(count), near=near)
        what = "candidates" if role == "sites" and sources.existing is not None else role
        where = (
            "among the clients" if network.straight_line and near is not None else "over the roads"
        )
        notes.append(f"The {what} are {len(points):,} points spread {where}, not real plots.")
    else:
        raise InputError(f"{wanted!r} needs a number of points from 1 up, such as auto:200.")
    points = as_points(points, demand=sources.demand_column if role == "clients" else None)
    if sources.within is not None and near is not None:
        column = district_column(near, sources.within, "client")
        if column not in points:
            points[column] = near[column].to_numpy()[nearest_point(points, near)[0]]
            notes.append(f"{wanted}: each has the {column!r} of the client that is nearest to it.")
    return _accepted(sources, role, points)
