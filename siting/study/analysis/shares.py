"""The share of demand whose trip is within each of some standards, such as 30 and 60 minutes."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from siting.model.arrays import Floats, Mask
from siting.model.costs import cost_at, nearest
from siting.study.analysis.today import Today
from siting.study.data import StudyData
from siting.study.plan import PlanData
from siting.study.results.tables import trips

_ROUNDING = 1e-12


def measured_trips(
    plan: PlanData, baseline: StudyData | None = None, today: Today | None = None
) -> dict[str, pd.DataFrame]:
    """List the trips to hold against the standards, by the name of their shares.

    `within` has no trip for whoever a full site turns away. If there is any such, on either side,
    distance and room are also told apart: `near_within` has everyone at the nearest open site, and
    `served_within` has the served alone. The baseline's names start with `baseline_`.
    """
    own = trips(plan.clients, plan.flows)
    sides = {"": _Side(own, plan.clients["nearest_cost"].to_numpy(), plan.summary["radius"])}
    if baseline and today:
        sides["baseline_"] = _baseline_side(plan, baseline, today)
    refused = {prefix: _turned_away(side, plan) for prefix, side in sides.items()}
    found = {
        f"{prefix}within": _without(side.trips, refused[prefix]) for prefix, side in sides.items()
    }
    if any(marks.any() for marks in refused.values()):
        for prefix, (table, to_nearest, _) in sides.items():
            found[f"{prefix}near_within"] = table.assign(cost=to_nearest[table["row"]])
            found[f"{prefix}served_within"] = _without(table, ~table["served"])
    return found


class _Side(NamedTuple):
    """The plan or its baseline. The `radius` is None where nobody can be turned away."""

    trips: pd.DataFrame
    to_nearest: Floats
    radius: float | None


def _baseline_side(plan: PlanData, baseline: StudyData, today: Today) -> _Side:
    demand, trip = plan.clients["demand"].to_numpy(), nearest(baseline.cost)[1]
    rest = pd.DataFrame({"demand": demand, "cost": trip, "row": range(len(trip)), "served": False})
    if today.solution is None:
        return _Side(rest, trip, None)
    pairs = today.solution.flows.tocoo()
    costs = cost_at(today.cost, pairs.row, pairs.col)
    served = pd.DataFrame({"demand": pairs.data, "cost": costs, "row": pairs.row, "served": True})
    rest["demand"] -= np.bincount(pairs.row, pairs.data, len(demand))
    table = pd.concat([served, rest[rest["demand"] > _ROUNDING * demand]], ignore_index=True)
    return _Side(table, trip, today.solution.radius if today.assigned else None)


def shares_within(table: pd.DataFrame, standards: Sequence[float]) -> dict[str, float]:
    """Map each standard, as text, to the share of the trips' demand that is within it."""
    demand = table["demand"].to_numpy()
    return {
        str(standard): float((demand * is_within(table, standard)).sum() / (demand.sum() or 1))
        for standard in standards
    }


def misstated_shares(plan: PlanData) -> Iterator[str]:
    """Check a saved plan's shares against its tables."""
    standards = plan.summary["settings"].get("standards")
    for name, table in measured_trips(plan).items() if standards else ():
        if name != "within" and name not in plan.summary:  # An old folder lacks the others.
            continue
        for standard, true in shares_within(table, standards).items():
            stated = plan.summary.get(name, {}).get(standard)
            if stated is None or not isclose(stated, true, rel_tol=1e-9):
                yield f"the share {name} {standard} is stated as {stated} but is {true}"


def is_within(table: pd.DataFrame, standard: float) -> Any:
    """Mark the trips that are no longer than a standard."""
    return table["cost"].to_numpy(np.float64) <= standard


def _turned_away(side: _Side, plan: PlanData) -> Mask:
    settings, opened = plan.summary["settings"], plan.sites["units"] > 0
    takes_all = plan.summary["question"] == "evaluate" or settings.get("nearest")
    if side.radius is None or takes_all or plan.sites["max_load"][opened].isna().all():
        return np.zeros(len(side.trips), bool)
    in_reach = is_within(side.trips, settings["max_cost"] or side.radius)
    return np.asarray(in_reach & ~side.trips["served"])


def _without(table: pd.DataFrame, marked: Any) -> pd.DataFrame:
    """Take the trip away from the marked rows, so that they are within no standard."""
    return table.assign(cost=table["cost"].mask(marked))
