"""Effort, counted from operations so that a run repeats exactly; one unit is about a second.

`python -m benchmarks.work` times the steps and fits again each rate that is charged after its step.
The rates only share effort out between steps: a wrong rate costs time, never a proof.
"""

from dataclasses import dataclass
from math import inf

from siting.solvers.clock import Clock


@dataclass(frozen=True, eq=False)
class Rate:
    """The work of one kind of step: `fixed`, and `each` of the things that it counts."""

    fixed: float
    each: tuple[float, ...] = ()

    def of(self, *counts: float) -> float:
        """Return the work of one step."""
        return float(self.fixed + sum(a * b for a, b in zip(self.each, counts, strict=True)))

    def count_for(self, work: float) -> float:
        """Return how many of the first thing counted take this much work."""
        return work / self.each[0]


@dataclass
class Meter:
    """The work of one thread, and the reasons for it to stop."""

    clock: Clock
    work: float = 0.0
    cancelled: bool = False

    def add(self, work: float) -> None:
        """Count a step."""
        self.work += work

    def within(self, end: float = inf) -> bool:
        """Whether to go on: `end` is not reached, time is left, and nobody has cancelled."""
        return self.work < end and not self.cancelled and self.clock.remaining > 0


# The threshold search. After each rate, what it counts.
NEW_LEVEL = Rate(3e-4, (1e-9, 3e-12))  # Pairs; pairs x cuts.
SWAP_SEARCH = Rate(5e-5, (1 / 4e9,))  # The kernel's operations.
FLOW_TEST = Rate(3e-4, (3e-8, 2e-11))  # Clients; pairs.
ZONE_SPLIT = Rate(1e-3, (2e-7,))  # Clients.
SHAKE = Rate(1e-4)

# Set covering.
COVER_LEVEL = Rate(1e-4, (1e-9,))  # Pairs.
COVER_LISTS = Rate(0, (8e-9,))  # Rows x sites.
COVER_SEARCH = Rate(5e-5, (1 / 6e8,))  # The kernel's operations.
COVER_TEST = Rate(3e-4, (1e-8,))  # Clients.
COVER_ROWS_AHEAD = Rate(0, (3e-9,))  # Clients x open sites.
COVER_PROGRAM = Rate(0, (1e-8,))  # Rows x sites.

# Single sourcing.
ROUNDING = Rate(5e-4, (3e-7,))  # Choices.
REPAIR = Rate(0, (1e-6, 4e-9))  # Steps; steps x clients, up to 1,000.
COMPACT_PROGRAM = Rate(0, (3e-5,))  # Pairs. The least effort with which it is worth starting.

# HiGHS.
RELAXATION = Rate(2e-3, (2.5e-5, 6e-8, 1e-9))  # Simplex steps; steps x rows; steps x entries.
NODE = Rate(3e-4, RELAXATION.each)
CLUSTERING = Rate(0, (1e-4,))  # Sites.
CUT_ROUND = Rate(3e-3, (4e-6,))  # Entries.
HIGHS_NODE = Rate(3e-3, (6e-7,))  # Entries.

# Sums.
COVERING = Rate(2e-3, (1.5e-8,))  # Pairs scanned.
SELECTION = Rate(1e-4, (1.2e-9, 1.5e-8))  # Pairs scanned; pairs kept.
ASCENT = Rate(2e-4, (2.5e-9,))  # The kernel's operations.
TREE_NODE = Rate(6e-4, (1e-7,))  # Sites.
DENDROGRAM = Rate(1e-3, (1e-7, 5e-11))  # Sites squared; that x sampled clients.
FLOW = Rate(2e-4, (2.5e-8, 3e-9, 1.2e-9))  # Choices; the kernel's operations; pairs scanned.
PACKING = Rate(1e-4, (2e-7,))  # Choices.
GREEDY = Rate(5e-6, (2e-9,))  # Pairs.
ESTIMATES = Rate(1e-4, (2.5e-8,))  # Pairs.
INTERCHANGE = Rate(5e-5, (8e-9,))  # The kernel's operations.
CLIENT_ANNEALING = Rate(5e-5, (7e-9,))  # The kernel's operations.
REPAIR_START = Rate(1e-3, (3e-7,))  # Clients.
PARTS = Rate(1e-3, (6e-8,))  # Choices.
PART = Rate(5e-4, (2e-8, 3e-8, 3e-8))  # Clients; sites; pairs kept.

# Efforts to start from.
FIRST_ROUND = Rate(0.01, (6e-9,))  # Pairs. What a few changes of level take.
FIRST_SUM_ROUND = Rate(0.005, (3e-7,))  # Pairs. What a few hundred Lagrangian steps take.
COVERING_ROUND = Rate(0.15, (1.2e-6,))  # Pairs. What a hundred Lagrangian steps take.
SECOND_STAGE = Rate(0.01, (2e-3,))  # The root of the pairs.
SMALL_SECOND_STAGE = Rate(0.01, (1.2e-5,))  # Pairs. The lesser of the two counts.

# Under `nearest`.
RANKING = Rate(1e-3, (1.2e-7,))  # Pairs.
APPRAISAL = Rate(2e-4, (6e-8, 4e-9))  # Clients; pairs with open sites.
SITE_ANNEALING = Rate(2e-4, (7e-9,))  # The kernel's operations.
PROPAGATION = Rate(3e-5, (2e-9,))  # The kernel's operations.
NEAREST_NODE = Rate(2e-4, (1e-7,))  # Sites.
NEAREST_ASCENT = Rate(5e-5, (3e-9,))  # The kernels' operations.
CLAUSES = Rate(2e-3, (1e-7, 1e-3))  # Pairs; sites.
SET_BUILDING = Rate(8e-3, (1e-7, 4e-6))  # Pairs; arcs.
SET_PROGRAM = Rate(3e-4, (1e-6, 3e-5, 1.5e-8))  # Rows; simplex steps; steps x rows.
FIRST_NEAREST_ROUND = Rate(0.002, (1e-7,))  # Pairs. What a short cycle of annealing takes.
