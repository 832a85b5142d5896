"""The question, on arrays, validated once."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import ArrayLike

from siting.model import validation
from siting.model.array_validation import cost_matrix, per_row
from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, of_sites
from siting.model.errors import InputError
from siting.model.rules import ARGUMENTS
from siting.model.rules.quotas import Quota


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Clients, candidate sites and the rules that a plan must keep.

    Parameters
    ----------
    cost
        Clients x sites; `inf` is no route. In a SciPy sparse array an absent pair has no route,
        and a stored 0 is 0. A C-ordered or CSR float array is used without a copy.
    demand
        Per client, may be fractional; 1 each by default.
    k, max_sites
        Open exactly, or at most, this many units. With neither, any number.
    min_load, max_load
        Demand per open unit: one number, or one per site.
    outliers
        Demand that may go unserved: an amount, or a share such as `"1%"`.
    required
        Indices of sites that must open; they count towards `k`.
    max_cost
        Nobody is served from farther than this.
    split
        Whether one client's demand may be shared between sites.
    soft_capacity
        Whether a site may hold several units; t units carry t times the load bounds.
    metric
        Whether the costs obey the triangle inequality; None checks where that is cheap.
    nearest
        Whether each client goes to its nearest open site, and of equally near ones to the first.
        Loads then count outliers too; `outliers` and `max_cost` only say whose trip counts.
    opening_cost
        Money for each open unit: one number, or one per site.
    budget
        The most that the opening costs may add up to.
    travel_price
        Money for one unit of demand over one unit of cost, for the objective `"cheapest"`.
    quotas
        Each is (site indices, least, most): so many units open among these sites. `most` may be
        None.
    excluded
        Indices of sites that stay closed.

    Raises
    ------
    InputError
        If an argument is wrong; the message names it and the fix.

    Examples
    --------
    >>> Problem([[1, 4], [3, 2]], demand=[150, 50], k=1, outliers="25%").outliers
    50.0
    """

    cost: Costs
    demand: Floats
    k: int | None
    max_sites: int | None
    min_load: Floats
    max_load: Floats
    outliers: float
    required: tuple[int, ...]
    max_cost: float | None
    split: bool
    soft_capacity: bool
    metric: bool | None
    nearest: bool
    opening_cost: Floats
    budget: float | None
    travel_price: float
    quotas: tuple[Quota, ...]
    excluded: tuple[int, ...]

    def __init__(
        self,
        cost: ArrayLike | Costs,
        demand: ArrayLike | None = None,
        k: int | None = None,
        max_sites: int | None = None,
        min_load: ArrayLike | None = 0,
        max_load: ArrayLike | None = None,
        outliers: float | str = 0,
        required: Iterable[int] = (),
        max_cost: float | None = None,
        split: bool = False,
        soft_capacity: bool = False,
        metric: bool | None = None,
        *,
        nearest: bool = False,
        opening_cost: ArrayLike = 0,
        budget: float | None = None,
        travel_price: float = 0,
        quotas: Iterable[tuple[Iterable[int], int, int | None]] = (),
        excluded: Iterable[int] = (),
    ) -> None:
        given = dict(locals())
        matrix = cost_matrix(cost)
        weights = per_row("demand", 1 if demand is None else demand, matrix.shape[0], "client")
        if not weights.any():
            raise InputError("Every client's demand is 0: give at least one a positive demand.")
        metric = None if metric is None else validation.flag("metric", metric)
        vars(self).update(cost=matrix, demand=weights, metric=metric)
        for name, rule in ARGUMENTS.items():
            vars(self)[name] = rule.checked(given[name], self)

    @property
    def total_demand(self) -> float:
        """The demand of all clients together."""
        return float(self.demand.sum())

    def replace(self, **changes: Any) -> "Problem":
        """Return the same problem with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Problem`.

        Returns
        -------
        Problem
            A new one; this one stays as it is.

        Raises
        ------
        InputError
            If the changed problem is not valid.
        """
        return Problem(**{f.name: getattr(self, f.name) for f in fields(self)} | changes)

    def __repr__(self) -> str:
        clients, sites = self.cost.shape
        return f"<Problem: {clients:,} clients x {sites:,} sites, k={self.k}>"


def on_columns(problem: Problem, sites: Ints) -> dict[str, Any]:
    """Give the arguments of the same problem with a column for each of these sites."""
    rules = {
        name: rule.on_columns(getattr(problem, name), sites) for name, rule in ARGUMENTS.items()
    }
    return vars(problem) | rules | {"cost": of_sites(problem.cost, sites)}
