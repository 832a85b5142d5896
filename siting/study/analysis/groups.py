"""Travel and outliers by group, such as district or deprivation band."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from siting.inputs.labels import as_labels
from siting.study.analysis.baseline import changed_trips
from siting.study.analysis.everyone import REASONS, unserved_trips
from siting.study.analysis.shares import is_within
from siting.study.analysis.today import Today
from siting.study.plan import PlanData
from siting.study.results.tables import trips

BLANK = "(none)"


def group_table(
    plan: PlanData,
    groups: pd.Series,
    measured: Mapping[str, pd.DataFrame] | None = None,
    today: Today | None = None,
) -> pd.DataFrame:
    """Sum a plan up for each value of `groups`, which has one a client.

    `measured` holds the trips to hold against the standards, by the prefix of their columns.
    """
    if plan.comparison:
        table = changed_trips(plan, plan.comparison.clients, plan.comparison.assigned)
    else:
        table = trips(plan.clients, plan.flows)
    demand, served = table["demand"], table["served"]
    sums = pd.DataFrame(
        {"demand": demand, "served": demand * served, "unserved": demand * ~served}
    ).assign(travel=(demand * table["cost"]).where(served, 0))
    if plan.comparison:
        sums = sums.assign(
            gained=demand * (table["change"] < 0), lost=demand * (table["change"] > 0)
        )
    labels = group_labels(groups)
    key = labels.take(table["row"].to_numpy())
    result = sums.groupby(key, observed=False).sum()
    result.insert(3, "unserved_share", result["unserved"] / result["demand"])
    result.insert(4, "radius", table["cost"].where(served).groupby(key, observed=False).max())
    result.insert(5, "mean_cost", result.pop("travel") / result["served"])
    for prefix, own in (measured or {}).items():
        owners = labels.take(own["row"].to_numpy())
        total = own["demand"].groupby(owners, observed=False).sum()
        for standard in plan.summary["settings"]["standards"]:
            inside = (own["demand"] * is_within(own, standard)).groupby(owners, observed=False)
            result[f"{prefix}_{standard}"] = inside.sum() / total
    result["everyone_radius"] = table["cost"].groupby(key, observed=False).max()
    result["everyone_mean_cost"] = _mean_trips(demand, table["cost"], key)
    if plan.comparison and today:
        whole, before = plan.clients["demand"], plan.comparison.clients["baseline_cost"]
        missing = whole - (today.solution.flows.sum(axis=1) if today.solution else 0)
        missing = missing.where(missing > 1e-12 * whole, 0).groupby(labels, observed=False)
        result["baseline_unserved_share"] = missing.sum() / result["demand"]
        result["baseline_everyone_mean_cost"] = _mean_trips(whole, before, labels)
    unserved = unserved_trips(plan)
    for reason in REASONS:
        part = unserved["demand"] * (unserved["reason"] == reason)
        owners = labels.take(unserved["row"].to_numpy())
        result[reason] = part.groupby(owners, observed=False).sum()
    result.insert(0, "group", result.index.astype(str))
    return result.reset_index(drop=True)


def _mean_trips(demand: pd.Series, cost: pd.Series, groups: pd.Categorical) -> pd.Series:
    """Average each group's trips over its demand that has a route."""
    sums = pd.DataFrame({"travel": demand * cost, "routed": demand * cost.notna()})
    sums = sums.groupby(groups, observed=False).sum()
    return sums["travel"] / sums["routed"]


def group_labels(groups: pd.Series) -> pd.Categorical:
    """Write groups as text, numbers in their own order: band 2 comes before band 10."""
    text = as_labels(groups).replace("", BLANK)
    names = pd.Series(text.unique(), dtype=object)
    numbers = pd.to_numeric(names, errors="coerce").fillna(np.inf)
    order = sorted(zip(names == BLANK, numbers, names, strict=True))
    return pd.Categorical(text.astype(object), [name for *_, name in order])
