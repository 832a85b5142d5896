"""An objective as a series of yes-or-no questions: is there a plan at this level?

A plan at one level is a plan at every higher one, so a "no" is a lower bound.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from dataclasses import dataclass, replace
from math import floor

import numpy as np

from siting._kernel import kernel
from siting.model.arrays import Ints
from siting.model.costs import cost_at, stored
from siting.model.objectives import Objective
from siting.solvers.assignment.open_sites import OpenSites, best_radius, covering_radius
from siting.solvers.assignment.reach import reached_by, read_only, weight_in_reach
from siting.solvers.instance import Instance


@dataclass(frozen=True, eq=False)
class FeasibleOpenings:
    """Openings that work. `site_of` is each client's site where whole clients were packed."""

    units: Ints
    site_of: Ints | None = None


class Goal(ABC):
    """Levels run from `bottom`, a proven bound, to `top`, where the objective binds nothing."""

    objective: Objective
    bottom: float = 0
    top: float

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @abstractmethod
    def at(self, level: float) -> Instance:
        """Return the instance whose plans are those of value `level` or less."""

    @abstractmethod
    def value(self, found: FeasibleOpenings, level: float) -> float:
        """Return the lowest level that a plan found at `level` is known to meet."""

    def at_most(self, level: float) -> float:
        """Round down to a value that a plan can have."""
        return floor(level)

    def below(self, level: float) -> float:
        """Return the next lower value that a plan can have."""
        return level - 1

    def above(self, level: float) -> float:
        """Return the next higher value that a plan can have."""
        return level + 1

    def for_user(self, level: float) -> float:
        """Convert a level to the user's units."""
        return self.instance.for_user(self.objective, level)

    def from_user(self, bound: float) -> float:
        """Convert a proven bound in the user's units to a level."""
        return self.instance.from_user(self.objective, bound)


class Center(Goal):
    """The level is the radius, always one of the matrix's values."""

    objective = "center"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.bottom = covering_radius(instance, instance.cost)
        self.top = instance.radius
        self._neighbours: dict[float, tuple[float, float]] = {}

    def at(self, level: float) -> Instance:
        return replace(self.instance, radius=level)

    def value(self, found: FeasibleOpenings, level: float) -> float:
        if found.site_of is None:
            return best_radius(self.at(level), found.units)
        served = np.flatnonzero(found.site_of >= 0)
        return float(cost_at(self.instance.cost, served, found.site_of[served]).max(initial=0))

    def at_most(self, level: float) -> float:
        return self._around(level)[0]

    def below(self, level: float) -> float:
        return self._around(float(np.nextafter(level, -np.inf)))[0]

    def above(self, level: float) -> float:
        return self._around(level)[1]

    def _around(self, level: float) -> tuple[float, float]:
        if level not in self._neighbours:
            cost = read_only(stored(self.instance.cost))
            # Floats from 0 up are ordered like their bits, and integer scans vectorise.
            bits = np.dtype(f"i{cost.itemsize}")
            ends = np.array([min(level, float(np.finfo(cost.dtype).max)), np.inf], cost.dtype)
            if float(ends[0]) > level:
                ends[0] = np.nextafter(ends[0], -ends[1])
            limit, endless = np.abs(ends).view(bits)
            found = _around(cost.view(bits), limit, endless, bits.type(0))
            lower, upper = np.array(found, bits).view(cost.dtype).tolist()
            self._neighbours[level] = self._neighbours[lower] = (lower, upper)
        return self._neighbours[level]


class Fewest(Goal):
    """The level is the number of units."""

    objective = "fewest"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.top = instance.rows.most_units
        room = _Room(instance)
        needed = instance.total - instance.outliers
        least = max(instance.rows.fewest_units, int(instance.rows.least.sum()))
        self.bottom = bisect_left(range(self.top + 1), needed, lo=least, key=room.of)

    def at(self, level: float) -> Instance:
        return replace(self.instance, rows=replace(self.instance.rows, most_units=int(level)))

    def value(self, found: FeasibleOpenings, level: float) -> float:
        return int(found.units.sum())


class Coverage(Goal):
    """The level is the weight left unserved."""

    objective = "coverage"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        reached = weight_in_reach(instance.cost, instance.weight, instance.radius)
        usable = (instance.rows.most > 0) & (reached >= instance.low) & (instance.high > 0)
        beyond = ~reached_by(instance.cost, usable, instance.radius)
        overflow = instance.total - _Room(instance).of(instance.rows.most_units)
        self.bottom = max(int(instance.weight[beyond].sum()), overflow)
        self.top = instance.total

    def at(self, level: float) -> Instance:
        return replace(self.instance, outliers=int(level))

    def value(self, found: FeasibleOpenings, level: float) -> float:
        if found.site_of is None:
            unserved = OpenSites(self.instance, found.units).unserved(np.inf)
            return level if unserved is None else unserved
        return int(self.instance.weight[found.site_of < 0].sum())


class _Room:
    """The most that a number of units can serve, if each is filled from all who reach its site."""

    def __init__(self, instance: Instance) -> None:
        reached = weight_in_reach(instance.cost, instance.weight, instance.radius)
        each = np.minimum(instance.high, reached)
        order = np.argsort(-each, kind="stable")
        # Python's integers, as many soft units can overflow NumPy's.
        self._each = each[order].astype(object)
        self._optional = np.maximum(instance.rows.most - instance.rows.least, 0)[order].astype(
            object
        )
        self._required = instance.rows.least[order].astype(object)

    def of(self, units: int) -> int:
        before = np.cumsum(self._optional) - self._optional + self._required.sum()
        chosen = self._required + np.minimum(np.maximum(units - before, 0), self._optional)
        return int(chosen @ self._each)


@kernel
def _around(values: Ints, level: int, upper: int, lower: int) -> tuple[int, int]:
    endless = upper
    zero = lower
    for index in range(len(values)):
        value = values[index]
        lower = max(lower, value if value <= level else zero)
        upper = min(upper, value if value > level else endless)
    return lower, upper
