"""Several plans, with their sites and clients matched, and who gains between any two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.model.arrays import Floats, Ints
from siting.study.comparing.matching import difference, likeness, same_rows
from siting.study.plan import PlanData
from siting.study.results.runners_up import as_settled

# Two plans that share less of their demand are taken to be about other people.
_LEAST_IN_COMMON = 0.5


@dataclass(frozen=True)
class NoPlan:
    """A scenario without a plan. `status` is `"infeasible"`, `"unknown"` or `"not run"`."""

    status: str
    reason: str


@dataclass(frozen=True)
class Balance:
    """How one plan's demand fares against another plan; `unmatched` is not in that one."""

    gained: float
    lost: float
    unchanged: float
    unmatched: float


@dataclass(frozen=True, eq=False, repr=False)
class Lineup:
    """Plans by name, in the order given.

    `options` has what each scenario of a study was asked, which one without a plan cannot tell.
    """

    entries: Mapping[str, PlanData | NoPlan]
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @cached_property
    def plans(self) -> dict[str, PlanData]:
        """The entries that have a plan."""
        return {name: plan for name, plan in self.entries.items() if isinstance(plan, PlanData)}

    @cached_property
    def site_keys(self) -> dict[str, Ints]:
        """A number for each of `solution.open_sites`, which is the same for the same site."""
        tables = [plan.sites.iloc[plan.solution.open_sites] for plan in self.plans.values()]
        return dict(zip(self.plans, _keys(tables), strict=True))

    @cached_property
    def client_keys(self) -> dict[str, Ints]:
        """The same for each plan's clients."""
        tables = [plan.clients for plan in self.plans.values()]
        return dict(zip(self.plans, _keys(tables), strict=True))

    @cached_property
    def shared_sites(self) -> set[int]:
        """The keys of the sites that every plan opens."""
        sets = [set(keys.tolist()) for keys in self.site_keys.values()]
        return set.intersection(*sets) if sets else set()

    def has_same_sites(self, one: str, other: str) -> bool:
        """Whether two plans open the same places."""
        return set(self.site_keys[one].tolist()) == set(self.site_keys[other].tolist())

    def has_same_clients(self, one: str, other: str) -> bool:
        """Whether two plans are about the same places, whatever their demand."""
        keys = self.client_keys
        return len(keys[one]) == len(keys[other]) and bool((self.rows(one, other) >= 0).all())

    def has_same_demand(self, one: str, other: str) -> bool:
        """Whether each of those places has the same demand too."""
        first, second = self.plans[one], self.plans[other]
        if first.summary["demand_unit"] != second.summary["demand_unit"]:
            return False
        if not self.has_same_clients(one, other):
            return False
        theirs = second.clients["demand"].to_numpy()[self.rows(one, other)]
        return bool(np.allclose(first.clients["demand"], theirs, rtol=1e-9, atol=0))

    def rows(self, name: str, other: str) -> Ints:
        """Find each client of a plan among those of the other; -1 for one that is not there."""
        rows: Ints = pd.Index(self.client_keys[other]).get_indexer(self.client_keys[name])
        return rows

    def balance(self, name: str, other: str) -> Balance | None:
        """Weigh a plan's trips against the other's; None if they are too unlike for that."""
        plan, before = self.plans[name], self.plans[other]
        if measure_of(plan.summary) != measure_of(before.summary):
            return None
        rows, demand = self.rows(name, other), plan.clients["demand"].to_numpy()
        known = rows >= 0
        if demand[known].sum() < _LEAST_IN_COMMON * demand.sum():
            return None
        now, then = _trips(plan)[known], _trips(before)[rows[known]]
        # The same trip can differ in float32's last digits between two routing runs.
        moved = ~np.isclose(now, then, rtol=1e-6, atol=0)
        parts = (moved & (now < then), moved & (now > then), ~moved)
        gained, lost, unchanged = (float(demand[known][part].sum()) for part in parts)
        return Balance(gained, lost, unchanged, float(demand[~known].sum()))

    @cached_property
    def within_gaps(self) -> list[tuple[str, str]]:
        """The pairs of plans whose values differ by less than is left to prove."""
        return [
            (one, other)
            for (one, first), (other, second) in combinations(self.plans.items(), 2)
            if measure_of(first.summary) == measure_of(second.summary)
            and difference(as_settled(first.summary), as_settled(second.summary)).within_gaps
            and likeness(first, second).value
        ]


def measure_of(summary: Mapping[str, Any]) -> tuple[Any, ...]:
    """Give what must be equal for one trip to be subtracted from another."""
    settings = summary["settings"]
    is_return = settings.get("direction") == "round_trip"
    return summary["unit"], settings.get("mode"), bool(settings.get("straight_line")), is_return


def total_demand(plan: PlanData) -> float:
    """Add up the served and the unserved."""
    return float(plan.summary["served"] + plan.summary["unserved"])


def _trips(plan: PlanData) -> Floats:
    """Give each client's trip: to its site or, if it is left out, to the nearest."""
    trips = plan.clients["cost"].fillna(plan.clients["nearest_cost"])
    return np.asarray(trips.fillna(np.inf), np.float64)


def _keys(tables: Sequence[GeoDataFrame]) -> list[Ints]:
    """Number the rows of all tables in the order in which they are first met."""
    found: list[Ints] = []
    count = 0
    for table in tables:
        keys = np.full(len(table), -1)
        for earlier, theirs in zip(tables, found, strict=False):
            seeking = np.flatnonzero(keys < 0)
            free = np.flatnonzero(~np.isin(theirs, keys))
            if len(seeking) and len(free):
                rows = same_rows(table.iloc[seeking], earlier.iloc[free])
                keys[seeking[rows >= 0]] = theirs[free[rows[rows >= 0]]]
        new = np.flatnonzero(keys < 0)
        keys[new] = count + np.arange(len(new))
        count += len(new)
        found.append(keys)
    return found
