"""Choose a site for each slot of `pass_up`, in the four cells where any number may open.

A site *touches* a slot if it reaches one of the slot's clients, which puts it within 6 hops of the
slot's core. Any j units of a plan within the radius serve at least j minimum loads, and less than
one minimum load is in no slot, so they touch at least j units of slots. By Hall's theorem they can
be matched to distinct ones. So the largest touching sites hold at least as much as that plan's.
"""

from dataclasses import dataclass

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.approx.pass_up import Slots


@dataclass(frozen=True)
class Choice:
    """The chosen sites: `units[i]` units at `site[i]` stand in for as many of `slot[i]`."""

    site: Ints
    slot: Ints
    units: Ints


def at_cores(slots: Slots) -> Choice:
    """Open each slot at its core: soft, uniform capacities (Theorem 8, 5 hops)."""
    return _one_per_slot(slots.core, slots)


def at_own_clients(slots: Slots, cost: Floats) -> Choice:
    """Open each slot at its most central client.

    For hard, uniform capacities in the center version (Theorem 11, 5 + 5 hops).
    """
    seats = slots.seats.tocsc()
    groups = [seats.indices[seats.indptr[i] : seats.indptr[i + 1]] for i in range(len(slots.core))]
    sites = [group[cost[np.ix_(group, group)].max(axis=0).argmin()] for group in groups]
    return _one_per_slot(np.array(sites, dtype=np.int64), slots)


def at_largest(slots: Slots, touch: Mask, max_load: Ints) -> Choice:
    """Open each slot at the largest site that touches it.

    For soft capacities that differ between sites (Theorem 14, 5 + 6 hops).
    """
    return _one_per_slot(np.where(touch, max_load[:, None], -1).argmax(axis=0), slots)


def by_matching(slots: Slots, touch: Mask, max_load: Ints, cost: Floats) -> Choice:
    """Match sites to slots that they touch, for the greatest total capacity.

    For hard capacities (Lemma 13). The sets of sites that can be matched form a matroid, so taking
    the largest first is exact. Among equals any order would do; those most central to some slot
    give shorter trips.
    """
    travel = np.where(touch.T, slots.seats.T.tocsr() @ cost, np.inf)
    place = travel.argsort(axis=1, kind="stable").argsort(axis=1).min(axis=0, initial=len(touch))
    match = np.full(len(touch), -1)
    free = slots.units.copy()
    for site in np.lexsort((place, -max_load)):
        if not free.any():
            break
        _augment(int(site), touch, match, free)
    sites = np.flatnonzero(match >= 0)
    return Choice(sites, match[sites], np.ones_like(sites))


def touching(slots: Slots, reach: Mask) -> Mask:
    """Return sites x slots: whether the site reaches a client of the slot."""
    touch: Mask = slots.seats.T.tocsr().astype(bool) @ reach
    return np.ascontiguousarray(touch.T)


def _one_per_slot(sites: Ints, slots: Slots) -> Choice:
    return Choice(sites, np.arange(len(sites)), slots.units)


def _augment(start: int, touch: Mask, match: Ints, free: Ints) -> None:
    """Match site `start`, if moving matched sites to other slots can make room."""
    reached_from = np.full(len(free), -1)
    sites = np.array([start])
    while len(sites):
        slots = np.flatnonzero(touch[sites].any(axis=0) & (reached_from < 0))
        reached_from[slots] = sites[touch[np.ix_(sites, slots)].argmax(axis=0)]
        if free[slots].any():
            slot = slots[free[slots].argmax()]
            free[slot] -= 1
            while slot >= 0:
                site = reached_from[slot]
                match[site], slot = slot, match[site]
            return
        sites = np.flatnonzero(np.isin(match, slots))
