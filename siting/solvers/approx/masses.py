"""Masses: the LP's fractional openings in fixed point, so that rounding never compares floats."""

import numpy as np

from siting.model.arrays import Floats, Ints, Mask

ONE = 2**30
"""The mass of one unit."""


def exact_masses(openings: Floats, balls: Mask, units: int, *, soft: bool) -> Ints:
    """Convert the LP's openings to masses, and remove the solver's rounding errors.

    The result holds exactly `units` in total, at least one unit in each ball, and unless `soft` at
    most one unit at a site.
    """
    most = units * ONE if soft else ONE
    mass: Ints = np.clip(np.rint(openings * ONE), 0, most).astype(np.int64)
    for ball in balls:
        mass[np.where(ball, mass, -1).argmax()] += max(0, ONE - mass[ball].sum())
    excess = int(mass.sum()) - units * ONE
    # Fractional entries go first, so that whole ones stay whole.
    for site in np.argsort(mass % ONE == 0, kind="stable"):
        if not excess:
            break
        spare = [mass[site], *(mass[ball].sum() - ONE for ball in balls[balls[:, site]])]
        step = int(min(excess, *spare) if excess > 0 else max(excess, mass[site] - most))
        mass[site] -= step
        excess -= step
    return mass
