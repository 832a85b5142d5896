"""From sources to the study that questions are asked about."""

import logging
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
from siting.model.costs import Costs, is_large, of_sites
from siting.model.errors import InputError
from siting.options import OPTIONS
from siting.outputs.checksums import file_hash
from siting.planning.columns import own_column, own_columns, select_sites
from siting.planning.cutoffs.search import can_cut
from siting.planning.question import Question
from siting.planning.results.attaching import index_labels
from siting.planning.routing import dense_costs, sparse_costs
from siting.planning.study import Study, Travel
from siting.roads.memory import check_fits
from siting.roads.router import Router, checked_cutoff

_log = logging.getLogger(__name__)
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
    sources: Sources,
    data: Inputs,
    *questions: Question,
    max_cost: Any = None,
    sparse: bool = False,
    at_nearest: bool = False,
) -> Study:
    """Work out the costs, dense or `sparse`; routes beyond `max_cost` count as none.

    Large ones are left for each question to route, if all can do without the far pairs or
    everyone is `at_nearest`. A fault in a question is reported before the routing.
    """
    clients, sites = data.tables["clients"], data.tables["sites"]
    group = _group(sources, clients)
    for question in questions:
        question.check(clients, sites)
    router = None
    if data.network is not None and data.matrix is None:
        travel = Travel(data.network.mode, sources.cost, sources.direction)
        unit = UNITS[sources.cost]
        cuts = at_nearest or (questions and all(map(_can_cut, questions)))
        if cuts and is_large((len(clients), len(sites))):
            router = _router(sources, data, sites)
            cost = _to_nearest(router, sources)
        else:
            cost = _routed(sources, data, sites, max_cost, sparse)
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
        router=router,
    )
    if sources.baseline is None:
        return study
    return replace(study, baseline=_baseline(sources, data, study))


def _can_cut(question: Question) -> bool:
    return question["method"] == "auto" and can_cut(question["objective"], question["max_cost"])


def _router(sources: Sources, data: Inputs, sites: GeoDataFrame) -> Router:
    assert data.network is not None
    clients = data.tables["clients"]
    _log.info("Routing %s clients x %s sites", f"{len(clients):,}", f"{len(sites):,}")
    return data.network._router(clients, sites, sources.cost, sources.direction)


def _routed(
    sources: Sources, data: Inputs, sites: GeoDataFrame, max_cost: Any = None, sparse: bool = False
) -> Costs:
    cutoff = checked_cutoff(max_cost, len(data.tables["clients"]))
    if not sparse:
        check_fits(len(data.tables["clients"]), len(sites))
    router = _router(sources, data, sites)
    if sparse:
        return sparse_costs(router, sources.scheduler, router.within(cutoff))
    return dense_costs(router, sources.scheduler, cutoff)


def _to_nearest(router: Router, sources: Sources) -> Costs:
    """Route to each client's nearest site, and to the one that it has if that closes."""
    return sparse_costs(router, sources.scheduler, router.nearest(2))


def _baseline(sources: Sources, data: Inputs, study: Study) -> Study:
    table = data.tables.get("baseline")
    if table is not None and data.matrix is None:
        if is_large((len(study.clients), len(table))):
            cost = _to_nearest(_router(sources, data, table), sources)
        else:
            cost = _routed(sources, data, table)
        return replace(study, sites=table, cost=cost, router=None)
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
    if study.router:
        cost = _to_nearest(study.router.of_sites(columns), sources)
    else:
        cost = of_sites(study.cost, columns)
    return replace(study, sites=sites, cost=cost, router=None)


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
