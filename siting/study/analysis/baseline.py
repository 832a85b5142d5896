"""Who gains and who loses when today's sites give way to a plan's."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from siting.inputs.site_lists import SAME_PLACE_METRES
from siting.model.arrays import Floats, Ints, Mask
from siting.model.costs import cost_at, nearest
from siting.study.analysis.today import Today
from siting.study.data import StudyData
from siting.study.plan import Comparison, PlanData
from siting.study.regions.projection import LocalProjection
from siting.study.results.tables import ids_at, rows_of, trips


def compare(plan: PlanData, baseline: StudyData, today: Today) -> Comparison:
    """Compare a plan with how today's sites serve the clients."""
    solution, demand = today.solution, plan.clients["demand"].to_numpy()
    site, before = nearest(baseline.cost)
    site = np.where(before < np.inf, site, -1)
    nearest_loads = np.bincount(site[site >= 0], demand[site >= 0], len(baseline.sites))
    after = plan.clients["cost"].fillna(plan.clients["nearest_cost"])
    if today.assigned and solution:
        site = np.where(solution.assignment >= 0, solution.assignment, site)
        pairs = solution.flows.tocoo()
        costs = cost_at(today.cost, pairs.row, pairs.col)
        before = _mean_trips(pairs.row, pairs.data, costs, demand, before)
        after = _plan_trips(plan)
    change = _change(before, after)
    clients = pd.DataFrame(
        {
            "id": plan.clients["id"],
            "baseline_site": ids_at(baseline.sites["id"], site),
            "baseline_cost": np.where(site >= 0, before, np.nan),
            "change": np.where(np.isinf(change), np.nan, change),
            "baseline_served": solution.flows.sum(axis=1) if solution else 0.0,
        }
    )
    opened = plan.sites[plan.sites["units"] > 0]
    same = _same_sites(baseline.sites, opened, by_id=baseline.is_existing)
    sites = GeoDataFrame(
        baseline.sites[["id", "name"]].assign(load=today.loads, kept=same.any(axis=1)),
        geometry=baseline.sites.geometry,
    )
    sites.attrs = {}
    if solution is None or solution.unserved:
        sites.insert(4, "nearest_load", nearest_loads.astype(np.float64))
    balance = balance_of(changed_trips(plan, clients, today.assigned))
    broken = [*today.broken_loads, *today.remarks]
    if today.broken_loads and balance["lost"]:
        verb = "explains the" if sites["kept"].all() else "can explain some of the"
        broken.append(f"The plan must keep the load bounds, which {verb} longer trips.")
    return Comparison(
        sites=sites,
        clients=clients,
        opened=tuple(opened["id"][~same.any(axis=0)]),
        closed=tuple(sites["id"][~sites["kept"]]),
        radius=solution.radius if solution else 0.0,
        mean_cost=solution.mean_cost if solution else 0.0,
        unserved=solution.unserved if solution else float(demand.sum()),
        **balance,
        assigned=today.assigned,
        roads_open=baseline.roads_open,
        broken=tuple(broken) if plan.summary["question"] == "locate" else (),
    )


def changed_trips(plan: PlanData, baseline_clients: pd.DataFrame, assigned: bool) -> pd.DataFrame:
    """Give each trip its `change`, which is infinite where a route is won or lost.

    An `assigned` baseline may split a client too, so both sides then count its mean trip.
    """
    table = trips(plan.clients, plan.flows)
    before = baseline_clients["baseline_cost"].fillna(np.inf).to_numpy()[table["row"]]
    after = _plan_trips(plan).iloc[table["row"]] if assigned else table["cost"]
    return table.assign(change=_change(before, after))


def _plan_trips(plan: PlanData) -> pd.Series:
    clients, flows = plan.clients, plan.flows
    rows, (served, costs) = (
        rows_of(clients, flows["client"]),
        flows[["demand", "cost"]].to_numpy().T,
    )
    rest = clients["nearest_cost"].fillna(np.inf).to_numpy()
    return pd.Series(_mean_trips(rows, served, costs, clients["demand"].to_numpy(), rest))


def _mean_trips(rows: Ints, flows: Floats, costs: Floats, demand: Floats, rest: Floats) -> Floats:
    """Average each client's trips, counting `rest` for the demand that has none."""
    shares = flows / demand[rows]
    missing = 1 - np.bincount(rows, shares, len(demand))
    unserved = np.where(missing > 1e-12, rest, 0) * missing.clip(1e-12)
    mean: Floats = np.bincount(rows, shares * costs, len(demand)) + unserved
    return mean


def _change(before: Floats, after: pd.Series) -> Floats:
    costs = after.fillna(np.inf).to_numpy()
    # The same trip can differ in float32's last digits between two routing runs.
    moved = ~np.isclose(costs, before, rtol=1e-6, atol=0)
    change: Floats = np.subtract(costs, before, out=np.zeros(len(costs)), where=moved)
    return change


def balance_of(table: pd.DataFrame) -> dict[str, float]:
    """Sum up trips by their `change`, under the names that a `Comparison` has."""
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


def _same_sites(today: GeoDataFrame, opened: GeoDataFrame, by_id: bool) -> Mask:
    """Match sites by place, as two files may use the same ids for different sites."""
    same: Mask = today["id"].to_numpy(object)[:, None] == opened["id"].to_numpy(object)
    if by_id or today.geometry.isna().any() or opened.geometry.isna().any():
        return same
    flat = LocalProjection.around(shapely.get_coordinates(today.geometry))
    old, new = (shapely.transform(np.asarray(t.geometry), flat.metres) for t in (today, opened))
    near: Mask = shapely.dwithin(old[:, None], new, SAME_PLACE_METRES)
    return near
