"""From sources to the study that questions are asked about."""

import re
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.api.demand import in_row_order
from siting.api.far import Far, for_the_rest
from siting.api.load_inputs import Inputs
from siting.api.notes import remember
from siting.api.sources import UNITS, Sources
from siting.model.arrays import Floats
from siting.model.errors import InputError
from siting.options import OPTIONS
from siting.outputs.checksums import file_hash
from siting.planning.columns import own_column, own_columns, select_sites
from siting.planning.question import Question
from siting.planning.results.attaching import index_labels
from siting.planning.routing import route_costs
from siting.planning.study import Study, Travel

_PEOPLE = re.compile("pop|people|person|resident|habitant|einwohner|poblaci", re.IGNORECASE)


def fitted(question: Question, sources: Sources, data: Inputs) -> Question:
    """Align the question's per-site options with the sites that were loaded and kept.

    Any note on that is added to `data.notes`.
    """
    required = _selection(question["required"], "required", sources, data)
    question = question.replace({"required": required})
    if data.far is not None:
        question, notes = for_the_rest(question, data.far)
        remember(notes)
        data.notes.extend(notes)
    return question


def build_study(
    sources: Sources, data: Inputs, *questions: Question, max_cost: float | None = None
) -> Study:
    """Work out the costs; routes beyond `max_cost` count as none.

    A fault in one of the questions is reported before the routing, which can take long.
    """
    clients, sites = data.tables["clients"], data.tables["sites"]
    group = _group(sources, clients)
    for question in questions:
        question.check(clients, sites)
    if data.network is not None and data.matrix is None:
        travel = Travel(data.network.mode, sources.cost, sources.direction)
        cost, unit = _routed(sources, data, sites, max_cost), UNITS[sources.cost]
    else:
        assert data.matrix is not None
        travel, cost, unit = Travel(), data.matrix.cost, sources.unit or data.matrix.unit
    located = clients.geometry.notna().all() and sites.geometry.notna().all()
    recorded = {name: value for name, value in sources.given.items() if OPTIONS[name].label}
    study = Study(
        clients,
        sites,
        cost,
        unit,
        sources.demand_unit or _demand_unit(sources, clients),
        travel,
        network=data.network if located else None,
        group=group,
        notes=tuple(data.notes),
        files=_files(sources),
        settings=recorded | asdict(travel) | {"group": group},
        client_index=index_labels(sources.clients, clients),
    )
    if sources.baseline is None:
        return study
    return replace(study, baseline=_baseline(sources, data, study))


def _routed(sources: Sources, data: Inputs, sites: GeoDataFrame, max_cost: Any = None) -> Floats:
    assert data.network is not None
    options = {"cost": sources.cost, "direction": sources.direction, "max_cost": max_cost}
    return route_costs(data.network, data.tables["clients"], sites, sources.scheduler, **options)


def _baseline(sources: Sources, data: Inputs, study: Study) -> Study:
    table = data.tables.get("baseline")
    if table is not None and data.matrix is None:
        return replace(study, sites=table, cost=_routed(sources, data, table))
    given = data.far or Far(study.sites, np.zeros(len(study.sites), bool))
    chosen = _selection(sources.baseline, "baseline", sources, data)
    try:
        rows = select_sites(given.table, chosen if table is None else table["id"], "baseline")
    except InputError as error:
        if table is not None:
            raise InputError(
                f"{error} With a matrix, today's sites must be among its own."
            ) from None
        hint = " Nor is there a file of that name." if isinstance(sources.baseline, str) else ""
        raise InputError(f"{error}{hint}") from None
    sites = Far(given.table.iloc[rows], given.rows[rows]).rest()
    if not len(sites):
        near = " near the roads" if len(rows) else ""
        raise InputError(f"baseline selects no site{near}: mark at least one of today's sites.")
    columns = pd.Index(study.sites["id"]).get_indexer(sites["id"])
    return replace(study, sites=sites, cost=np.take(study.cost, columns, axis=1))


def _selection(chosen: Any, setting: str, sources: Sources, data: Inputs) -> Any:
    """Put a Series of True and False in the order of the sites as they were given."""
    if not (isinstance(chosen, pd.Series) and pd.api.types.is_bool_dtype(chosen)):
        return chosen
    sites = data.far.table if data.far else data.tables["sites"]
    given = sources.clients if sources.sites_are_clients else sources.sites
    return in_row_order(chosen, sites, given, setting)


def _group(sources: Sources, clients: GeoDataFrame) -> str | None:
    if sources.group is None:
        return None
    column = own_column(clients, sources.group)
    if column is None:
        raise InputError(
            f"group is {sources.group!r}: give a column of the clients. {own_columns(clients)}"
        )
    return column


def _demand_unit(sources: Sources, clients: GeoDataFrame) -> str:
    demand = clients["demand"]
    if (demand == 1).all():
        buildings = isinstance(sources.clients, str) and sources.clients == "osm:buildings"
        return "buildings" if buildings else "clients"
    people = any(_PEOPLE.search(str(c)) and (clients[c] == demand).all() for c in clients)
    return "people" if people else "units of demand"


def _files(sources: Sources) -> dict[str, dict[str, str]]:
    roles = ("clients", "sites", "baseline", "network", "matrix")
    return {
        role: {"name": path.name, "sha256": file_hash(path)}
        for role in roles
        if (path := sources.path(role)) and path.is_file()
    }
