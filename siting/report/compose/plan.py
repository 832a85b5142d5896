"""A plan's report: which sections it has, in what order, and the figures that it opens with."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from siting.report.compose import (
    alternatives,
    baseline,
    clients,
    earlier,
    money,
    sites,
    trade_offs,
    villages,
)
from siting.report.compose.draft import ALL, BOOK, PAGE, TEXT, WIDE, Draft, Medium, only, section
from siting.report.deciding import what_decides
from siting.report.document import Document, Figure, Section, Sentence
from siting.report.figures import gap_text
from siting.report.map.bands import Bands
from siting.report.price import price_of_change
from siting.report.settings import settings_in_words
from siting.report.summary import against_today, headline, headline_parts, notes_of
from siting.report.worst_off import worst_off
from siting.spec import defaults
from siting.study.analysis.everyone import plan_side
from siting.study.existing import leaves_room
from siting.study.plan import PlanData

# Each section with the media that show it. It is None for a question that was not asked.
_Outline: TypeAlias = Sequence[tuple[Callable[[Draft], Section | None], Medium]]


def plan_document(
    plan: PlanData, medium: Medium, bands: Bands | None = None, surface: bool = False
) -> Document:
    """Compose what one medium shows of a plan. The arguments are those of `Draft`."""
    draft = Draft(plan, medium, bands, surface)
    # What a board asks first. Of sites that are only evaluated, that is how well they serve.
    evaluated = plan.summary["question"] == "evaluate"
    answer: _Outline = (
        (earlier.against_earlier, ALL),
        (_broken, ALL),
        (alternatives.against_best, ALL),
        (baseline.standards, only(ALL, evaluated)),
        (sites.opening, ALL),
        (sites.closing, ALL),
        (sites.build_order, ALL),
        (money.money, ALL),
        (baseline.standards, only(ALL, not evaluated)),
        (villages.left_out, ALL),
        (alternatives.safe_bets, ALL),
        (alternatives.ranking, ALL),
        (trade_offs.least_travel, ALL),
        (_deciding, ALL),
        (clients.trips, PAGE),
        (villages.worst_served, TEXT),
        (baseline.comparison, ALL),
        (villages.worse_off, ALL),
        (clients.groups, ALL),
    )
    details: _Outline = (
        (sites.closures, ALL),
        (trade_offs.pieces, ALL),
        (clients.every_client, BOOK),
    )
    # A page's heading is too large for more than the main statement.
    first, rest = headline_parts(plan) if medium is PAGE else (headline(plan), "")
    # The earlier plan and today are two comparisons, so a terminal gives each its own line.
    today = " ".join(filter(None, (against_today(plan), worst_off(plan))))
    lead = (rest.strip(), price_of_change(plan.summary), today)
    return Document(
        headline=first,
        lead="\n".join(filter(None, lead)),
        figures=_figures(draft),
        sections=_sections(draft, answer),
        details=_sections(draft, details),
        settings=settings_in_words(plan.summary, with_defaults=medium is not TEXT),
        notes=notes_of(plan.summary),
        warnings=plan.summary["warnings"],
    )


def _sections(draft: Draft, outline: _Outline) -> list[Section]:
    made = [make(draft) for make, media in outline if draft.medium in media]
    return [found for found in made if found]


def _figures(draft: Draft) -> list[Figure]:
    summary = draft.plan.summary
    settings = defaults() | summary["settings"]
    chosen = summary["question"] == "locate"
    candidates = len(draft.plan.sites) - len(settings["existing"] or ())
    status = summary["status"]
    if "rank" in summary:
        status = f"runner-up {summary['rank']}"
    elif chosen and status != "optimal":
        status += f", gap {gap_text(summary['gap'])}"
    figures = (
        ("served", summary["served"], WIDE),
        ("unserved", summary["unserved"], ALL),
        ("candidates", candidates, only(WIDE, chosen and leaves_room(settings))),
        ("status", status, only(WIDE, chosen)),
    )
    count = [draft.figure("sites", len(summary["open_sites"]))] if draft.medium is BOOK else []
    others = [draft.figure(name, value) for name, value, media in figures if draft.medium in media]
    return [*count, *draft.trip_figures(plan_side(draft.plan)), *others]


def _broken(draft: Draft) -> Section | None:
    sentences = [Sentence(text, "warning") for text in draft.plan.summary["broken"]]
    return section("broken", "Rules that these sites break", *sentences) if sentences else None


def _deciding(draft: Draft) -> Section | None:
    text = what_decides(draft.plan)
    return section("decides", "What decides this plan", Sentence(text)) if text else None
