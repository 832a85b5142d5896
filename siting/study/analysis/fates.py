"""What becomes of each person: a route or a place lost or won comes before a trip's length."""

import numpy as np
import pandas as pd

from siting.model.arrays import Floats
from siting.study.analysis.baseline import balance_of, changed_trips
from siting.study.analysis.everyone import over_everyone, reach_of
from siting.study.plan import PlanData

# What a trip's length does not tell, in the order in which reports give it.
UPHEAVALS = ("route_lost", "route_won", "place_lost", "place_won")
_ROUNDING = 1e-9  # So small a share of a client's demand is nobody.


def upheavals(plan: PlanData) -> pd.DataFrame:
    """Give each client's demand that loses or wins its only route, or else a place at a site.

    A place changes hands where someone in reach is turned away, on one side only. If any does,
    those who cross `max_cost` count too, so that the figures add up to the change in the served.
    """
    today, clients = plan.comparison, plan.clients
    assert today is not None
    demand = clients["demand"]
    before, after = today.clients["baseline_cost"], clients["nearest_cost"]
    # An old folder does not say whom the baseline serves.
    more = clients["served"] - today.clients.get("baseline_served", clients["served"])
    more = more.where(before.notna() & after.notna() & (more.abs() > _ROUNDING * demand), 0)
    limit = plan.summary["settings"].get("max_cost")
    is_refused = (more < 0) & (after <= reach_of(plan.summary))
    was_refused = (more > 0) & (before <= (today.radius if limit is None else limit))
    if limit is None or not (is_refused | was_refused).any():
        more = more.where(is_refused | was_refused, 0)
    amounts = (
        demand * (before.notna() & after.isna()),
        demand * (before.isna() & after.notna()),
        (-more).clip(lower=0),
        more.clip(lower=0),
    )
    return pd.DataFrame(dict(zip(UPHEAVALS, amounts, strict=True)))


def other_trips(plan: PlanData, moved: pd.DataFrame) -> pd.DataFrame:
    """List the trips as `changed_trips` does, less the demand that `upheavals` has `moved`."""
    today, clients = plan.comparison, plan.clients
    assert today is not None
    table = changed_trips(plan, today.clients, today.assigned)
    rows = table["row"].to_numpy()
    served = clients["served"].to_numpy()[rows]
    lost, won = (moved[name].to_numpy()[rows] for name in ("place_lost", "place_won"))
    share_won = np.divide(won, served, out=np.zeros(len(rows)), where=served > 0)
    demand = np.where(table["served"], table["demand"] * (1 - share_won), table["demand"] - lost)
    # A split client's mean trip shifts with those who come or go, though the rest stay put.
    stays = (clients["site"] == today.clients["baseline_site"]).to_numpy(bool, na_value=False)
    change = table["change"].mask((lost + won > 0) & stays[rows], 0)
    is_left = demand > _ROUNDING * clients["demand"].to_numpy()[rows]
    return table.assign(demand=demand, change=change)[is_left & np.isfinite(change)]


def fates(plan: PlanData) -> dict[str, float]:
    """Divide all demand among `UPHEAVALS` and, of the others, `gained`, `unchanged` and `lost`."""
    moved = upheavals(plan)
    sums = {name: float(moved[name].sum()) for name in UPHEAVALS}
    if not any(sums.values()):
        return vars(plan.comparison) | sums
    return balance_of(other_trips(plan, moved)) | sums


def with_both_routes(plan: PlanData) -> tuple[dict[str, float], dict[str, float]]:
    """Give the plan's trips and the baseline's, over those who have a route in both."""
    today = plan.comparison
    assert today is not None
    table = changed_trips(plan, today.clients, today.assigned)
    table = table[np.isfinite(table["change"])]
    before: Floats = today.clients["baseline_cost"].to_numpy()[table["row"]]
    demand, after = table["demand"].to_numpy(), before + table["change"].to_numpy()
    return over_everyone(demand, after), over_everyone(demand, before)
