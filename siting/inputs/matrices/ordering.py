"""Joining by order, for a matrix that has no ids or only row numbers."""

import numpy as np
import pandas as pd
import scipy

from siting.inputs.matrices.grid import Axis
from siting.inputs.source import Source, listing
from siting.model.arrays import Ints

# About 200 metres: how far a router may move a point without casting doubt on the order.
_SNAP_DEGREES = 0.002


def positions(axis: Axis, table: pd.DataFrame, role: str, source: Source) -> Ints | None:
    """Find each of a table's rows on an axis by order; None if the axis has ids of its own."""
    first = source.options.get("count_from")
    if axis.by_order:
        if len(table) != len(axis.ids):
            raise source.error(
                f"{axis.where} have no ids, so they are matched by order, but there are "
                f"{len(axis.ids):,} of them and {len(table):,} {role}. Give the {role} that the "
                "matrix was made for, or save it with ids.",
                code="matrix_mismatch",
            )
        _check_locations(axis, table, role, source)
        source.warnings.append(
            f"{axis.where} have no ids, and are taken in the order of the {role}"
        )
        return np.arange(len(table))
    if first is None or not are_row_numbers(axis, table, first):
        return None
    if table.attrs.get("dropped"):
        raise source.error(
            f"rows of the {role} were left out, so its row numbers no longer count them. Give the "
            f"{role} a column with the matrix's ids.",
            code="matrix_mismatch",
        )
    found: Ints = axis.ids.get_indexer(pd.RangeIndex(first, first + len(table)).astype(str))
    if len(absent := table["id"][found < 0]) and not source.options.get("allow_absent"):
        raise source.refusal(
            "matrix_mismatch",
            "{count:,} of the {total:,} {role} ({absent}) are not in {where}. If they have "
            "no route at all, say so with {--allow_absent}.",
            count=len(absent),
            total=len(table),
            role=role,
            absent=listing(absent, 3),
            where=axis.where,
        )
    source.warnings.append(f"{axis.where} counts the rows of the {role} from {first}")
    return found


def are_row_numbers(axis: Axis, table: pd.DataFrame, first: int | None) -> bool:
    """Tell whether every id of an axis is a row of the table, counting from `first`."""
    if first is None:
        return False
    return bool(axis.ids.isin(pd.RangeIndex(first, first + len(table)).astype(str)).all())


def refuse_shift(axis: Axis, table: pd.DataFrame, role: str, source: Source) -> None:
    """Refuse ids that count from 0 in one file and from 1 in the other, which nearly all match."""
    for first, other in ((0, 1), (1, 0)):
        theirs = pd.RangeIndex(other, other + len(table)).astype(str)
        is_shifted = are_row_numbers(axis, table, first) and not are_row_numbers(axis, table, other)
        if is_shifted and table["id"].isin(theirs).all():
            fix = " Number them alike in both files."
            if table["id"].tolist() == theirs.tolist():
                fix = advice(axis, table, role, source)
            raise source.refusal(
                "matrix_mismatch",
                "the ids in {where} count from {first} and the {role} from {other}, so each would "
                "get its neighbour's costs.{advice}",
                where=axis.where,
                first=first,
                role=role,
                other=other,
                advice=fix,
            )


def advice(axis: Axis, table: pd.DataFrame, role: str, source: Source) -> str:
    """Say how to join by order, if the axis's ids can only be one count of the table's rows."""
    firsts = [first for first in (0, 1) if are_row_numbers(axis, table, first)]
    if len(firsts) != 1:
        return ""
    return source.message(
        "matrix_mismatch",
        " If the matrix's ids are row numbers of the {role}, set {--count_from} to {first}.",
        role=role,
        first=firsts[0],
    )


def _check_locations(axis: Axis, table: pd.DataFrame, role: str, source: Source) -> None:
    """Refuse an order that the coordinates in a router's reply contradict."""
    if axis.lon_lat is None or table.geometry.isna().any():
        return
    scale = np.array([np.cos(np.radians(axis.lon_lat[:, 1].mean())), 1])
    theirs, ours = axis.lon_lat * scale, np.c_[table.geometry.x, table.geometry.y] * scale
    nearest = scipy.spatial.KDTree(theirs).query(ours)[0]
    astray = np.linalg.norm(theirs - ours, axis=1) > 2 * nearest + _SNAP_DEGREES
    if astray.any():
        raise source.refusal(
            "matrix_mismatch",
            "{where} have no ids, so they are matched by order, but by their coordinates the "
            "{role} {ids} are elsewhere in the list. Give the {role} in the order of the "
            "request, or check {--origins_are}.",
            where=axis.where,
            role=role,
            ids=listing(table["id"][astray], 3),
        )
