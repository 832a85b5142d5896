"""The sections that list sites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from siting.model.text import counted
from siting.report.compose.draft import ALL, BOOK, PAGE, TEXT, WIDE, Draft, only, section
from siting.report.compose.own_columns import with_own_columns
from siting.report.compose.terms import VERDICTS
from siting.report.document import Bar, Block, Column, Kind, Links, Section, Sentence, Table
from siting.report.figures import demand_text, trip_text
from siting.report.open_sites import numbered_rows
from siting.study.analysis.build_order import CAVEAT
from siting.study.analysis.everyone import plan_side
from siting.study.plan import Comparison
from siting.study.results.tables import site_results

FEW_SITES = 12  # Up to so many get a card each on the page.
_MOST_NEW = 100  # Up to so many new sites are listed even where a table is cut short.
_NEAREST = (
    "Everyone goes to the nearest open site. A load counts all who go there, also those left out."
)
_SERVED = (
    'A load and its trips count the served alone. "Nearest for" counts all who have no nearer '
    "site, also those left out."
)


def opening(draft: Draft) -> Section:
    """List the open sites with their loads."""
    plan = draft.plan
    sites = draft.sites
    today = plan.comparison
    if today and (today.roads_open or _is_existing(plan.summary, today)):
        before = today.sites.set_index("id").filter(["load", "nearest_load"])
        if np.allclose(before.get("nearest_load", before["load"]), before["load"], 1e-9, 0):
            before = before[["load"]]
        sites = sites.join(before.add_prefix("baseline_"), on="id")
    if len(sites) > FEW_SITES and draft.medium is not BOOK:
        sites = sites.sort_values("existing", kind="stable")  # New ones are what the plan decides.
    bounded = (sites["low"] > 0).any() or sites["high"].notna().any()
    marks = bounded and draft.medium is PAGE
    return section(
        "loads",
        f"The {counted(len(sites), 'open site')}" if len(sites) > 1 else "Open sites",
        Sentence(_NEAREST, "note") if plan.summary["settings"].get("nearest") else None,
        Sentence("Black marks show the minimum and maximum allowed.", "note") if marks else None,
        Sentence(_SERVED, "note") if _is_short(draft) else None,
        *([_loads(draft, sites)] if draft.medium is PAGE else _site_figures(draft, sites)),
        sheet="Open sites",
    )


def _is_existing(summary: Mapping[str, Any], today: Comparison) -> bool:
    return bool(today.sites["id"].tolist() == summary["settings"].get("existing"))


def _is_short(draft: Draft) -> bool:
    """Whether the loads leave out some of those for whom the sites are the nearest."""
    sites = draft.sites
    if "nearest_load" not in sites or not draft.plan.summary["unserved"]:
        return False
    return not np.allclose(sites["nearest_load"], sites["load"], rtol=1e-9, atol=0)


def closing(draft: Draft) -> Section | None:
    """List the existing sites that close, and the baseline's that the plan lacks."""
    if not (draft.plan.comparison or draft.plan.summary.get("closed_sites")):
        return None
    sites = draft.closed
    if sites.empty:
        return None
    columns = _naming(draft, sites, Links("closed", sites.index.tolist()))
    columns += draft.columns(
        sites, longitude=BOOK, latitude=BOOK, baseline_load=ALL, baseline_nearest_load=ALL
    )
    title = f"{counted(len(sites), 'site')} {'closes' if len(sites) == 1 else 'close'}"
    return section("closing", title, Table(columns, _MOST_NEW), sheet="Sites that close")


def build_order(draft: Draft) -> Section | None:
    """Give the order in which to build the new sites, and what each adds to those before it."""
    summary = draft.plan.summary
    steps = pd.DataFrame(summary.get("build_order", []))
    if len(steps) < (1 if draft.medium is BOOK else 2):
        return None
    priced = "money" in summary
    limited = summary["settings"].get("max_cost") is not None
    if "everyone" in steps:
        steps = steps.join(pd.DataFrame(steps["everyone"].tolist()).add_prefix("everyone_"))
    # The order takes no account of full sites, so its last row may leave out fewer than the plan.
    unserved = "unserved_at_nearest" if draft.sites["high"].notna().any() else "unserved"
    figures = draft.columns(
        steps.rename(columns={"unserved": unserved}),
        size=BOOK,
        opening_cost=only(BOOK, priced),
        spent=only(ALL, priced),
        gained=BOOK if limited else WIDE,
        reached=ALL if limited else BOOK,
        **{unserved: WIDE if steps["unserved"].any() else BOOK},
    )
    figures += draft.trip_columns(steps, radius=WIDE if limited else ALL, mean_cost=ALL)
    table = Table([*draft.columns(steps, step=ALL), *_naming_open(draft, steps["site"]), *figures])
    return section("steps", "Build order", Sentence(CAVEAT, "note"), table, sheet="Build order")


def closures(draft: Draft) -> Section | None:
    """Say for each site what follows if it alone closes."""
    plan = draft.plan
    if plan.closures is None or plan.closures.empty:
        return None
    losses = plan.closures.sort_values(["unserved", "radius"], ascending=False)
    columns = _naming_open(draft, losses["site"])
    if draft.medium is PAGE:  # It has no room for a column of statuses.
        doubts = [[] if s == "optimal" else [Sentence(VERDICTS[s])] for s in losses["status"]]
        columns = [replace(columns[0], asides=doubts)]
    columns += draft.columns(losses, load=WIDE)
    columns += draft.trip_columns(losses, radius=ALL, mean_cost=WIDE)
    columns += draft.columns(losses, unserved=ALL, status=WIDE)
    summary = plan_side(plan)
    longest = trip_text(summary["everyone"]["radius"], summary)
    if summary["unserved"]:
        longest += f" ({trip_text(summary['radius'], summary)} among the served)"
    note = (
        "The others stay open, and minimum loads are waived. The heaviest loss comes first. "
        f"With all open, the longest trip is {longest}, "
        f"with {demand_text(summary['unserved'], summary)} left out."
    )
    title = "If one site closes"
    return section("closures", title, Sentence(note, "note"), Table(columns), sheet=title)


def _naming(draft: Draft, sites: pd.DataFrame, links: Links) -> list[Column]:
    """Say which site each row is about: on the page in one column, elsewhere in several."""
    if draft.medium is PAGE:
        places = [[Sentence(place)] if place else [] for place in sites["further_place"]]
        return [draft.column("site_label", sites["label"], asides=places, links=links)]
    if draft.medium is TEXT:
        sites = sites.assign(place=sites["further_place"])
    numbered = WIDE if draft.mapped else BOOK
    return draft.columns(sites, number=numbered, id=WIDE, name=WIDE, place=WIDE)


def _naming_open(draft: Draft, ids: pd.Series) -> list[Column]:
    """Name open sites in a further table, where only the workbook repeats their places."""
    rows = draft.site_rows(ids)
    return _naming(draft, draft.sites.iloc[rows].assign(further_place=""), Links("site", rows))


def _site_figures(draft: Draft, sites: pd.DataFrame) -> Sequence[Block]:
    summary = draft.plan.summary
    prefix = "served_" if summary["unserved"] else ""
    diverted = any(summary.get("past_nearest", {}).values())
    columns = _naming(draft, sites, Links("site", sites.index.tolist()))
    columns += draft.columns(
        sites.rename(columns={name: prefix + name for name in ("radius", "mean_cost")}),
        longitude=BOOK,
        latitude=BOOK,
        change=WIDE,
        baseline_load=WIDE,
        baseline_nearest_load=WIDE,
        load=WIDE,
        nearest_load=WIDE if diverted or _is_short(draft) else BOOK,
        **{f"{prefix}radius": WIDE, f"{prefix}mean_cost": WIDE},
        min_load=BOOK,
        max_load=BOOK,
        units=only(WIDE, summary["settings"].get("soft_capacity")),
        size=WIDE,
        opening_cost=WIDE,
        build_order=BOOK,
    )
    if draft.medium is TEXT:
        return [Table(columns, leading=min(_MOST_NEW, len(summary.get("new_sites", ()))))]
    given = draft.plan.sites.iloc[numbered_rows(draft.plan)]
    shown = [name for name in given if name.casefold() == "place"]
    return with_own_columns(columns, given, [*site_results(summary), *shown])


def _loads(draft: Draft, sites: pd.DataFrame) -> Table:
    """Draw each site's load against its bounds."""
    links = Links("site", sites.index.tolist())
    rows = list(sites.itertuples())
    full = np.nanmax([*sites["load"], *sites["low"], *sites["high"], 0]) or 1
    bars = [
        Bar(site.load / full, ticks=[bound / full for bound in _bounds(site).values()])
        for site in rows
    ]
    tags = [_tags(draft, site) for site in rows]
    name = draft.column("site_label", sites["label"], asides=tags, links=links)
    load = draft.column("load", sites["load"], bars=bars)
    if len(sites) <= FEW_SITES:
        facts = [_facts(draft, site) for site in rows]
        return Table([name, replace(load, asides=facts)], look="cards")
    number = draft.column("number", sites["number"], links=links)
    before = [
        replace(column, term=replace(column.term, label=_when(draft).capitalize()))
        for column in draft.columns(sites, baseline_load=PAGE)
    ]
    if before and "baseline_nearest_load" in sites:
        before = [replace(before[0], asides=[[Sentence(_nearest_today(site))] for site in rows])]
    # The panel has room for one more.
    last = "served_radius" if draft.plan.summary["unserved"] else "radius"
    after = draft.column(last, sites["radius"])
    if _is_short(draft):
        after = draft.column("nearest_load", sites["nearest_load"])
    return Table([number, name, *before, load, after], look="searchable")


def _when(draft: Draft) -> str:
    """Say in a word or two what the baseline's loads are."""
    return "today" if "new_sites" in draft.plan.summary else "roads open"


def _bounds(site: Any) -> dict[str, float]:
    bounds = {"min": site.low or np.nan, "max": site.high}
    return {word: bound for word, bound in bounds.items() if np.isfinite(bound)}


def _facts(draft: Draft, site: Any) -> list[Sentence]:
    trips = f"trips up to {trip_text(site.radius, draft.plan.summary)}" if site.load else ""
    bounds = [f"{word} {Kind.NUMBER.write(bound)}" for word, bound in _bounds(site).items()]
    now = [f"nearest for {Kind.NUMBER.write(site.nearest_load)}"] if _is_short(draft) else []
    then = []
    if np.isfinite(before := getattr(site, "baseline_load", np.nan)):
        nearest = _nearest_today(site)
        then = [f"{_when(draft)} {Kind.NUMBER.write(before)}{nearest and f' ({nearest})'}"]
    # The baseline comes last, so that none of the plan's figures can pass for one of its.
    return [Sentence(trips), Sentence(" \N{MIDDLE DOT} ".join([*now, *bounds, *then]))]


def _nearest_today(site: Any) -> str:
    nearest = getattr(site, "baseline_nearest_load", np.nan)
    return f"nearest for {Kind.NUMBER.write(nearest)}" if np.isfinite(nearest) else ""


def _tags(draft: Draft, site: Any) -> list[Sentence]:
    """Give the few words that stand beside a site's name."""
    summary = draft.plan.summary
    few = len(draft.sites) <= FEW_SITES
    tags = (
        (Sentence(site.further_place), site.further_place),
        (Sentence("existing"), site.existing and few and summary["question"] == "locate"),
        (Sentence("new", "new"), site.added),
        (Sentence("required"), site.required and not site.existing),
        (Sentence(site.size_name), site.size_name),
        (Sentence("below its minimum", "warning"), summary["broken"] and site.load < site.low),
        (Sentence("above its maximum", "warning"), summary["broken"] and site.load > site.high),
        (Sentence(counted(site.units, "unit")), site.units > 1),
    )
    return [tag for tag, applies in tags if applies]
