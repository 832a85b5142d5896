"""The sections that set a plan beside its baseline."""

from math import nan

from siting.model.text import counted
from siting.report.compose.draft import BOOK, Draft, section
from siting.report.compose.terms import LABELS
from siting.report.document import Bar, Figure, Figures, Section, Sentence, Table
from siting.report.map.colours import CHANGE_COLOURS
from siting.study.plan import Comparison


def standards(draft: Draft) -> Section | None:
    """Give the share of demand within each standard."""
    shares = _shares(draft)
    if not shares:
        return None
    today = draft.plan.comparison
    sides = _sides(today) if today and len(shares[0].values) > 1 else ()
    title = f"Share of {draft.plan.summary['demand_unit']}"
    return section("standards", title, Figures(shares, sides))


def comparison(draft: Draft) -> Section | None:
    """Give the figures of both, who gains and who loses, and the sites that differ."""
    summary = draft.plan.summary
    today = draft.plan.comparison
    if today is None:
        return None
    figures = [draft.figure("sites", len(today.sites), len(summary["open_sites"]))]
    for name in ("radius", "mean_cost", "unserved"):
        figures.append(draft.figure(name, getattr(today, name), summary[name]))
    if draft.medium is BOOK:  # Its sheet is read alone.
        figures += _shares(draft)
    title = f"Against the baseline of {counted(len(today.sites), 'site')}"
    return section(
        "comparison",
        "Against the same sites with every road open" if today.roads_open else title,
        Sentence(_method(today), "note"),
        Sentence(f"Today: {' '.join(today.broken)}", "warning") if today.broken else None,
        Figures(figures, _sides(today)),
        _winners(draft, today),
        *([] if today.roads_open else _changes(draft, today)),
        sheet="Comparison",
    )


def _sides(today: Comparison) -> tuple[str, str]:
    return ("Roads open", "Roads closed") if today.roads_open else ("Baseline", "This plan")


def _shares(draft: Draft) -> list[Figure]:
    summary = draft.plan.summary
    sides = [summary.get("baseline", {}).get("within"), summary.get("within", {})]
    shares = zip(*(side.values() for side in sides if side), strict=True)
    return [
        draft.figure(f"within_{standard}", *values)
        for standard, values in zip(summary["settings"].get("standards") or (), shares, strict=True)
    ]


def _method(today: Comparison) -> str:
    assignment = "The baseline keeps the same rules as this plan."
    if not today.assigned:
        regardless = ", whatever its load" if today.broken else ""
        assignment = f"In the baseline each client goes to the nearest site{regardless}."
    return f"{assignment} Gains and losses count those left out by the trip to their nearest site."


def _winners(draft: Draft, today: Comparison) -> Table:
    demand = [today.gained, today.unchanged, today.lost]
    lengths = [part / (sum(demand) or 1) for part in demand]
    # A change of 0 stands for nobody's.
    means = [today.mean_gain or nan, nan, today.mean_loss or nan]
    columns = [
        draft.column("change", [LABELS[name] for name in ("gained", "unchanged", "lost")]),
        draft.column("demand", demand, bars=list(map(Bar, lengths, CHANGE_COLOURS))),
        draft.column("mean_change", means),
        draft.column("max_change", [nan, nan, today.max_loss or nan]),
    ]
    return Table([column for column in columns if column.values.notna().any()])


def _changes(draft: Draft, today: Comparison) -> list[Sentence]:
    opened = draft.sites[draft.sites["id"].isin(today.opened)]
    return [
        Sentence(f"{verb} {counted(len(sites), 'site')}:", names=sites["label"].tolist())
        if len(sites)
        else Sentence(f"{verb} no site.")
        for verb, sites in (("Opens", opened), ("Closes", draft.closed))
    ]
