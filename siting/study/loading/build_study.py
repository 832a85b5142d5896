"""From sources to the study that questions are asked about."""

import logging
import re
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.exchanged import exchanged_points
from siting.inputs.matrices.rejoining import rows_in
from siting.inputs.site_lists import each_list
from siting.inputs.zones.lookup import ZONE
from siting.model.costs import Costs, is_large
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.roads.memory import check_fits
from siting.roads.router import Router, checked_cutoff
from siting.study.columns import own_column, own_columns
from siting.study.data import StudyData, Travel
from siting.study.districts import DistrictRouter, Districts
from siting.study.doubts import doubtful_spellings
from siting.study.loading.far import Far
from siting.study.loading.load_inputs import Inputs
from siting.study.loading.memo import hashes_of, places_of
from siting.study.loading.notes import remember
from siting.study.loading.settings import data_settings, named_sources
from siting.study.loading.site_sources import chosen_sites
from siting.study.loading.sources import UNITS, Sources
from siting.study.results.attaching import index_labels
from siting.study.routing import dense_costs, sparse_costs, to_nearest

_log = logging.getLogger(__name__)
_PEOPLE = re.compile("pop|people|person|resident|habitant|einwohner|poblaci", re.IGNORECASE)


def build_study(
    sources: Sources,
    data: Inputs,
    *,
    cuts: bool = False,
    evaluating: bool = False,
    max_cost: Any = None,
    sparse: bool = False,
) -> StudyData:
    """Work out the costs, dense or `sparse`; routes beyond `max_cost` count as none.

    With `cuts`, only each client's nearest sites are routed, and each question routes the rest.
    Unless `evaluating` them, the existing sites are the default baseline.
    """
    clients, sites = data.tables["clients"], data.tables["sites"]
    group = _group(sources, clients)
    districts = _districts(sources, data, sites)
    doubts = list(doubtful_spellings(clients, sites, sources["within"], group))
    if data.matrix is None and data.network is not None and data.network.straight_line:
        doubts += exchanged_points(clients, _site_lists(sources, data))
    remember(doubts)
    router = None
    if data.network is not None and data.matrix is None:
        travel = Travel(data.network.mode, sources["cost"], sources["direction"])
        if data.network.straight_line:
            travel = replace(travel, mode=None, cost="distance")
        unit = UNITS[travel.cost or sources["cost"]]
        if data.added and not cuts:  # Apart, as the others may have been routed before.
            parts = sites.iloc[: -data.added], sites.iloc[-data.added :]
            cost: Costs = np.hstack([_costs(sources, data, part, False)[1] for part in parts])
        else:
            router, cost = _costs(sources, data, sites, cuts, max_cost, sparse)
    else:
        assert data.matrix is not None
        travel, cost, unit = Travel(), data.matrix.cost, sources["unit"] or data.matrix.unit
        cost = districts.applied(cost) if districts else cost
    unmatched = list(districts.unmatched()) if districts else []
    remember(unmatched)
    located = clients.geometry.notna().all() and sites.geometry.notna().all()
    study = StudyData(
        clients,
        sites,
        cost,
        unit,
        sources["demand_unit"] or _demand_unit(sources, clients),
        travel,
        network=data.network if located else None,
        group=group,
        notes=tuple(data.notes),
        files=_files(sources),
        settings=data_settings(sources, data) | asdict(travel) | {"group": group},
        sources=named_sources(sources),
        client_index=index_labels(sources["clients"], clients),
        router=router,
        districts=districts,
        warnings=(*data.warnings, *doubts, *unmatched),
    )
    if data.zones:
        study = study.with_zones(data.zones.table)
    if sources["baseline"] is not None:
        return replace(study, baseline=_baseline(sources, data, study))
    if data.existing.any() and not evaluating:
        today = _among(study, sites[data.existing].reset_index(drop=True), sources)
        return replace(study, baseline=replace(today, is_existing=True))
    return study


def with_roads_open(study: StudyData, sources: Sources, data: Inputs) -> StudyData:
    """Where roads are closed and no baseline is given, make that the same sites with all open."""
    if data.network is None or data.matrix is not None or sources["baseline"] is not None:
        return study
    network = sources.memo.get(data.network._reopened, "reopened", data.network)
    if network is None:
        return study
    cost = to_nearest(
        _router(sources, replace(data, network=network), study.sites), sources["scheduler"]
    )
    rows = np.arange(len(study.sites))
    baseline = replace(
        study, cost=cost, router=None, baseline=None, rows=rows, roads_open=True, served={}
    )
    return replace(study, baseline=baseline)


def with_other_sites(
    study: StudyData, sources: Sources, data: Inputs, sites: GeoDataFrame
) -> StudyData:
    """Make the study of these sites, which need not be among its own, on the same roads."""
    router, cost = _costs(sources, data, sites, cuts=study.router is not None)
    return replace(study, sites=sites, cost=cost, router=router, districts=None, baseline=None)


def _site_lists(sources: Sources, data: Inputs) -> list[GeoDataFrame]:
    """Give each list of sites that is not just the clients again."""
    is_clients = sources.sites_are_clients and sources["existing"] is None
    lists = [] if is_clients else each_list(data.tables["sites"])
    return lists + ([data.tables["baseline"]] if "baseline" in data.tables else [])


def _costs(
    sources: Sources,
    data: Inputs,
    sites: GeoDataFrame,
    cuts: bool,
    max_cost: Any = None,
    sparse: bool = False,
) -> tuple[Router | None, Costs]:
    """Route to these sites, unless the same points were routed on the same roads before."""
    clients = data.tables["clients"]

    def route() -> tuple[Router | None, Costs]:
        if not cuts:
            return None, _routed(sources, data, sites, max_cost, sparse)
        router = _router(sources, data, sites)
        return router, to_nearest(router, sources["scheduler"])

    districts = _districts(sources, data, sites)
    borders = districts and (districts.clients.tobytes(), districts.sites.tobytes())
    trip = sources["cost"], sources["direction"], cuts, max_cost, sparse
    return sources.memo.get(
        route, data.network, places_of(clients), places_of(sites), borders, trip
    )


def _router(sources: Sources, data: Inputs, sites: GeoDataFrame) -> Router:
    assert data.network is not None
    clients = data.tables["clients"]
    _log.info("Routing %s clients x %s sites", f"{len(clients):,}", f"{len(sites):,}")
    router = data.network._router(clients, sites, sources["cost"], sources["direction"])
    districts = _districts(sources, data, sites)
    return DistrictRouter.of(router, districts) if districts else router


def _routed(
    sources: Sources, data: Inputs, sites: GeoDataFrame, max_cost: Any = None, sparse: bool = False
) -> Costs:
    cutoff = checked_cutoff(max_cost, len(data.tables["clients"]))
    if not sparse:
        check_fits(len(data.tables["clients"]), len(sites))
    router = _router(sources, data, sites)
    if sparse:
        return sparse_costs(router, sources["scheduler"], router.within(cutoff))
    return dense_costs(router, sources["scheduler"], cutoff)


def _baseline(sources: Sources, data: Inputs, study: StudyData) -> StudyData:
    table = data.tables.get("baseline")
    if table is not None and data.matrix is None:
        _, cost = _costs(sources, data, table, is_large((len(study.clients), len(table))))
        return replace(study, sites=table, cost=cost, router=None, districts=None)
    given = data.given_sites
    if table is None:
        rows = chosen_sites(data.named_sites, sources["baseline"], "baseline", sources)
    else:
        try:
            rows = np.unique(rows_in(given.table, table, "site"))
        except InputError as error:
            error._append("With a matrix, today's sites must be among its own.")
            raise
    sites = Far(given.table.iloc[rows].reset_index(drop=True), given.rows[rows]).rest()
    if not len(sites):
        near = " near the roads and in the area" if len(rows) else ""
        raise InputError.of(
            "nothing_selected",
            "{option} selects no site{near}: mark at least one of today's sites.",
            near=near,
            option=bare("baseline"),
        )
    return _among(study, sites, sources)


def _among(study: StudyData, sites: GeoDataFrame, sources: Sources) -> StudyData:
    """Make the study of some of the sites."""
    rows = pd.Index(study.sites["id"]).get_indexer(sites["id"])
    return study.as_baseline(rows, sources["scheduler"])


def _districts(sources: Sources, data: Inputs, sites: GeoDataFrame) -> Districts | None:
    if sources["within"] is None:
        return None
    return Districts.of(data.tables["clients"], sites, sources["within"])


def _group(sources: Sources, clients: GeoDataFrame) -> str | None:
    if sources["group"] is None:
        is_zoned = sources["zones"] is not None and clients.geometry.notna().any()
        return ZONE if is_zoned else None
    column = own_column(clients, sources["group"])
    if column is None:
        raise InputError.of(
            "column_not_found",
            "{option} is {group!r}: give a column of the clients. {available}",
            group=sources["group"],
            available=own_columns(clients),
            option=bare("group"),
        )
    return column


def _demand_unit(sources: Sources, clients: GeoDataFrame) -> str:
    demand = clients["demand"]
    if (demand == 1).all():
        buildings = isinstance(sources["clients"], str) and sources["clients"] == "osm:buildings"
        return "buildings" if buildings else "clients"
    if clients.attrs.get("raster"):
        return "people"
    people = any(_PEOPLE.search(str(c)) and (clients[c] == demand).all() for c in clients)
    return "people" if people else "units of demand"


def _files(sources: Sources) -> dict[str, dict[str, str]]:
    return {
        role: {"name": path.name, "sha256": hashes_of(path, sources.memo)[path]}
        for role, path in sources.files().items()
    }
