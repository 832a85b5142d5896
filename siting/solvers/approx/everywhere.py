"""The exact answer when any number of sites may open and the minimum load cannot bind."""

from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.approx.variant import Variant
from siting.solvers.assignment.min_cost_flow import min_cost_flow
from siting.solvers.assignment.open_sites import OpenSites


def open_where_needed(variant: Variant, radius: float) -> Ints | None:
    """Serve all that can be with every site open, and keep just the units that were used.

    A used unit serves at least 1, so this keeps a minimum load of 0 or 1.
    """
    instance = replace(variant.instance, low=np.zeros_like(variant.instance.low))
    usable = np.asarray(variant.reach(radius).any(axis=0))
    if not usable.any():
        return None
    openings = OpenSites(instance, usable * (instance.total if variant.cell.soft else 1))
    unserved = openings.unserved(radius) or 0
    if instance.total - unserved < variant.to_serve:
        return None
    assignment = min_cost_flow(openings, radius, unserved)
    load = np.zeros(len(openings.sites) + 1, dtype=np.int64)  # The last is the outliers'.
    np.add.at(load, assignment.choices.bin, assignment.amount)
    units = np.zeros(len(usable), dtype=np.int64)
    units[usable] = -(-load[:-1] // instance.high[usable])
    return units
