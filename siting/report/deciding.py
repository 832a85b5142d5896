"""What decides a plan: the trips and bounds that a reader should question first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from siting.model.arrays import Floats
from siting.model.objectives import OBJECTIVES
from siting.model.rules import RULES
from siting.model.text import counted, listed
from siting.report.figures import demand_text, limit_text, money_text, trip_text
from siting.report.left_out import in_reach
from siting.report.open_sites import numbered_rows, titles_of
from siting.spec import Form, defaults
from siting.study.plan import PlanData
from siting.study.quotas import read_quotas
from siting.study.results.naming import client_phrase, client_places
from siting.study.results.tables import rows_of, trips

_SITES_SHOWN = 6
_NEAR_MISS = 1.1
# That the number of sites binds is no news, so it comes last.
_IN_ORDER = sorted(RULES, key=lambda rule: rule.option.form is Form.COUNT)


def what_decides(plan: PlanData) -> str:
    """Say who sets the radius and which bounds bind; nothing for sites that were not chosen.

    A bound binds if the plan has no room left under it. Easing it need not give a better plan.
    """
    if plan.summary["question"] == "evaluate" or plan.flows.empty:
        return ""
    coverage = OBJECTIVES[plan.summary["objective"]].counts_unserved
    first = _near_misses(plan) if coverage else _longest_trip(plan)
    reported = _Reported(plan)
    bounds = [clause for rule in _IN_ORDER for clause in rule.binding(reported)]
    if not bounds:
        return first
    sentence = "; ".join(bounds)
    sentences = [first, f"{sentence[0].upper()}{sentence[1:]}."]
    # One trip decides little of a sum, but the clause on outliers refers back to it.
    is_sum = plan.summary["objective"] in ("median", "cheapest") and not plan.summary["unserved"]
    return " ".join(sentences[:: -1 if is_sum else 1]).strip()


def _longest_trip(plan: PlanData) -> str:
    summary, flows = plan.summary, plan.flows
    is_longest = flows["cost"] == flows["cost"].max()
    longest = flows[is_longest].sort_values("demand", ascending=False, kind="stable")
    clients = plan.clients.iloc[rows_of(plan.clients, longest["client"].drop_duplicates())]
    client = clients.iloc[0]
    who = client_phrase(client, client_places(plan.places, clients.head(1))[0])
    who += f" and {len(clients) - 1:,} more" if len(clients) > 1 else ""
    if (plan.clients["demand"] != 1).any():
        who += f" ({demand_text(longest['demand'].sum(), summary)})"
    radius = trip_text(summary["radius"], summary)
    served = " among the served" if summary["unserved"] else ""
    text = f"The longest trip{served}, {radius}, is that of {who}"
    if client["nearest_cost"] < flows["cost"].max():
        return f"{text}, sent past a site {trip_text(client['nearest_cost'], summary)} away."
    if is_longest.all():
        return f"{text}."
    second = trip_text(flows["cost"][~is_longest].max(), summary)
    return f"{text}; the next is {'almost as long' if second == radius else second}."


def _near_misses(plan: PlanData) -> str:
    summary, table = plan.summary, trips(plan.clients, plan.flows)
    limit = summary["settings"].get("max_cost")
    if limit is None or not summary["unserved"]:
        return ""
    missed = table["demand"][(table["cost"] > limit) & (table["cost"] <= _NEAR_MISS * limit)].sum()
    if (refused := in_reach(plan)) > missed:
        return f"Room decides who is served: {demand_text(refused, summary)} in reach find none."
    text = f"The limit of {limit_text(limit, summary)} decides who counts"
    if not missed:
        return f"{text}."
    return f"{text}: another {demand_text(missed, summary)} miss it by a tenth or less."


class _Reported:
    """A plan as the rules ask for it; see `rules.views.Reported`."""

    def __init__(self, plan: PlanData) -> None:
        self._plan = plan
        self.summary: Mapping[str, Any] = plan.summary
        self.settings: Mapping[str, Any] = defaults() | plan.summary["settings"]
        self.sites: pd.DataFrame = plan.sites
        self.flows = plan.flows
        self.quotas: Sequence[Any] = read_quotas(self.settings["quota"])
        self.least_refused, self.least_drawn = _smallest_moved(plan, self.settings)

    def demand(self, amount: float) -> str:
        return demand_text(amount, self.summary)

    def money(self, amount: float) -> str:
        return money_text(amount)

    def numbered(self, marked: pd.Series) -> str:
        numbers = np.flatnonzero(marked.to_numpy()[numbered_rows(self._plan)]) + 1
        if len(numbers) > _SITES_SHOWN:
            return counted(len(numbers), "site")
        if len(numbers) and not self._plan.has_coordinates:  # Without a map, none has a number.
            rows = numbered_rows(self._plan)[numbers - 1]
            names = titles_of(self._plan, self.sites["id"].iloc[rows].tolist())
            return listed(names, "and") if names[1:] else names[0]
        if len(numbers) > 1:
            return f"sites no. {listed([str(number) for number in numbers], 'and')}"
        return f"site no. {numbers[0]}" if len(numbers) else ""


def _smallest_moved(plan: PlanData, settings: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """Find each site's smallest client that it turns away, and that it draws from a nearer site."""
    sites = plan.sites
    if settings["nearest"] or settings["split"]:
        return np.zeros(len(sites)), np.zeros(len(sites))
    table = trips(plan.clients, plan.flows)
    clients = plan.clients.iloc[table["row"]]
    farther = table["cost"].to_numpy() > clients["nearest_cost"].to_numpy()
    reach = settings["max_cost"] or plan.summary["radius"]
    refused = (~table["served"] & (table["cost"] < reach)).to_numpy()
    return (
        _least(sites, clients[farther | refused], "nearest_site"),
        _least(sites, clients[farther], "site"),
    )


def _least(sites: pd.DataFrame, clients: pd.DataFrame, column: str) -> np.ndarray:
    """Find, for each site, the least demand of the clients that name it; 0 if none does."""
    least = clients.groupby(column)["demand"].min()
    return np.asarray(sites["id"].map(least).fillna(0), np.float64)
