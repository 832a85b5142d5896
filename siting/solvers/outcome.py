"""What a method hands back for the final assignment and the check."""

from dataclasses import dataclass

from scipy.sparse import csr_array

from siting.model.arrays import Ints


@dataclass(frozen=True, eq=False)
class Outcome:
    """Openings that admit a plan, and a proven bound on the objective in the user's units.

    `flows` is an assignment that works, where a max-flow alone could not find one again.
    `lower_bound` is `inf` when the method has proven that nothing beats its own plan.
    """

    units: Ints
    lower_bound: float
    factor: float | None = None
    flows: csr_array | None = None
