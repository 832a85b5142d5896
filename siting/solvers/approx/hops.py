"""An exact test of what an attempt promises: that its units serve enough within so many hops."""

from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints, Mask
from siting.solvers.assignment.open_sites import feasible
from siting.solvers.instance import Instance


def serves_within(instance: Instance, units: Ints, reach: Mask, hops: int) -> bool:
    """Test by max-flow, on integers. `reach` marks the clients and sites that are one hop apart."""
    edges = reach.astype(np.float32)
    near = reach[:, units > 0]
    for _ in range(hops // 2):
        further = edges @ (edges.T @ near > 0) > 0
        if (further == near).all():
            break
        near = further
    beyond = np.ones(reach.shape, dtype=np.float32)
    beyond[:, units > 0] = ~near
    return feasible(replace(instance, cost=beyond), units, 0.0)
