"""Why demand goes unserved although a site is within its reach."""

import pandas as pd

from siting.model.objectives import OBJECTIVES
from siting.study.analysis.everyone import left_out, unserved_trips
from siting.study.plan import PlanData
from siting.study.results.tables import rows_of

_FULL = "the nearest site is full"
_TOO_LARGE = "they do not fit whole into the nearest site"
_ALLOWED = "they are among the outliers allowed"
_NO_PLACE = "the search found no place for them"
# What an objective gains by using up its outliers, by the quantity that it minimises.
_GAINS = {"cost": "shortens the longest trip", "travel": "saves travel", "money": "saves money"}
_AT_BOUND = 1e-9  # A load within this share of its maximum is at it.


def in_reach(plan: PlanData) -> float:
    """Give the unserved demand that has an open site within reach."""
    return float((plan.summary.get("left_out") or left_out(plan))["in_reach"])


def causes(plan: PlanData) -> dict[str, float]:
    """Divide that demand by cause, the largest first. Each cause can follow "because"."""
    table = unserved_trips(plan)
    table = table[table["reason"] == "in_reach"]
    summary, sites = plan.summary, plan.sites
    cause = pd.Series(_by_choice(plan), table.index)
    if summary["question"] == "locate" and not summary["settings"].get("nearest"):
        nearest = rows_of(sites, plan.clients["nearest_site"].iloc[table["row"]])
        most = (sites["max_load"] * sites["units"]).to_numpy()[nearest]
        room = most - sites["load"].to_numpy()[nearest]
        # Beyond the least radius, a client would be left out even if there were room.
        is_wanted = (table["cost"] <= summary["radius"]) | (summary["objective"] != "center")
        if not summary["settings"]["split"]:
            cause[is_wanted & (room < table["demand"])] = _TOO_LARGE
        cause[is_wanted & (room <= _AT_BOUND * most)] = _FULL
    return dict(table["demand"].groupby(cause).sum().sort_values(ascending=False))


def _by_choice(plan: PlanData) -> str:
    """Say why demand is left out where its nearest site has room."""
    objective = OBJECTIVES[plan.summary["objective"]]
    if objective.counts_unserved:
        return _NO_PLACE
    gain = _GAINS.get(objective.quantity)
    if objective.quantity == "money" and not plan.summary["settings"].get("travel_price"):
        gain = None
    if plan.summary["question"] == "evaluate" or gain is None:
        return _ALLOWED
    return f"dropping them as outliers {gain}"
