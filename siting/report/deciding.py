"""What decides a plan: the trips and bounds that a reader should question first."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from siting.model.objectives import OBJECTIVES
from siting.model.text import counted, listed
from siting.report.figures import demand_text, limit_text, money_text, trip_text
from siting.report.open_sites import numbered_rows, places_of
from siting.study.plan import PlanData
from siting.study.quotas import read_quotas
from siting.study.results.tables import rows_of, trips

_SITES_SHOWN, _VALUES_SHOWN = 6, 3
_NEAR_MISS = 1.1
_SLACK = 1e-9


def what_decides(plan: PlanData) -> str:
    """Say who sets the radius and which bounds bind; nothing for sites that were not chosen.

    A bound binds if the plan has no room left under it. Easing it need not give a better plan.
    """
    if plan.summary["question"] == "evaluate" or plan.flows.empty:
        return ""
    coverage = OBJECTIVES[plan.summary["objective"]].counts_unserved
    first = _near_misses(plan) if coverage else _longest_trip(plan)
    bounds = [*_loads(plan), *(() if coverage else _outliers(plan)), *_budget(plan)]
    bounds += [*_quotas(plan), *_count(plan)]
    if not bounds:
        return first
    sentence = "; ".join(bounds)
    sentences = [first, f"{sentence[0].upper()}{sentence[1:]}."]
    # One trip decides little of a sum.
    is_sum = plan.summary["objective"] in ("median", "cheapest")
    return " ".join(sentences[:: -1 if is_sum else 1]).strip()


def _longest_trip(plan: PlanData) -> str:
    summary, flows = plan.summary, plan.flows
    is_longest = flows["cost"] == flows["cost"].max()
    longest = flows[is_longest].sort_values("demand", ascending=False, kind="stable")
    clients = plan.clients.iloc[rows_of(plan.clients, longest["client"].drop_duplicates())]
    client, place = clients.iloc[0], places_of(plan, clients.head(1))[0]
    name = client["name"] if isinstance(client["name"], str) and client["name"] else client["id"]
    who = f"client {name}" + (f" near {place}" if place and place not in name else "")
    who += f" and {len(clients) - 1:,} more" if len(clients) > 1 else ""
    if (plan.clients["demand"] != 1).any():
        who += f" ({demand_text(longest['demand'].sum(), summary)})"
    radius = trip_text(summary["radius"], summary)
    text = f"The longest trip, {radius}, is that of {who}"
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
    text = f"The limit of {limit_text(limit, summary)} decides who counts"
    if not missed:
        return f"{text}."
    return f"{text}: another {demand_text(missed, summary)} miss it by a tenth or less."


def _loads(plan: PlanData) -> Iterator[str]:
    """Name the sites that are at a load bound, or so near it that a client would not fit."""
    sites, summary = plan.sites, plan.summary
    table = trips(plan.clients, plan.flows)
    clients = plan.clients.iloc[table["row"]]
    farther = table["cost"].to_numpy() > clients["nearest_cost"].to_numpy()
    reach = summary["settings"].get("max_cost") or summary["radius"]
    refused = (~table["served"] & (table["cost"] < reach)).to_numpy()
    least_refused, least_drawn = np.zeros((2, len(sites)))
    if not (summary["settings"].get("nearest") or summary["settings"]["split"]):
        least_refused = _least(sites, clients[farther | refused], "nearest_site")
        least_drawn = _least(sites, clients[farther], "site")
    low, high = (sites[bound] * sites["units"] for bound in ("min_load", "max_load"))
    binding = {
        "maximum": (sites["load"] >= high * (1 - _SLACK)) | (sites["load"] + least_refused > high),
        "minimum": (sites["load"] <= low * (1 + _SLACK)) | (sites["load"] - least_drawn < low),
    }
    for bound, marked in binding.items():
        if len(numbers := np.flatnonzero(marked.to_numpy()[numbered_rows(plan)]) + 1):
            yield f"the {bound} load binds at {_numbered(numbers.tolist())}"


def _least(sites: pd.DataFrame, clients: pd.DataFrame, column: str) -> np.ndarray:
    """Find, for each site, the least demand of the clients that name it; 0 if none does."""
    least = clients.groupby(column)["demand"].min()
    return np.asarray(sites["id"].map(least).fillna(0), np.float64)


def _numbered(numbers: list[int]) -> str:
    if len(numbers) > _SITES_SHOWN:
        return counted(len(numbers), "site")
    if len(numbers) == 1:
        return f"site no. {numbers[0]}"
    return f"sites no. {listed([str(number) for number in numbers], 'and')}"


def _outliers(plan: PlanData) -> Iterator[str]:
    summary, flows = plan.summary, plan.flows
    allowed, total = summary["settings"]["outliers"], summary["served"] + summary["unserved"]
    if isinstance(allowed, str):
        allowed = float(allowed.strip().rstrip("%")) / 100 * total
    farthest = flows["demand"][flows["cost"] == flows["cost"].max()].sum()
    if summary["unserved"] and summary["unserved"] + farthest > allowed:
        yield f"the outliers allowed ({demand_text(allowed, summary)}) have no room for that trip"


def _budget(plan: PlanData) -> Iterator[str]:
    money, settings = plan.summary.get("money"), plan.summary["settings"]
    if not money or money["budget"] is None:
        return
    may_grow = (plan.sites["units"] == 0) | bool(settings.get("soft_capacity"))
    prices = plan.sites["opening_cost"][may_grow]
    if sizes := settings.get("sizes"):
        prices = pd.Series([size["opening_cost"] for size in sizes])
    if (left := max(0, money["budget"] - money["opening"])) < prices[prices > 0].min():
        rest = f"the {money_text(left)} left of the budget buys no further site"
        yield rest if left else "the budget is spent in full"


def _quotas(plan: PlanData) -> Iterator[str]:
    quotas = read_quotas(plan.summary["settings"].get("quota"))
    for quota, stated in zip(quotas, plan.summary.get("quotas", ()), strict=True):
        for word, bound in (("least", quota.least or None), ("most", quota.most)):
            if values := [value for value, count in stated["open"].items() if count == bound]:
                where = (
                    counted(len(values), "value") if values[_VALUES_SHOWN:] else ", ".join(values)
                )
                sites = counted(bound or 0, "site")
                yield f"the quota of at {word} {sites} by {stated['column']} binds for {where}"


def _count(plan: PlanData) -> Iterator[str]:
    settings = plan.summary["settings"]
    for name, what in (("k", "sites"), ("add", "new sites"), ("close", "sites to close")):
        if settings.get(name):
            yield f"the number of {what} is fixed at {settings[name]:,}"
    if settings.get("max_sites") == plan.solution.units.sum():
        yield f"the limit of {counted(settings['max_sites'], 'site')} is reached"
