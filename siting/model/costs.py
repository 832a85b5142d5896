"""A cost matrix, dense or sparse, and the few things that are asked of one.

Dense costs hold `inf` for no route. Sparse ones are compressed rows in which an absent pair has no
route and a stored 0 is 0, so SciPy's own indexing and reductions, which read absent as 0, are wrong
for them: use these functions.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints, Mask

Costs: TypeAlias = Any  # Floats | csr_array, which has no types.

# From this many clients x sites on, costs are held sparse where the question allows it.
LARGE = 200_000_000

_ROWS_AT_ONCE = 1024
_PAIRS_AT_ONCE = 1_000_000
_SHORT_ROW = 64  # Pairs, on average.


def is_sparse(cost: Costs) -> bool:
    """Whether only the pairs with a route are stored."""
    return isinstance(cost, csr_array)


def is_large(shape: Sequence[int]) -> bool:
    """Whether a dense matrix of this shape is better avoided."""
    return shape[0] * shape[1] > LARGE


def without_route(cost: Costs) -> int:
    """Count the pairs that have no route."""
    clients, sites = cost.shape
    return int(clients * sites - cost.nnz if is_sparse(cost) else np.isinf(cost).sum())


def stored(cost: Costs) -> Floats:
    """Return every stored cost as one flat array, without a copy."""
    values: Floats = cost.data if is_sparse(cost) else cost.ravel()
    return values


def cost_at(cost: Costs, clients: Ints, sites: Ints) -> Floats:
    """Look up pairs, as float64."""
    if not is_sparse(cost):
        return np.asarray(cost[clients, sites], dtype=np.float64)
    sites = sites % cost.shape[1]
    if not len(clients) or cost.nnz > _SHORT_ROW * cost.shape[0]:
        return _look_up(cost, clients, sites)
    # SciPy scans a short row faster than it is bisected, but a 0 from it may be an absent pair.
    found = np.array(cost[clients, sites], dtype=np.float64)
    unsure = np.flatnonzero(found == 0)
    found[unsure] = _look_up(cost, clients[unsure], sites[unsure])
    return found


def nearest(cost: Costs) -> tuple[Ints, Floats]:
    """Return each client's first site of least cost and that cost; 0 and `inf` without a route."""
    clients = cost.shape[0]
    if is_sparse(cost):
        return _nearest(cost)
    if not cost.shape[1]:
        return np.zeros(clients, dtype=np.int64), np.full(clients, np.inf)
    # By blocks, as `argmin` copies a read-only matrix whole.
    starts = range(0, max(1, clients), _ROWS_AT_ONCE)
    site = np.concatenate([cost[row : row + _ROWS_AT_ONCE].argmin(axis=1) for row in starts])
    return site, cost_at(cost, np.arange(clients), site)


def of_sites(cost: Costs, sites: Ints) -> Costs:
    """Keep these columns, in this order."""
    if not is_sparse(cost):
        return cost.take(sites, axis=1)
    kept = cost[:, sites]
    kept.sort_indices()
    return kept


def as_dense(cost: Costs) -> Floats:
    """Spell the matrix out, with `inf` for no route."""
    if not is_sparse(cost):
        return np.asarray(cost)
    matrix = np.full(cost.shape, np.inf, dtype=cost.dtype)
    matrix[np.repeat(np.arange(cost.shape[0]), np.diff(cost.indptr)), cost.indices] = cost.data
    return matrix


def as_sparse(cost: Costs, cutoff: float = np.inf) -> csr_array:
    """Keep the pairs that have a route and cost at most `cutoff`."""
    limit = np.float64(min(cutoff, np.finfo(np.float64).max))
    if is_sparse(cost):
        return _kept(cost, cost.data <= limit)
    counts, sites, values = [np.zeros(1, dtype=np.int64)], [], []
    for row in range(0, max(1, len(cost)), _ROWS_AT_ONCE):
        block = cost[row : row + _ROWS_AT_ONCE]
        within = block <= limit
        counts.append(np.count_nonzero(within, axis=1))
        sites.append((np.flatnonzero(within) % cost.shape[1]).astype(np.int32))
        values.append(block[within])
    start = np.cumsum(np.concatenate(counts))
    return compressed(np.concatenate(values), np.concatenate(sites), start, cost.shape[1])


def compressed(values: Floats, sites: Ints, start: Ints, width: int) -> csr_array:
    """Make sparse costs of rows whose sites rise, with the narrowest index type that fits."""
    index = np.int32 if len(values) < 2**31 else np.int64
    arrays = (values, sites.astype(index, copy=False), start.astype(index, copy=False))
    return csr_array(arrays, shape=(len(start) - 1, width))


def from_pairs(values: Floats, clients: Ints, sites: Ints, shape: tuple[int, ...]) -> csr_array:
    """Make sparse costs of pairs in any order. Of a pair that comes twice, the first counts."""
    keys, first = np.unique(clients.astype(np.int64) * shape[1] + sites, return_index=True)
    start = np.searchsorted(keys, np.arange(shape[0] + 1) * shape[1])
    return compressed(values[first], sites[first], start, shape[1])


def _kept(cost: csr_array, keep: Mask) -> csr_array:
    if keep.all():
        return cost
    start = np.zeros(len(cost.indptr), dtype=np.int64)
    filled = np.flatnonzero(np.diff(cost.indptr))
    start[filled + 1] = np.add.reduceat(keep, cost.indptr[filled], dtype=np.int64)
    return compressed(cost.data[keep], cost.indices[keep], np.cumsum(start), cost.shape[1])


def _look_up(cost: csr_array, clients: Ints, sites: Ints) -> Floats:
    """Bisect all the rows at once."""
    low, end = cost.indptr[clients].astype(np.int64), cost.indptr[clients + 1]
    high = end.astype(np.int64)
    while len(open_ := np.flatnonzero(low < high)):
        middle = (low[open_] + high[open_]) // 2
        before = cost.indices[middle] < sites[open_]
        low[open_[before]], high[open_[~before]] = middle[before] + 1, middle[~before]
    inside = np.flatnonzero(low < end)
    inside = inside[cost.indices[low[inside]] == sites[inside]]
    found = np.full(len(clients), np.inf)
    found[inside] = cost.data[low[inside]]
    return found


def _nearest(cost: csr_array) -> tuple[Ints, Floats]:
    site, least = np.zeros(cost.shape[0], dtype=np.int64), np.full(cost.shape[0], np.inf)
    filled = np.flatnonzero(np.diff(cost.indptr))
    for rows in np.array_split(filled, 1 + cost.nnz // _PAIRS_AT_ONCE):
        if len(rows):
            first, last = cost.indptr[rows[0]], cost.indptr[rows[-1] + 1]
            values, starts = cost.data[first:last], cost.indptr[rows] - first
            least[rows] = smallest = np.minimum.reduceat(values, starts)
            ties = np.flatnonzero(
                values == np.repeat(smallest, np.diff(starts, append=len(values)))
            )
            site[rows] = cost.indices[first + ties[np.searchsorted(ties, starts)]]
    return site, least
