"""Who gains and who loses when today's sites give way to a plan's."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from siting.model.arrays import Floats, Mask
from siting.model.costs import nearest
from siting.model.problem import Problem
from siting.planning.analysis.nearest import at_nearest
from siting.planning.plan import Comparison, Plan
from siting.planning.regions.projection import LocalProjection
from siting.planning.results.tables import ids_at, trips
from siting.planning.study import Study

_SAME_PLACE_METRES = 10


def compare(plan: Plan, baseline: Study, rules: Problem) -> Comparison:
    """Compare a plan with today's sites, which get the same outliers and `max_cost`."""
    site, before = nearest(baseline.cost)
    site = np.where(before < np.inf, site, -1)
    after = plan.clients["cost"].fillna(plan.clients["nearest_cost"])
    change = _change(before, after)
    clients = pd.DataFrame(
        {
            "id": plan.clients["id"],
            "baseline_site": ids_at(baseline.sites["id"], site),
            "baseline_cost": np.where(site >= 0, before, np.nan),
            "change": np.where(np.isinf(change), np.nan, change),
        }
    )
    opened = plan.sites[plan.sites["units"] > 0]
    same = _same_sites(baseline.sites, opened)
    answer = at_nearest(baseline.cost, rules)
    today = answer[1] if answer else None
    sites = GeoDataFrame(
        baseline.sites[["id", "name"]].assign(
            load=today.loads if today else 0.0, kept=same.any(axis=1)
        ),
        geometry=baseline.sites.geometry,
    )
    sites.attrs = {}
    return Comparison(
        sites=sites,
        clients=clients,
        opened=tuple(opened["id"][~same.any(axis=0)]),
        closed=tuple(sites["id"][~sites["kept"]]),
        radius=today.radius if today else 0.0,
        mean_cost=today.mean_cost if today else 0.0,
        unserved=today.unserved if today else rules.total_demand,
        **_balance(changed_trips(plan, clients)),
    )


def changed_trips(plan: Plan, baseline_clients: pd.DataFrame) -> pd.DataFrame:
    """Give each trip its `change`, which is infinite where a route is won or lost."""
    table = trips(plan.clients, plan.flows)
    before = baseline_clients["baseline_cost"].fillna(np.inf).to_numpy()[table["row"]]
    return table.assign(change=_change(before, table["cost"]))


def _change(before: Floats, after: pd.Series) -> Floats:
    costs = after.fillna(np.inf).to_numpy()
    # The same trip can differ in float32's last digits between two routing runs.
    moved = ~np.isclose(costs, before, rtol=1e-6, atol=0)
    change: Floats = np.subtract(costs, before, out=np.zeros(len(costs)), where=moved)
    return change


def _balance(table: pd.DataFrame) -> dict[str, float]:
    demand, change = table["demand"].to_numpy(), table["change"].to_numpy()
    gains, losses = (change < 0) & np.isfinite(change), (change > 0) & np.isfinite(change)

    def mean(rows: Mask) -> float:
        return float(np.average(abs(change[rows]), weights=demand[rows])) if rows.any() else 0.0

    return {
        "gained": float(demand[change < 0].sum()),
        "lost": float(demand[change > 0].sum()),
        "unchanged": float(demand[change == 0].sum()),
        "mean_gain": mean(gains),
        "mean_loss": mean(losses),
        "max_loss": float(change[losses].max(initial=0)),
    }


def _same_sites(today: GeoDataFrame, opened: GeoDataFrame) -> Mask:
    """Match sites by place, as two files may use the same ids for different sites."""
    same: Mask = today["id"].to_numpy(object)[:, None] == opened["id"].to_numpy(object)
    if today.geometry.isna().any() or opened.geometry.isna().any():
        return same
    flat = LocalProjection.around(shapely.get_coordinates(today.geometry))
    old, new = (shapely.transform(np.asarray(t.geometry), flat.metres) for t in (today, opened))
    near: Mask = shapely.dwithin(old[:, None], new, _SAME_PLACE_METRES)
    return near
