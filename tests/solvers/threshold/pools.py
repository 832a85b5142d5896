"""Fill a cut pool as the Benders search does."""

import numpy as np

from siting.solvers.assignment.max_flow import max_flow
from siting.solvers.threshold.cut_pool import CutPool
from tests.solvers.tuning import tuned


def learn_from(pool, units):
    """Test the openings by max-flow, and give the pool the cuts if they fail."""
    opened = np.flatnonzero(units)
    groups = pool.reach.groups(opened)
    flow = max_flow(groups, *(bound[opened] for bound in pool.instance.load_range(units)))
    if flow.lacking or flow.unserved > pool.instance.outliers:
        pool.learn(units, groups, flow)


def pool_at(case, radius, **changes):
    """Return an empty pool, with changes to the parameters."""
    return CutPool(case.at(radius), tuned(threshold=changes).threshold)


def taught_pool(case, radius, **changes):
    """Return a pool that has learnt from all of the case's openings."""
    pool = pool_at(case, radius, **changes)
    for units in case.openings():
        learn_from(pool, units)
    return pool


def passes(pool, units):
    """Whether the openings keep the pool's bounds, its cuts and its zones' count of outliers."""
    zones = pool.zones
    if zones and np.maximum(0, zones.weight - zones.reached @ units).sum() > pool.instance.outliers:
        return False
    return bool((units <= pool.most).all() and (pool.coefficient @ units >= pool.need).all())
