"""The section that sets a plan beside the earlier one that it was asked again from."""

from collections.abc import Iterator, Mapping
from typing import Any

from siting.report.compose.draft import Draft, section
from siting.report.document import Figure, Figures, Section, Sentence
from siting.report.figures import demand_text, distance_text
from siting.report.open_sites import titles_of
from siting.report.price import MOST_NAMED, change_texts, is_unchanged, site_phrase
from siting.report.upheavals import upheaval_text
from siting.spec import OPTIONS
from siting.study.analysis.everyone import plan_side

_MOST_LINES = 10


def against_earlier(draft: Draft) -> Section | None:
    """Give the changes, the sites that moved, the figures of both, and who gains and loses."""
    summary = draft.plan.summary
    if "earlier" not in summary or is_unchanged(summary):
        return None
    changes = change_texts(summary)
    return section(
        "earlier",
        "Against the earlier plan",
        Sentence("Changed by:", names=changes) if len(changes) > MOST_NAMED else None,
        *_named_in_rules(summary),
        *_sites(draft),
        Figures(_figures(draft), ("Earlier plan", "This plan")),
        *_winners(summary),
    )


def _named_in_rules(summary: Mapping[str, Any]) -> Iterator[Sentence]:
    """List the sites of a change that the price only counts."""
    for change in summary["earlier"]["changes"]:
        for key, words in (("added", "Now"), ("removed", "No longer")):
            if len(names := change.get(key, ())) > MOST_NAMED:
                yield Sentence(f'{words} among "{OPTIONS[change["option"]].label}":', names=names)


def _sites(draft: Draft) -> Iterator[Sentence]:
    """Name the sites that differ. One that only the earlier plan has was never built."""
    plan = draft.plan
    earlier = plan.summary["earlier"]
    if not (earlier["added"] or earlier["dropped"]):
        yield Sentence("The sites are the same.")
        return
    old = {site["id"]: site["name"] for site in earlier["dropped_sites"]}
    new = dict(zip(earlier["added"], titles_of(plan, earlier["added"]), strict=True))
    moves = []
    for move in sorted(earlier["moves"], key=lambda move: -(move["metres"] or 0)):
        way = "" if move["metres"] is None else f", {distance_text(move['metres'])} away"
        moves.append(f"from {site_phrase(old.pop(move['from']))} to {new.pop(move['to'])}{way}")
    if len(moves) > _MOST_LINES:
        yield Sentence(f"{len(moves):,} sites move, the farthest first:", names=moves)
    else:
        yield from (Sentence("A site moves", names=[move]) for move in moves)
    closing = [old.pop(site) for site in _closing(plan.summary) if site in old]
    staying = [new.pop(site) for site in plan.summary.get("kept_sites", ()) if site in new]
    lists = {
        "Only in this plan:": list(new.values()),
        "Only in the earlier plan:": list(old.values()),
        "Of today's sites, only this plan keeps:": staying,
        "Of today's sites, only the earlier plan keeps:": closing,
    }
    yield from (Sentence(text, names=names) for text, names in lists.items() if names)


def _closing(summary: Mapping[str, Any]) -> list[str]:
    return [site["id"] for site in summary["earlier"]["dropped_sites"] if site["existing"]]


def _figures(draft: Draft) -> list[Figure]:
    """Give only those that are in one unit in both plans."""
    summary = plan_side(draft.plan)
    earlier = summary["earlier"]
    same = earlier["same"]
    figures = [draft.figure("sites", earlier["sites"], len(summary["open_sites"]))]
    if same["unit"]:
        figures += draft.trip_figures(earlier, summary)
    if earlier["demand_unit"] == summary["demand_unit"]:
        names = ["unserved"] if same["demand"] else ["served", "unserved"]
        figures += [draft.figure(name, earlier[name], summary[name]) for name in names]
    if earlier["money"] and "money" in summary:
        names = ["opening", "total"] if summary["money"]["travel"] else ["opening"]
        figures += [draft.figure(n, earlier["money"][n], summary["money"][n]) for n in names]
    return figures


def _winners(summary: Mapping[str, Any]) -> Iterator[Sentence]:
    earlier = summary["earlier"]
    same = earlier["same"]
    if not same["demand"]:
        yield Sentence("Each plan's figures are of its own clients and demand.", "note")
    if not same["max_cost"] and (earlier["unserved"] or summary["unserved"]):
        yield Sentence("Each plan serves and leaves out by its own limit.", "note")
    if "gained" not in earlier:
        return
    if routes := upheaval_text(earlier, summary):
        yield Sentence(f"{routes} So the figures above count different people.", "warning")
    amounts = {
        "shorter": earlier["gained"] - earlier.get("route_won", 0),
        "longer": earlier["lost"] - earlier.get("route_lost", 0),
    }
    trips = [f"{way} for {demand_text(part, summary)}" for way, part in amounts.items() if part]
    if trips:
        yield Sentence(f"The trip is {' and '.join(trips)}.")
    if earlier["newly_served"] and earlier["newly_unserved"]:
        lose, gain = (demand_text(earlier[k], summary) for k in ("newly_unserved", "newly_served"))
        yield Sentence(f"Served only by the earlier plan: {lose}. Only by this one: {gain}.")
