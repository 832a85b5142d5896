"""Finding a table's rows among those that a `CostMatrix` was made for.

Ids alone are not enough. A frame without any is numbered afresh after it has been filtered or
sorted, and a site may have moved since it was routed. So the ids are held against the places or,
where there are none, against the other columns.
"""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.cells import as_text
from siting.inputs.site_lists import (
    LISTED_IN,
    SAME_GROUNDS_METRES,
    SAME_PLACE_METRES,
    metres_apart,
    nearest_point,
)
from siting.inputs.source import listing
from siting.model.arrays import Ints
from siting.model.errors import InputError
from siting.model.text import counted

_UNMOVED_METRES = 0.1  # More than a change of CRS and back moves a point.


def rows_in(own: GeoDataFrame, table: GeoDataFrame, noun: str) -> Ints:
    """Give, for each row of `table`, its row in the matrix's `own` table."""
    rows: Ints = pd.Index(own["id"]).get_indexer(table["id"])
    has_ids = not table.attrs.get("numbered")
    if not has_ids and _is_located(own) and _is_located(table):
        return _by_place(own, table, rows, noun)
    if (rows < 0).any():
        raise InputError(
            f"The matrix has no costs for {noun} {table['id'][rows < 0].iloc[0]!r}.",
            code="matrix_mismatch",
        )
    if "geometry" in own and "geometry" in table:
        _refuse_moved(own, table, rows, noun)
    if not has_ids:
        _refuse_other_rows(own, table, rows, noun)
    return rows


def _is_located(table: GeoDataFrame) -> bool:
    return "geometry" in table and bool(table.geometry.notna().all())


def _by_place(own: GeoDataFrame, table: GeoDataFrame, numbered: Ints, noun: str) -> Ints:
    """Keep each row's number where its place agrees, since several rows may share a place."""
    agrees = (numbered >= 0) & (metres_apart(table, own, numbered) <= _UNMOVED_METRES)
    if agrees.all():
        return numbered
    nearest, metres = nearest_point(table, own)
    if (unknown := metres > SAME_PLACE_METRES).any():
        raise InputError(
            f"The matrix has no costs for {counted(unknown.sum(), noun)} of the table: it has no "
            f"ids, and no {noun} of the matrix lies at the place of row "
            f"{table['id'][unknown].iloc[0]}. Make the matrix again with these {noun}s.",
            code="matrix_mismatch",
        )
    return np.where(agrees, numbered, nearest)


def _refuse_moved(own: GeoDataFrame, table: GeoDataFrame, rows: Ints, noun: str) -> None:
    metres = metres_apart(table, own, rows)  # NaN without coordinates.
    # Where lists were joined by id, each may have its own spot for one facility.
    allowed = SAME_GROUNDS_METRES if LISTED_IN in table else SAME_PLACE_METRES
    if (moved := metres > allowed).any():
        raise InputError(
            f"The matrix has its costs for another place than the table gives for "
            f"{counted(moved.sum(), noun)} ({listing(table['id'][moved], 3)}), up to "
            f"{metres[moved].max():,.0f} metres away. Make the matrix again with these {noun}s.",
            code="matrix_mismatch",
        )


def _refuse_other_rows(own: GeoDataFrame, table: GeoDataFrame, rows: Ints, noun: str) -> None:
    """Refuse numbered rows without places, unless their columns show that they are the same."""
    columns = [name for name in table.attrs.get("columns", {}).values() if name in own]
    columns = [name for name in columns if name in table and table[name].dtype != "geometry"]
    is_whole = len(table) == len(own)
    in_doubt = not (is_whole or columns)
    for name in columns:
        now = as_text(table[name]).tolist()
        before = as_text(own[name].iloc[rows]).tolist()
        # New values for all the rows are an edit. The old ones in another order are a sort.
        in_doubt |= now != before and (not is_whole or sorted(now) == sorted(before))
    if in_doubt:
        raise InputError(
            f"The {noun}s have neither ids nor coordinates, and seem to have been filtered or "
            "sorted since the matrix was made, so their costs cannot be found. Give them a column "
            "'id' before making the matrix.",
            code="missing_ids",
        )
