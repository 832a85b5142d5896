"""The best plan so far and the bound below it."""

import numpy as np

from siting.model.arrays import Ints
from siting.solvers.assignment.assigner import Assigner, Assignment
from siting.solvers.clock import Clock
from siting.solvers.outcome import MEETS
from siting.solvers.sums.interchange import improve


class Incumbent:
    """Holds `bound <= least travel <= best.travel`, in the instance's weights."""

    def __init__(self, assigner: Assigner, start: Assignment, clock: Clock) -> None:
        self.assigner, self.clock = assigner, clock
        self.best, self.bound = start, 0.0
        self._tried: set[bytes] = set()
        cost = assigner.instance.cost
        self._effort = 0.05 + cost.size * 1e-7
        blocks = np.array_split(cost, 1 + cost.size // 10**6)
        self._whole = all((np.floor(block) == block).all() for block in blocks)

    @property
    def enough(self) -> float:
        """A bound above this leaves no room for a better plan."""
        travel = self.best.travel
        return min(travel * MEETS, travel - 1 + 1e-6) if self._whole else travel * MEETS

    def open(self) -> bool:
        """Report progress, and return whether a gap remains."""
        scale = self.assigner.instance.scale
        self.clock.report(self.best.travel / scale, self.bound / scale)
        return self.bound < self.best.travel * MEETS

    def prove(self, bound: float) -> None:
        """Take a bound. With whole-number costs some best flow has a whole-number travel."""
        self.bound = max(self.bound, float(np.ceil(bound - 1e-7)) if self._whole else bound)

    def take(self, assignment: Assignment | None) -> None:
        """Keep a assignment if it is the best so far."""
        self.best = min(self.best, assignment or self.best, key=self.assigner.rank)

    def attempt(self, units: Ints, polish: bool = False) -> None:
        """Serve from these openings, and search on if they are the best or `polish` says so."""
        key = units.tobytes() + bytes(polish)
        if key not in self._tried and self.assigner.instance.rows.allows(units):
            self._tried.add(key)
            if assignment := self.assigner.assign(units, to_beat=None if polish else self.best):
                self.take(improve(self.assigner, assignment, self.clock, self._effort / 4, 30))

    def polish(self, thorough: bool = False) -> None:
        """Search for swaps that improve the best plan."""
        effort, patience = (10 * self._effort, 1000) if thorough else (self._effort, 30)
        self.take(improve(self.assigner, self.best, self.clock, effort, patience))
