"""The sections that list sites."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from siting.model.text import counted
from siting.report.compose.draft import ALL, BOOK, PAGE, TEXT, WIDE, Draft, only, section
from siting.report.compose.terms import VERDICTS
from siting.report.document import Bar, Column, Kind, Links, Section, Sentence, Table
from siting.report.figures import demand_text, trip_text
from siting.study.analysis.build_order import CAVEAT

FEW_SITES = 12  # Up to so many get a card each on the page.
_MOST_NEW = 100  # Up to so many new sites are listed even where a table is cut short.
_NEAREST = (
    "Everyone goes to the nearest open site. A load counts all who go there, also those left out."
)


def opening(draft: Draft) -> Section:
    """List the open sites with their loads."""
    plan = draft.plan
    sites = draft.sites
    if len(sites) > FEW_SITES and draft.medium is not BOOK:
        sites = sites.sort_values("existing", kind="stable")  # New ones are what the plan decides.
    bounded = (sites["low"] > 0).any() or sites["high"].notna().any()
    marks = bounded and draft.medium is PAGE
    return section(
        "loads",
        f"The {counted(len(sites), 'open site')}" if len(sites) > 1 else "Open sites",
        Sentence(_NEAREST, "note") if plan.summary["settings"].get("nearest") else None,
        Sentence("Black marks show the minimum and maximum allowed.", "note") if marks else None,
        _loads(draft, sites) if draft.medium is PAGE else _site_figures(draft, sites),
        sheet="Open sites",
    )


def closing(draft: Draft) -> Section | None:
    """List the existing sites that close, and the baseline's that the plan lacks."""
    if not (draft.plan.comparison or draft.plan.summary.get("closed_sites")):
        return None
    sites = draft.closed
    if sites.empty:
        return None
    columns = _naming(draft, sites, Links("closed", sites.index.tolist()))
    columns += draft.columns(sites, longitude=BOOK, latitude=BOOK, baseline_load=ALL)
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
    figures = draft.columns(
        steps,
        size=BOOK,
        opening_cost=only(BOOK, priced),
        spent=only(ALL, priced),
        gained=BOOK if limited else WIDE,
        reached=ALL if limited else BOOK,
        unserved=WIDE if steps["unserved"].any() else BOOK,
        radius=WIDE if limited else ALL,
        mean_cost=ALL,
    )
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
    columns += draft.columns(
        losses, load=WIDE, radius=ALL, mean_cost=WIDE, unserved=ALL, status=WIDE
    )
    note = (
        "The others stay open, and minimum loads are waived. The heaviest loss comes first. "
        f"With all open, the longest trip is {trip_text(plan.summary['radius'], plan.summary)}, "
        f"with {demand_text(plan.summary['unserved'], plan.summary)} left out."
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


def _site_figures(draft: Draft, sites: pd.DataFrame) -> Table:
    summary = draft.plan.summary
    today = draft.plan.comparison
    if today and today.sites["id"].tolist() == summary["settings"].get("existing"):
        sites = sites.assign(baseline_load=sites["id"].map(today.sites.set_index("id")["load"]))
    diverted = any(summary.get("past_nearest", {}).values())
    columns = _naming(draft, sites, Links("site", sites.index.tolist()))
    columns += draft.columns(
        sites,
        longitude=BOOK,
        latitude=BOOK,
        change=WIDE,
        baseline_load=WIDE,
        load=WIDE,
        radius=WIDE,
        mean_cost=WIDE,
        min_load=BOOK,
        max_load=BOOK,
        nearest_load=WIDE if diverted else BOOK,
        units=only(WIDE, summary["settings"].get("soft_capacity")),
        size=WIDE,
        opening_cost=WIDE,
        build_order=BOOK,
    )
    return Table(columns, leading=min(_MOST_NEW, len(summary.get("new_sites", ()))))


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
    return Table([number, name, load, draft.column("radius", sites["radius"])], look="searchable")


def _bounds(site: Any) -> dict[str, float]:
    bounds = {"min": site.low or np.nan, "max": site.high}
    return {word: bound for word, bound in bounds.items() if np.isfinite(bound)}


def _facts(draft: Draft, site: Any) -> list[Sentence]:
    trips = f"trips up to {trip_text(site.radius, draft.plan.summary)}" if site.load else ""
    bounds = [f"{word} {Kind.NUMBER.write(bound)}" for word, bound in _bounds(site).items()]
    return [Sentence(trips), Sentence(" \N{MIDDLE DOT} ".join(bounds))]


def _tags(draft: Draft, site: Any) -> list[Sentence]:
    """Give the few words that stand beside a site's name."""
    summary = draft.plan.summary
    few = len(draft.sites) <= FEW_SITES
    tags = (
        (Sentence(site.further_place), site.further_place),
        (Sentence("existing"), site.existing and few and summary["question"] == "locate"),
        (Sentence("new", "new"), site.added),
        (Sentence(site.size_name), site.size_name),
        (Sentence("below its minimum", "warning"), summary["broken"] and site.load < site.low),
        (Sentence("above its maximum", "warning"), summary["broken"] and site.load > site.high),
        (Sentence(counted(site.units, "unit")), site.units > 1),
    )
    return [tag for tag, applies in tags if applies]
