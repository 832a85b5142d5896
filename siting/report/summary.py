"""A plan in words."""

from collections.abc import Mapping
from math import ceil, floor, log10
from typing import Any

import numpy as np
import pandas as pd

from siting.model.messages import Message
from siting.model.objectives import OBJECTIVES
from siting.model.text import amount, counted, listed, rounded, share_text
from siting.report.figures import (
    cost_text,
    demand_text,
    gap_text,
    limit_text,
    money_text,
    trip_text,
)
from siting.study.analysis.standards import shares_within
from siting.study.plan import Comparison, PlanData

_JOURNEYS = {"walk": "walk", "drive": "drive", "bike": "ride"}
_ROUND_MINUTES = (5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 300, 360, 480, 600)
_ROUND_FACTORS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_NAMES_SHOWN = 3


def headline(plan: PlanData) -> str:
    """Give the result in one sentence, with what is proven about it."""
    summary = plan.summary
    units, sites = int(plan.solution.units.sum()), len(summary["open_sites"])
    if not summary["served"]:
        return f"Nobody is served{_proof(summary)}."
    who = f"All {demand_text(summary['served'], summary)} are"
    if summary["unserved"]:
        total = demand_text(summary["served"] + summary["unserved"], summary)
        who = f"All but {rounded(summary['unserved'], round, 3)} of {total} are"
    where = "the one site" if sites == 1 else f"one of {counted(sites, 'site')}"
    if units > sites:
        where += f" ({counted(units, 'unit')})"
    if shares := _leading_shares(plan):
        return _within(shares, f"{where}{_proof(summary)}", summary)
    trip = trip_text(summary["radius"], summary)
    if OBJECTIVES[summary["objective"]].quantity == "money" and "money" in summary:
        return f"{_price(summary['money'])}{_proof(summary)}. {who} within {trip} of {where}."
    mean = ""
    if OBJECTIVES[summary["objective"]].quantity == "travel":
        mean = f", {cost_text(summary['mean_cost'], summary)} on average"
    return f"{who} within {trip} of {where}{mean}{_proof(summary)}."


def _price(money: Mapping[str, float]) -> str:
    total, opening, travel = (money_text(money[part]) for part in ("total", "opening", "travel"))
    if not money["travel"]:
        return f"The sites cost {total} to open"
    return f"The plan costs {total}: {opening} to open its sites and {travel} for travel"


def _leading_shares(plan: PlanData) -> dict[float, float]:
    """Give the shares within the standards that the question is about, if it is about any."""
    summary, settings = plan.summary, plan.summary["settings"]
    limit = settings.get("max_cost")
    if summary["question"] != "evaluate":
        if limit is None or not OBJECTIVES[summary["objective"]].counts_unserved:
            return {}
        return {limit: summary["served"] / (summary["served"] + summary["unserved"])}
    table = pd.DataFrame({"demand": plan.clients["demand"], "cost": plan.clients["nearest_cost"]})
    standards = [limit] if limit is not None else settings.get("standards")
    standards = standards or _round_standards(table, summary["unit"])
    return dict(zip(standards, shares_within(table, standards).values(), strict=True))


def _round_standards(table: pd.DataFrame, unit: str) -> list[float]:
    """Choose round costs within which half, and nine in ten, of those with a route live."""
    routed = table.dropna(subset="cost")
    costs = np.quantile(routed["cost"], [0.5, 0.9], weights=routed["demand"], method="inverted_cdf")
    found = set()
    for cost in costs.tolist():
        power = floor(log10(cost or 1))
        steps = [float(f"{factor}e{power}") for factor in _ROUND_FACTORS]
        if unit == "minutes" and _ROUND_MINUTES[0] < cost <= _ROUND_MINUTES[-1]:
            steps = list(_ROUND_MINUTES)
        found.add(next(step for step in steps if step >= cost))
    return sorted(found)


def _within(shares: Mapping[float, float], where: str, summary: Mapping[str, Any]) -> str:
    (standard, share), *others = shares.items()
    settings, reach = summary["settings"], limit_text(standard, summary)
    if settings.get("cost") == "time" and settings.get("direction") != "round_trip":
        reach = "a minute's" if standard == 1 else f"{reach}'"
        reach += f" {_JOURNEYS[settings['mode']]}"
    total = demand_text(summary["served"] + summary["unserved"], summary)
    who = f"All {total}" if share == 1 else f"{share_text(share)} of {total}"
    first = f"{_spelt(who)} are within {reach} of {where}."
    if share == 1 or not others:
        return first
    more = [f"{share_text(part)} within {limit_text(cost, summary)}" for cost, part in others]
    rest = listed(more, "and") if more[1:] else more[0]
    return f"{first} {_spelt(rest.replace(' within', ' are within', 1))}."


def _spelt(sentence: str) -> str:
    """Write out the sign with which a share may start a sentence."""
    return {">": "Over ", "<": "Under "}.get(sentence[0], sentence[0]) + sentence[1:]


def notes_of(summary: Mapping[str, Any]) -> list[str]:
    """Give the summary's notes, what driving times assume of the traffic, and the data's credit."""
    settings = summary["settings"]
    notes = list(summary["notes"])
    if (settings.get("mode"), settings.get("cost")) == ("drive", "time"):
        notes.append(_traffic(settings.get("traffic")))
    if summary["credit"]:
        notes.append(f"Data: {summary['credit']}")
    return notes


def _traffic(factor: float | None) -> str:
    if factor:
        return f"Driving times are {amount(factor)} times those of free-flowing traffic."
    template = "Driving times are free-flowing. A factor in {--traffic} allows for congestion."
    return Message("free_flowing", template)


def against_today(plan: PlanData) -> str:
    """Say what changes among the existing sites, and what that does to the objective's figure."""
    summary, today = plan.summary, plan.comparison
    if "new_sites" not in summary:
        return ""
    kept, closed, new = (len(summary[f"{kind}_sites"]) for kind in ("kept", "closed", "new"))
    parts = [f"keeps {'all ' if kept > 1 and not closed else ''}{counted(kept, 'existing site')}"]
    parts += [f"closes {closed:,}"] if closed else []
    parts.append(f"adds {new:,}" if new else "adds none")
    sentences = [f"The plan {listed(parts, 'and')}."]
    if today is not None:
        sentences += [_effect(summary, today), _winners(summary, today)]
    for title, key in (("New", "new_sites"), ("Closing", "closed_sites")):
        sites = plan.sites[plan.sites["id"].isin(summary[key])]
        sites = sites.sort_values("load", ascending=False, kind="stable")
        names = sites["name"].where(sites["name"].fillna("") != "", sites["id"]).tolist()
        more = [f"and {len(names) - _NAMES_SHOWN:,} more"] if len(names) > _NAMES_SHOWN else []
        if names:  # A name may hold a comma.
            sentences.append(f"{title}: {'; '.join(names[:_NAMES_SHOWN] + more)}.")
    return " ".join(filter(None, sentences))


def _winners(summary: Mapping[str, Any], today: Comparison) -> str:
    changes = [
        f"{way} for {demand_text(demand, summary)}"
        for way, demand in (("shorter", today.gained), ("longer", today.lost))
        if demand
    ]
    return f"The trip gets {' and '.join(changes)}." if changes else ""


def _effect(summary: Mapping[str, Any], today: Comparison) -> str:
    objective, gain = OBJECTIVES[summary["objective"]], today.unserved - summary["unserved"]
    total, limit = summary["served"] + summary["unserved"], summary["settings"].get("max_cost")
    out_of_reach = today.unserved > summary["unserved"] and limit is not None
    if objective.counts_unserved or out_of_reach:
        now, then = (
            share_text(max(0, 1 - lost / total)) for lost in (summary["unserved"], today.unserved)
        )
        more = f"{rounded(abs(gain), round, 3)} {'more' if gain >= 0 else 'fewer'}"
        return (
            f"It serves {more} {summary['demand_unit']} within {limit_text(limit, summary)}: "
            f"{now}, against {then} today."
        )
    if objective.quantity == "cost":
        kind, text, trips = "longest", trip_text, (summary["radius"], today.radius)
    else:
        kind, text, trips = "mean", cost_text, (summary["mean_cost"], today.mean_cost)
    now, then = (text(trip, summary) for trip in trips)
    return f"The {kind} trip is {now}, {'as' if now == then else f'against {then}'} today."


def _proof(summary: Mapping[str, Any]) -> str:
    if summary["question"] == "evaluate":
        return ", each going to the nearest" if summary["served"] else ""
    objective, bound = OBJECTIVES[summary["objective"]], summary["lower_bound"]
    if summary["status"] == "optimal":
        return f"; {objective.claim}"
    if not bound:
        return "; a better plan may exist"
    if objective.quantity == "cost":
        least = cost_text(bound, summary, floor)
    elif objective.quantity == "money":
        least = rounded(bound, floor, 5)
    elif objective.quantity == "sites":
        least = f"{ceil(bound):,}"
    else:
        least = rounded(bound, floor, 3)
    gap = gap_text(summary["gap"])
    return f"; a better plan may exist, but none {objective.limit.format(bound=least, gap=gap)}"
