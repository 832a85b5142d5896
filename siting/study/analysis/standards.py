"""The share of demand whose trip is within each of some standards, such as 30 and 60 minutes."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf, isclose
from typing import Any

import numpy as np
import pandas as pd

from siting.model.costs import Costs, cost_at, nearest
from siting.model.errors import InputError
from siting.model.messages import bare
from siting.model.solution import Solution
from siting.study.plan import PlanData
from siting.study.results.tables import trips

_MOST = 8  # As many bands as a map's colours can tell apart.
_ROUNDING = 1e-12


def read_standards(given: Any) -> list[float]:
    """Read one number, several, or text with commas, and put them in rising order.

    >>> read_standards("60, 7.5,30"), read_standards(None)
    ([7.5, 30, 60], [])
    """
    if given is None:
        return []
    parts = given.split(",") if isinstance(given, str) else given
    parts = list(parts) if isinstance(parts, Iterable) else [parts]
    if not parts:
        return []
    try:
        numbers = sorted({float(part) for part in parts})
    except (TypeError, ValueError):
        numbers = []
    if not (0 < len(numbers) <= _MOST and all(0 < number < inf for number in numbers)):
        raise InputError.of(
            "bad_option",
            "{option} is {given!r}: give 1 to {most} numbers above 0 in the unit of the trips, "
            "with no separator for thousands, such as 30,60,120.",
            given=given,
            most=_MOST,
            option=bare("standards"),
        )
    if any(isinstance(part, str) and part[:1] == "0" and part[1:2].isdigit() for part in parts):
        raise InputError.of(
            "bad_option",
            "{option} is {given!r}: commas separate values, so write 1000 plainly.",
            given=given,
            option=bare("standards"),
        )
    return [int(number) if number.is_integer() else number for number in numbers]


def plan_trips(plan: PlanData) -> pd.DataFrame:
    """List all demand as `trips` does, but with no trip for whoever a full site turns away."""
    table = trips(plan.clients, plan.flows)
    return _turning_away(table, plan, plan.summary["radius"])


def baseline_trips(
    plan: PlanData, to_nearest: Costs, assigned: Solution | None, cost: Costs
) -> pd.DataFrame:
    """List today's trips in the same way: as `assigned` at that `cost`, or else to the nearest."""
    demand, trip = plan.clients["demand"].to_numpy(), nearest(to_nearest)[1]
    rest = pd.DataFrame({"demand": demand, "cost": trip, "row": range(len(trip)), "served": False})
    if assigned is None:
        return rest
    pairs = assigned.flows.tocoo()
    costs = cost_at(cost, pairs.row, pairs.col)
    served = pd.DataFrame({"demand": pairs.data, "cost": costs, "row": pairs.row, "served": True})
    rest["demand"] -= np.bincount(pairs.row, pairs.data, len(demand))
    table = pd.concat([served, rest[rest["demand"] > _ROUNDING * demand]], ignore_index=True)
    return _turning_away(table, plan, assigned.radius)


def shares_within(table: pd.DataFrame, standards: Sequence[float]) -> dict[str, float]:
    """Map each standard, as text, to the share of the trips' demand that is within it."""
    demand = table["demand"].to_numpy()
    return {
        str(standard): float((demand * is_within(table, standard)).sum() / (demand.sum() or 1))
        for standard in standards
    }


def misstated_shares(plan: PlanData) -> Iterator[str]:
    """Check a saved plan's shares against its tables."""
    if standards := plan.summary["settings"].get("standards"):
        for standard, true in shares_within(plan_trips(plan), standards).items():
            stated = plan.summary.get("within", {}).get(standard)
            if stated is None or not isclose(stated, true, rel_tol=1e-9):
                yield f"the share within {standard} is stated as {stated} but is {true}"


def is_within(table: pd.DataFrame, standard: float) -> Any:
    """Mark the trips that are no longer than a standard."""
    return table["cost"].to_numpy(np.float64) <= standard


def _turning_away(table: pd.DataFrame, plan: PlanData, radius: float) -> pd.DataFrame:
    settings, opened = plan.summary["settings"], plan.sites["units"] > 0
    takes_all = plan.summary["question"] == "evaluate" or settings.get("nearest")
    if takes_all or plan.sites["max_load"][opened].isna().all():
        return table
    in_reach = is_within(table, settings["max_cost"] or radius)
    return table.assign(cost=table["cost"].mask(in_reach & ~table["served"]))
