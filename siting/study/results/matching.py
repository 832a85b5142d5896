"""Finding the rows of the caller's own frame among a plan's clients or sites."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.points import read_points
from siting.inputs.site_lists import LISTED_IN, SAME_PLACE_METRES, nearest_point
from siting.inputs.source import listing
from siting.model.arrays import Ints, Mask
from siting.model.errors import InputError
from siting.model.text import counted
from siting.study.plan import PlanData
from siting.study.results.tables import site_results
from siting.study.results.traits import RESULTS, Trait, Traits, joined

Role = Literal["clients", "sites"]


@dataclass(frozen=True, eq=False)
class Side:
    """A plan's clients or its sites: the `results` apart from the `given` columns.

    `dropped` counts the rows that were left out on reading, and `labels` is the index of the frame
    that they came as, if it was kept.
    """

    role: Role
    given: GeoDataFrame
    results: pd.DataFrame
    dropped: int
    labels: Ints | None

    @classmethod
    def of(cls, plan: PlanData, role: Role) -> Self:
        """Take one of the two tables from a plan."""
        table = getattr(plan, role)
        names = list(RESULTS) if role == "clients" else _site_results(plan)
        return cls(
            role,
            table.drop(columns=names),
            table[names].reset_index(drop=True),
            plan.summary["inputs"][role]["dropped"],
            plan.client_index if role == "clients" else None,
        )

    @property
    def is_located(self) -> bool:
        """Whether every row has a place."""
        return bool(self.given.geometry.notna().all())

    @property
    def is_joined(self) -> bool:
        """Whether these are sites from several lists, which may have changed ids in the joining."""
        return self.role == "sites" and LISTED_IN in self.given


def rows_in(side: Side, frame: pd.DataFrame) -> Ints:
    """Find each of the frame's rows; -1 for one that is not there. If in doubt, `InputError`."""
    if not len(frame):
        return np.empty(0, dtype=np.int64)
    try:
        return _rows(side, frame)
    except InputError:
        if side.is_joined and side.is_located and (rows := _nearby(side, frame)) is not None:
            return rows
        raise


def agreeing_columns(side: Side, rows: Ints, frame: pd.DataFrame) -> list[bool]:
    """Tell for each column that both have, ids aside, whether these rows have the same values."""
    found = rows >= 0
    columns = Traits.of(frame, side.given).columns
    return [np.array_equal(trait.frame[found], trait.plan[rows[found]]) for trait in columns]


def _site_results(plan: PlanData) -> list[str]:
    """Name the figures of the sites, without what only repeats the input or the question."""
    asked = ("id", "name", "min_load", "max_load", "required", "existing", "within")
    first = ["units", "load", "radius", "mean_cost", "snap_distance"]
    return first + [name for name in site_results(plan.summary) if name not in (*first, *asked)]


def _nearby(side: Side, frame: pd.DataFrame) -> Ints | None:
    """Find sites as their lists were joined: a site that two of them have stands once."""
    try:
        points = read_points(frame, id="row", drop_bad_rows=True)
    except InputError:
        return None
    nearest, metres = nearest_point(points, side.given)
    rows = np.full(len(frame), -1)
    rows[points["id"].astype(int) - 1] = np.where(metres <= SAME_PLACE_METRES, nearest, -1)
    found = rows[rows >= 0]
    shares_place = side.given.get_coordinates().duplicated(keep=False).to_numpy()
    is_clear = _distinct(found) and not shares_place[found].any()
    return rows if is_clear and len(found) and (rows < 0).sum() <= side.dropped else None


def _rows(side: Side, frame: pd.DataFrame) -> Ints:
    traits = Traits.of(frame, side.given)
    marks = [trait for trait in (traits.ids, traits.place) if trait]
    if traits.ids and _distinct(traits.ids.frame[traits.ids.frame >= 0]):
        rows = _lookup(joined(marks))
    elif marks or traits.columns:
        rows = _by_values(side, frame.index, joined([*marks, *traits.columns]))
    else:
        rows = _by_values(side, frame.index, Trait.blank(len(frame), len(side.given)))
    strangers, absent = rows < 0, _absent(rows, len(side.given))
    if not (strangers.any() and absent.any()):
        return rows
    # A selection of the rows may include some that were dropped on reading.
    altered = any(np.isin(mark.frame[strangers], mark.plan[absent]).any() for mark in marks)
    if marks and not altered and strangers.sum() <= side.dropped:
        return rows
    # Values may have been edited since; places settle it if they pair off all of the plan's.
    if traits.place and not traits.ids and _distinct(traits.place.plan):
        rows = _lookup(traits.place)
        if _distinct(rows[rows >= 0]) and not _absent(rows, len(side.given)).any():
            return rows
    compared = marks if traits.ids else [*marks, *traits.columns]
    raise InputError(
        f"The plan has no {side.role[:-1]} like {counted(strangers.sum(), 'row')} of the frame "
        f"(index {listing(frame.index[strangers])}), going by "
        f"{', '.join(t.name for t in compared)}. "
        "Give attach the frame that the plan was made from, or some of its rows, with these "
        "unchanged.",
        code="rows_mismatch",
    )


def _by_values(side: Side, index: pd.Index, values: Trait) -> Ints:
    """Match rows by their values, and rows that are alike by the index, where it still holds."""
    rows = _lookup(values)
    in_frame = np.bincount(rows[rows >= 0], minlength=len(values.plan))
    in_plan = np.bincount(values.plan)[values.plan]
    results = side.results.groupby(values.plan).nunique(dropna=False)
    differing = results.index[(results > 1).any(axis=1)]
    doubtful = (rows >= 0) & ((in_frame > in_plan)[rows] | np.isin(values.frame, differing))
    if not doubtful.any() and values.name:
        # Those that are alike have the same results here, so they may pair off in any order.
        turns = [
            pd.Series(codes).groupby(codes).cumcount() for codes in (values.frame, values.plan)
        ]
        return _lookup(joined([values, Trait.of("turn", *turns)]))
    if (by_index := _by_index(side, index, values)) is not None:
        return by_index
    if not values.name:
        raise InputError(
            f"The frame has no id, place or column in common with the plan's {side.role}. Give it "
            "their ids as a column called 'id'.",
            code="rows_mismatch",
        )
    raise InputError(
        f"Rows of the frame (index {listing(index[doubtful])}) cannot be told from others by "
        f"{values.name}, and its index is not the one that the plan was made with. "
        f"Give the {side.role} an id column before making the plan.",
        code="rows_mismatch",
    )


def _by_index(side: Side, index: pd.Index, values: Trait) -> Ints | None:
    labels, count = side.labels, len(side.given)
    same_order = np.array_equal(values.frame, values.plan)
    if labels is None:
        # No index was seen. A guess is harmless only among rows that are alike and at one place.
        if not (values.name and side.is_located):
            return None
        if (side.given.get_coordinates().groupby(values.plan).nunique() > 1).any(axis=None):
            return None
        if same_order:
            return np.arange(count)
        labels = pd.to_numeric(side.given["id"], errors="coerce").to_numpy() - 1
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
    """Find, for each row of the frame, the plan's first with the same code."""
    codes, first = np.unique(trait.plan, return_index=True)
    found = pd.Index(codes).get_indexer(trait.frame)
    return np.where(found >= 0, first[found], -1)


def _absent(rows: Ints, count: int) -> Mask:
    return ~np.isin(np.arange(count), rows)


def _distinct(codes: Ints) -> bool:
    return bool(pd.Index(codes).is_unique)
