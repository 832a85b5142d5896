"""Medians that are too large to enumerate and small enough for the textbook model."""

import siting
from tests.solvers.brute import town


def loaded_town(seed, clients, leeway, outliers):
    """Four of twelve sites, with loads within `leeway` percent of an equal share.

    The seed also decides which of the rules apply.
    """
    cost, demand = town(seed, clients, 12, weighted=True)
    share = demand.sum() // 4
    return siting.Problem(
        cost,
        demand,
        **{"k" if seed % 2 else "max_sites": 4},
        min_load=share * (100 - leeway) // 100 * (seed % 3 > 0),
        max_load=share * (100 + leeway) // 100,
        outliers=outliers * (seed % 4 > 1),
        required=[0] * (seed % 5 == 0),
        split=True,
    )
