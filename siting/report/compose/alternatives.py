"""The runners-up: how much worse each is, and which sites are a safe bet or a toss-up."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from siting.model.messages import Message, Named
from siting.model.objectives import OBJECTIVES
from siting.model.text import counted
from siting.report.compose.draft import BOOK, PAGE, Draft, section
from siting.report.compose.terms import VERDICTS
from siting.report.document import Column, Kind, Links, Section, Sentence, Table, Term
from siting.report.figures import distance_text
from siting.report.open_sites import titles_of
from siting.study.analysis.stability import Standing, moves, neighbourhood, standings
from siting.study.plan import PlanData
from siting.study.results.numbering import site_labels


def plan_names(plan: PlanData) -> list[str]:
    """Name the plan and each of its alternatives."""
    count = len(plan.summary["alternatives"])
    return ["The plan", *(f"Alternative {rank}" for rank in range(1, count + 1))]


def ranking(draft: Draft) -> Section | None:
    """List the alternatives."""
    if not draft.plan.summary.get("alternatives"):
        return None
    return section("alternatives", "The runners-up", *ranking_blocks(draft), sheet="Alternatives")


def ranking_blocks(draft: Draft, linked: bool = False) -> list[Sentence | Table]:
    """Set the plan and its alternatives side by side. With `linked`, the names switch plans."""
    plan = draft.plan
    summary = plan.summary
    others = summary["alternatives"]
    table = pd.DataFrame([summary, *others], columns=["value", "status", "unserved", "mean_cost"])
    term, values = _measure(draft, table)
    names = pd.Series(plan_names(plan))
    links = Links("plan", range(len(names))) if linked else None
    asides: list[list[Sentence]] = []
    if draft.medium is PAGE:  # By name, as each plan on the page numbers its own sites.
        asides = [[], *([_without(plan, other["dropped"])] for other in others)]
    columns = [
        Column(Term("Plan", Kind.TEXT), names, asides=asides, links=links),
        Column(term, values),
        Column(Term("Worse by", Kind.NUMBER, term.unit), (values - values[0]).clip(lower=0)),
    ]
    all_proven = (table["status"] == "optimal").all()
    if not all_proven:
        columns.append(Column(Term("For its place", Kind.TEXT), table["status"].map(VERDICTS)))
    if draft.medium is not PAGE:
        columns += _changes(draft, others)
    proof = (
        "The order is proven: no other such plan comes between them."
        if all_proven
        else "Where a place is not proven, a better such plan may exist."
    )
    return [Sentence(f"{_difference(summary['settings'])} {proof}", "note"), Table(columns)]


def _measure(draft: Draft, table: pd.DataFrame) -> tuple[Term, pd.Series]:
    """Give the objective in a reader's terms: total travel as a mean, if all serve as many."""
    summary = draft.plan.summary
    objective = OBJECTIVES[summary["objective"]]
    served = "served_" if table["unserved"].any() else ""
    if objective.quantity == "travel" and table["unserved"].round(6).nunique() == 1:
        return draft.terms[f"{served}mean_cost"], table["mean_cost"]
    names = {"cost": f"{served}radius", "demand": "unserved", "money": f"{served}total"}
    if objective.quantity in names:
        return draft.terms[names[objective.quantity]], table["value"]
    unit = objective.unit(summary["unit"], summary["demand_unit"])
    return Term(objective.name, Kind.NUMBER, unit), table["value"]


def _difference(settings: Mapping[str, Any]) -> str:
    sites = counted(settings.get("differ") or 1, "site")
    if distance := settings.get("differ_distance"):
        return (
            f"Each has at least {sites} {distance_text(distance)} or more from all sites of each "
            "better plan."
        )
    return f"Each has at least {sites} that each better plan lacks."


def _changes(draft: Draft, others: Sequence[Mapping[str, Any]]) -> list[Column]:
    """Say what each changes. Only a workbook has room for the names of sites on a map."""
    plan = draft.plan
    if draft.medium is BOOK or not draft.mapped:
        cells = {
            label: ["; ".join(titles_of(plan, other[key])) for other in others]
            for label, key in (("Without", "dropped"), ("With", "added"))
        }
    else:
        numbers = [sorted(draft.site_rows(pd.Series(other["dropped"]))) for other in others]
        cells = {"Without no.": [", ".join(str(row + 1) for row in rows) for rows in numbers]}
    if draft.mapped:
        ways = [[way for *_, way in moves(plan, o["dropped"], o["added"])] for o in others]
        cells["Farthest move"] = [distance_text(max(each)) if each else "" for each in ways]
    return [Column(Term(label, Kind.TEXT), pd.Series(["", *cells[label]])) for label in cells]


def _without(plan: PlanData, dropped: Sequence[str]) -> Sentence:
    if not dropped:
        return Sentence("with more sites")
    first = site_labels(plan.sites[plan.sites["id"] == dropped[0]])[0]
    return Sentence(f"without {first}" + (f" and {len(dropped) - 1:,} more" if dropped[1:] else ""))


def against_best(draft: Draft) -> Section | None:
    """Say, of an alternative, in which sites it differs from the chosen plan."""
    found = draft.plan.summary.get("against_best")
    if not found:
        return None
    sentences = [
        Sentence(text, names=titles_of(draft.plan, found[key]))
        for text, key in (("It has:", "added"), ("It lacks:", "dropped"))
        if found[key]
    ]
    return section("against_best", "Against the chosen plan", *sentences)


def safe_bets(draft: Draft) -> Section | None:
    """Say which sites, or neighbourhoods, all the plans have, and which are interchangeable."""
    plan = draft.plan
    if not plan.summary.get("alternatives"):
        return None
    total = 1 + len(plan.summary["alternatives"])
    number = {site: row for row, site in enumerate(draft.sites["id"])}
    found = sorted(standings(plan), key=lambda each: number[each.site])
    titles = dict(zip(number, titles_of(plan, list(number)), strict=True))
    always = [titles[each.site] for each in found if each.plans == total]
    nearby = [
        f"{titles[each.site]}, within {distance_text(each.farthest)}"
        for each in found
        if each.plans < total == each.plans + each.near
    ]
    doubtful = [each for each in found if each.plans + each.near < total]
    everywhere = "both plans" if total == 2 else f"all {total} plans"
    lists = {
        f"In {everywhere}:": always,
        f"In {everywhere} there or nearby, so the exact spot is a toss-up:": nearby,
    }
    return section(
        "safe_bets",
        "Safe bets and toss-ups",
        *(Sentence(text, names=names) for text, names in lists.items() if names),
        *(_interchangeable(plan, each, titles[each.site], total) for each in doubtful),
        _only_nudges(plan) if nearby and not doubtful else None,
    )


def _interchangeable(plan: PlanData, standing: Standing, title: str, total: int) -> Sentence:
    where = ", there or nearby" if standing.near else ""
    text = f"{title} is in {standing.plans + standing.near} of {total} plans{where}."
    if not standing.instead:
        return Sentence(text)
    return Sentence(f"{text} In its place:", names=titles_of(plan, standing.instead))


def _only_nudges(plan: PlanData) -> Sentence:
    """Warn that sites which only moved a little were not put to a real test."""
    distance = max(neighbourhood(plan), plan.summary["settings"].get("differ_distance") or 0)
    farther = Named("differ_distance", int(float(f"{2 * distance + 1:.1g}")))
    template = (
        "These alternatives only move sites within their neighbourhoods. For plans that differ in "
        "earnest, give {option}."
    )
    return Sentence(Message("only_nudges", template, option=farther), "note")
