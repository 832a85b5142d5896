"""Demand that is given as numbers, or not at all."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.cells import as_id
from siting.inputs.columns import keys, words
from siting.inputs.source import listing
from siting.model.errors import InputError
from siting.model.messages import Message, bare
from siting.model.text import counted

_NO_AMOUNTS = keys(
    "id fid gid objectid geoid code zip postcode year demand x y z xcoord ycoord lat latitude lon "
    "lng long longitude easting northing"
)


def with_demand(clients: GeoDataFrame, demand: Any, given: Any) -> GeoDataFrame:
    """Give each client its number: from an array by row, from a Series or a dict by label.

    `given` is what the clients were read from.
    """
    if isinstance(demand, Mapping):
        demand = pd.Series(demand).rename_axis("id")
    if isinstance(demand, pd.Series):
        demand = in_row_order(demand, clients, given, "demand")
    values: Any = np.ma.filled(np.ma.array(demand, dtype=object), np.nan)
    if values.shape != (len(clients),):
        raise InputError.of(
            "rows_mismatch",
            "{option} has shape {shape}, for {clients}: give one number a client, or a column's "
            "name.",
            shape=values.shape,
            clients=counted(len(clients), "client"),
            option=bare("demand"),
        )
    numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := ~(np.isfinite(numbers) & (numbers >= 0))).any():
        raise InputError.of(
            "bad_cell",
            "{option} is {values} for {clients} ({ids}): give numbers from 0 up.",
            values=listing(values[bad], 3),
            clients=counted(bad.sum(), "client"),
            ids=listing(clients["id"][bad], 3),
            option=bare("demand"),
        )
    return clients.assign(demand=numbers)


def in_row_order(values: pd.Series, table: GeoDataFrame, given: Any, setting: str) -> Any:
    """Match a Series to a table: by the index of the frame `given`, as pandas does, else by id."""
    index, is_frame = values.index, isinstance(given, pd.DataFrame)
    counts_rows = index.name is None and index.equals(pd.RangeIndex(len(index)))
    if index.equals(given.index) if is_frame else counts_rows:
        return values.to_numpy()
    attempts = []
    if is_frame and index.name in (None, given.index.name):
        attempts.append((index, given.index))
    if not counts_rows:
        attempts.append((pd.Index(as_id(index.to_series())), pd.Index(table["id"])))
    for labels, wanted in attempts:
        if labels.is_unique and wanted.is_unique and wanted.isin(labels).all():
            return values.to_numpy()[labels.get_indexer(wanted)]
    raise InputError.of(
        "rows_mismatch",
        "{option} has the labels {index}, which do not name each row once, by the table's index "
        "or by id ({ids}). To go by order, give an array.",
        option=bare(setting),
        index=listing(index, 3),
        ids=listing(table["id"], 3),
    )


def unused_demand(clients: GeoDataFrame) -> list[str]:
    """Point out columns that could be the demand of clients who count 1 each."""
    hinted = any(
        "demand" in getattr(note, "options", ()) for note in clients.attrs.get("notes", ())
    )
    if hinted or (clients["demand"] != 1).any():
        return []
    names = [
        name
        for name in clients.select_dtypes("number", exclude="timedelta")
        if not set(words(name)) & set(_NO_AMOUNTS) and (clients[name] > 0).any()
    ]
    if not names:
        return []
    return [
        Message(
            "demand_unused",
            "Each client counts 1: {--demand} can name a column, of {names}.",
            names=listing(names, 5),
        )
    ]
