"""The question in the user's terms: ids and column names in place of arrays."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from pandas import DataFrame

from siting.model.errors import InputError
from siting.model.objectives import Objective
from siting.model.problem import Problem
from siting.model.solution import Method
from siting.model.text import amount
from siting.planning.columns import Load, Selection, select_sites, site_loads
from siting.planning.study import Study
from siting.solvers.solve import Options


@dataclass(frozen=True, eq=False)
class Question:
    """The rules that a plan must keep and how to search for it; `siting.locate` explains each."""

    k: int | None = None
    max_sites: int | None = None
    min_load: Load = 0
    max_load: Load = None
    outliers: float | str = 0
    required: Selection = ()
    max_cost: float | None = None
    split: bool = False
    soft_capacity: bool = False
    objective: Objective = "center"
    method: Method = "auto"
    time_limit: float = 60
    seed: int = 0
    closures: bool = False

    def __post_init__(self) -> None:
        # Refuse a wrong option before any file is read.
        self.options().check(self.max_cost)

    def options(self) -> Options:
        """Say how to search."""
        return Options(self.method, self.objective, self.time_limit, self.seed)

    def problem(self, study: Study) -> Problem:
        """Put the question on arrays."""
        return Problem(study.cost, **self.rules(study.clients, study.sites))

    def check(self, clients: DataFrame, sites: DataFrame) -> None:
        """Refuse rules that do not fit these tables, without waiting for the costs."""
        rules = self.rules(clients, sites)
        Problem(np.zeros((1, len(sites))), **rules | {"demand": rules["demand"].sum()})

    def rules(self, clients: DataFrame, sites: DataFrame) -> dict[str, Any]:
        """Return every argument of `Problem` but the costs."""
        low = site_loads(sites, self.min_load, "min_load", 0)
        high = site_loads(sites, self.max_load, "max_load", np.inf)
        _check_order(sites, low, high)
        return {
            "demand": clients["demand"].to_numpy(),
            "k": self.k,
            "max_sites": self.max_sites,
            "min_load": low,
            "max_load": high,
            "outliers": self.outliers,
            "required": select_sites(sites, self.required, "required"),
            "max_cost": self.max_cost,
            "split": self.split,
            "soft_capacity": self.soft_capacity,
        }

    def settings(self, study: Study, problem: Problem) -> dict[str, Any]:
        """Describe the question with values that JSON can hold."""
        return {
            "k": problem.k,
            "max_sites": problem.max_sites,
            "min_load": _plain(self.min_load) or 0,
            "max_load": _plain(self.max_load),
            "outliers": _plain(self.outliers),
            "required": study.sites["id"].iloc[list(problem.required)].tolist(),
            "max_cost": _plain(problem.max_cost),
            "split": problem.split,
            "soft_capacity": problem.soft_capacity,
            "objective": self.objective,
            "method": self.method,
            "time_limit": _plain(self.time_limit),
            "seed": _plain(self.seed),
            **vars(study.travel),
            "group": study.group,
            "closures": bool(self.closures),
        }


def _plain(value: object) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, Real):
        return "per site"
    number = float(value)
    return None if number == np.inf else int(number) if number.is_integer() else number


def _check_order(sites: DataFrame, low: Any, high: Any) -> None:
    """Name by its id a site whose bounds cross; `Problem` reports every other fault."""
    try:
        low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
    except (TypeError, ValueError):
        return
    if low.shape == (len(sites),) and (low > high).any():
        row = int(np.argmax(low > high))
        raise InputError(
            f"The minimum load of site {sites['id'].iloc[row]} ({amount(low[row])}) is above its "
            f"maximum ({amount(high[row])}): lower the minimum or raise the maximum."
        )
