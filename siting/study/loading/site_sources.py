"""The sites from all their sources, and which of them exist today."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.osm.places import Gazetteer
from siting.inputs.site_lists import join_sites
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.messages import Message, bare
from siting.study.columns import named_column, own_columns, select_sites
from siting.study.loading.demand import in_row_order
from siting.study.loading.sources import Sources, file_of
from siting.study.results.naming import with_names


@dataclass(frozen=True, eq=False)
class Listed:
    """What was given for some sites, and their table once it is read. A selection has none."""

    value: Any
    table: GeoDataFrame | None


def label_of(value: Any, role: str, index: int = 0) -> str:
    """Name a source in notes, and in the sites' column `listed_in`."""
    if path := file_of(value, role):
        return path.name
    return value if isinstance(value, str) else f"{role}{index + 1 if index else ''}"


def among_clients(value: Any, clients: GeoDataFrame | None) -> GeoDataFrame | None:
    """Return the clients that are sites too, if `value` names no file but a column of theirs."""
    path = file_of(value, "sites")
    if clients is None or not isinstance(value, str) or path is None or path.exists():
        return None
    if named_column(clients, value) is None:
        if path.suffix:
            return None
        raise InputError.of(
            "column_not_found",
            "{option} is {value!r}, which is neither a file nor a column of the clients. "
            "{available}",
            value=value,
            available=own_columns(clients),
            option=bare("sites"),
        )
    return _marked(clients, value, "sites")


def joined_sites(
    sources: Sources,
    given: Sequence[tuple[str, GeoDataFrame | None]],
    existing: Listed,
    clients: GeoDataFrame | None,
    gazetteer: Gazetteer | None,
) -> tuple[GeoDataFrame, Mask]:
    """Join the labelled lists of candidates and the existing sites; mark the latter."""
    lists = [(label, table) for label, table in given if table is not None]
    value, own = existing.value, existing.table
    if own is None and isinstance(value, str) and clients is not None:
        is_theirs = any(named_column(table, value) for _, table in lists)
        if not is_theirs and named_column(clients, value):
            own = _marked(clients, value, "existing")
    if own is not None:
        lists.append((label_of(value, "existing"), own))
    if not lists:
        raise InputError.of(
            "file_not_found",
            "{option} is {value!r}, which is no file, and there are no sites to choose among: "
            "give a file of today's sites, or the sites too ({--sites}).",
            value=value,
            option=bare("existing"),
        )
    labels = pd.Series([label for label, _ in lists])
    repeats = labels.groupby(labels).cumcount()
    labels = labels.where(repeats == 0, labels + " (" + (repeats + 1).astype(str) + ")")
    lists = [(label, table) for label, (_, table) in zip(labels, lists, strict=True)]
    sites, rows = join_sites(lists, by_id=sources["matrix"] is not None, last_leads=own is not None)
    marked = np.zeros(len(sites), bool)
    if own is not None:
        marked[rows[-1]] = True
    elif value is not None:
        marked[chosen_sites(with_names(sites, gazetteer), value, "existing", sources)] = True
        if not marked.any():
            raise InputError.of(
                "nothing_selected",
                "{option} selects no site: mark at least one of today's sites.",
                option=bare("existing"),
            )
    return sites, marked


def chosen_sites(sites: GeoDataFrame, chosen: Any, setting: str, sources: Sources) -> Any:
    """Find the rows of today's sites, given as text that is no file or as any selection."""
    try:
        return select_sites(sites, in_site_order(chosen, sites, setting, sources), setting)
    except InputError as error:
        if isinstance(chosen, str) and not named_column(sites, chosen):
            error._append("Nor is there a file of that name.")
        raise


def in_site_order(chosen: Any, sites: GeoDataFrame, setting: str, sources: Sources) -> Any:
    """Put a Series of True and False, or labels of the frame's index, in the order of the sites."""
    given = sources["clients"] if sources.sites_are_clients else sources["sites"]
    if isinstance(chosen, pd.Index) and chosen.dtype.kind in "iu":
        chosen = _by_label(chosen, sites, given, setting)
    if not (isinstance(chosen, pd.Series) and pd.api.types.is_bool_dtype(chosen)):
        return chosen
    # Existing sites from a table of their own follow the candidates.
    count = len(given) if isinstance(given, pd.DataFrame) else len(sites)
    marks = in_row_order(chosen, sites.head(count), given, setting)
    return np.append(marks, np.zeros(len(sites) - count, bool)) if count < len(sites) else marks


def _by_label(labels: pd.Index, sites: GeoDataFrame, given: Any, setting: str) -> Any:
    """Read `frame.index[...]` as those rows. Other numbers are ids, if that is plain."""
    is_frame = isinstance(given, pd.DataFrame)
    if is_frame and labels.name == given.index.name and labels.isin(given.index).all():
        return pd.Series(given.index.isin(labels), given.index)
    rows = labels[(labels >= 0) & (labels < len(sites))]
    if labels.name is None and (sites["id"].to_numpy()[rows] != rows.astype(str)).any():
        raise InputError.of(
            "rows_mismatch",
            "{option} is a pandas index of numbers, which could be row labels or ids, and the "
            "sites did not come as that frame. Give a list of ids as text, or one True or False a "
            "site.",
            option=bare(setting),
        )
    return labels


def numbers_as_ids(value: Any, sites: GeoDataFrame, setting: str) -> list[str]:
    """Warn if whole numbers name sites that have no ids, as they then count from 1 and not 0."""
    if not (sites.attrs.get("numbered") and pd.api.types.is_list_like(value)):
        return []
    if isinstance(value, Iterator) or pd.api.types.infer_dtype(list(value)) != "integer":
        return []
    template = (
        "The sites have no ids, so the numbers in {option} count their rows from 1, not from 0."
    )
    return [Message("rows_from_one", template, option=bare(setting))]


def _marked(clients: GeoDataFrame, selection: str, setting: str) -> GeoDataFrame:
    if not len(rows := select_sites(clients, selection, setting)):
        raise InputError.of(
            "nothing_selected",
            "{option} is {selection!r}, but that column marks no client as a site.",
            option=bare(setting),
            selection=selection,
        )
    return clients.iloc[rows].reset_index(drop=True)
