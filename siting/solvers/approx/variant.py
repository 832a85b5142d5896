"""A problem as the paper sees it: which cell it is in, and its threshold graphs."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.problem import Problem
from siting.model.rules import ARGUMENTS
from siting.model.text import amount
from siting.solvers.approx.cells import Cell
from siting.solvers.approx.graph import demand_in_reach
from siting.solvers.approx.metric import TOLERANCE
from siting.solvers.instance import Instance


@dataclass(frozen=True)
class Variant:
    """An instance within the paper's model. A client of weight w counts as w clients in one place.

    Attributes
    ----------
    min_load, to_serve
        The paper's L and p, in the instance's amounts.
    """

    instance: Instance
    cell: Cell
    min_load: int
    to_serve: int

    @classmethod
    def of(cls, problem: Problem) -> "Variant":
        """Find the problem's cell, or raise `InputError` if the paper has none for it."""
        instance = Instance.of(problem)
        _check_model(problem, instance)
        usable = instance.high >= instance.low
        counted = problem.k is not None or problem.max_sites is not None
        cell = Cell(
            counted=counted,
            uniform=len(np.unique(instance.high[usable])) <= 1,
            soft=problem.soft_capacity,
            outliers=instance.outliers > 0 or problem.soft_capacity or not counted,
            center=bool(usable.all()) and _clients_are_sites(instance),
        )
        return cls(instance, cell, int(instance.low[0]), max(1, instance.total - instance.outliers))

    def pairs(self, radius: float) -> Mask:
        """Return clients x sites: whether a client with demand is within `radius` of the site."""
        within: Mask = self.instance.cost <= np.float64(radius)
        within[self.instance.weight == 0] = False
        return within

    def reach(self, radius: float) -> Mask:
        """Like `pairs`, but without the sites that cannot get the minimum load within `radius`."""
        within = self.pairs(radius)
        most = np.minimum(demand_in_reach(within, self.instance.weight), self.instance.high)
        return within & (most >= max(self.min_load, 1))


def _clients_are_sites(instance: Instance) -> bool:
    """Whether this is the paper's center version: each point is one site and just one client."""
    cost = instance.cost
    if cost.shape[0] != cost.shape[1] or cost.diagonal().any() or (instance.weight != 1).any():
        return False
    return bool(np.allclose(cost, cost.T, rtol=TOLERANCE, atol=0))


def _check_model(problem: Problem, instance: Instance) -> None:
    if problem.required:
        _refuse("has no required sites", "require none")
    for name, rule in ARGUMENTS.items():
        if name not in ("k", "max_sites") and list(rule.rows(problem)):
            _refuse("has no rule on the sites but their number", f"give no {rule.name}")
    if problem.nearest:
        _refuse("sends clients where there is room, not to their nearest site", "leave out nearest")
    if np.ptp(instance.low):
        low = amount(problem.min_load.min())
        high = amount(problem.min_load.max())
        _refuse(f"needs one minimum load for all sites, not {low} to {high}", "give one number")
    if instance.split:
        return
    if np.ptp(problem.demand[problem.demand > 0]):
        _refuse("cannot keep clients of unequal demand whole", "allow demand to be split")
    _refuse("needs soft capacities to hold whole clients", "round the load bounds")


def _refuse(limit: str, fix: str) -> NoReturn:
    raise InputError(f"The paper's algorithm {limit}: {fix}, or use the method 'auto'.")
