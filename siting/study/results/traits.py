"""The keys on which a user's frame is joined to a plan's clients: id, place and values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import scipy
from geopandas import GeoDataFrame

from siting.inputs.cells import as_id
from siting.inputs.files.layers import of_frame
from siting.inputs.points import read_table
from siting.model.arrays import Ints
from siting.model.errors import InputError

RESULTS = ("site", "cost", "served", "nearest_site", "nearest_cost", "snap_distance")

_SAME_PLACE = 1e-6  # Degrees, about 10 cm: more than a change of CRS and back moves a point.
_BITS = 30  # Of a fraction, that count. Two CSV readers may differ in the last of its 53.


@dataclass(frozen=True)
class Trait:
    """A join key, as an integer code for each row of the frame and each client of the plan.

    A row and a client have the same code if they have the same value.

    The clients' codes are from 0 up; -1 marks a row that is like none of them.
    """

    name: str
    frame: Ints
    plan: Ints

    @classmethod
    def of(cls, name: str, frame: pd.Series, plan: pd.Series) -> Self:
        """Make the key from a column of the frame and the matching column of the clients."""
        codes, values = pd.factorize(plan, use_na_sentinel=False)
        return cls(name, values.get_indexer(frame), codes)

    @classmethod
    def blank(cls, rows: int, clients: int) -> Self:
        """Make a key that is the same for every row and client."""
        return cls("", np.zeros(rows, dtype=np.int64), np.zeros(clients, dtype=np.int64))


@dataclass(frozen=True)
class Traits:
    """Every key that a frame and a plan's clients share."""

    ids: Trait | None
    place: Trait | None
    columns: list[Trait]

    @classmethod
    def of(cls, frame: pd.DataFrame, clients: GeoDataFrame) -> Self:
        """Compare a frame with the clients, whose table carries the columns that were read."""
        cells, own_ids = of_frame(frame).cells, as_id(clients["id"])
        ids, columns = {}, []
        for name, kept in _shared(cells, clients).items():
            ours, theirs = clients[kept], cells[name]
            if as_id(ours).equals(own_ids):
                ids[kept] = Trait.of(repr(name), as_id(theirs), own_ids)
            elif kept == "name":  # A blank name was replaced by the id.
                columns.append(_column(name, theirs, ours.mask(ours == own_ids, "")))
            else:
                columns.append(_column(name, theirs, ours))
        key = ids.get("id") or next(iter(ids.values()), None)
        return cls(key, _place(frame, clients), columns)


def joined(traits: Sequence[Trait]) -> Trait:
    """Combine keys into one, which matches only where all of them do."""
    result = traits[0]
    for trait in traits[1:]:
        width = int(trait.plan.max()) + 1
        known = (result.frame >= 0) & (trait.frame >= 0)
        frame = np.where(known, result.frame * width + trait.frame, -1)
        plan = result.plan * width + trait.plan
        result = Trait.of(f"{result.name}, {trait.name}", pd.Series(frame), pd.Series(plan))
    return result


def _shared(cells: pd.DataFrame, clients: pd.DataFrame) -> dict[str, str]:
    """Pair the frame's columns with those that they became in the plan."""
    shared = {}
    for name in cells:
        kept = name
        if f"{name}_input" in clients and f"{name}_input" not in cells:
            kept = f"{name}_input"
        elif name.casefold() in ("id", "name", "demand"):
            kept = name.casefold()
        if kept in clients and kept not in RESULTS and clients[kept].dtype.name != "geometry":
            shared[name] = kept
    return shared


def _column(name: str, theirs: pd.Series, ours: pd.Series) -> Trait:
    if all(values.dtype.kind in "iuf" for values in (theirs, ours)):
        return Trait.of(repr(name), _rounded(theirs), _rounded(ours))
    return Trait.of(repr(name), as_id(theirs), as_id(ours))


def _rounded(values: pd.Series) -> pd.Series:
    numbers = values.to_numpy(dtype=np.float64, na_value=np.nan)
    fraction, exponent = np.frexp(numbers)
    rounded = np.ldexp(np.round(np.ldexp(fraction, _BITS)), exponent - _BITS)
    return pd.Series(np.where(numbers == np.floor(numbers), numbers, rounded))


def _place(frame: pd.DataFrame, clients: GeoDataFrame) -> Trait | None:
    if getattr(frame, "active_geometry_name", None) is None or clients.geometry.isna().any():
        return None
    shapes = GeoDataFrame(geometry=frame.geometry.reset_index(drop=True))
    try:
        points = read_table(shapes, id="row", drop_bad_rows=True)
    except InputError:
        return None
    if points.geometry.isna().any():
        return None
    places, plan = np.unique(clients.get_coordinates(), axis=0, return_inverse=True)
    distance, nearest = scipy.spatial.KDTree(places).query(points.get_coordinates())
    codes = np.full(len(frame), -1)
    codes[points["id"].astype(int) - 1] = np.where(distance <= _SAME_PLACE, nearest, -1)
    return Trait("place", codes, plan.ravel())
