"""Sizes on arrays: a copy of each new site for each size, of which at most one opens."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from siting.inputs.sizes import Size
from siting.model.array_validation import per_row
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import compressed
from siting.model.infeasible import Infeasible
from siting.model.problem import Problem, on_columns
from siting.model.solution import Solution, build_solution
from siting.roads.router import Router
from siting.study.cutoffs.search import RoutedSolution


@dataclass(frozen=True, eq=False)
class Sizing:
    """The loads and the cost of each site (a row) in each size (a column).

    A new site keeps both its own load bounds and those of its size, and costs the sum of the two.
    An existing site has its own in every column. `fits` is false where the bounds contradict.
    """

    sizes: Sequence[Size]
    new: Mask
    low: Floats
    high: Floats
    price: Floats
    fits: Mask

    @classmethod
    def of(cls, sizes: Sequence[Size], new: Mask, rules: Mapping[str, Any]) -> Self:
        """Combine the sizes with the sites' own `rules`, which are arguments of `Problem`."""

        def combined(name: str, combine: np.ufunc, default: float) -> Floats:
            given = default if rules[name] is None else rules[name]
            own = per_row(name, given, len(new), "site", default == np.inf)[:, None]
            values: Floats = combine(own, [getattr(size, name) for size in sizes])
            return np.where(new[:, None], values, own)

        low, high = combined("min_load", np.maximum, 0), combined("max_load", np.minimum, np.inf)
        price = combined("opening_cost", np.add, 0)
        return cls(sizes, new, np.minimum(low, high), high, price, low <= high)

    def loosest(self) -> dict[str, Floats]:
        """Give each site the best of all sizes at once, which no plan can improve on."""
        return {
            "min_load": self.low.min(axis=1),
            "max_load": self.high.max(axis=1),
            "opening_cost": self.price.min(axis=1),
        }

    def built(self, taken: Ints) -> dict[str, Floats]:
        """Give each site the rules of the size that it has `taken`, or with -1 the loosest."""
        own = self._at(np.arange(len(taken)), taken)
        return {name: np.where(taken < 0, rest, own[name]) for name, rest in self.loosest().items()}

    def taken(self, solution: Solution) -> Ints:
        """Find the cheapest size that holds each open site's load; -1 for a closed site.

        Of equally cheap ones, it is the smallest.
        """
        loads = solution.loads[:, None]
        slack = 1e-14 * (len(solution.assignment) + 10) * (solution.served + solution.unserved)
        holds = self.fits & (self.low - slack <= loads) & (loads <= self.high + slack)
        order = np.lexsort((self.high, self.price, ~holds))
        return np.where(solution.units > 0, order[:, 0], -1)

    @cached_property
    def copies(self) -> tuple[Ints, Ints]:
        """Each copy's site and size. The sites keep their order, by which `nearest` breaks ties."""
        site, size = np.nonzero(self.new[:, None] | (np.arange(len(self.sizes)) == 0))
        return site, size

    def on_copies(self, problem: Problem) -> Problem:
        """Restate a problem about the sites."""
        site, size = self.copies
        first = np.searchsorted(site, np.arange(len(self.new) + 1))
        required = np.isin(np.arange(len(self.new)), problem.required)
        rules = on_columns(problem, site)
        quotas = rules["quotas"]
        quotas += [
            (np.arange(first[row], first[row + 1]), int(required[row]), 1)
            for row in np.flatnonzero(self.new)
        ]
        if len(unfit := np.flatnonzero(~self.fits[site, size])):
            quotas.append((unfit, 0, 0))
        rules |= self._at(site, size)
        rules["required"] = first[:-1][required & ~self.new]
        return Problem(**rules)

    def units_on_copies(self, solution: Solution) -> Ints:
        """Restate the openings of a solution about the sites."""
        site, size = self.copies
        units: Ints = (self.taken(solution)[site] == size).astype(np.int64)
        return units

    def on_sites(self, problem: Problem, found: Solution) -> Solution:
        """Restate a solution about the copies, each site in the cheapest size that holds its load.

        Only `cheapest` gives the solver a reason not to choose a size that is larger than needed.
        """
        units = np.bincount(self.copies[0], found.units, len(self.new)).astype(np.int64)
        flows = self.merged(found.flows)
        solution = build_solution(problem, units, flows, found.objective, found.method)
        problem = problem.replace(**self.built(self.taken(solution)))
        solution = build_solution(problem, units, flows, found.objective, found.method)
        # The same sum in another order may differ in its last digit.
        bound = solution.value if found.status == "optimal" else found.lower_bound
        return replace(
            solution,
            lower_bound=min(bound, solution.value),
            interrupted=found.interrupted,
            timed_out=found.timed_out,
        )

    def merged(self, pairs: csr_array) -> csr_array:
        """Move flows or costs from the open copies to their sites."""
        return compressed(pairs.data, self.copies[0][pairs.indices], pairs.indptr, len(self.new))

    def _at(self, site: Ints, size: Ints) -> dict[str, Floats]:
        tables = {"min_load": self.low, "max_load": self.high, "opening_cost": self.price}
        return {name: table[site, size] for name, table in tables.items()}


def solved_in_sizes(
    solve: Callable[[Problem, Router | None], Solution | RoutedSolution],
    problem: Problem,
    router: Router | None,
    sizing: Sizing | None,
) -> Solution | RoutedSolution:
    """Call `solve` on the copies, and answer about the sites. Remedies stay about the copies."""
    if sizing is None:
        return solve(problem, router)
    site = sizing.copies[0]
    try:
        found = solve(sizing.on_copies(problem), router.of_sites(site) if router else None)
    except Infeasible as error:
        sites = np.unique(site[list(error.sites)]).tolist()
        raise Infeasible(error.reason, error.clients, sites, error.remedies) from None
    if isinstance(found, Solution):
        return sizing.on_sites(problem, found)
    cost = sizing.merged(found.cost)
    solution = sizing.on_sites(problem.replace(cost=cost), found.solution)
    return replace(found, solution=solution, cost=cost)
