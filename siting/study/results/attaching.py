"""Putting a plan's results on the caller's own frame of clients."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from siting.inputs.source import listing
from siting.model.arrays import Ints, Mask
from siting.model.errors import InputError
from siting.model.text import counted
from siting.study.plan import PlanData
from siting.study.results.traits import RESULTS, Trait, Traits, joined

_USE_IDS = "Give the clients an id column before making the plan."


def attach(plan: PlanData, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of the frame with the result columns, or raise `InputError` if in doubt."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"attach takes the clients as a DataFrame, not a {type(frame).__name__}.",
            code="bad_option",
        )
    rows = _client_rows(plan, frame) if len(frame) else np.empty(0, dtype=np.int64)
    results = plan.clients[list(RESULTS)].reset_index(drop=True).reindex(rows)
    attached, renamed = frame.copy(), []
    for name in RESULTS:
        free = name
        while free in attached:
            free += "_plan"
        if free != name:
            renamed.append(f"{name!r} is {free!r}")
        attached[free] = results[name].array
    if renamed:
        message = f"The frame keeps its own columns, so the plan's {', '.join(renamed)}."
        warnings.warn(message, stacklevel=3)
    return attached


def index_labels(given: Any, clients: pd.DataFrame) -> Ints | None:
    """Return each client's label in the frame that was given, if its id is only its row number."""
    if not isinstance(given, pd.DataFrame) or not pd.api.types.is_integer_dtype(given.index):
        return None
    if given.index.hasnans or "id" in given or not clients.attrs.get("numbered"):
        return None
    numbers = pd.Index(np.arange(1, len(given) + 1).astype(str)).get_indexer(clients["id"])
    return None if (numbers < 0).any() else np.asarray(given.index[numbers], dtype=np.int64)


def _client_rows(plan: PlanData, frame: pd.DataFrame) -> Ints:
    """Find each of the frame's rows among the plan's clients; -1 for one that is not there."""
    traits = Traits.of(frame, plan.clients)
    marks = [trait for trait in (traits.ids, traits.place) if trait]
    if traits.ids and _distinct(traits.ids.frame[traits.ids.frame >= 0]):
        rows = _lookup(joined(marks))
    elif marks or traits.columns:
        rows = _by_values(plan, frame.index, joined([*marks, *traits.columns]))
    else:
        rows = _by_values(plan, frame.index, Trait.blank(len(frame), len(plan.clients)))
    strangers, absent = rows < 0, _absent(rows, len(plan.clients))
    if not (strangers.any() and absent.any()):
        return rows
    # A selection of the rows may include some that were dropped on reading.
    altered = any(np.isin(mark.frame[strangers], mark.plan[absent]).any() for mark in marks)
    if marks and not altered and strangers.sum() <= plan.summary["inputs"]["clients"]["dropped"]:
        return rows
    # Values may have been edited since; places settle it if they pair off all the clients.
    if traits.place and not traits.ids and _distinct(traits.place.plan):
        rows = _lookup(traits.place)
        if _distinct(rows[rows >= 0]) and not _absent(rows, len(plan.clients)).any():
            return rows
    compared = marks if traits.ids else [*marks, *traits.columns]
    raise InputError(
        f"The plan has no client like {counted(strangers.sum(), 'row')} of the frame (index "
        f"{listing(frame.index[strangers])}), going by {', '.join(t.name for t in compared)}. "
        "Give attach the frame that the plan was made from, or some of its rows, with these "
        "unchanged.",
        code="rows_mismatch",
    )


def _by_values(plan: PlanData, index: pd.Index, values: Trait) -> Ints:
    """Match rows by their values, and rows that are alike by the index, where it still holds."""
    rows = _lookup(values)
    in_frame = np.bincount(rows[rows >= 0], minlength=len(values.plan))
    in_plan = np.bincount(values.plan)[values.plan]
    results = plan.clients[list(RESULTS)].groupby(values.plan).nunique(dropna=False)
    differing = results.index[(results > 1).any(axis=1)]
    doubtful = (rows >= 0) & ((in_frame > in_plan)[rows] | np.isin(values.frame, differing))
    if not doubtful.any() and values.name:
        # Clients that are alike have the same results here, so they may pair off in any order.
        turns = [
            pd.Series(codes).groupby(codes).cumcount() for codes in (values.frame, values.plan)
        ]
        return _lookup(joined([values, Trait.of("turn", *turns)]))
    if (by_index := _by_index(plan, index, values)) is not None:
        return by_index
    if not values.name:
        raise InputError(
            "The frame has no id, place or column in common with the plan's clients. Give it "
            "their ids as a column called 'id'.",
            code="rows_mismatch",
        )
    raise InputError(
        f"Rows of the frame (index {listing(index[doubtful])}) cannot be told from others by "
        f"{values.name}, and its index is not the one that the plan was made with. {_USE_IDS}",
        code="rows_mismatch",
    )


def _by_index(plan: PlanData, index: pd.Index, values: Trait) -> Ints | None:
    labels, count = plan.client_index, len(plan.clients)
    same_order = np.array_equal(values.frame, values.plan)
    if labels is None:
        # No index was seen. A guess is harmless only among clients that are alike and at one place.
        if not (values.name and plan.has_coordinates):
            return None
        if (plan.clients.get_coordinates().groupby(values.plan).nunique() > 1).any(axis=None):
            return None
        if same_order:
            return np.arange(count)
        labels = pd.to_numeric(plan.clients["id"], errors="coerce").to_numpy() - 1
    if same_order and np.array_equal(index, labels):
        return np.arange(count)
    renumbered = len(index) < count and index.equals(pd.RangeIndex(len(index)))
    if renumbered or not (index.is_unique and _distinct(labels)):
        return None
    rows: Ints = pd.Index(labels).get_indexer(index)
    found = rows >= 0
    agree = np.array_equal(values.frame[found], values.plan[rows[found]])
    overlooked = np.isin(values.frame[~found], values.plan[_absent(rows, count)]).any()
    return rows if agree and not overlooked else None


def _lookup(trait: Trait) -> Ints:
    """Find, for each row of the frame, the first client with the same code."""
    codes, first = np.unique(trait.plan, return_index=True)
    found = pd.Index(codes).get_indexer(trait.frame)
    return np.where(found >= 0, first[found], -1)


def _absent(rows: Ints, count: int) -> Mask:
    return ~np.isin(np.arange(count), rows)


def _distinct(codes: Ints) -> bool:
    return bool(pd.Index(codes).is_unique)
