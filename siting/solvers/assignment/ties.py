"""Settle ties between two sites in bands, so that assignment regions are not speckled.

All clients behind one junction prefer one site to another by the same margin. Where a load bound
divides them, least travel does not say who goes where. Letting the farthest take the nearer site
keeps the loads and the travel, and puts neighbours together.
"""

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import Costs, as_dense, cost_at, of_sites

_CLIENTS_PER_SITE = 20  # With fewer there are no regions to speak of, and many pairs of sites.
_PAIRS_PER_SITE = 8  # On a map a region has about six neighbours, so three pairs.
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
    detours = np.array(
        [
            _least_detours(as_dense(trips[pairs.row[rows]]), index, radius)
            for index, rows in enumerate(members)
        ]
    )
    for one, other in _likeliest_pairs(detours):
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


def _least_detours(trips: Floats, own: int, radius: float) -> Floats:
    """Return the least that moving one of a site's clients to each other site would add."""
    detour = trips.astype(np.float64) - trips[:, [own]]
    least: Floats = detour.min(axis=0, where=trips <= radius, initial=np.inf)
    return least


def _likeliest_pairs(detours: Floats) -> Ints:
    """List the pairs of sites whose best exchange changes travel least, as a tie changes none.

    Going through all pairs would take many seconds for some hundreds of sites.
    """
    pairs = np.argwhere(np.triu(np.isfinite(detours) & np.isfinite(detours.T), 1))
    one, other = pairs.T
    change = np.abs(detours[one, other] / 2 + detours[other, one] / 2)
    return pairs[np.sort(np.argsort(change, kind="stable")[: _PAIRS_PER_SITE * len(detours)])]


def _banded(to_one: Floats, to_other: Floats, demand: Floats, at_one: Mask, noise: float) -> Mask:
    margin = to_one - to_other
    order = np.lexsort((margin, demand))
    # Rounding goes by the longer of two trips, but a huge one must not make its neighbours tie.
    size = np.maximum(to_one, to_other)[order]
    shorter = np.minimum(size[1:], size[:-1])
    longer = np.maximum(size[1:], size[:-1])
    blur = np.minimum(noise * longer, _SPREAD * noise * shorter)
    breaks = (np.abs(np.diff(margin[order] / 2)) > blur / 2) | (np.diff(demand[order]) != 0)
    tie = np.zeros(len(order), dtype=np.int64)
    tie[order[1:]] = np.cumsum(breaks)
    one_is_nearer = (np.bincount(tie, margin) < 0)[tie]
    banded = np.empty_like(at_one)
    banded[np.lexsort((to_one, tie))] = at_one[np.lexsort((at_one == one_is_nearer, tie))]
    return banded
