"""What a method hands back for the final assignment and the check."""

from dataclasses import dataclass

from siting.model.arrays import Ints

# A bound on a sum of floats meets it within this factor, which is a solver's own precision.
MEETS = 1 - 1e-7


@dataclass(frozen=True, eq=False)
class BoundedOpenings:
    """Openings that admit a plan, and a proven bound on the objective in the user's units.

    `site_of` is each client's site, where whole clients were packed.
    """

    units: Ints
    lower_bound: float
    factor: float | None = None
    site_of: Ints | None = None
