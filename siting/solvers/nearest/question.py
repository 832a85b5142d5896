"""What given openings are worth, and what a better plan would have to achieve."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.model.objectives import OBJECTIVES, Objective
from siting.solvers.assignment.at_nearest import keeps_loads_at_nearest, nearest_trips
from siting.solvers.assignment.open_sites import farthest_kept
from siting.solvers.instance import Instance
from siting.solvers.nearest.knapsack import most_saved
from siting.solvers.outcome import MEETS
from siting.solvers.work import APPRAISAL, Meter

_PRECISION = (1 - MEETS) / 2
FAR = 4  # Times a plan's longest trip. Bounds count a longer trip as this, to stay well scaled.


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Openings with their `value`; no choice of outliers brings it below `floor`.

    Attributes
    ----------
    site_of, trip
        Each client's nearest open site, and the cost to it.
    lost
        The weight with no open site within the radius.
    margin
        The trip from which clients are left out, or one well beyond all trips if none can be.
    spared
        The whole clients that are left out to save travel.
    """

    units: Ints
    value: float
    floor: float
    site_of: Ints
    trip: Floats
    lost: int
    margin: float
    spared: Ints


@dataclass(frozen=True, eq=False)
class Question:
    """Is there a plan of the instance whose value is at most `cutoff`?

    The value is `opening` for each unit, `travel_price` for each unit of weight and cost, and
    `penalty` for each unit of weight with no open site within the radius. With a travel price,
    what is left of the outliers is spent on saving travel.

    For any `margin`, travel is at least what it would be if everyone's trip, a lost client's
    too, were cut to `margin`, less `margin` x the outliers.
    """

    instance: Instance
    opening: Floats
    travel_price: float = 0.0
    penalty: float = 0.0
    cutoff: float = np.inf
    margin: float = 0.0

    @classmethod
    def of(cls, instance: Instance, objective: Objective) -> "Question":
        """State an objective. The radius is no sum, so there any plan has a value of 0."""
        instance = replace(
            instance, outliers=instance.outliers - instance.outliers % instance.grain
        )
        free = np.zeros(len(instance.low))
        return {
            "center": cls(instance, free),
            "median": cls(instance, free, travel_price=1.0),
            "coverage": cls(instance, free, penalty=1.0),
            "fewest": cls(instance, free + 1),
            "cheapest": cls(
                instance, instance.opening + free, instance.travel_price / instance.scale
            ),
        }[objective]

    @property
    def integral(self) -> bool:
        """Whether every plan's value is a whole number."""
        return not (self.travel_price or (self.opening % 1).any())

    @property
    def has_value(self) -> bool:
        """Whether plans differ in value, so that not just any is asked for."""
        return bool(self.travel_price or self.penalty or self.opening.any())

    def rules_out(self, bound: float) -> bool:
        """Whether no plan at or above this bound answers the question."""
        return bound > self.cutoff or bound == np.inf

    def appraise(self, units: Ints, meter: Meter) -> Appraisal | None:
        """Return None if too much is lost. Neither the loads nor the rows are checked."""
        instance = self.instance
        weight = self.instance.weight
        site_of, trip = nearest_trips(instance.cost, units)
        meter.add(APPRAISAL.of(len(trip), instance.cost.size * float(np.mean(units > 0))))
        reached = np.flatnonzero((trip <= instance.radius) & (weight > 0))
        lost = instance.total - int(weight[reached].sum())
        if lost > instance.outliers:
            return None
        travel = least = float((trip[reached] * weight[reached]).sum())
        margin = FAR * float(trip[reached].max(initial=0))
        spared: Ints = reached[:0]
        fixed = float(self.opening @ units) + self.penalty * lost
        if self.travel_price and (room := instance.outliers - lost) > instance.slack:
            order = reached[np.argsort(-trip[reached], kind="stable")]
            staying = np.clip(np.cumsum(weight[order]) - room, 0, weight[order])
            least = float((trip[order] * staying).sum())
            margin = float(trip[order].max(where=staying > 0, initial=0))
            if instance.split:
                travel = least
            elif fixed + self.travel_price * least <= self.cutoff:
                spared, travel, least = _whole_outliers(trip, weight, order, room, least)
        value, floor = (fixed + self.travel_price * amount for amount in (travel, least))
        return Appraisal(units, value, floor, site_of, trip, lost, margin, spared)


def _whole_outliers(
    trip: Floats, weight: Ints, order: Ints, room: int, if_split: float
) -> tuple[Ints, float, float]:
    """Return whom to leave out of `order`, the travel then, and a bound on the least travel."""
    light = order[weight[order] <= room]
    spared = light
    doubt = 0.0
    if len(light):
        chosen, doubt = most_saved(trip[light], weight[light], room, if_split * _PRECISION / 4)
        spared = light[chosen]
    staying = np.setdiff1d(order, spared, assume_unique=True)
    travel = float((trip[staying] * weight[staying]).sum())
    return spared, travel, max(if_split, travel - doubt)


@dataclass
class Incumbent:
    """The best plan so far for an objective."""

    base: Question
    objective: Objective
    best: Appraisal | None = None

    @property
    def value(self) -> float:
        """The value of the best plan, `inf` without one."""
        return self.best.value if self.best else np.inf

    @property
    def cutoff(self) -> float:
        """The highest value that would be an improvement worth proving impossible."""
        if self.best is None:
            return np.inf
        if self.objective == "center":
            return float(np.nextafter(self.value, -np.inf))
        cutoff = self.value * (1 - _PRECISION)
        if self.base.integral:
            return ceil(cutoff) - 1
        return min(cutoff, float(np.nextafter(self.value, -np.inf)))

    def meets(self, lower: float) -> bool:
        """Whether this bound proves the best plan, or that there is none."""
        nearly = OBJECTIVES[self.objective].is_sum and lower >= self.value * (1 - 1.8 * _PRECISION)
        return nearly or lower > self.cutoff or lower == np.inf

    def proven(self, bound: float) -> float:
        """Turn a bound on the plans up to the cutoff into one on all plans."""
        if self.base.integral:
            return min(float(np.ceil(bound)), self.cutoff + 1)
        return min(bound, float(np.nextafter(self.cutoff, np.inf)))

    def unavoidable(self, meter: Meter) -> float:
        """Return a first bound: every site open for the clients, and only the required paid for."""
        rows = self.base.instance.rows
        free = replace(self.base, opening=0 * self.base.opening, cutoff=-1.0)
        found = self._measured(free.appraise(rows.most, meter))
        if found is None or self.objective == "center":
            return found.value if found else np.inf
        further = max(0, rows.fewest_units - int(rows.least.sum())) * self.base.opening.min()
        return found.floor + float(self.base.opening @ rows.least + further)

    def question(self) -> Question:
        """Ask for a better plan than the best."""
        if self.objective == "center":
            return self.within(self.cutoff)
        return replace(self.base, cutoff=self.cutoff, margin=self.best.margin if self.best else 0.0)

    def within(self, radius: float) -> Question:
        """Ask for any plan within a radius."""
        instance = self.base.instance
        return replace(self.base, instance=replace(instance, radius=min(radius, instance.radius)))

    def offer(self, units: Ints, meter: Meter) -> bool:
        """Keep these openings if they are a plan, and the best so far."""
        instance = self.base.instance
        if not instance.rows.allows(units):
            return False
        found = self._measured(replace(self.base, cutoff=self.value).appraise(units.copy(), meter))
        if found is None or found.value >= self.value:
            return False
        return keeps_loads_at_nearest(instance, units, found.site_of) and self.take(found)

    def take(self, found: Appraisal | None) -> bool:
        """Keep another incumbent's plan if it is better."""
        better = found is not None and found.value < self.value
        self.best = found if better else self.best
        return better

    def _measured(self, found: Appraisal | None) -> Appraisal | None:
        if found is None or self.objective != "center":
            return found
        instance = self.base.instance
        trip = np.where(instance.weight > 0, found.trip, 0)
        return replace(found, value=farthest_kept(trip, instance.weight, instance.outliers))
