"""A sweep's report: a row for each point, what changes between them, and what they share."""

from collections.abc import Mapping
from dataclasses import replace
from math import nan
from typing import Any

import pandas as pd

from siting.model.objectives import OBJECTIVES
from siting.report.compose.draft import ALL, PAGE, TEXT, WIDE, Medium, columns_of, only, section
from siting.report.compose.terms import VERDICTS, kinds_of_share, terms_of
from siting.report.document import Column, Document, Kind, Links, Sentence, Table, Term
from siting.report.figures import gap_text
from siting.report.open_sites import titles_of
from siting.report.settings import settings_in_words
from siting.report.summary import notes_of
from siting.spec import OPTIONS
from siting.study.analysis.everyone import REASONS, everyone_today, everyone_total
from siting.study.plan import PlanData
from siting.study.sweep.result import SweepData

# The figure that each kind of objective minimises, if the table has it under another name.
_MINIMISED = {"cost": "radius", "demand": "unserved", "sites": "sites"}
_KINDS = {"cost": Kind.TRIP, "money": Kind.MONEY}
_NO_PLAN = {
    "objective": OPTIONS["objective"].default,
    "unit": "",
    "demand_unit": "",
    "settings": {},
}
_WHERE_FULL = ("near_within", "served_within")
_EVERYONE = "Everyone is all who have a route, with those left out at their nearest open site."
_OTHER_PEOPLE = "Not the same people have a route in every row, so those figures do not compare."


def sweep_document(sweep: SweepData, medium: Medium) -> Document:
    """Compose what one medium shows of a sweep. Its first section is the table of points."""
    summaries = [plan.summary for plan in sweep.plans if plan]
    setting = setting_column(sweep)
    everyone = f"{_EVERYONE} {_OTHER_PEOPLE}" if _routes_differ(sweep) else _EVERYONE
    note = Sentence(everyone, "note") if _leaves_out(sweep) else None
    sections = [section("points", "", _points(sweep, setting, medium), note)]
    if reasons := _left_out(sweep, setting):
        sections.append(section("left_out", "Left out", reasons))
    if remarks := [*_changes(sweep, setting, medium), *_reasons(sweep, setting)]:
        sections.append(section("changes", "", *remarks))
    if not summaries:
        return Document("No point of the sweep has a plan", sections=sections)
    settings = [settings_in_words(one, with_defaults=medium is not TEXT) for one in summaries]
    whose = " of the served" if _is_of_the_served(sweep) else ""
    return Document(
        headline=f"{value_column(sweep).term.label}{whose} by {setting.term.label.lower()}",
        sections=sections,
        settings=[row for row in _shared(settings) if row[0] != setting.term.label],
        notes=_notes(sweep, summaries),
        warnings=_shared([summary["warnings"] for summary in summaries]),
    )


def setting_column(sweep: SweepData) -> Column:
    """Give the setting that varies, as it was given but with its thousands grouped."""
    term = Term(OPTIONS[sweep.parameter].label or sweep.parameter, Kind.TEXT)
    labels = [f"{int(label):,}" if label.isdecimal() else label for label in sweep.table["label"]]
    return Column(term, pd.Series(labels), links=Links("plan", list(range(len(labels)))))


def value_column(sweep: SweepData) -> Column:
    """Give the objective's value at each point."""
    summary = _first_summary(sweep)
    objective = OBJECTIVES[summary["objective"]]
    kind = _KINDS.get(objective.quantity, Kind.NUMBER)
    unit = objective.unit(summary["unit"], summary["demand_unit"])
    return Column(Term(objective.name, kind, unit), sweep.table["value"])


def value_term(sweep: SweepData) -> Term:
    """Name the objective's value, and say so if it counts only the served."""
    term = value_column(sweep).term
    return _counting(term, "served") if _is_of_the_served(sweep) else term


def baseline_name(sweep: SweepData) -> str:
    """Name what the plans are compared with."""
    summary = _first_summary(sweep)
    if summary.get("baseline", {}).get("roads_open"):
        return "Roads open"
    return "Today" if "new_sites" in summary else "Baseline"


def baseline_table(sweep: SweepData) -> pd.DataFrame:
    """Give the baseline's figures, in the sweep's columns, for each point that has one.

    They can differ, as the baseline keeps each point's rules and has its costs.
    """
    rows = {
        point: _baseline_figures(plan)
        for point, plan in enumerate(sweep.plans)
        if plan and plan.comparison
    }
    return pd.DataFrame(list(rows.values()), list(rows), dtype=float)


def _baseline_figures(plan: PlanData) -> dict[str, float]:
    summary = plan.summary
    today = plan.comparison
    assert today is not None
    stated = summary.get("baseline", {})
    served = summary["served"] + summary["unserved"] - today.unserved
    values = {
        "cost": today.radius,
        "travel": today.mean_cost * served,
        "demand": today.unserved,
        "sites": len(today.sites),
        "money": stated.get("money", {}).get("total", nan),
    }
    return {
        "value": values[OBJECTIVES[summary["objective"]].quantity],
        "radius": today.radius,
        "mean_cost": today.mean_cost,
        "unserved": today.unserved,
        "sites": len(today.sites),
        **{f"everyone_{name}": value for name, value in everyone_today(plan).items()},
        "everyone_total": everyone_total(plan, today=True) if "money" in stated else nan,
        **_shares(stated, "within", *_WHERE_FULL),
    }


def _shares(side: Mapping[str, Any], *kinds: str) -> dict[str, float]:
    return {f"{kind}_{limit}": part for kind in kinds for limit, part in side.get(kind, {}).items()}


def _first_summary(sweep: SweepData) -> Mapping[str, Any]:
    return next((plan.summary for plan in sweep.plans if plan), _NO_PLAN)


def _leaves_out(sweep: SweepData) -> bool:
    """Tell whether any plan or its baseline leaves someone out."""
    plans = [plan for plan in sweep.plans if plan]
    today = [plan.comparison.unserved for plan in plans if plan.comparison]
    return any(plan.summary["unserved"] for plan in plans) or any(today)


def _routes_differ(sweep: SweepData) -> bool:
    """Tell whether the demand without a route differs between the plans, or from their baseline."""
    plans = [plan for plan in sweep.plans if plan]
    trips = [(plan, plan.clients["nearest_cost"]) for plan in plans]
    trips += [(one, one.comparison.clients["baseline_cost"]) for one in plans if one.comparison]
    return len({plan.clients["demand"][cost.isna()].sum() for plan, cost in trips}) > 1


def _is_of_the_served(sweep: SweepData) -> bool:
    summary = _first_summary(sweep)
    quantity = OBJECTIVES[summary["objective"]].quantity
    pays_travel = quantity == "money" and summary.get("money", {}).get("travel")
    return bool(quantity in ("cost", "travel") or pays_travel) and _leaves_out(sweep)


def _counting(term: Term, whom: str) -> Term:
    return replace(term, unit=", ".join(filter(None, (term.unit, whom))))


def _terms(sweep: SweepData) -> dict[str, Term]:
    terms = terms_of(_first_summary(sweep))
    if _leaves_out(sweep):
        for name in ("radius", "mean_cost"):
            terms[f"everyone_{name}"] = _counting(terms[name], "everyone")
            terms[name] = _counting(terms[name], "served")
    value = value_term(sweep)
    return terms | {"value": value, "today": replace(value, label=baseline_name(sweep))}


def _points(sweep: SweepData, setting: Column, medium: Medium) -> Table:
    terms = _terms(sweep)
    table = sweep.table.rename(columns={"spent": "opening"}).assign(label=setting.values)
    if any("past_nearest" in plan.summary for plan in sweep.plans if plan):
        table["past_nearest"] = [
            plan.summary.get("past_nearest", {"share": 0})["share"] if plan else nan
            for plan in sweep.plans
        ]
    is_priced = _first_summary(sweep)["objective"] == "cheapest" and _is_of_the_served(sweep)
    if is_priced:
        table["everyone_total"] = [everyone_total(plan) if plan else nan for plan in sweep.plans]
    # A point that drops more clients would otherwise only look better.
    demand = pd.Series([plan.clients["demand"].sum() if plan else nan for plan in sweep.plans])
    if demand.nunique() > 1:
        table["demand"] = demand
    # Where sites are full, one share would pass a lack of room off as distance.
    summaries = [plan.summary if plan else {} for plan in sweep.plans]
    kinds = max(map(kinds_of_share, summaries), key=len)
    table = table.join(pd.DataFrame([_shares(one, *_WHERE_FULL) for one in summaries]))
    # The baseline is one more row if it is the same at every point, and else a column.
    today = baseline_table(sweep)
    if len(today.drop_duplicates()) == 1:
        first = today.head(1).assign(label=baseline_name(sweep)).set_axis([-1])
        table = pd.concat([first, table])
    elif len(today):
        table["today"] = today["value"]
    partial = _leaves_out(sweep)
    wanted = {
        "everyone_total": only(ALL, is_priced),
        "value": ALL,
        "today": ALL,
        "everyone_radius": only(ALL, partial),
        "radius": WIDE,
        "everyone_mean_cost": only(ALL, partial),
        "mean_cost": WIDE if partial else ALL,
        "unserved": WIDE,
        "demand": ALL,
        "sites": only(WIDE if sweep.parameter == "add" else ALL, sweep.parameter != "k"),
        "opening": ALL,
        **{name: WIDE for name in terms if name.startswith(kinds)},
        "past_nearest": WIDE,
        "status": WIDE,
        "gap": WIDE,
    }
    wanted.pop(_MINIMISED.get(OBJECTIVES[_first_summary(sweep)["objective"]].quantity, ""), None)
    names = replace(setting, values=table["label"], links=Links("plan", table.index.tolist()))
    columns = [names, *columns_of(table, wanted, medium, terms)]
    if medium is PAGE:
        gaps = [
            [Sentence(f"gap {gap_text(point.gap)}")] if point.status == "feasible" else []
            for point in table.itertuples()
        ]
        columns.append(Column(terms["status"], table["status"].map(VERDICTS), gaps))
    return Table(columns, leading=len(table))


def _left_out(sweep: SweepData, setting: Column) -> Table | None:
    """Divide the unserved by reason, unless all are simply too far."""
    table = sweep.table.reindex(columns=REASONS)
    if not table[["no_route", "in_reach"]].any(axis=None):
        return None
    terms = terms_of(_first_summary(sweep))
    columns = [Column(terms[name], table[name]) for name in REASONS]
    return Table([setting, *columns], leading=len(table))


def _changes(sweep: SweepData, setting: Column, medium: Medium) -> list[Sentence]:
    """Name the sites that each plan adds and closes. Their numbers differ from map to map."""
    sentences = []
    for label, plan in zip(setting.values, sweep.plans, strict=True):
        for verb, key in (("adds", "new_sites"), ("closes", "closed_sites")):
            if plan and (ids := plan.summary.get(key)):
                names = titles_of(plan, ids, numbered=medium is PAGE)
                sentences.append(Sentence(f"{sweep.parameter} = {label}: {verb}", names=names))
    return sentences


def _reasons(sweep: SweepData, setting: Column) -> list[Sentence]:
    points = zip(setting.values, sweep.table["reason"], strict=True)
    return [Sentence(f"{sweep.parameter} = {label}: {why}") for label, why in points if why]


def _notes(sweep: SweepData, summaries: list[dict[str, Any]]) -> list[str]:
    """Give the first plan's notes; where the data varies, those that are true of every plan."""
    if not OPTIONS[sweep.parameter].in_data:
        return notes_of(summaries[0])
    return _shared([notes_of(summary) for summary in summaries])


def _shared(lists: list[list[Any]]) -> list[Any]:
    return [item for item in lists[0] if all(item in other for other in lists)]
