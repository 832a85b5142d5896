"""A plan in words."""

from collections.abc import Mapping
from math import ceil, floor, log10
from typing import Any

import numpy as np
import pandas as pd

from siting.model.messages import Message
from siting.model.objectives import OBJECTIVES
from siting.model.text import amount, counted, listed, rounded, share_text, unit_after
from siting.report.document import Sentence
from siting.report.figures import (
    cost_text,
    demand_text,
    gap_text,
    limit_text,
    money_text,
    trip_text,
)
from siting.report.left_out import causes, in_reach
from siting.report.open_sites import titles_of
from siting.report.upheavals import upheaval_text
from siting.spec import defaults
from siting.study.analysis.everyone import baseline_side, everyone_total, plan_side
from siting.study.analysis.fates import UPHEAVALS, fates, with_both_routes
from siting.study.analysis.shares import shares_within
from siting.study.existing import leaves_room
from siting.study.plan import Comparison, PlanData

_JOURNEYS = {"walk": "walk", "drive": "drive", "bike": "ride"}
_ROUND_MINUTES = (5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 300, 360, 480, 600)
_ROUND_FACTORS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_NAMES_SHOWN = 3
_GENERATED_ID = r"\b(?:auto|settled)-\d+\b"


def headline(plan: PlanData) -> str:
    """Give the result, what is proven about it, and what it means for those left out."""
    return "".join(headline_parts(plan))


def headline_parts(plan: PlanData) -> tuple[str, str]:
    """Cut the headline into its main statement and the rest, which starts with a space."""
    summary = plan.summary
    units, sites = int(plan.solution.units.sum()), len(summary["open_sites"])
    proof = _proof(plan)
    if not summary["served"]:
        return f"Nobody is served{proof}.", ""
    where = "the one site" if sites == 1 else f"one of {counted(sites, 'site')}"
    if units > sites:
        where += f" ({counted(units, 'unit')})"
    if shares := _leading_shares(plan):
        return _within(shares, f"{where}{_short_of_room(plan)}{proof}", summary), ""
    who = f"All {demand_text(summary['served'], summary)} are"
    if summary["unserved"]:
        total = demand_text(summary["served"] + summary["unserved"], summary)
        who = f"All but {rounded(summary['unserved'], round, 3)} of {total} are"
        who += " served" if in_reach(plan) else ""
    reach = f"{who} within {trip_text(summary['radius'], summary)} of {where}"
    quantity = OBJECTIVES[summary["objective"]].quantity
    if quantity == "money" and "money" in summary:
        return f"{_price(summary)}{proof}.", f" {reach}.{_the_rest(plan)}"
    if quantity == "travel":
        reach += f", {cost_text(summary['mean_cost'], summary)} on average"
    return f"{reach}{proof}.", _the_rest(plan)


def _price(summary: Mapping[str, Any]) -> str:
    money = summary["money"]
    total, opening, travel = (money_text(money[part]) for part in ("total", "opening", "travel"))
    if not money["travel"]:
        return f"The sites cost {total} to open"
    whose = "the travel of those served" if summary["unserved"] else "travel"
    return f"The plan costs {total}: {opening} to open its sites and {travel} for {whose}"


def _short_of_room(plan: PlanData) -> str:
    """Follow the share that lives within the limit with the share that is served, if less."""
    summary = plan.summary
    if summary["question"] == "evaluate" or not in_reach(plan):
        return ""
    share = summary["served"] / (summary["served"] + summary["unserved"])
    if share_text(share) == share_text(*_leading_shares(plan).values()):
        return f", but there is no room for {demand_text(in_reach(plan), summary)}"
    return f", but only {share_text(share)} find room"


def _the_rest(plan: PlanData) -> str:
    """Say how many of those left out are in reach and why, and give the trips of everyone."""
    summary = plan_side(plan)
    text = ""
    if near := in_reach(plan):
        cause, *others = causes(plan)
        why = f"{'mostly ' if others else ''}because {cause}"
        text = f" In reach but not served: {demand_text(near, summary)}, {why}."
    everyone = summary["everyone"]
    if everyone["radius"] > summary["radius"]:
        longest, mean = trip_text(everyone["radius"], summary), everyone["mean_cost"]
        text += (
            f" Counting those left out, trips reach {longest} and average "
            f"{cost_text(mean, summary)}."
        )
    if summary["objective"] == "cheapest" and summary.get("money", {}).get("travel"):
        total = everyone_total(plan)
        if total > summary["money"]["total"] * (1 + 1e-9):
            text += f" With their travel, the plan would cost {money_text(total)}."
    return text


def _leading_shares(plan: PlanData) -> dict[float, float]:
    """Give the shares within the standards that the question is about, if it is about any."""
    summary, settings = plan.summary, plan.summary["settings"]
    limit = settings.get("max_cost")
    if summary["question"] != "evaluate":
        if limit is None or not OBJECTIVES[summary["objective"]].counts_unserved:
            return {}
        beyond = max(0, summary["unserved"] - in_reach(plan))
        return {limit: 1 - beyond / (summary["served"] + summary["unserved"])}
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
    if not closed:
        parts = [f"keeps {_all_existing(kept)}"]
    elif not kept:
        parts = [f"closes {_all_existing(closed)}"]
    else:
        parts = [f"keeps {counted(kept, 'existing site')}", f"closes {closed:,}"]
    parts.append(f"adds {new:,}" if new else "adds none")
    sentences = [f"The plan {listed(parts, 'and')}."]
    if today is not None:
        found = fates(plan)
        sentences += [
            upheaval_text(found, summary),
            _effect(plan, today, found),
            _winners(summary, found),
        ]
    order = [step["site"] for step in summary.get("build_order", ())]
    lists = {
        "New, in the order to build" if order[1:] else "New": order or summary["new_sites"],
        "Closing": summary["closed_sites"],
    }
    for heading, ids in lists.items():
        if ids:
            sentences.append(
                Sentence(f"{heading}:", names=titles_of(plan, ids)).plain(_NAMES_SHOWN)
            )
    return " ".join(filter(None, sentences))


def _all_existing(count: int) -> str:
    few = {1: "the existing site", 2: "both existing sites"}
    return few.get(count, f"all {count:,} existing sites")


def _winners(summary: Mapping[str, Any], found: Mapping[str, float]) -> str:
    changes = [
        f"{way} for {demand_text(found[name], summary)}"
        for way, name in (("shorter", "gained"), ("longer", "lost"))
        if found[name]
    ]
    if not changes:
        return ""
    kinds = dict.fromkeys(name.partition("_")[0] for name in UPHEAVALS if found[name])
    start = f"Apart from those who lose or gain a {' or a '.join(kinds)}, the" if kinds else "The"
    return f"{start} trip gets {' and '.join(changes)}."


def _effect(plan: PlanData, today: Comparison, found: Mapping[str, float]) -> str:
    summary = plan.summary
    objective, gain = OBJECTIVES[summary["objective"]], today.unserved - summary["unserved"]
    total, limit = summary["served"] + summary["unserved"], summary["settings"].get("max_cost")
    out_of_reach = today.unserved > summary["unserved"] and limit is not None
    if objective.counts_unserved or out_of_reach:
        now, then = (
            share_text(max(0, 1 - lost / total)) for lost in (summary["unserved"], today.unserved)
        )
        within = f"within {limit_text(limit, summary)}"
        if abs(gain) <= 1e-9 * total:
            return f"It serves as many {summary['demand_unit']} {within} as today: {now}."
        number = rounded(abs(gain), round, 3)
        more = f"{'more' if gain > 0 else 'fewer'} {unit_after(number, summary['demand_unit'])}"
        shares = f"still {now}" if now == then else _against(now, then)
        return f"It serves {number} {more} {within}: {shares}."
    is_radius = objective.quantity == "cost"
    name, kind = ("radius", "longest") if is_radius else ("mean_cost", "mean")
    text = trip_text if is_radius else cost_text
    if found["route_lost"] or found["route_won"]:
        alike = _against(*(text(side[name], summary) for side in with_both_routes(plan)))
        return f"Of those with a route both today and in the plan, the {kind} trip is {alike}."
    sides = plan_side(plan), baseline_side(plan)
    served = _against(*(text(side[name], summary) for side in sides))
    everyone = _against(*(text(side["everyone"][name], summary) for side in sides))
    if served == everyone:
        return f"The {kind} trip is {served}."
    return f"The {kind} trip of everyone is {everyone}; of the served it is {served}."


def _against(now: str, then: str) -> str:
    return f"{now}, {'as' if now == then else f'against {then}'} today"


def _among(plan: PlanData) -> str:
    """Say from which sites the plan was chosen, as nothing is proven about any others."""
    settings = defaults() | plan.summary["settings"]
    existing = settings["existing"] or ()
    ids = plan.sites["id"][~plan.sites["id"].isin(existing)]
    if ids.empty or not leaves_room(settings):
        return f"among today's {len(existing):,} sites" if existing[1:] else "with today's one site"
    new = set(plan.summary["open_sites"]) - set(existing)
    if new and new <= set(settings["required"] or ()) and (settings["k"] or settings["add"]):
        return "with these sites required"
    generated = ids.str.contains(_GENERATED_ID)
    kind = "generated " if generated.all() else "" if generated.any() else "listed "
    among = f"among the {len(ids):,} {kind}candidates"
    if len(ids) == 1:
        among = f"with the one {kind}candidate"
    # A better plan may well exist without them, as the earlier one often shows.
    held = {"the vetoes": settings["exclude"], "the places required": settings["require_at"]}
    if given := [words for words, setting in held.items() if setting]:
        among += f", given {' and '.join(given)}"
    return among


def _proof(plan: PlanData) -> str:
    summary = plan.summary
    if summary["question"] == "evaluate":
        return ", each going to the nearest" if summary["served"] else ""
    objective, bound = OBJECTIVES[summary["objective"]], summary["lower_bound"]
    if "rank" in summary:
        verdict = "as good as" if summary["status"] == "optimal" else "a runner-up to"
        return f"; this is {verdict} the chosen plan"
    if summary["status"] == "optimal":
        return f"; {_among(plan)}, {objective.claim}"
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
    limit = objective.limit.format(bound=least, gap=gap)
    return f"; {_among(plan)} a better plan may exist, but none {limit}"
