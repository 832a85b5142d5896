"""The summary's `earlier`: a plan against the one that it was asked again from."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from siting.model.arrays import Floats
from siting.study.analysis.everyone import plan_side
from siting.study.comparing.changes import changes_between
from siting.study.comparing.matching import client_rows, likeness, match_sites, paired
from siting.study.plan import PlanData
from siting.study.results.numbering import site_labels
from siting.study.results.runners_up import as_settled

# What is kept of the earlier plan's summary, under the same keys.
_KEPT = (
    *("value", "lower_bound", "status", "question", "objective", "unit", "demand_unit"),
    *("radius", "mean_cost", "served", "unserved", "everyone"),
)
# The fields of the earlier plan that the comparison looks at.
_NEEDED = ("sites", "clients", "flows", "summary", "recipe")
_SAME_TRIP = 1e-6  # The error of a float32 cost.


@dataclass(frozen=True, eq=False)
class _SummaryWithEarlier:
    """Makes a summary when it is looked at. `own` is the same plan without the comparison."""

    own: PlanData
    earlier: PlanData

    def __call__(self, plan: PlanData) -> dict[str, Any]:
        summary = self.own.summary | {"earlier": earlier_figures(self.earlier, self.own)}
        # Let go of the earlier plan's tables.
        vars(plan)["_makers"] = {n: make for n, make in plan._makers.items() if make is not self}
        return summary


def compare_with_earlier(plan: PlanData, earlier: PlanData, *, shares_data: bool = False) -> None:
    """Add `earlier` to the summary of a new plan.

    If the two share their data, neither makes its tables until that summary is looked at. Otherwise
    waiting would keep the earlier costs in memory.
    """
    make = _SummaryWithEarlier(_bare(plan), _bare(earlier))
    if "summary" in vars(plan):
        vars(plan)["summary"] = make(plan)
        return
    if not shares_data:
        make.earlier._make_tables()
    vars(plan)["_makers"] = {**plan._makers, "summary": make}


def _bare(plan: PlanData) -> PlanData:
    """Take what a comparison needs of a plan, and nothing that leads to the plans before it."""
    if isinstance(waiting := plan._makers.get("summary"), _SummaryWithEarlier):
        plan = waiting.own
    made = {name: vars(plan)[name] for name in _NEEDED if name in vars(plan)}
    makers = {name: plan._makers[name] for name in _NEEDED if name not in made}
    bare = PlanData._on_demand(plan.solution, plan._open_ids, makers)
    vars(bare).update(made)
    return bare


def earlier_figures(earlier: PlanData, plan: PlanData) -> dict[str, Any]:
    """Give all that a report says of the earlier plan, so that a saved plan can do without it."""
    before = plan_side(earlier)
    match = match_sites(earlier, plan)
    same = likeness(earlier, plan)
    dropped = earlier.sites[earlier.sites["id"].isin(match.dropped)]
    added = plan.sites[plan.sites["id"].isin(match.added)]
    # One of today's sites stays or closes; it does not move.
    movable = _planned(dropped, before), _planned(added, plan.summary)
    figures = {
        **{key: copy(as_settled(before)[key]) for key in _KEPT},
        "max_cost": before["settings"].get("max_cost"),
        "sites": len(before["open_sites"]),
        "money": copy(before.get("money")),
        "added": list(match.added),
        "dropped": list(match.dropped),
        "dropped_sites": _described(dropped, before.get("kept_sites", ())),
        "moves": _moves(*movable),
        "changes": changes_between(earlier, plan),
        "same": asdict(same),
    }
    if same.demand and same.unit:
        figures |= _client_by_client(earlier, plan)
    return figures


def _planned(sites: GeoDataFrame, summary: Mapping[str, Any]) -> GeoDataFrame:
    if summary["question"] == "evaluate":
        return sites.iloc[:0]
    return sites[~sites["id"].isin(summary.get("kept_sites", ()))]


def _described(sites: GeoDataFrame, existing: Sequence[str]) -> list[dict[str, Any]]:
    rows = zip(sites["id"], site_labels(sites), sites.geometry, strict=True)
    return [
        {
            "id": site,
            "name": name,
            "existing": site in existing,
            "longitude": None if point is None else point.x,
            "latitude": None if point is None else point.y,
        }
        for site, name, point in rows
    ]


def _moves(dropped: GeoDataFrame, added: GeoDataFrame) -> list[dict[str, Any]]:
    return [
        {"from": old, "to": new, "metres": metres if metres < np.inf else None}
        for old, new, metres in paired(dropped, added)
    ]


def _client_by_client(earlier: PlanData, plan: PlanData) -> dict[str, Any]:
    """Count who gains and who loses, as a net price hides both."""
    old = earlier.clients
    new = plan.clients.iloc[client_rows(earlier, plan)]
    demand = old["demand"].to_numpy()
    before, after = _trips(old), _trips(new)
    more_served = new["served"].to_numpy() - old["served"].to_numpy()
    limits = {each.summary["settings"].get("max_cost") for each in (earlier, plan)} - {None}
    return {
        "gained": float(demand[after < before * (1 - _SAME_TRIP)].sum()),
        "lost": float(demand[before < after * (1 - _SAME_TRIP)].sum()),
        "route_lost": float(demand[np.isfinite(before) & np.isinf(after)].sum()),
        "route_won": float(demand[np.isinf(before) & np.isfinite(after)].sum()),
        "newly_served": float(more_served.clip(min=0).sum()),
        "newly_unserved": float((-more_served).clip(min=0).sum()),
        # Both plans' sites, measured by each plan's limit.
        "near": [
            {"limit": limit, "before": _near(old, limit), "after": _near(new, limit)}
            for limit in sorted(limits)
        ],
    }


def _trips(clients: GeoDataFrame) -> Floats:
    """Give each client's trip: to its site or, if it is left out, to the nearest."""
    trips: Floats = clients["cost"].fillna(clients["nearest_cost"]).fillna(np.inf).to_numpy(float)
    return trips


def _near(clients: GeoDataFrame, limit: float) -> float:
    return float(clients["demand"][clients["nearest_cost"] <= limit].sum())
