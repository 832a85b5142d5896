"""The sheets of a plan's workbook."""

from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any

import pandas as pd

from siting.model.text import amount
from siting.report.figures import limit_text, trips_rounded_up
from siting.report.open_sites import numbered_rows, open_sites, site_table
from siting.report.settings import settings_in_words
from siting.report.summary import (
    against_today,
    headline,
    notes_of,
    rounded,
    standards_table,
    what_decides,
)
from siting.report.workbook.cells import MOST_ROWS, Column, Kind, Line, Page, Table
from siting.study.analysis.build_order import CAVEAT
from siting.study.analysis.groups import group_labels
from siting.study.plan import Comparison, PlanData
from siting.study.results.tables import rows_of

# By their kind, the headings of the plan's columns; `cost` and `demand` stand for the units.
_HEADINGS = {
    Kind.TEXT: {
        "id": "Id",
        "name": "Name",
        "place": "Place",
        "change": "Change",
        "size": "Size",
        "group": "Group",
        "status": "Status",
        "site": "Site id",
        "site_name": "Site name",
        "nearest_site": "Nearest open site id",
        "baseline_site": "Baseline site id",
    },
    Kind.WHOLE: {
        "number": "No. on the map",
        "site_number": "Site no.",
        "units": "Units",
        "build_order": "Build order",
        "step": "Step",
    },
    Kind.FIGURE: {
        "demand": "Demand{demand}",
        "served": "Served{demand}",
        "unserved": "Left out{demand}",
        "gained": "With a shorter trip{demand}",
        "lost": "With a longer trip{demand}",
        "reached": "Newly within reach{demand}",
        "load": "Load{demand}",
        "min_load": "Minimum load{demand}",
        "max_load": "Maximum load{demand}",
        "nearest_load": "Load if all go to the nearest{demand}",
        "baseline_load": "Baseline load{demand}",
        "radius": "Longest trip{cost}",
        "mean_cost": "Mean trip{cost}",
        "cost": "Trip{cost}",
        "nearest_cost": "Trip to the nearest open site{cost}",
        "baseline_cost": "Baseline trip{cost}",
    },
    Kind.MONEY: {"opening_cost": "Opening cost", "spent": "Spent so far"},
    Kind.SHARE: {"unserved_share": "Share left out"},
    Kind.DEGREES: {"longitude": "Longitude (degrees)", "latitude": "Latitude (degrees)"},
}
_COLUMNS = {name: (text, kind) for kind, own in _HEADINGS.items() for name, text in own.items()}
_TRIPS = ("radius", "cost", "nearest_cost", "baseline_cost")
_TOTALS = ("radius", "mean_cost", "served", "unserved")
_WHERE = ["name", "place", "longitude", "latitude"]


def plan_sheets(plan: PlanData) -> list[Page | Table]:
    """List the sheets; one for a question that was not asked is absent."""
    summary = plan.summary
    tables = {
        "Open sites": open_sites(plan),
        "Sites that close": _closing(plan),
        "Build order": _about_sites(plan, pd.DataFrame(summary.get("build_order", []))),
        "Groups": plan.groups,
        "If one site closes": _about_sites(plan, plan.closures),
        "Clients": _clients(plan),
    }
    sheets: list[Page | Table] = [Page("Summary", list(_summary(plan)))]
    for name, table in tables.items():
        if table is not None and (len(table) or name == "Open sites"):
            title = f"{name} (first {MOST_ROWS:,})" if len(table) > MOST_ROWS else name
            sheets.append(Table(title, _columns(table.head(MOST_ROWS), summary)))
    if plan.comparison:
        sheets.insert(2, Page("Comparison", list(_comparison(plan, plan.comparison))))
    return sheets


def _summary(plan: PlanData) -> Iterator[Line]:
    summary = plan.summary
    yield Line(headline(plan), title=True)
    yield from map(Line, filter(None, [against_today(plan), *summary["broken"]]))
    yield Line("Figures", title=True)
    yield Line("Open sites", Kind.WHOLE, [len(summary["open_sites"])])
    yield from (_figure(name, summary, summary[name]) for name in _TOTALS)
    for standard, share, *_ in standards_table(plan).itertuples(index=False):
        yield Line(f"Share within {limit_text(standard, summary)}", Kind.SHARE, [share])
    if summary["question"] == "locate":
        gap = f", gap {rounded(100 * summary['gap'], ceil, 2)}%" if summary["gap"] else ""
        yield Line("Status", values=[summary["status"] + gap * (summary["status"] != "optimal")])
    if money := summary.get("money"):
        yield Line("Money", title=True)
        yield Line("Opening costs", Kind.MONEY, [money["opening"]])
        if money["budget"] is not None:
            yield Line("Budget", Kind.MONEY, [money["budget"]])
        if money["travel"]:
            yield Line("Travel, at its price", Kind.MONEY, [money["travel"]])
            yield Line("Opening and travel", Kind.MONEY, [money["total"]])
    for title, paragraphs in (
        ("What decides this plan", list(filter(None, [what_decides(plan)]))),
        ("Warnings", summary["warnings"]),
    ):
        yield from [Line(title, title=True), *map(Line, paragraphs)] if paragraphs else ()
    yield Line("Settings", title=True)
    said = summary | {"settings": summary["settings"] | {"budget": None}}  # It is under Money.
    yield from (Line(label, values=[text]) for label, text in settings_in_words(said))
    yield Line("Notes", title=True)
    yield from map(Line, _notes(plan))


def _notes(plan: PlanData) -> Iterator[str]:
    summary = plan.summary
    if len(plan.clients) > MOST_ROWS:
        yield (
            f"A sheet holds only the first {MOST_ROWS:,} of the {amount(len(plan.clients))} "
            "clients. The figures count them all, and a plan folder's clients.csv lists them all."
        )
    yield "Trips are rounded up, as in the report. A plan folder's CSV files hold them exactly."
    if "build_order" in summary:
        yield f"Build order: {CAVEAT}"
    yield from notes_of(summary)
    yield from filter(None, [summary["credit"]])


def _comparison(plan: PlanData, today: Comparison) -> Iterator[Line]:
    summary = plan.summary
    sides = ["Roads open", "Roads closed"] if today.roads_open else ["Baseline", "This plan"]
    yield Line("Figures", values=sides, title=True)
    yield Line("Open sites", Kind.WHOLE, [len(today.sites), len(summary["open_sites"])])
    for name in ("radius", "mean_cost", "unserved"):
        yield _figure(name, summary, getattr(today, name), summary[name])
    for standard, now, then in standards_table(plan).itertuples(index=False):
        yield Line(f"Share within {limit_text(standard, summary)}", Kind.SHARE, [then, now])
    yield Line("Who gains and who loses", title=True)
    for label, value in (
        ("With a shorter trip{demand}", today.gained),
        ("Shorter on average by{cost}", today.mean_gain),
        ("With a longer trip{demand}", today.lost),
        ("Longer on average by{cost}", today.mean_loss),
        ("Longer at most by{cost}", trips_rounded_up([today.max_loss])[0]),
        ("With no change{demand}", today.unchanged),
    ):
        yield Line(_with_units(label, summary), Kind.FIGURE, [value])
    yield Line("Notes", title=True)
    if today.assigned:
        yield Line("The baseline's clients are assigned under the same rules as this plan's.")
    else:
        yield Line("In the baseline each client goes to the nearest site.")
    yield from map(Line, today.broken)


def _figure(name: str, summary: Mapping[str, Any], *values: float) -> Line:
    heading, kind = _COLUMNS[name]
    shown = trips_rounded_up(values).tolist() if name in _TRIPS else values
    return Line(_with_units(heading, summary), kind, shown)


def _closing(plan: PlanData) -> pd.DataFrame | None:
    """List the existing sites that close or, without any, the baseline's that the plan lacks."""
    today = plan.comparison
    if today is None:
        return None
    sites = site_table(plan, today.sites[~today.sites["kept"]])
    return sites[["id", *_WHERE]].assign(baseline_load=sites["load"])


def _about_sites(plan: PlanData, table: pd.DataFrame | None) -> pd.DataFrame | None:
    """Say of each row's `site` what its number, name and place are."""
    if table is None or table.empty:
        return None
    if "money" not in plan.summary:
        table = table.drop(columns=["opening_cost", "spent"], errors="ignore")
    sites = open_sites(plan)[["number", "id", "name", "place"]]
    sites = sites.iloc[rows_of(sites, table["site"])].set_axis(table.index)
    figures = table.drop(columns=["step", "site", "name"], errors="ignore")
    return pd.concat([table.filter(["step"]), sites, figures], axis=1)


def _clients(plan: PlanData) -> pd.DataFrame:
    """List the clients, without the columns that would only repeat others."""
    clients = plan.clients
    sites = plan.sites.iloc[numbered_rows(plan)].reset_index(drop=True)
    own = sites[["name"]].assign(number=sites.index + 1).reindex(rows_of(sites, clients["site"]))
    columns = {
        "id": clients["id"],
        "name": clients["name"].mask(clients["name"] == clients["id"]),
        "group": _groups(plan),
        "demand": clients["demand"],
        "served": clients["served"] if plan.summary["settings"]["split"] else None,
        "site_number": own["number"].to_numpy(),
        "site": clients["site"],
        "site_name": own["name"].array,
        **{name: clients[name] for name in ("cost", "nearest_site", "nearest_cost")},
    }
    if plan.comparison:
        columns |= dict(plan.comparison.clients[["baseline_site", "baseline_cost"]].items())
    table = pd.DataFrame(columns).assign(longitude=clients.geometry.x, latitude=clients.geometry.y)
    twins = {"nearest_site": "site", "nearest_cost": "cost"}
    return table.drop(columns=[name for name in twins if table[name].equals(table[twins[name]])])


def _groups(plan: PlanData) -> pd.Categorical | None:
    name = plan.summary["settings"].get("group")
    # The user's column gives way to a result of the same name.
    column = next((own for own in (f"{name}_input", name) if name and own in plan.clients), None)
    return group_labels(plan.clients[column]) if column else None


def _columns(table: pd.DataFrame, summary: Mapping[str, Any]) -> list[Column]:
    """Give the columns their headings, and leave out those that are empty or repeat an id."""
    known = dict(_COLUMNS)
    for standard in summary["settings"].get("standards") or ():
        within = f"within {limit_text(standard, summary)}".replace("{", "{{").replace("}", "}}")
        known[f"within_{standard}"] = f"Share {within}", Kind.SHARE
        known[f"baseline_within_{standard}"] = f"Baseline share {within}", Kind.SHARE
    columns = []
    for name, values in table.items():
        heading, kind = known[name]
        twin = table.get({"name": "id", "site_name": "site"}.get(name))
        blank = values.isna() | (values == "") if kind is Kind.TEXT else values.isna()
        if len(table) and (blank.all() or values.equals(twin)):
            continue
        if name in _TRIPS:
            values = pd.Series(trips_rounded_up(values))
        elif kind is Kind.DEGREES:
            values = values.round(7)
        columns.append(Column(_with_units(heading, summary), kind, values))
    return columns


def _with_units(heading: str, summary: Mapping[str, Any]) -> str:
    units = {"cost": summary["unit"], "demand": summary["demand_unit"]}
    return heading.format(**{key: f" ({unit})" if unit else "" for key, unit in units.items()})
