"""`method="approx"`: pick the paper's algorithm for the problem, and search for the radius."""

from functools import partial
from math import inf

import numpy as np

from siting.model.errors import NoPlanFound
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem
from siting.model.text import amount
from siting.solvers.approx.metric import TOLERANCE, is_metric
from siting.solvers.approx.threshold import Attempt, search_threshold
from siting.solvers.approx.variant import Variant
from siting.solvers.approx.with_k import attempt_with_k
from siting.solvers.approx.without_k import attempt_without_k
from siting.solvers.clock import Clock
from siting.solvers.outcome import BoundedOpenings


def approximate(problem: Problem, clock: Clock) -> BoundedOpenings:
    """Return openings for the center objective, a lower bound, and the factor if it is proven.

    Attempts count edges of the threshold graph and not costs, so the bound holds for any costs. The
    factor is stated only for a metric, and only if the plan's radius really is within that factor
    of the bound.
    """
    variant = Variant.of(problem)
    found = search_threshold(variant.instance, attempt_of(variant, clock), clock)
    if found.lower_bound == inf:
        raise Infeasible("No choice of sites can serve enough demand and keep the rules.")
    if found.units is None:
        raise NoPlanFound(
            "The paper's algorithm chose sites that need a trip beyond the maximum cost or without "
            f"a route. A plan may still exist, with a radius of {amount(found.lower_bound)} or "
            "more: use the method 'auto'."
        )
    factor = variant.cell.factor
    # Each two hops may lose the tolerance once.
    certified = found.radius <= factor * found.lower_bound * (1 + factor * TOLERANCE)
    # Units beyond those that could hold everybody change nothing.
    units = np.minimum(found.units, variant.instance.rows.most)
    return BoundedOpenings(
        units, found.lower_bound, factor if certified and is_metric(problem) else None
    )


def attempt_of(variant: Variant, clock: Clock) -> Attempt:
    """Return the attempt: a function from a radius to openings, or to None if it is too small."""
    if variant.cell.counted:
        return partial(attempt_with_k, variant, clock=clock)
    return partial(attempt_without_k, variant)
