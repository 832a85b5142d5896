"""A sweep's report: a row for each point, what changes between them, and what they share."""

from collections.abc import Mapping
from math import nan
from typing import Any

import pandas as pd

from siting.model.objectives import OBJECTIVES
from siting.model.text import named
from siting.report.compose.draft import ALL, PAGE, TEXT, WIDE, Medium, columns_of, only, section
from siting.report.compose.terms import VERDICTS, terms_of
from siting.report.document import Column, Document, Kind, Links, Sentence, Table, Term
from siting.report.figures import cost_text, demand_text, gap_text, trip_text
from siting.report.settings import settings_in_words
from siting.report.summary import notes_of
from siting.spec import OPTIONS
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


def sweep_document(sweep: SweepData, medium: Medium) -> Document:
    """Compose what one medium shows of a sweep. Its first section is the table of points."""
    summaries = [plan.summary for plan in sweep.plans if plan]
    setting = setting_column(sweep)
    remarks = [*_today(sweep), *_changes(sweep, setting), *_reasons(sweep, setting)]
    sections = [section("points", "", _points(sweep, setting, medium))]
    if remarks:
        sections.append(section("changes", "", *map(Sentence, remarks)))
    if not summaries:
        return Document("No point of the sweep has a plan", sections=sections)
    settings = [settings_in_words(one, with_defaults=medium is not TEXT) for one in summaries]
    return Document(
        headline=f"{value_column(sweep).term.label} by {setting.term.label.lower()}",
        sections=sections,
        settings=[row for row in _shared(settings) if row[0] != setting.term.label],
        notes=notes_of(summaries[0]),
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


def _first_summary(sweep: SweepData) -> Mapping[str, Any]:
    return next((plan.summary for plan in sweep.plans if plan), _NO_PLAN)


def _points(sweep: SweepData, setting: Column, medium: Medium) -> Table:
    summary = _first_summary(sweep)
    terms = terms_of(summary)
    table = sweep.table.rename(columns={"spent": "opening"})
    if any("past_nearest" in plan.summary for plan in sweep.plans if plan):
        table["past_nearest"] = [
            plan.summary.get("past_nearest", {"share": 0})["share"] if plan else nan
            for plan in sweep.plans
        ]
    wanted = {
        "radius": WIDE,
        "mean_cost": ALL,
        "unserved": WIDE,
        "sites": only(ALL, sweep.parameter != "k"),
        "opening": ALL,
        **{name: WIDE for name in terms if name.startswith("within_")},
        "past_nearest": WIDE,
        "status": WIDE,
        "gap": WIDE,
    }
    wanted.pop(_MINIMISED.get(OBJECTIVES[summary["objective"]].quantity, ""), None)
    value = [value_column(sweep)] if any(sweep.plans) else []
    columns = [setting, *value, *columns_of(table, wanted, medium, terms)]
    if medium is PAGE:
        gaps = [
            [Sentence(f"gap {gap_text(point.gap)}")] if point.status == "feasible" else []
            for point in table.itertuples()
        ]
        columns.append(Column(terms["status"], table["status"].map(VERDICTS), gaps))
    return Table(columns, leading=len(table))


def _today(sweep: SweepData) -> list[str]:
    """Give today's figures, if they are the same at every point."""
    summary = _first_summary(sweep)
    comparisons = [plan.comparison for plan in sweep.plans if plan and plan.comparison]
    figures = {(today.radius, today.mean_cost, today.unserved) for today in comparisons}
    if "new_sites" not in summary or len(figures) != 1:
        return []
    radius, mean, unserved = figures.pop()
    return [
        f"Today: longest trip {trip_text(radius, summary)}, mean trip {cost_text(mean, summary)}, "
        f"{demand_text(unserved, summary)} left out."
    ]


def _changes(sweep: SweepData, setting: Column) -> list[str]:
    lines = []
    for label, plan in zip(setting.values, sweep.plans, strict=True):
        changes = [
            f"{verb} {named(ids, 'site')}"
            for verb, key in (("adds", "new_sites"), ("closes", "closed_sites"))
            if plan and (ids := plan.summary.get(key))
        ]
        if changes:
            lines.append(f"{sweep.parameter} = {label}: {' and '.join(changes)}.")
    return lines


def _reasons(sweep: SweepData, setting: Column) -> list[str]:
    points = zip(setting.values, sweep.table["reason"], strict=True)
    return [f"{sweep.parameter} = {label}: {reason}" for label, reason in points if reason]


def _shared(lists: list[list[Any]]) -> list[Any]:
    return [item for item in lists[0] if all(item in other for other in lists)]
