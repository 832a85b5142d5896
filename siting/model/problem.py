"""The question, on arrays, validated once."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from siting.model.arrays import Floats
from siting.model.costs import Costs, as_sparse, compressed
from siting.model.errors import InputError
from siting.model.text import amount


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Clients, candidate sites and the rules that a plan must keep.

    Parameters
    ----------
    cost
        Clients x sites; `inf` is no route. In a SciPy sparse array an absent pair has no route,
        and a stored 0 is 0. A C-ordered or CSR float array is used without a copy.
    demand
        Per client, may be fractional; 1 each by default.
    k, max_sites
        Open exactly, or at most, this many units. With neither, any number.
    min_load, max_load
        Demand per open unit: one number, or one per site.
    outliers
        Demand that may go unserved: an amount, or a share such as `"1%"`.
    required
        Indices of sites that must open; they count towards `k`.
    max_cost
        Nobody is served from farther than this.
    split
        Whether one client's demand may be shared between sites.
    soft_capacity
        Whether a site may hold several units; t units carry t times the load bounds.
    metric
        Whether the costs obey the triangle inequality; None checks where that is cheap.

    Raises
    ------
    InputError
        If an argument is wrong; the message names it and the fix.

    Examples
    --------
    >>> Problem([[1, 4], [3, 2]], demand=[150, 50], k=1, outliers="25%").outliers
    50.0
    """

    cost: Costs
    demand: Floats
    k: int | None
    max_sites: int | None
    min_load: Floats
    max_load: Floats
    outliers: float
    required: tuple[int, ...]
    max_cost: float | None
    split: bool
    soft_capacity: bool
    metric: bool | None

    def __init__(
        self,
        cost: ArrayLike | Costs,
        demand: ArrayLike | None = None,
        k: int | None = None,
        max_sites: int | None = None,
        min_load: ArrayLike | None = 0,
        max_load: ArrayLike | None = None,
        outliers: float | str = 0,
        required: Iterable[int] = (),
        max_cost: float | None = None,
        split: bool = False,
        soft_capacity: bool = False,
        metric: bool | None = None,
    ) -> None:
        matrix = _matrix(cost)
        clients, sites = matrix.shape
        weights = _per_row("demand", 1 if demand is None else demand, clients, "client")
        if not weights.any():
            raise InputError("Every client's demand is 0: give at least one a positive demand.")
        if k is not None and max_sites is not None:
            raise InputError("Give k (exactly this many sites) or max_sites (at most), not both.")
        low = _per_row("min_load", 0 if min_load is None else min_load, sites, "site")
        high = _per_row("max_load", np.inf if max_load is None else max_load, sites, "site", True)
        _check_order(low, high)
        self.__dict__.update(
            cost=matrix,
            demand=weights,
            k=_count("k", k),
            max_sites=_count("max_sites", max_sites),
            min_load=low,
            max_load=high,
            outliers=_outliers(outliers, float(weights.sum())),
            required=_required(required, sites),
            max_cost=_max_cost(max_cost),
            split=_flag("split", split),
            soft_capacity=_flag("soft_capacity", soft_capacity),
            metric=None if metric is None else _flag("metric", metric),
        )

    @property
    def total_demand(self) -> float:
        """The demand of all clients together."""
        return float(self.demand.sum())

    def replace(self, **changes: Any) -> "Problem":
        """Return the same problem with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Problem`.

        Returns
        -------
        Problem
            A new one; this one stays as it is.

        Raises
        ------
        InputError
            If the changed problem is not valid.
        """
        return Problem(**{f.name: getattr(self, f.name) for f in fields(self)} | changes)

    def __repr__(self) -> str:
        clients, sites = self.cost.shape
        return f"<Problem: {clients:,} clients x {sites:,} sites, k={self.k}>"


def _numbers(name: str, values: ArrayLike) -> Floats:
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: fill them, for example with .filled().")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a dense array of real numbers: {error}.") from None


def _frozen(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view


def _matrix(cost: Any) -> Costs:
    matrix = cost if issparse(cost) else _numbers("cost", cost)
    if matrix.ndim != 2 or not all(matrix.shape):
        raise InputError(
            f"cost needs a row per client and a column per site, but its shape is {matrix.shape}."
        )
    if issparse(matrix):
        return _sparse(matrix)
    if not matrix.min() >= 0:
        client, site = np.unravel_index(np.argmin(matrix >= 0), matrix.shape)
        raise _not_a_cost(int(client), int(site), matrix[client, site])
    return _frozen(np.ascontiguousarray(matrix))


def _sparse(cost: Any) -> csr_array:
    if cost.format in ("dia", "bsr"):
        raise InputError(
            f"cost is in SciPy's {cost.format} format, which cannot tell a cost of 0 from no "
            "route: give a csr_array or a coo_array."
        )
    matrix = csr_array(cost)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if matrix.nnz < cost.nnz:
        pairs = cost.tocoo()
        keys = np.sort(pairs.row.astype(np.int64) * cost.shape[1] + pairs.col)
        client, site = divmod(int(keys[np.argmin(np.diff(keys))]), cost.shape[1])
        raise InputError(
            f"cost holds the pair of client {client} and site {site} twice, and SciPy would add "
            "the two up: give each pair once."
        )
    values = _numbers("cost", matrix.data)
    if not values.min(initial=0) >= 0:
        pair = int(np.argmin(values >= 0))
        client = int(np.searchsorted(matrix.indptr, pair, side="right")) - 1
        raise _not_a_cost(client, matrix.indices[pair], values[pair])
    matrix = compressed(values, matrix.indices, matrix.indptr, matrix.shape[1])
    return as_sparse(matrix) if values.max(initial=0) == np.inf else matrix


def _not_a_cost(client: int, site: int, value: float) -> InputError:
    return InputError(
        f"The cost from client {client} to site {site} is {value}: "
        "costs must be 0 or more, with inf where there is no route."
    )


def _per_row(name: str, values: ArrayLike, size: int, row: str, endless: bool = False) -> Floats:
    array = _numbers(name, values).astype(np.float64)
    if array.shape not in ((), (size,)):
        raise InputError(
            f"{name} must be one number or one per {row} ({size:,}), "
            f"but its shape is {array.shape}."
        )
    wrong = ~(array >= 0) | (np.isinf(array) & (not endless))
    if wrong.any():
        index = int(np.argmax(wrong))
        where = f" of {row} {index}" if array.ndim else ""
        raise InputError(
            f"{name}{where} is {array.flat[index]:g}: give a number that is 0 or more."
        )
    return _frozen(np.broadcast_to(array, size).copy())


def _check_order(low: Floats, high: Floats) -> None:
    crossed = low > high
    if crossed.any():
        site = int(np.argmax(crossed))
        where = "" if crossed.all() else f" of site {site}"
        raise InputError(
            f"The minimum load{where} ({amount(low[site])}) is above the maximum "
            f"({amount(high[site])}): lower the minimum or raise the maximum."
        )


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _count(name: str, value: int | None) -> int | None:
    if value is None:
        return None
    if not (_is_number(value) and 1 <= value <= 10**9 and float(value).is_integer()):
        raise InputError(f"{name} is {value!r}: give a whole number from 1 to a billion.")
    return int(value)


def _outliers(value: float | str, total: float) -> float:
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            budget = float(value.strip()[:-1]) * total / 100
        else:
            budget = np.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        budget = np.nan
    if not 0 <= budget < np.inf:
        raise InputError(
            f"outliers is {value!r}: give an amount of demand such as 150, or a share such as '1%'."
        )
    if budget >= total:
        raise InputError(
            f"outliers is {value!r}, which would let all the demand ({amount(total)}) go unserved: "
            "give less."
        )
    return budget


def _required(values: Iterable[int], sites: int) -> tuple[int, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"required is {values!r}: give a list of site indices, such as [0, 3].")
    indices = list(values)
    for index in indices:
        if not (_is_number(index) and 0 <= index < sites and float(index).is_integer()):
            raise InputError(
                f"required holds {index!r}: give site indices from 0 to {sites - 1} "
                "(for a mask, use numpy.flatnonzero)."
            )
    return tuple(sorted({int(index) for index in indices}))


def _max_cost(value: float | None) -> float | None:
    if value is None:
        return None
    if not (_is_number(value) and value >= 0):
        raise InputError(f"max_cost is {value!r}: give a number that is 0 or more.")
    return float(value) if value < np.inf else None


def _flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}: give True or False.")
    return bool(value)
