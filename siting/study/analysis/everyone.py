"""Figures that count everyone: the unserved too, each at the nearest open site."""

from collections.abc import Iterator, Mapping
from math import isclose, nan
from typing import Any

import numpy as np
import pandas as pd

from siting.model.arrays import Floats
from siting.study.plan import PlanData
from siting.study.results.tables import trips

REASONS = ("no_route", "too_far", "in_reach")


def over_everyone(demand: Floats, cost: Floats) -> dict[str, float]:
    """Give the longest and the mean of the trips that have a route; 0 if none has.

    >>> over_everyone(np.array([1, 3, 5, 0]), np.array([10, 2, np.nan, 99]))
    {'radius': 10.0, 'mean_cost': 4.0}
    """
    routed = np.isfinite(cost) & (demand > 0)
    demand, cost = demand[routed], cost[routed]
    mean = (demand * cost).sum() / demand.sum() if len(cost) else 0
    return {"radius": float(cost.max(initial=0)), "mean_cost": float(mean)}


def everyone(plan: PlanData) -> dict[str, float]:
    """Give a plan's longest and mean trip over all demand that has a route."""
    if not plan.summary["unserved"]:
        return {name: plan.summary[name] for name in ("radius", "mean_cost")}
    table = trips(plan.clients, plan.flows)
    return over_everyone(table["demand"].to_numpy(), table["cost"].to_numpy())


def everyone_today(plan: PlanData) -> dict[str, float]:
    """Give the same for the baseline of a plan that has one."""
    today = plan.comparison
    assert today is not None
    if not today.unserved:
        return {"radius": today.radius, "mean_cost": today.mean_cost}
    demand, cost = plan.clients["demand"].to_numpy(), today.clients["baseline_cost"].to_numpy()
    figures = over_everyone(demand, cost)
    # A split client is listed with its mean trip, which hides its longest.
    return figures | {"radius": max(figures["radius"], today.radius)}


def plan_side(plan: PlanData) -> dict[str, Any]:
    """Give a plan's summary, with `everyone` even if it is from an old folder."""
    return plan.summary | {"everyone": plan.summary.get("everyone") or everyone(plan)}


def baseline_side(plan: PlanData) -> dict[str, Any]:
    """Give its baseline's figures in the same way."""
    stated: dict[str, Any] = plan.summary.get("baseline", {})
    figures = stated.get("everyone") or everyone_today(plan)
    return vars(plan.comparison) | stated | {"everyone": figures}


def everyone_total(plan: PlanData, *, today: bool = False) -> float:
    """Give what a plan with prices, or its baseline, costs if all with a route make their trip."""
    side, trip = plan_side(plan), plan.clients["nearest_cost"]
    if today:
        assert plan.comparison is not None
        side, trip = baseline_side(plan), plan.comparison.clients["baseline_cost"]
    travel = plan.clients["demand"][trip.notna()].sum() * side["everyone"]["mean_cost"]
    price, opening = plan.summary["settings"].get("travel_price") or 0, side["money"]["opening"]
    return nan if opening is None else float(opening + price * travel)


def reach_of(summary: Mapping[str, Any]) -> float:
    """Give the trip beyond which a site is too far: `max_cost`, or else the longest one served."""
    limit = summary["settings"].get("max_cost")
    return float(summary["radius"] if limit is None else limit)


def unserved_trips(plan: PlanData) -> pd.DataFrame:
    """List the unserved demand as `trips` does, with its `reason`, which is one of `REASONS`."""
    table = trips(plan.clients, plan.flows)
    table = table[~table["served"]]
    causes = [table["cost"].isna(), table["cost"] > reach_of(plan.summary)]
    return table.assign(reason=np.select(causes, REASONS[:2], REASONS[2]))


def left_out(plan: PlanData) -> dict[str, float]:
    """Divide the unserved demand by reason."""
    if not plan.summary["unserved"]:
        return dict.fromkeys(REASONS, 0.0)
    table = unserved_trips(plan)
    return {reason: float(table["demand"][table["reason"] == reason].sum()) for reason in REASONS}


def misstated_for_everyone(plan: PlanData) -> Iterator[str]:
    """Check these figures of a saved plan against its tables. An old folder lacks them."""
    summary = plan.summary
    pairs = {
        "everyone": (summary.get("everyone"), everyone),
        "left_out": (summary.get("left_out"), left_out),
        "baseline.everyone": (summary.get("baseline", {}).get("everyone"), everyone_today),
    }
    for key, (stated, work_out) in pairs.items():
        if stated is None:
            continue
        for name, true in work_out(plan).items():
            if name not in stated or not isclose(stated[name], true, rel_tol=1e-9):
                yield f"{key}.{name} is stated as {stated.get(name)} but is {true}"
