"""Whether the costs are distances, which is what turns a bound in hops into a factor."""

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Floats
from siting.model.problem import Problem

TOLERANCE = 1e-6
"""The relative error allowed in a cost; enough for single precision."""

_MOST_STEPS = 1e9  # About a second.


def is_metric(problem: Problem) -> bool:
    """Return `problem.metric` if it is given; else check the costs, or say False if too many."""
    if problem.metric is not None:
        return problem.metric
    cost = problem.cost if len(problem.cost) >= problem.cost.shape[1] else problem.cost.T
    if cost.size * cost.shape[1] > _MOST_STEPS:
        return False
    return _no_shortcut(np.array(cost, dtype=np.float64, order="C"), 1 - TOLERANCE)


@kernel
def _no_shortcut(cost: Floats, discount: float) -> bool:
    """Whether no trip is longer than a detour by way of another site and another client.

    That is so exactly when the matrix is a part of some metric on clients and sites together.
    """
    columns = cost.shape[1]
    difference = np.empty(columns)
    link = np.empty(columns)
    for site in range(columns):
        difference[:] = 0
        link[:] = np.inf
        for row in range(len(cost)):
            direct = cost[row, site]
            for other in range(columns):
                saving = direct * discount - cost[row, other]
                both = direct + cost[row, other]
                # Two missing routes give NaN, which loses this comparison.
                difference[other] = saving if saving > difference[other] else difference[other]
                link[other] = both if both < link[other] else link[other]
        if (difference > link).any():
            return False
    return True
