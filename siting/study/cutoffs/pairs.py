"""Putting together sparse costs that were routed apart."""

import numpy as np
from scipy.sparse import csr_array

from siting._kernel import kernel
from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, compressed, cost_at, from_pairs


def in_columns(cost: csr_array, columns: Ints, width: int) -> csr_array:
    """Put the costs to some sites, whose `columns` rise, among those to `width` sites."""
    return compressed(cost.data, columns.astype(np.int32)[cost.indices], cost.indptr, width)


def used_pairs(cost: Costs, flows: csr_array) -> csr_array:
    """Keep the pairs that carry a flow."""
    pairs = flows.tocoo()
    values = cost_at(cost, pairs.row, pairs.col).astype(np.float32)
    return from_pairs(values, pairs.row, pairs.col, flows.shape)


def joined(one: csr_array, other: csr_array) -> csr_array:
    """Keep the pairs that either has. SciPy's own operators would drop those that cost 0."""
    start = np.zeros(one.shape[0] + 1, np.int64)
    sites = np.empty(one.nnz + other.nnz, np.int32)
    values = np.empty(len(sites), np.float32)
    rows = [(cost.indptr.astype(np.int64), cost.indices, cost.data) for cost in (one, other)]
    _merge(rows[0], rows[1], (start, sites, values))
    # In place, as SciPy would copy a much shorter view.
    sites.resize(start[-1], refcheck=False)
    values.resize(start[-1], refcheck=False)
    return compressed(values, sites, start, one.shape[1])


@kernel
def _merge(
    one: tuple[Ints, Ints, Floats], other: tuple[Ints, Ints, Floats], out: tuple[Ints, Ints, Floats]
) -> None:
    (a_start, a_sites, a_costs), (b_start, b_sites, b_costs) = one, other
    start, sites, costs = out
    a = b = place = 0
    for row in range(1, len(start)):
        while a < a_start[row] or b < b_start[row]:
            if b == b_start[row] or (a < a_start[row] and a_sites[a] <= b_sites[b]):
                sites[place], costs[place] = a_sites[a], a_costs[a]
                b += b < b_start[row] and a_sites[a] == b_sites[b]
                a += 1
            else:
                sites[place], costs[place] = b_sites[b], b_costs[b]
                b += 1
            place += 1
        start[row] = place
