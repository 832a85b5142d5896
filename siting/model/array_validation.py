"""The arrays among the arguments of `Problem`, checked and brought into one form."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from siting.model.arrays import Floats
from siting.model.costs import Costs, as_sparse, compressed
from siting.model.errors import InputError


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


def cost_matrix(cost: Any) -> Costs:
    """Return read-only dense costs, or compressed rows without `inf`."""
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


def per_row(name: str, values: ArrayLike, size: int, row: str, endless: bool = False) -> Floats:
    """Spread one number, or take one for each row; `endless` allows `inf`."""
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
