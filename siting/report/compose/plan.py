"""A plan's report: which sections it has, in what order, and the figures that it opens with."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from siting.report.compose import baseline, clients, sites, trade_offs
from siting.report.compose.draft import ALL, BOOK, PAGE, TEXT, WIDE, Draft, Medium, only, section
from siting.report.deciding import what_decides
from siting.report.document import Document, Figure, Figures, Section, Sentence
from siting.report.figures import gap_text
from siting.report.map.bands import Bands
from siting.report.settings import settings_in_words
from siting.report.summary import against_today, headline, notes_of
from siting.spec import defaults
from siting.study.existing import leaves_room
from siting.study.plan import PlanData

# Each section with the media that show it. It is None for a question that was not asked.
_Outline: TypeAlias = Sequence[tuple[Callable[[Draft], Section | None], Medium]]


def plan_document(
    plan: PlanData, medium: Medium, bands: Bands | None = None, surface: bool = False
) -> Document:
    """Compose what one medium shows of a plan. The arguments are those of `Draft`."""
    draft = Draft(plan, medium, bands, surface)
    answer: _Outline = (
        (_broken, ALL),
        (baseline.standards, ALL),
        (_deciding, ALL),
        (_money, ALL),
        (sites.opening, ALL),
        (sites.closing, ALL),
        (trade_offs.least_travel, ALL),
        (clients.trips, PAGE),
    )
    details: _Outline = (
        (clients.worst_served, TEXT),
        (baseline.comparison, ALL),
        (sites.build_order, ALL),
        (clients.groups, ALL),
        (sites.closures, ALL),
        (trade_offs.pieces, ALL),
        (clients.left_out, PAGE),
        (clients.every_client, BOOK),
    )
    return Document(
        headline=headline(plan),
        lead=against_today(plan),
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
    if chosen and status != "optimal":
        status += f", gap {gap_text(summary['gap'])}"
    figures = (
        ("sites", len(summary["open_sites"]), BOOK),
        ("radius", summary["radius"], ALL),
        ("mean_cost", summary["mean_cost"], ALL),
        ("served", summary["served"], WIDE),
        ("unserved", summary["unserved"], ALL),
        ("candidates", candidates, only(WIDE, chosen and leaves_room(settings))),
        ("status", status, only(WIDE, chosen)),
    )
    return [draft.figure(name, value) for name, value, media in figures if draft.medium in media]


def _broken(draft: Draft) -> Section | None:
    sentences = [Sentence(text, "warning") for text in draft.plan.summary["broken"]]
    return section("broken", "Rules that these sites break", *sentences) if sentences else None


def _deciding(draft: Draft) -> Section | None:
    text = what_decides(draft.plan)
    return section("decides", "What decides this plan", Sentence(text)) if text else None


def _money(draft: Draft) -> Section | None:
    money = draft.plan.summary.get("money")
    if not money:
        return None
    figures = [draft.figure("opening", money["opening"])]
    if money["budget"] is not None:
        figures.append(draft.figure("budget", money["budget"]))
        figures.append(draft.figure("unspent", max(0, money["budget"] - money["opening"])))
    if money["travel"]:
        figures += [draft.figure(name, money[name]) for name in ("travel", "total")]
    return section("money", "Money", Figures(figures))
