"""A problem restated in whole numbers, so that every feasibility test is exact."""

from dataclasses import dataclass, replace
from math import ceil, floor, frexp

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import Costs, as_sparse, cost_at, is_sparse
from siting.model.objectives import OBJECTIVES, Objective
from siting.model.problem import Problem
from siting.solvers.rows import OpeningRows, rows_of

ANY_ROUTE = float(np.finfo(np.float64).max)
_ROUNDING = 2.0**-50  # A few units in the last place of a float.


@dataclass(frozen=True, eq=False)
class Instance:
    """Amounts are integers, `scale` of them to one unit of the user's demand.

    Attributes
    ----------
    cost
        The problem's, but with no route from a whole client to a site that could never hold it.
    weight
        Demand per client.
    slack
        How far rounding may have moved a sum of weights; 0 for whole or short decimal demand.
        The bounds are widened by as much.
    low, high
        Load bounds per unit; `high` is at most the total, and `low` at most one more.
    outliers
        Weight that may go unserved.
    radius
        The largest cost allowed; always finite, so that `cost <= radius` excludes `inf`.
    rows
        The rules on which sites open.
    split
        Whether a flow's integer amounts are acceptable as they fall.
    grain
        Every load is a multiple of this: the weights' common divisor for whole clients, else 1.
    nearest
        Whether loads bind and count each client, served or not, at its nearest open site.
    opening, travel_price
        Money for each site's unit, and for one unit of the user's demand over one of cost.
    """

    cost: Costs
    weight: Ints
    total: int
    scale: float
    slack: int
    low: Ints
    high: Ints
    outliers: int
    radius: float
    rows: OpeningRows
    split: bool
    grain: int
    nearest: bool
    opening: Floats
    travel_price: float

    @classmethod
    def of(cls, problem: Problem, objective: Objective = "center") -> "Instance":
        """Restate a problem without losing any of its plans. Coverage may leave out anyone."""
        scale, weight, slack = _weights(problem, objective)
        total = int(weight.sum())
        low = _integers(problem.min_load, scale, -1, slack, total + 1)
        high = _integers(problem.max_load, scale, +1, slack, total)
        outliers = int(_integers(np.array([problem.outliers]), scale, +1, slack, total)[0])
        instance = cls(
            cost=problem.cost,
            weight=weight,
            total=total,
            scale=scale,
            slack=slack,
            low=low,
            high=high,
            outliers=total if OBJECTIVES[objective].counts_unserved else outliers,
            radius=ANY_ROUTE if problem.max_cost is None else problem.max_cost,
            rows=OpeningRows.of(rows_of(problem), *_unit_limits(problem, low, high, total)),
            split=problem.split or int(weight.max()) == 1,
            grain=1 if problem.split else int(np.gcd.reduce(weight)),
            nearest=problem.nearest and bool(low.any() or (high < total).any()),
            opening=problem.opening_cost,
            travel_price=problem.travel_price,
        )
        # Under `nearest` a client goes to its nearest site whether it fits or not.
        if instance.split or problem.nearest:
            return instance
        return replace(instance, cost=_where_clients_fit(instance))

    @property
    def has_loads(self) -> bool:
        """Whether any load bound can bind."""
        return bool(self.low.any() or (self.high < self.total).any())

    @property
    def needs_packing(self) -> bool:
        """Whether whole clients make assignment harder than a flow."""
        return not self.split and self.has_loads

    @property
    def units_to_insist_on(self) -> int:
        """The fewest units, or 0 where a further unit never hurts and can be added afterwards."""
        return self.rows.fewest_units if self.low.any() or self.rows.has_side_rows else 0

    @property
    def level(self) -> tuple[float, int, int]:
        """The three limits that an objective can tighten."""
        return self.radius, self.outliers, self.rows.most_units

    def carries(self, units: Ints, site_of: Ints) -> bool:
        """Whether whole clients at these sites, -1 for none, keep the loads and the outliers."""
        loads = np.zeros(len(units) + 1, dtype=np.int64)
        np.add.at(loads, site_of, self.weight)
        low, high = self.load_range(units)
        return bool(
            ((low <= loads[:-1]) & (loads[:-1] <= high)).all() and loads[-1] <= self.outliers
        )

    def admits(self, units: Ints, site_of: Ints) -> bool:
        """Whether `carries` holds and every trip is within the radius."""
        served = np.flatnonzero(site_of >= 0)
        longest = float(cost_at(self.cost, served, site_of[served]).max(initial=0))
        return longest <= self.radius and self.carries(units, site_of)

    def load_range(self, units: Ints) -> tuple[Ints, Ints]:
        """Return each site's least and greatest load with this many units, without overflow."""
        low, high = load_range(self.low, self.high, units, self.total)
        low = low + -low % self.grain
        high = high - high % self.grain
        return np.minimum(low, self.total + 1), high

    def on_grid(self, demand: float) -> float:
        """Take the rounding error out of a sum or difference of the user's amounts."""
        return demand if self.slack else round(demand * self.scale) / self.scale

    def for_user(self, objective: Objective, value: float) -> float:
        """Convert an objective's value or bound from weights to the user's demand."""
        if objective == "coverage":
            value = max(0, value - self.slack)
        return value / self.scale if objective in ("median", "coverage") else float(value)

    def from_user(self, objective: Objective, bound: float) -> float:
        """Convert a proven bound from the user's demand to weights."""
        if objective == "coverage":
            return max(0, ceil(bound * self.scale * (1 - 1e-9)) - self.slack)
        return bound * self.scale if objective == "median" else bound

    def without_loads(self) -> "Instance":
        """Return the same instance with no load bounds."""
        high = np.full_like(self.high, self.total)
        return replace(self, low=np.zeros_like(self.low), high=high, nearest=False)

    def between(self, least: Ints, most: Ints) -> "Instance":
        """Return the same instance with other bounds on each site's units."""
        return replace(self, rows=self.rows.between(least, most))

    def settled(self, sites: Mask, units: Ints) -> "Instance":
        """Hold these sites to their `units`, and take their prices out."""
        least = np.where(sites, units, self.rows.least)
        most = np.where(sites, units, self.rows.most)
        return replace(self.between(least, most), opening=np.where(sites, 0.0, self.opening))


def saves_travel(problem: Problem, objective: Objective) -> bool:
    """Whether the objective gains by leaving out as much demand as it may."""
    return objective == "median" or (objective == "cheapest" and problem.travel_price > 0)


def load_range(low: Ints, high: Ints, units: Ints, total: int) -> tuple[Ints, Ints]:
    """Multiply the load bounds by the units, no further than `total` makes them matter."""
    low = np.minimum(units, total // np.maximum(low, 1) + 1) * low
    high = np.minimum(units, total // np.maximum(high, 1) + 1) * high
    return np.minimum(low, total + 1), np.minimum(high, total)


def _where_clients_fit(instance: Instance) -> Costs:
    """Take out the pairs whose client is too large for the site.

    No plan uses them, but a relaxation that splits clients would, and so lose its bound.
    """
    cost = instance.cost
    most = instance.rows.most
    holds = np.where(most > 0, instance.load_range(np.maximum(most, 0))[1], instance.total)
    large = np.flatnonzero(instance.weight > holds.min())
    if not len(large):
        return cost
    cost = cost.copy()
    if is_sparse(cost):
        for client in large:
            row = slice(*cost.indptr[client : client + 2])
            cost.data[row][instance.weight[client] > holds[cost.indices[row]]] = np.inf
        return as_sparse(cost)
    for client in large:
        cost[client, instance.weight[client] > holds] = np.inf
    cost.flags.writeable = instance.cost.flags.writeable  # Or kernels would be compiled again.
    return cost


def _weights(problem: Problem, objective: Objective) -> tuple[float, Ints, int]:
    """Return the scale, the weights, and how far rounding may have moved any sum of them."""
    # Whole clients in one unit fill only multiples of their common divisor: bounds can be rounded.
    on_grid = not (problem.split or problem.soft_capacity)
    bounds = np.zeros(0) if on_grid else np.append(problem.min_load, problem.max_load)
    # The most that can be served lies on the same grid. Only saving travel leaves out more.
    if problem.split and saves_travel(problem, objective):
        bounds = np.append(bounds, problem.outliers)
    values = np.concatenate([problem.demand, bounds[bounds <= problem.total_demand]])
    for digits in range(10):
        if problem.total_demand * 10**digits > 2**46:
            break
        scaled = values * 10**digits
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) <= scaled * _ROUNDING).all():
            integers = whole.astype(np.int64)
            divisor = int(np.gcd.reduce(integers))
            return 10**digits / divisor, integers[: len(problem.demand)] // divisor, 0
    positive = problem.demand > 0
    if on_grid and (problem.demand[positive] == problem.demand.max()).all():
        return 1 / float(problem.demand.max()), positive.astype(np.int64), 0
    scale = 2.0 ** (55 - frexp(problem.total_demand)[1])
    weight = np.ceil(problem.demand * scale).astype(np.int64)
    return scale, weight, len(weight) + floor(problem.total_demand * scale * _ROUNDING)


def _integers(amounts: Floats, scale: float, side: int, slack: int, cap: int) -> Ints:
    """Scale upper (`side` +1) or lower (-1) bounds, allowing for float error and for `slack`."""
    scaled = np.minimum(amounts * scale, 2.0 * cap) * (1 + side * 2 * _ROUNDING)
    rounded = (np.floor(scaled) if side > 0 else np.ceil(scaled)).astype(np.int64)
    return np.where(amounts > 0, np.clip(rounded + side * slack, slack > 0, cap), 0)


def _unit_limits(problem: Problem, low: Ints, high: Ints, total: int) -> tuple[Ints, Ints]:
    """Return for each site the units that would hold everyone, and the most that can be filled."""
    fillable: Ints = np.where(low > 0, total // np.maximum(low, 1), 2**40) * (low <= high)
    useful = np.where(high > 0, -(-total // np.maximum(high, 1)), 1)
    return useful, fillable if problem.soft_capacity else np.minimum(fillable, 1)
