"""`method="milp"`: the textbook model in PuLP, with a variable per client and site."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np
import pulp

from siting.model.arrays import Ints
from siting.model.errors import InputError, SolverError
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.solvers.assignment.at_nearest import keeps_loads_at_nearest
from siting.solvers.assignment.open_sites import feasible
from siting.solvers.clock import Clock
from siting.solvers.instance import ANY_ROUTE, Instance
from siting.solvers.mip import pulp_solver
from siting.solvers.outcome import BoundedOpenings
from siting.solvers.rows import NO_LIMIT

_LARGEST = 2**20
_MOST_PAIRS = 4_000_000  # PuLP takes about 2 kB for each.


def solve_milp(
    instance: Instance, objective: Objective, clock: Clock, seed: int, solver: Any = None
) -> BoundedOpenings:
    """Solve the model; raise `OutOfTime` or `Infeasible` if that gives no plan."""
    if instance.rows.contradictory:
        raise Infeasible("No plan keeps all the constraints.")
    model = _Model(instance, objective, clock)
    # Presolve has been seen to lose plans when large amounts differ by less than its tolerance.
    presolve = max(instance.total, instance.rows.matrix.data.max(initial=0)) <= _LARGEST
    result = pulp_solver.run(model.program, clock, solver, seed, presolve)
    if result.status == "infeasible":
        raise Infeasible("No plan keeps all the constraints.")
    units = np.array([round(variable.value() or 0) for variable in model.units])
    site_of = None if instance.split else model.site_of()
    if not instance.rows.allows(units) or not _keeps_loads(instance, units, site_of):
        raise SolverError(
            "The solver's plan keeps the rules only within its own tolerance, which is too coarse "
            "for these amounts: use method 'auto', which is exact."
        )
    return BoundedOpenings(units, model.for_user(result.bound), site_of=site_of)


def _keeps_loads(instance: Instance, units: Ints, site_of: Ints | None) -> bool:
    if instance.nearest:
        if not keeps_loads_at_nearest(instance, units):
            return False
        instance = instance.without_loads()
    if site_of is None:
        return feasible(instance, units, instance.radius)
    return instance.carries(units, site_of)


def pair_count(instance: Instance) -> int:
    """Count the client and site pairs that the model would have a variable for."""
    routed = replace(instance, radius=ANY_ROUTE) if instance.nearest else instance
    return int(np.count_nonzero(_pairs(routed)))


def _pairs(instance: Instance) -> Any:
    within = instance.cost <= np.float64(instance.radius)
    return within & (instance.weight > 0)[:, None] & (instance.rows.most > 0)


@dataclass(frozen=True)
class _Pair:
    client: int
    site: int
    share: pulp.LpVariable


class _Model:
    def __init__(self, instance: Instance, objective: Objective, clock: Clock) -> None:
        if (count := pair_count(instance)) > _MOST_PAIRS:
            raise InputError(
                f"Method 'milp' would need {count:,} variables, and takes {_MOST_PAIRS:,} at most: "
                "use method 'auto'."
            )
        self._instance, self._objective, self._clock = instance, objective, clock
        self._step = max(1.0, instance.total / _LARGEST)  # Keeps amounts within the solver's range.
        self._weight: list[float] = (instance.weight / self._step).tolist()
        self.program = pulp.LpProblem("siting", pulp.LpMinimize)
        bounds = enumerate(
            zip(instance.rows.least.tolist(), instance.rows.most.tolist(), strict=True)
        )
        self.units = [self._variable(f"y{site}", *bound, True) for site, bound in bounds]
        self.program += pulp.lpSum(self.units) >= instance.rows.fewest_units
        self.program += pulp.lpSum(self.units) <= instance.rows.most_units
        self._add_side_rows()
        self._pairs: list[list[_Pair]] = []
        self._unserved = self._add_clients()
        self._add_loads()
        stated = {
            "center": self._center,
            "median": self._median,
            "coverage": self._coverage,
            "fewest": self._fewest,
            "cheapest": self._cheapest,
        }
        self.program.setObjective(stated[objective]())

    def site_of(self) -> Ints:
        sites = np.full(len(self._weight), -1)
        for pairs in self._pairs:
            for pair in pairs:
                if pair.share.value() > 0.5:
                    sites[pair.client] = pair.site
        return sites

    def for_user(self, bound: float) -> float:
        """Convert the solver's bound, giving away its tolerance."""
        bound = max(0.0, bound)
        if self._objective in ("median", "cheapest"):
            return max(0.0, bound - 2e-7 * (len(self._pairs) + 5)) * self._unit
        if self._objective == "coverage":
            return ceil((bound - 1e-4) * self._step) / self._instance.scale
        integer = ceil(bound - 1e-4)
        return float(self._radii[integer] if self._objective == "center" else integer)

    def _variable(self, name: str, low: float, high: float, integer: bool) -> pulp.LpVariable:
        return self.program.add_variable(name, low, high, "Integer" if integer else "Continuous")

    def _add_side_rows(self) -> None:
        rows = self._instance.rows
        for index in range(len(rows.low)):
            row = rows.matrix[[index]]
            step = max(1.0, row.data.max(initial=0) / _LARGEST)
            terms = zip((row.data / step).tolist(), row.indices.tolist(), strict=True)
            total = pulp.lpSum(coefficient * self.units[site] for coefficient, site in terms)
            self.program += total >= float(rows.low[index] / step)
            if rows.high[index] < NO_LIMIT:
                self.program += total <= float(rows.high[index] / step)

    def _add_clients(self) -> Any:
        instance, lost = self._instance, []
        integer = not instance.split or (self._objective == "center" and instance.weight.max() == 1)
        self._integer = integer
        for client, row in enumerate(_pairs(instance)):
            self._clock.check()
            if not instance.weight[client]:
                continue
            pairs = [
                _Pair(client, site, self._variable(f"x{client}_{site}", 0, 1, integer))
                for site in np.flatnonzero(row).tolist()
            ]
            may_lose = instance.outliers >= (1 if instance.split else instance.weight[client])
            missing = self._variable(f"z{client}", 0, int(may_lose), False)
            self.program += pulp.lpSum(pair.share for pair in pairs) + missing == 1
            for pair in pairs:
                self.program += pair.share <= self.units[pair.site]
            lost.append(self._weight[client] * missing)
            self._pairs.append(pairs)
        self.program += pulp.lpSum(lost) <= instance.outliers / self._step
        return pulp.lpSum(lost)

    def _add_loads(self) -> None:
        instance = self._instance
        terms: list[list[Any]] = [[] for _ in self.units]
        going = self._choices() if instance.nearest else self._pairs
        for pairs in going if instance.has_loads else ():
            self._clock.check()
            for pair in pairs:
                terms[pair.site].append(self._weight[pair.client] * pair.share)
        for site, units in enumerate(self.units if instance.has_loads else ()):
            self._clock.check()
            load = pulp.lpSum(terms[site])
            self.program += load - float(instance.low[site] / self._step) * units >= 0
            self.program += load - float(instance.high[site] / self._step) * units <= 0

    def _choices(self) -> Iterator[list[_Pair]]:
        """State where each client goes: no later in its order of sites than any open one.

        Its nearest is then as good as any site that serves it, so the objective is left as it is.
        """
        instance, opened = self._instance, []
        for site, units in enumerate(self.units):
            opened.append(self._variable(f"o{site}", 0, 1, True))
            self.program += opened[site] <= units
            self.program += units <= int(instance.rows.most[site]) * opened[site]
        for client, row in enumerate(_pairs(replace(instance, radius=ANY_ROUTE))):
            pairs: list[_Pair] = []
            gone: Any = 0
            order = np.argsort(instance.cost[client], kind="stable")
            for site in order[row[order]].tolist():
                goes = self._variable(f"g{client}_{site}", 0, 1, False)
                earlier, gone = gone, self._variable(f"c{client}_{site}", 0, 1, False)
                self.program += gone == earlier + goes
                self.program += goes <= opened[site]
                self.program += gone >= opened[site]
                pairs.append(_Pair(client, site, goes))
            yield pairs

    def _center(self) -> Any:
        """Minimise the radius's rank among the costs, an integer that tolerances can't blur."""
        cost = self._instance.cost
        self._radii = np.unique(np.append(cost[_pairs(self._instance)], 0))
        radius = self._variable("radius", 0, len(self._radii) - 1, True)
        for pairs in self._pairs:
            self._clock.check()
            costs = [cost[pair.client, pair.site] for pair in pairs]
            ranked = list(zip(np.searchsorted(self._radii, costs).tolist(), pairs, strict=True))
            if self._integer:
                self.program += radius >= pulp.lpSum(rank * pair.share for rank, pair in ranked)
                continue
            for rank, pair in ranked:
                used = self._variable(f"used_{pair.share.name}", 0, 1, True)
                self.program += pair.share <= used
                self.program += radius >= rank * used
        return pulp.lpSum([radius])

    def _median(self) -> Any:
        """Scale by a typical trip, so that a huge cost for "no route" cannot drown the rest.

        Capping such costs only lowers the bound.
        """
        instance = self._instance
        cost = instance.cost.astype(float)
        shortest = cost.min(axis=1, where=_pairs(instance) & (cost > 0), initial=np.inf)
        trips = np.sort(shortest[shortest < np.inf])
        typical = float(trips[len(trips) // 4]) if len(trips) else 1.0
        unit = typical * instance.total / len(self._pairs) / 1e3
        self._unit = unit / instance.scale
        scaled = np.minimum(cost, 1e5 * typical) * (instance.weight / unit)[:, None]
        return pulp.lpSum(
            float(scaled[pair.client, pair.site]) * pair.share
            for pairs in self._pairs
            for pair in pairs
        )

    def _coverage(self) -> Any:
        return self._unserved

    def _fewest(self) -> Any:
        return pulp.lpSum(self.units)

    def _cheapest(self) -> Any:
        """Count in a unit that suits the larger of the two parts."""
        instance, travel = self._instance, self._median()
        per_travel = instance.travel_price * self._unit
        dear = np.sort(instance.opening[instance.opening > 0])
        typical = float(dear[len(dear) // 4]) if len(dear) else 0.0
        self._unit = max(per_travel, typical / len(self._pairs) / 1e6) or 1.0
        prices = (instance.opening / self._unit).tolist()
        opening = pulp.lpSum(price * y for price, y in zip(prices, self.units, strict=True))
        return opening + per_travel / self._unit * travel
