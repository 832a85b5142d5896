"""Settle ties between two sites in bands, so that assignment regions are not speckled.

All clients behind one junction prefer one site to another by the same margin. Where a load bound
divides them, least travel does not say who goes where. Letting the farthest take the nearer site
keeps the loads and the travel, and puts neighbours together.
"""

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Mask
from siting.model.costs import Costs, as_dense, cost_at, of_sites

_CLIENTS_PER_SITE = 20  # With fewer there are no regions to speak of, and many pairs of sites.
_SPREAD = 16  # Trips that differ by more than this factor tie only to the shorter one's precision.


def settle_ties(cost: Costs, demand: Floats, flows: csr_array) -> csr_array:
    """Exchange undivided clients of equal demand that tie; no trip becomes the new longest."""
    pairs = flows.tocoo()
    sites, site = np.unique(pairs.col, return_inverse=True)
    if len(site) <= _CLIENTS_PER_SITE * len(sites):
        return flows
    radius = cost_at(cost, pairs.row, pairs.col).max()
    noise = 8 * float(np.finfo(cost.dtype).eps)
    trips = of_sites(cost, sites)
    undivided = pairs.data == demand[pairs.row]
    members = [np.flatnonzero(undivided & (site == index)) for index in range(len(sites))]
    reaches = np.array(
        [(as_dense(trips[pairs.row[rows]]) <= radius).any(axis=0) for rows in members]
    )
    for one, other in np.argwhere(np.triu(reaches & reaches.T, 1)):
        both = np.concatenate([members[one], members[other]])
        to_one, to_other = (
            cost_at(trips, pairs.row[both], np.full(len(both), end)) for end in (one, other)
        )
        near = np.maximum(to_one, to_other) <= radius
        rows = both[near]
        takes_one = _banded(
            to_one[near], to_other[near], pairs.data[rows], site[rows] == one, noise
        )
        site[rows] = np.where(takes_one, one, other)
        members[one], members[other] = both[site[both] == one], both[site[both] == other]
    return csr_array((pairs.data, (pairs.row, sites[site])), flows.shape)


def _banded(to_one: Floats, to_other: Floats, demand: Floats, at_one: Mask, noise: float) -> Mask:
    margin = to_one - to_other
    order = np.lexsort((margin, demand))
    # Rounding goes by the longer of two trips, but a huge one must not make its neighbours tie.
    size = np.maximum(to_one, to_other)[order]
    shorter, longer = np.minimum(size[1:], size[:-1]), np.maximum(size[1:], size[:-1])
    blur = np.minimum(noise * longer, _SPREAD * noise * shorter)
    breaks = (np.abs(np.diff(margin[order] / 2)) > blur / 2) | (np.diff(demand[order]) != 0)
    tie = np.zeros(len(order), dtype=np.int64)
    tie[order[1:]] = np.cumsum(breaks)
    one_is_nearer = (np.bincount(tie, margin) < 0)[tie]
    banded = np.empty_like(at_one)
    banded[np.lexsort((to_one, tie))] = at_one[np.lexsort((at_one == one_is_nearer, tie))]
    return banded
