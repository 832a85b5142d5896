"""The sections that set a plan beside its baseline."""

from math import nan

from siting.model.text import counted
from siting.report.compose.draft import BOOK, Draft, section
from siting.report.compose.terms import LABELS, kinds_of_share
from siting.report.document import Bar, Figure, Figures, Section, Sentence, Table
from siting.report.figures import demand_text
from siting.report.map.colours import CHANGE_COLOURS
from siting.report.open_sites import titles_of
from siting.study.analysis.everyone import baseline_side, plan_side
from siting.study.analysis.fates import UPHEAVALS, fates, upheavals
from siting.study.plan import Comparison


def standards(draft: Draft) -> Section | None:
    """Give the share of demand within each standard."""
    shares = _shares(draft)
    if not shares:
        return None
    today = draft.plan.comparison
    sides = sides_of(today) if today and len(shares[0].values) > 1 else ()
    title = f"Share of {draft.plan.summary['demand_unit']}"
    return section("standards", title, Figures(shares, sides))


def comparison(draft: Draft) -> Section | None:
    """Give the figures of both, who gains and who loses, and the sites that differ."""
    summary = draft.plan.summary
    today = draft.plan.comparison
    if today is None:
        return None
    figures = [draft.figure("sites", len(today.sites), len(summary["open_sites"]))]
    figures += draft.trip_figures(baseline_side(draft.plan), plan_side(draft.plan))
    figures.append(draft.figure("unserved", today.unserved, summary["unserved"]))
    figures += _no_route(draft, today)
    if draft.medium is BOOK:  # Its sheet is read alone.
        figures += _shares(draft)
    caveat = other_people(draft, "The trips")
    title = f"Against the baseline of {counted(len(today.sites), 'site')}"
    return section(
        "comparison",
        "Against the same sites with every road open" if today.roads_open else title,
        Sentence(_method(today), "note"),
        Sentence(f"Today: {' '.join(today.broken)}", "warning") if today.broken else None,
        Figures(figures, sides_of(today)),
        Sentence(caveat, "note") if caveat else None,
        _winners(draft),
        *([] if today.roads_open else _changes(draft, today)),
        sheet="Comparison",
    )


def sides_of(today: Comparison) -> tuple[str, str]:
    """Head the columns of the baseline and of the plan."""
    return ("Roads open", "Roads closed") if today.roads_open else ("Baseline", "This plan")


def other_people(draft: Draft, figures: str) -> str:
    """Say that these figures of the two sides do not compare, if routes are lost or won."""
    moved = upheavals(draft.plan)
    amount = moved["route_lost"].sum() + moved["route_won"].sum()
    if not amount:
        return ""
    return (
        f"{figures} count different people, and do not compare: there is a route on one side only "
        f"for {demand_text(amount, draft.plan.summary)}."
    )


def _no_route(draft: Draft, today: Comparison) -> list[Figure]:
    """Count those without a route where that changes, as everyone's trips then differ by them."""
    clients = draft.plan.clients
    costs = today.clients["baseline_cost"], clients["nearest_cost"]
    before, after = (clients["demand"][cost.isna()].sum() for cost in costs)
    return [draft.figure("no_route", before, after)] if before != after else []


def _shares(draft: Draft) -> list[Figure]:
    """Give the shares within each standard."""
    summary = draft.plan.summary
    names = kinds_of_share(summary)
    sides = [side for side in (summary.get("baseline", {}), summary) if names[0] in side]
    return [
        draft.figure(f"{name}_{standard}", *(list(side[name].values())[place] for side in sides))
        for name in names
        for place, standard in enumerate(summary["settings"].get("standards") or ())
    ]


def _method(today: Comparison) -> str:
    assignment = "The baseline keeps the same rules as this plan."
    if not today.assigned:
        regardless = ", whatever its load" if today.broken else ""
        assignment = f"In the baseline each client goes to the nearest site{regardless}."
    return f"{assignment} Gains and losses count those left out by the trip to their nearest site."


def _winners(draft: Draft) -> Table:
    found = fates(draft.plan)
    better, same, worse = CHANGE_COLOURS
    colours = {"gained": better, "unchanged": same, "lost": worse}
    colours |= {n: worse if n.endswith("lost") else better for n in UPHEAVALS if found[n]}
    demand = [found[name] for name in colours]
    lengths = [part / (sum(demand) or 1) for part in demand]
    # A change of 0 stands for nobody's.
    means = {"gained": found["mean_gain"], "lost": found["mean_loss"]}
    most = {"lost": found["max_loss"]}
    columns = [
        draft.column("change", [LABELS[name] for name in colours]),
        draft.column("demand", demand, bars=list(map(Bar, lengths, colours.values()))),
        draft.column("mean_change", [means.get(name) or nan for name in colours]),
        draft.column("max_change", [most.get(name) or nan for name in colours]),
    ]
    return Table([column for column in columns if column.values.notna().any()])


def _changes(draft: Draft, today: Comparison) -> list[Sentence]:
    opened = titles_of(draft.plan, draft.sites["id"][draft.sites["id"].isin(today.opened)].tolist())
    return [
        Sentence(f"{verb} {counted(len(names), 'site')}:", names=names)
        if names
        else Sentence(f"{verb} no site.")
        for verb, names in (("Opens", opened), ("Closes", draft.closed["label"].tolist()))
    ]
