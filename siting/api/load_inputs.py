"""Reading the clients, sites and roads, in the order that each needs."""

import logging
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.api.demand import unused_demand, with_demand
from siting.api.far import Far, find_far
from siting.api.notes import remember
from siting.api.reader import Guessing, Role, options_belong_to
from siting.api.sources import CLIENTS, Sources, from_roads
from siting.inputs.matrices import CostMatrix, read_matrix
from siting.inputs.points import as_points
from siting.model.costs import of_sites, without_route
from siting.model.errors import InputError
from siting.model.problem import Problem
from siting.planning.columns import own_column, own_columns, select_sites
from siting.roads.network import Network

_log = logging.getLogger(__name__)
_ROLES: tuple[Role, ...] = ("clients", "sites", "baseline")
_DEFAULT_CANDIDATES = 200


@dataclass(frozen=True, eq=False)
class Inputs:
    """The tables by role, with the network or the matrix or both.

    `far` holds all the sites that were given, if some have been left out.
    """

    tables: dict[str, GeoDataFrame]
    network: Network | None
    matrix: CostMatrix | None
    notes: list[str]
    far: Far | None


def load_inputs(sources: Sources) -> Inputs:
    """Read the user's points, then the roads around them, then the points that roads give."""
    tables: dict[str, GeoDataFrame] = {}
    for role in _ROLES:
        table = _marked_clients(sources, tables.get("clients")) if role == "sites" else None
        if table is not None or (table := _own_points(sources, role)) is not None:
            tables[role] = _accepted(sources, role, table)
    network = _network(sources, tables)
    notes = list(network.notes) if network else []
    remember(notes)
    far = None
    if sources.drop_far and network is not None:
        for role in [role for role in _ROLES if role in tables]:
            found, said = find_far(network, tables[role], role)
            remember(said)
            notes += said
            tables[role] = found.rest()
            if said and role == (CLIENTS if sources.sites_are_clients else "sites"):
                far = found
    for role in _ROLES:
        wanted = sources.given[role]
        if role == "sites" and wanted is None and sources.matrix is None:
            wanted = f"auto:{_DEFAULT_CANDIDATES}"
        if from_roads(wanted):
            points = _road_points(wanted, network, tables.get("clients"))
            points = as_points(points, demand=sources.demand_column if role == "clients" else None)
            tables[role] = _accepted(sources, role, points)
            if wanted.startswith("auto:"):
                notes.append(
                    f"The {role} are {len(points):,} points spread over the roads, not real plots."
                )
    if sources.sites_are_clients and "clients" in tables:
        tables["sites"] = tables["clients"]
    matrix = None
    if sources.matrix is not None:
        if sources.demand is not None and "clients" not in tables:
            raise InputError("demand belongs to the clients: give them too (--clients).")
        matrix = _matrix(sources, tables.get("clients"), tables.get("sites"))
        tables |= {"clients": matrix.clients, "sites": matrix.sites}
        notes += matrix.notes
    guesses = [note for table in tables.values() for note in table.attrs.get("notes", ())]
    remember(guesses + notes)
    return Inputs(tables, network, matrix, list(dict.fromkeys(guesses + notes)), far)


def _accepted(sources: Sources, role: Role, table: GeoDataFrame) -> GeoDataFrame:
    """Keep the notes on how a table was read, and add demand that was given as numbers."""
    remember(table.attrs.get("notes", ()))
    if role == "clients" and sources.demand is None:
        remember(unused_demand(table))
    if role == "clients" and pd.api.types.is_list_like(sources.demand):
        return with_demand(table, sources.demand, sources.clients)
    return table


def _marked_clients(sources: Sources, clients: GeoDataFrame | None) -> GeoDataFrame | None:
    """Return the clients that are sites too, if `sites` names no file but a column of theirs."""
    name, path = sources.sites, sources.path("sites")
    if clients is None or not isinstance(name, str) or path is None or path.exists():
        return None
    if own_column(clients, name) is None:
        if path.suffix:
            return None
        raise InputError(
            f"sites is {name!r}, which is neither a file nor a column of the clients. "
            f"{own_columns(clients)}"
        )
    if not len(rows := select_sites(clients, name, "sites")):
        raise InputError(f"sites is {name!r}, but that column marks no client as a site.")
    return clients.iloc[rows].reset_index(drop=True)


def _own_points(sources: Sources, role: Role) -> GeoDataFrame | None:
    value, routed = sources.given[role], sources.matrix is None
    if path := sources.path(role):
        _log.info("Reading %s", path.name)
        reader = sources.reader or Guessing(sources.demand_column)
        return reader.points(path, role, need_coordinates=routed)
    if not isinstance(value, pd.DataFrame):
        if role != "baseline" and not isinstance(value, str | None):
            raise InputError(f"{role} is a {type(value).__name__}: give a GeoDataFrame or a path.")
        return None
    table = as_points(value, demand=sources.demand_column if role == "clients" else "1")
    if routed and table.geometry.isna().any():
        raise InputError(f"The {role} have no coordinates: give them some, or give a matrix.")
    return table


def _network(sources: Sources, tables: dict[str, GeoDataFrame]) -> Network | None:
    given, mode = sources.network, sources.mode or "drive"
    if isinstance(given, Network):
        if sources.mode not in (None, given.mode):
            raise InputError(f"mode is {mode!r}, but the network was read for {given.mode!r}.")
        return given
    options: dict[str, Any] = {"mode": mode, **sources.road_options}
    around = _all_points(sources, tables)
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


def _all_points(sources: Sources, tables: dict[str, GeoDataFrame]) -> GeoDataFrame | None:
    """Return the points around which roads are needed; None if all the roads are."""
    if "clients" not in tables or from_roads(sources.clients):
        return None
    points = pd.concat([table.geometry for table in tables.values()], ignore_index=True).dropna()
    return GeoDataFrame(geometry=points) if len(points) else None


def _road_points(wanted: str, network: Network | None, near: GeoDataFrame | None) -> GeoDataFrame:
    if network is None:
        raise InputError(f"{wanted} needs roads: give a network (--network or --place).")
    _log.info("Finding %s", wanted)
    kind, _, count = wanted.partition(":")
    if kind == "osm":
        return network.features(wanted)
    if not count.isdecimal() or not int(count):
        raise InputError(f"{wanted!r} needs a number of points from 1 up, such as auto:200.")
    return network.spread(int(count), near=near)


def _matrix(sources: Sources, clients: Any, sites: Any) -> CostMatrix:
    given = sources.matrix
    if path := sources.path("matrix"):
        _log.info("Reading %s", path.name)
        return (sources.reader or Guessing(None)).matrix(path, clients, sites, sources.direction)
    if isinstance(given, pd.DataFrame):
        return read_matrix(given, clients, sites, direction=sources.direction, sparse="auto")
    if isinstance(given, CostMatrix):
        return _subset(given, clients, sites)
    cost = Problem(given).cost
    if clients is None or sites is None or cost.shape != (len(clients), len(sites)):
        raise InputError(
            f"The matrix, of shape {cost.shape}, has no ids: give clients with a row for each of "
            "its rows, and sites with one for each of its columns."
        )
    return CostMatrix(cost, clients, sites, [], 0)


def _subset(matrix: CostMatrix, clients: Any, sites: Any) -> CostMatrix:
    """Join a matrix that was read or routed before to these tables, by id."""
    cost, tables = Problem(matrix.cost).cost, []
    for axis, (own, table) in enumerate(((matrix.clients, clients), (matrix.sites, sites))):
        tables.append(own if table is None else table)
        rows = pd.Index(own["id"]).get_indexer(tables[-1]["id"])
        if (rows < 0).any():
            absent = tables[-1]["id"][rows < 0].iloc[0]
            raise InputError(f"The matrix has no costs for {_ROLES[axis][:-1]} {absent!r}.")
        if not np.array_equal(rows, np.arange(len(own))):
            cost = of_sites(cost, rows) if axis else cost[rows]
    return CostMatrix(cost, tables[0], tables[1], matrix.notes, without_route(cost), matrix.unit)
