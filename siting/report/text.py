"""Plans and sweeps as plain text, for a terminal."""

from collections.abc import Iterator, Mapping
from math import ceil, isnan, nan
from typing import Any

import pandas as pd

from siting.model.objectives import OBJECTIVES
from siting.model.text import amount, counted, named
from siting.report.figures import limit_text, money_text
from siting.report.open_sites import numbered_rows, places_of
from siting.report.summary import (
    against_today,
    cost_text,
    demand_text,
    headline,
    notes_of,
    rounded,
    share_text,
    standards_table,
    what_decides,
)
from siting.spec import defaults
from siting.study.analysis.build_order import CAVEAT
from siting.study.existing import OUTCOMES, leaves_room
from siting.study.plan import Comparison, PlanData
from siting.study.sweep.result import SweepData

_ROWS = 25
_WIDTH = 40
_COSTS = ("radius", "mean_cost", "nearest_cost")
_HEADINGS = {
    "nearest_load": "load at nearest",
    "radius": "longest",
    "mean_cost": "mean",
    "nearest_cost": "trip",
    "site": "id",
    "number": "no.",
    "share": "plan",
    "baseline_share": "baseline",
    "build_order": "order",
}


def plan_text(plan: PlanData) -> str:
    """Sum a plan up for a planner."""
    return "\n\n".join(filter(None, _plan_parts(plan)))


def sweep_text(sweep: SweepData) -> str:
    """Show a sweep's table, and why some points have no plan."""
    table, plans = sweep.table, [plan for plan in sweep.plans if plan]
    reasons = [
        f"{sweep.parameter} = {row.label}: {row.reason}" for row in table.itertuples() if row.reason
    ]
    if not plans:
        return "\n".join(reasons)
    summary = plans[0].summary
    columns = ["label", "status", "sites", "radius", "mean_cost", "unserved", "gap"]
    columns += [name for name in table if name == "spent" or name.startswith("within_")]
    shown = table[columns].rename(columns={"label": sweep.parameter})
    if OBJECTIVES[summary["objective"]].quantity == "money":
        shown["total_cost"] = table["value"]
    if sweep.parameter == "budget":
        shown["budget"] = table["budget"].map(amount)
    if sweep.parameter == "k":
        shown = shown.drop(columns="sites")
    if any("past_nearest" in plan.summary for plan in plans):
        shown["past_nearest"] = [
            plan.summary.get("past_nearest", {"share": 0})["share"] if plan else nan
            for plan in sweep.plans
        ]
    parts = [_table(shown, summary, len(shown)), _sweep_changes(sweep, plans), "\n".join(reasons)]
    shared = [
        line for line in summary["warnings"] if all(line in p.summary["warnings"] for p in plans)
    ]
    parts.append(_remarks(summary | {"warnings": shared}, "notes", "warnings"))
    return "\n\n".join(filter(None, parts))


def _sweep_changes(sweep: SweepData, plans: list[PlanData]) -> str:
    """Give today's figures, if they are the same at every point, and the sites that change."""
    summary, lines = plans[0].summary, []
    if "new_sites" not in summary:
        return ""
    today = {(c.radius, c.mean_cost, c.unserved) for plan in plans if (c := plan.comparison)}
    if len(today) == 1:
        radius, mean, unserved = today.pop()
        lines.append(
            f"Today: longest trip {cost_text(radius, summary, ceil)}, mean "
            f"{cost_text(mean, summary)}, {demand_text(unserved, summary)} left out."
        )
    for label, plan in zip(sweep.table["label"], sweep.plans, strict=True):
        changes = [
            f"{verb} {named(ids, 'site')}"
            for verb, key in (("adds", "new_sites"), ("closes", "closed_sites"))
            if plan and (ids := plan.summary[key])
        ]
        if changes:
            lines.append(f"{sweep.parameter} = {label}: {' and '.join(changes)}.")
    return "\n".join(lines)


def _plan_parts(plan: PlanData) -> Iterator[str]:
    summary = plan.summary
    yield "\n".join(filter(None, [headline(plan), against_today(plan)]))
    yield _figures(plan)
    yield _standards(plan)
    yield _sites(plan)
    if deciding := what_decides(plan):
        yield f"What decides this plan:\n  {deciding}"
    yield _build_order(plan)
    if summary["question"] == "evaluate":
        yield "\n".join(summary["broken"])
        clients = plan.clients[plan.clients["demand"] > 0]
        worst = clients.sort_values(
            ["nearest_cost", "demand"], ascending=False, na_position="first"
        )
        worst = worst.head(5)
        worst = worst.assign(place=places_of(plan, worst))
        columns = ["id", "name", "place", "demand", "nearest_site", "nearest_cost"]
        yield f"The worst served:\n{_table(worst[columns], summary)}"
    if plan.comparison:
        yield _against(plan.comparison, summary)
    if plan.groups is not None:
        groups = plan.groups.sort_values(["unserved_share", "radius"], ascending=False)
        table = _table(groups.drop(columns="served"), summary)
        yield f"By {summary['settings']['group']}:\n{table}"
    if plan.closures is not None:
        closures = plan.closures.sort_values(["unserved", "radius"], ascending=False)
        yield f"If one site closes:\n{_table(closures, summary)}"
    yield _remarks(summary, "notes", "warnings")


def _sites(plan: PlanData) -> str:
    """List the open sites; with existing ones, first those that are new or close."""
    summary, opened = plan.summary, numbered_rows(plan)
    numbers = pd.Series(range(1, len(opened) + 1), plan.sites.index[opened])
    sites = plan.sites.assign(number=numbers).sort_values("number")
    sites = sites[(sites["units"] > 0) | sites["id"].isin(summary.get("closed_sites", ()))]
    places = zip(places_of(plan, sites), sites["name"].fillna(""), strict=True)
    sites["place"] = ["" if place in _text(name) else place for place, name in places]
    columns, rows = ["number"] * plan.has_coordinates + ["id", "name", "place"], _ROWS
    if "new_sites" in summary:
        sites = pd.concat([sites[sites["change"] == outcome] for outcome in OUTCOMES])
        columns.append("change")
        today = plan.comparison.sites if plan.comparison else None
        if today is not None and today["id"].tolist() == summary["settings"]["existing"]:
            sites["load_today"] = sites["id"].map(today.set_index("id")["load"])
            columns.append("load_today")
        rows = max(rows, min(4 * rows, len(sites) - len(summary["kept_sites"])))
    columns += ["units", "load"] if summary["settings"]["soft_capacity"] else ["load"]
    columns += ["size"] if summary["settings"].get("sizes") else []
    columns += ["opening_cost"] if "money" in summary else []
    if any(summary.get("past_nearest", {}).values()):
        columns.append("nearest_load")
    return _table(sites[[*columns, "radius", "mean_cost"]], summary, rows)


def _standards(plan: PlanData) -> str:
    table = standards_table(plan)
    if table.empty:
        return ""
    table["standard"] = [limit_text(standard, plan.summary) for standard in table["standard"]]
    table = table.rename(columns={"standard": "within"})
    return f"Share of {plan.summary['demand_unit']}:\n{_table(table, plan.summary)}"


def _build_order(plan: PlanData) -> str:
    """Show the order in which to build the new sites, and what each adds to those before it."""
    summary = plan.summary
    if len(summary.get("build_order", ())) < 2:
        return ""
    steps = pd.DataFrame(summary["build_order"])
    steps["name"] = steps["site"].map(plan.sites.set_index("id")["name"])
    steps = steps.rename(columns={"gained": "shorter_trip_for", "reached": "newly_in_reach"})
    gain = "shorter_trip_for" if summary["settings"].get("max_cost") is None else "newly_in_reach"
    columns = ["step", "site", "name", *["spent"] * ("money" in summary), gain]
    columns += ["unserved"] if steps["unserved"].any() else []
    figures = steps[["radius", "mean_cost"]].astype(float)
    table = _table(steps[columns].join(figures), summary)
    return f"An order in which to build:\n{table}\n  {CAVEAT}"


def _figures(plan: PlanData) -> str:
    summary = plan.summary
    lines = {
        "Longest trip": cost_text(summary["radius"], summary, ceil),
        "Mean trip": cost_text(summary["mean_cost"], summary),
        "Served": demand_text(summary["served"], summary),
        "Left out": demand_text(summary["unserved"], summary),
    }
    if money := summary.get("money"):
        lines["Opening cost"] = money_text(money["opening"])
        if money["budget"] is not None:
            lines["Opening cost"] += f" of a budget of {money_text(money['budget'])}"
        if money["travel"]:
            lines["Travel cost"] = money_text(money["travel"])
            lines["Total cost"] = money_text(money["total"])
    if summary["question"] == "locate":
        settings = defaults() | summary["settings"]
        if leaves_room(settings):
            lines["Candidates"] = amount(len(plan.sites) - len(settings["existing"] or ()))
        lines["Status"] = summary["status"]
        if summary["status"] != "optimal":
            lines["Status"] += f", gap {_percent(summary['gap'])}"
    return "\n".join(f"  {name:<14}{text}" for name, text in lines.items())


def _against(comparison: Comparison, summary: Mapping[str, Any]) -> str:
    def cost(value: float) -> str:
        return cost_text(value, summary)

    def demand(value: float) -> str:
        return demand_text(value, summary)

    def changed(who: float, by: float) -> str:
        return f"{demand(who)}, by {cost(by)} on average" if by else demand(who)

    lines = {
        "Longest trip": f"was {cost_text(comparison.radius, summary, ceil)}",
        "Mean trip": f"was {cost(comparison.mean_cost)}",
        "Left out": f"was {demand(comparison.unserved)}",
        "Shorter trip": changed(comparison.gained, comparison.mean_gain),
        "Longer trip": changed(comparison.lost, comparison.mean_loss),
        "Opens": named(comparison.opened, "site"),
        "Closes": named(comparison.closed, "site"),
    }
    if comparison.roads_open:
        del lines["Opens"], lines["Closes"]
    if comparison.max_loss:
        lines["Longer trip"] += f" and {cost_text(comparison.max_loss, summary, ceil)} at most"
    rows = [f"  {name:<14}{text}" for name, text in lines.items()]
    if comparison.broken:
        rows.append(f"  {'Today':<14}{' '.join(comparison.broken)}")
    how = (
        ", under the same load bounds" if comparison.assigned and "past_nearest" in summary else ""
    )
    title = f"Against the baseline of {counted(len(comparison.sites), 'site')}{how}:"
    if comparison.roads_open:
        title = "Against the same sites with every road open:"
    return "\n".join([title, *rows])


def _remarks(summary: Mapping[str, Any], *kinds: str) -> str:
    lines = {**summary, "notes": notes_of(summary)}
    return "\n".join(f"{kind[:-1].title()}: {line}" for kind in kinds for line in lines[kind])


def _table(table: pd.DataFrame, summary: Mapping[str, Any], rows: int = _ROWS) -> str:
    columns = []
    for name, values in table.head(rows).items():
        if name == "name" and ((values.fillna("") == "") | (values == table.iloc[:rows, 0])).all():
            continue
        if name == "place" and (values == "").all():
            continue
        numeric = values.dtype.kind in "iuf"
        heading = _HEADINGS.get(name, name.replace("_", " "))
        if name in _COSTS and summary["unit"]:
            heading += f" ({summary['unit']})"
        cells = [heading, *(_number(name, v) if numeric else _text(v) for v in values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    lines = [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]
    if len(table) > rows:
        lines.append(f"  and {len(table) - rows:,} more")
    return "\n".join(lines)


def _number(name: str, value: float) -> str:
    if isnan(value):
        return "-"
    if name == "gap":
        return _percent(value)
    if name in ("opening_cost", "spent", "total_cost"):
        return money_text(value)
    if name == "past_nearest" or name.endswith("share") or "within_" in name:
        return share_text(value)
    return rounded(value, ceil if name in ("radius", "nearest_cost") else round, 3)


def _percent(share: float) -> str:
    return f"{rounded(100 * share, ceil, 2)}%"


def _text(value: Any) -> str:
    text = "-" if pd.isna(value) else " ".join(str(value).split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 3]}..."
