"""One attempt in the cells without k (the paper's Section 2)."""

import numpy as np

from siting.model.arrays import Ints, Mask
from siting.solvers.approx import choice
from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.everywhere import open_where_needed
from siting.solvers.approx.hops import serves_within
from siting.solvers.approx.pass_down import pass_down
from siting.solvers.approx.pass_up import Slots, pass_up
from siting.solvers.approx.variant import Variant

_SUPPLIER_HOPS = 13


def attempt_without_k(variant: Variant, radius: float) -> Ints | None:
    """Return units that serve enough within the cell's hops, or None if `radius` is too small."""
    if variant.min_load <= 1:
        return open_where_needed(variant, radius)
    instance = variant.instance
    reach = variant.reach(radius)
    if instance.weight[reach.any(axis=1)].sum() < variant.to_serve:
        return None
    tree = grow_core_tree(reach, instance.cost)
    slots = pass_up(tree, instance.weight, variant.min_load)
    chosen = _choose(variant, slots, reach)
    units = np.zeros(reach.shape[1], dtype=np.int64)
    np.add.at(units, chosen.site, chosen.units)
    if units.sum() < slots.units.sum():
        return units if _serves_enough(variant, units, reach) else None

    max_load = np.zeros(len(slots.core), dtype=np.int64)
    # Less than `min_load` is waiting, so more room is of no use, and its sum could overflow.
    room = np.minimum(instance.high[chosen.site] - variant.min_load, variant.min_load)
    np.add.at(max_load, chosen.slot, chosen.units * (variant.min_load + room))
    seated, _ = pass_down(tree, slots, max_load)
    return units if seated.seats.sum() >= variant.to_serve else None


def _choose(variant: Variant, slots: Slots, reach: Mask) -> choice.Choice:
    cell = variant.cell
    instance = variant.instance
    if cell.uniform and cell.soft:
        return choice.at_cores(slots)
    if cell.uniform and cell.center:
        return choice.at_own_clients(slots, instance.cost)
    touch = choice.touching(slots, reach)
    if cell.soft:
        return choice.at_largest(slots, touch, instance.high)
    if cell.center:  # A client can stand in for its own slot even if it reaches too few others.
        touch[slots.seats.row, slots.seats.col] = True
    return choice.by_matching(slots, touch, instance.high, instance.cost)


def _serves_enough(variant: Variant, units: Ints, reach: Mask) -> bool:
    """Test by max-flow whether the sites serve enough although some slots got none.

    That can happen in the hard supplier version. Compare our matching of sites to slots with that
    of any plan within the radius. Each of its sites that we lack starts an alternating path of our
    sites, none smaller, in which neighbours touch the same slot. Passing clients along these paths
    moves each at most 12 hops, so if that plan exists, ours works within 13.
    """
    return serves_within(variant.instance, units, reach, _SUPPLIER_HOPS)
