"""The best openings so far, and the value that a further plan must beat to matter."""

from copy import copy
from dataclasses import dataclass, field
from math import floor
from typing import Self

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers.outcome import MEETS
from siting.solvers.sums.evaluation import Siting, evaluate, with_units_to_fit
from siting.solvers.sums.model import SumModel
from siting.solvers.work import Meter


@dataclass(frozen=True)
class Stop:
    """When a search is done: with a plan of at most `goal`, or within `gap` of the best.

    With a goal, plans above it do not matter, so a bound above it ends the search too.
    """

    goal: float | None = None
    gap: float = 0.0


@dataclass
class Incumbent:
    """Holds the best siting on `model`, and the best on `likeness`, where heuristics search.

    Attributes
    ----------
    integral
        Whether some best plan has a whole-number value.
    unavoidable
        What every plan costs; precision is measured on the rest, which one huge trip cannot blur.
    """

    model: SumModel
    likeness: SumModel
    stop: Stop
    integral: bool
    unavoidable: float = 0.0
    best: Siting | None = None
    sketch: Siting | None = None
    _tried: set[bytes] = field(default_factory=set)

    @property
    def value(self) -> float:
        """The value of the best plan, `inf` without one."""
        return self.best.value if self.best and not self.best.breach else np.inf

    @property
    def satisfied(self) -> bool:
        """Whether the goal is met."""
        return self.stop.goal is not None and self.value <= self.stop.goal

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a plan that matters."""
        value = cutoff = self.value
        if value < np.inf:
            cutoff -= (
                max(self.stop.gap, (1 - MEETS) / 2) * (value - self.unavoidable) + 1e-11 * value
            )
        if self.stop.goal is not None:
            cutoff = min(cutoff, self.stop.goal)
        return (
            floor(min(cutoff, value - 0.5)) + 1e-6 if self.integral and cutoff < np.inf else cutoff
        )

    @property
    def target(self) -> float:
        """A value near the best possible, for Lagrangian steps to aim at."""
        assert self.best
        value = self.best.value - self.model.fine * self.best.breach
        return 1.2 * value if self.best.breach else value

    def proven(self, bound: float) -> float:
        """Turn a bound on the plans that matter into one on all plans."""
        bound = min(bound, self.cutoff)
        if self.integral and abs(bound) < np.inf:
            bound = float(np.ceil(bound - 1e-7))
        return max(bound, self.unavoidable)

    def take(self, siting: Siting | None) -> None:
        """Keep a siting of the model if it is the best so far."""
        if siting and siting.breach and siting.site_of is not None and self.model.soft:
            self.take(with_units_to_fit(self.model, siting.units, siting.site_of, siting.price))
        if siting and siting.beats(self.best):
            self.best = siting
            self.sketch = siting if self.likeness is self.model else self.sketch

    def offer(self, sketch: Siting | None, meter: Meter) -> None:
        """Keep a siting of the likeness if it is the best so far, and evaluate it on the model."""
        if self.likeness is self.model:
            self.take(sketch)
        elif sketch and sketch.beats(self.sketch):
            self.sketch = sketch
            self.take(evaluate(self.model, sketch.units, meter, sketch.price))

    def is_new(self, units: Ints) -> bool:
        """Whether these openings keep the rows and have not been asked about before."""
        key = np.flatnonzero(units).tobytes() + units[units > 0].tobytes()
        new = key not in self._tried and self.model.rows.allows(units)
        self._tried.add(key)
        return new

    def attempt(self, units: Ints, meter: Meter, price: Floats | None = None) -> None:
        """Offer these openings, if they are new."""
        if self.is_new(units):
            limit = self.sketch.value if self.sketch else np.inf
            self.offer(evaluate(self.likeness, units, meter, price, limit), meter)

    def fork(self) -> Self:
        """Return a copy for another thread to work on."""
        forked = copy(self)
        forked._tried = set()
        return forked

    def join(self, forked: Self) -> None:
        """Take what a fork has found."""
        self.take(forked.best)
        if forked.sketch and forked.sketch.beats(self.sketch):
            self.sketch = forked.sketch
