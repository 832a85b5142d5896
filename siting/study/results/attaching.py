"""Putting a plan's results on the caller's own frame, and its ids into the frame's own type."""

import warnings
from contextlib import suppress
from typing import Any, get_args

import numpy as np
import pandas as pd

from siting.inputs import identity
from siting.inputs.cells import as_id
from siting.inputs.files.layers import of_frame
from siting.inputs.source import Source
from siting.model.arrays import Ints
from siting.model.errors import InputError
from siting.study.plan import PlanData
from siting.study.results.matching import Role, Side, agreeing_columns, rows_in

_NAME_SITES = ("site", "nearest_site")


def attach(
    plan: PlanData, frame: pd.DataFrame, role: Role | None, sites: pd.DataFrame | None
) -> pd.DataFrame:
    """Return a copy of the frame with the result columns, or raise `InputError` if in doubt."""
    if sites is not None and role == "sites":
        raise InputError(
            "sites is for a frame of clients. A frame of sites keeps its own ids: leave it out.",
            code="options_clash",
        )
    side, rows = _found(plan, frame, role if sites is None else role or "clients")
    results = side.results
    if sites is not None:
        own = _site_ids(plan, sites)
        results = results.assign(**{name: _looked_up(own, results[name]) for name in _NAME_SITES})
    attached = frame.copy()
    renamed = []
    for name, values in results.items():
        free = name
        while free in attached:
            free += "_plan"
        if free != name:
            renamed.append(f"{name!r} is {free!r}")
        attached[free] = _with_gaps(values, rows).array
    if renamed:
        message = f"The frame keeps its own columns, so the plan's {', '.join(renamed)}."
        warnings.warn(message, stacklevel=3)
    return attached


def ids_in(plan: PlanData, frame: pd.DataFrame, role: Role | None) -> pd.Series:
    """Return what the frame calls each of its rows that the plan has, by the plan's id."""
    return _own_ids(frame, *_found(plan, frame, role))


def index_labels(given: Any, clients: pd.DataFrame) -> Ints | None:
    """Return each client's label in the frame that was given, if its id is only its row number."""
    if not isinstance(given, pd.DataFrame) or not pd.api.types.is_integer_dtype(given.index):
        return None
    if given.index.hasnans or "id" in given or not clients.attrs.get("numbered"):
        return None
    numbers = pd.Index(np.arange(1, len(given) + 1).astype(str)).get_indexer(clients["id"])
    return None if (numbers < 0).any() else np.asarray(given.index[numbers], dtype=np.int64)


def _found(plan: PlanData, frame: pd.DataFrame, role: Role | None) -> tuple[Side, Ints]:
    """Find the frame's rows. Without a role they are clients, unless only the sites fit them."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"Give the clients or sites as a DataFrame, not as a {type(frame).__name__}.",
            code="bad_option",
        )
    if role not in (None, *get_args(Role)):
        raise InputError(f"role is {role!r}: give 'clients' or 'sites'.", code="bad_option")
    side = Side.of(plan, role or "clients")
    if role:
        return side, rows_in(side, frame)
    try:
        rows = rows_in(side, frame)
    except InputError as error:
        if as_sites := _as_sites(plan, frame):
            return as_sites
        error._append("Nor are these its sites; role='sites' tells why.")
        raise
    count = (rows >= 0).sum()
    is_plain = count == len(plan.clients) > len(plan.sites) or _sites_are_clients(plan)
    as_sites = None if is_plain else _as_sites(plan, frame)
    if as_sites is None or (as_sites[1] >= 0).sum() < count:
        return side, rows
    if not count:
        return as_sites
    # Both may well be numbered from 1, so the other columns have to tell.
    like_clients = agreeing_columns(side, rows, frame)
    like_sites = agreeing_columns(*as_sites, frame)
    if like_sites and all(like_sites) and not all(like_clients):
        return as_sites
    if sum(like_sites) >= sum(like_clients):
        message = (
            "The frame's rows fit both clients and sites of the plan, and are taken for "
            "clients. Say which they are with role='clients' or role='sites'."
        )
        warnings.warn(message, stacklevel=4)
    return side, rows


def _as_sites(plan: PlanData, frame: pd.DataFrame) -> tuple[Side, Ints] | None:
    side = Side.of(plan, "sites")
    with suppress(InputError):
        if ((rows := rows_in(side, frame)) >= 0).any():
            return side, rows
    return None


def _sites_are_clients(plan: PlanData) -> bool:
    inputs = plan.summary["inputs"]
    return bool(inputs["sites"]["sha256"] == inputs["clients"]["sha256"])


def _own_ids(frame: pd.DataFrame, side: Side, rows: Ints) -> pd.Series:
    """Take the frame's column that the plan's ids came from or, if none did, its index."""
    found = rows >= 0
    ids = pd.Index(side.given["id"].iloc[rows[found]])
    cells = of_frame(frame).cells
    names = [name for name in cells if _gave_ids(side, name, cells[name][found], ids)]
    if side.is_joined and not names:
        names = [identity.id_column(cells, Source("The frame", {}))]
    column = next(iter(sorted(filter(None, names), key=lambda name: name != "id")), None)
    values = frame.index.to_flat_index() if column is None else cells[column]
    own = pd.Series(values.array[found], ids)
    return own[~ids.duplicated()]


def _gave_ids(side: Side, name: str, values: pd.Series, ids: pd.Index) -> bool:
    """Tell a column that the plan has too, and that spells these ids, but not just by chance."""
    if not np.array_equal(as_id(values), ids):
        return False
    if side.is_joined or name.casefold() == "id":
        return True
    kept = side.given.filter([name, name.casefold(), f"{name}_input"])
    return any(np.array_equal(as_id(kept[column]), side.given["id"]) for column in kept)


def _site_ids(plan: PlanData, sites: pd.DataFrame) -> pd.Series:
    """Give each open site's id as the frame has it; one that it lacks keeps the plan's."""
    own = ids_in(plan, sites, "sites")
    others = [site for site in plan.summary["open_sites"] if site not in own.index]
    if not others:
        return own
    return pd.concat([own.astype(object), pd.Series(others, others, object)])


def _looked_up(own: pd.Series, ids: pd.Series) -> pd.Series:
    return _with_gaps(own, own.index.get_indexer(ids))


def _with_gaps(values: pd.Series, rows: Ints) -> pd.Series:
    """Take these rows, -1 as a missing value; whole numbers stay so, as floats round long ids."""
    array = values.array
    if (rows < 0).any() and isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
        array = pd.array(values.to_numpy())
    return pd.Series(array.take(rows, allow_fill=True))
