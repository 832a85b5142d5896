"""The report of a comparison. Each of its tables has a column a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import pandas as pd

from siting.model.text import counted
from siting.report.comparison import sentences
from siting.report.comparison.tables import GROUP_FIGURES, Tables
from siting.report.compose.draft import BOOK, PAGE, Medium, section
from siting.report.compose.terms import VERDICTS, terms_of
from siting.report.document import (
    Block,
    Column,
    Document,
    Figure,
    Figures,
    Kind,
    Section,
    Sentence,
    Table,
    Term,
)
from siting.report.figures import limit_text
from siting.report.settings import settings_in_words
from siting.study.analysis.everyone import REASONS
from siting.study.comparing.lineup import NoPlan

_EVERYONE = "Everyone is all who have a route, with those left out at their nearest open site."
_REGRET = "Regret is how far a plan is behind the best of these plans in the same scenario."


def comparison_document(tables: Tables, medium: Medium) -> Document:
    """Compose what one medium shows of plans side by side."""
    lineup = tables.lineup
    reasons = [
        Sentence(f"{name} has no plan. {entry.reason}", "warning")
        for name, entry in lineup.entries.items()
        if isinstance(entry, NoPlan)
    ]
    if not lineup.plans:
        return Document("No scenario has a plan", sections=[section("results", "", *reasons)])
    names = list(lineup.entries)
    figures = [*_settings(tables), *_results(tables, medium)]
    note = Sentence(_EVERYONE, "note") if tables.figures["unserved"].any() else None
    first, *others = lineup.plans
    balances = [sentences.on_pair(lineup, n, first) for n in others if lineup.balance(n, first)]
    sections = [
        section("results", "Questions and results", Figures(figures, names), note, *reasons),
        _trials(tables),
        # The page says this of the two that are chosen.
        section("gains", "Who gains", *map(Sentence, balances)) if medium is not PAGE else None,
        _groups(tables, medium),
        _sites(tables, medium),
        _by_plan(figures, names) if medium is BOOK else None,
    ]
    lead = sentences.on_sites(tables), sentences.on_holding_up(tables.trials)
    settings = [settings_in_words(plan.summary) for plan in lineup.plans.values()]
    shared = [row for row in settings[0] if all(row in own for own in settings)]
    return Document(
        headline=f"{counted(len(names), 'scenario' if reasons else 'plan')} side by side",
        lead=" ".join(filter(None, lead)),
        sections=[part for part in sections if part and part.blocks],
        settings=[row for row in shared if row[0] not in tables.settings and medium is BOOK],
        warnings=list(sentences.caveats(tables)),
    )


def _settings(tables: Tables) -> list[Figure]:
    columns = tables.settings.items()
    return [Figure(Term(str(label), Kind.TEXT), tuple(values)) for label, values in columns]


def _results(tables: Tables, medium: Medium) -> Iterator[Figure]:
    """Give the figures that say something. One row never holds two units."""
    table, lineup = tables.figures, tables.lineup
    partial, in_counts = table["unserved"].any(), sentences.has_one_total(lineup)
    first = next(iter(lineup.plans))
    terms = terms_of(lineup.plans[first].summary)

    def rows(name: str, term: Term, unit_in: str = "") -> Iterator[Figure]:
        if name not in table:
            return
        for unit in table[unit_in].dropna().unique() if unit_in else [term.unit]:
            values = table[name].where(table[unit_in] == unit) if unit_in else table[name]
            if values.notna().any():
                yield Figure(replace(term, unit=unit), tuple(values))

    yield from rows("sites", terms["sites"])
    if len(lineup.plans) > 1:
        yield from rows("own_sites", Term("Sites in no other plan", Kind.COUNT))
    for name in ("radius", "mean_cost"):
        yield from rows(f"everyone_{name}", terms[f"everyone_{name}" if partial else name], "unit")
    for name in ("radius", "mean_cost") if partial else ():
        yield from rows(name, terms[f"served_{name}"], "unit")
    for unit, standards in tables.standards.items():
        for standard in standards:
            term = Term(f"Within {limit_text(standard, {'unit': unit})}", Kind.SHARE)
            yield Figure(term, tuple(table[f"within_{standard}"].where(table["unit"] == unit)))
    if not in_counts or medium is BOOK:
        yield from rows("demand", terms["demand"], "demand_unit")
    if partial:
        yield from _left_out(table, terms, in_counts)
    for name, way in (("gained", "Shorter"), ("lost", "Longer")):
        label = f"{way} trip than in {first}"
        if in_counts:
            yield from rows(name, replace(terms[name], label=label))
        else:
            yield from rows(f"{name}_share", Term(label, Kind.SHARE))
    yield from rows("opening_cost", terms["opening"])
    if "total_cost" in table and not table["total_cost"].equals(table["opening_cost"]):
        yield from rows("total_cost", terms["total"])
    verdicts = table["status"].map(lambda status: VERDICTS.get(status, status))
    yield Figure(terms["status"], tuple(verdicts))
    if "gap" in table and table["gap"].any():
        yield from rows("gap", terms["gap"])


def _left_out(table: pd.DataFrame, terms: dict[str, Term], in_counts: bool) -> Iterator[Figure]:
    """Give those left out and, unless all are simply too far, the reasons."""
    reasons = [name for name in REASONS if table[name].any()]
    for name in ("unserved", *(reasons if reasons != ["too_far"] else ())):
        label = (
            terms[name].label if name == "unserved" else f"Left out: {terms[name].label.lower()}"
        )
        if in_counts:
            yield Figure(replace(terms[name], label=label), tuple(table[name]))
        else:
            yield Figure(Term(label, Kind.SHARE), tuple(table[name] / table["demand"]))


def _trials(tables: Tables) -> Section | None:
    trials, names = tables.trials, list(tables.lineup.plans)
    if not trials.found:
        return None
    figures, remarks = [], []
    for scenario, found in trials.found.items():
        term = sentences.trial_term(trials, scenario)
        values = tuple(found[name].value if name in found else None for name in names)
        marks = tuple("*" if name in found and found[name].broken else "" for name in names)
        label = f"{term.label} under {scenario}"
        figures.append(Figure(replace(term, label=label), values, marks))
        if len(members := trials.members(scenario)) > 1:
            text = (
                f'"Under {scenario}" stands for {sentences.joined(members)}, which have the same '
                "data. Only the required sites, vetoes and budget that they share are held."
            )
            remarks.append(Sentence(text, "note"))
        for name, trial in found.items():
            if trial.broken:
                text = (
                    f"* The sites of {name} cannot keep the rules of {scenario}, so that figure "
                    f"has everyone with a route at the nearest site. {' '.join(trial.broken)}"
                )
                remarks.append(Sentence(text, "warning"))
            elif not trial.proven:
                text = f"Under {scenario}, the sites of {name} may do a little better than shown."
                remarks.append(Sentence(text, "note"))
    regrets = trials.worst_regrets()
    if not trials.notes and min(regrets.values()) < inf:
        worst = tuple(regrets.get(name) for name in names)
        figures.append(Figure(sentences.regret_term(trials), worst))
        remarks.append(Sentence(_REGRET, "note"))
        if any(sentences.breaks_rules(trials, name) for name in names):
            remarks.append(Sentence("A plan with a * has no worst regret, and ranks last.", "note"))
    if not trials.notes and any(len(found) < len(names) for found in trials.found.values()):
        remarks.append(Sentence("No plan is tried under other rules on its own data.", "note"))
    title = "Each plan's sites in the other scenarios"
    return section("trials", title, Figures(figures, names), *remarks)


def _groups(tables: Tables, medium: Medium) -> Section | None:
    groups, plans = tables.groups, tables.lineup.plans
    if groups.empty:
        return None
    names, labels = groups["plan"].unique(), groups["group"].unique()
    column = plans[names[0]].summary["settings"].get("group") or "group"
    terms = {name: terms_of(plans[name].summary) for name in names}
    partial = groups["unserved_share"].any()
    blocks: list[Block] = []
    for figure in GROUP_FIGURES:
        if figure == "unserved_share" and not partial:
            continue
        table = groups.pivot(index="group", columns="plan", values=figure).reindex(labels)
        key = figure if partial else figure.removeprefix("everyone_")
        heading = Column(Term(terms[names[0]][key].label, Kind.TEXT), pd.Series(labels))
        columns = [Column(replace(terms[name][key], label=name), table[name]) for name in names]
        blocks.append(Table([heading, *columns]))
    return section("by_group", f"By {column}", *blocks, sheet="Groups" if medium is BOOK else "")


def _sites(tables: Tables, medium: Medium) -> Section | None:
    """List the sites that most plans agree on first. Only a workbook has those that just stay."""
    sites, opens = tables.sites, tables.opens
    if len(opens.columns) < 2:
        return None
    order = opens.sum(axis=1).sort_values(ascending=False, kind="stable").index
    sites, opens = sites.loc[order], opens.loc[order]
    terms = terms_of(next(iter(tables.lineup.plans.values())).summary)
    if medium is BOOK:
        wanted = [
            n for n in ("id", "place", "longitude", "latitude") if sites[n].astype(bool).any()
        ]
        columns = [Column(terms["site_label"], sites["label"])]
        columns += [
            Column(terms[name], sites[name]) for name in wanted if sites[name].notna().any()
        ]
        marks = {"Existing": sites["existing"], "In every plan": sites["shared"]}
        columns += [_marks(label, values) for label, values in (*marks.items(), *opens.items())]
        return section("open_in", "Sites", Table(columns), sheet="Sites")
    shared = sites["label"][sites["shared"] & ~sites["existing"]].tolist()
    heading = "New in every plan:" if sites["existing"].any() else "In every plan:"
    differing = ~sites["shared"]
    columns = [Column(terms["site_label"], sites["label"][differing])]
    columns += [_marks(str(name), values[differing]) for name, values in opens.items()]
    return section(
        "open_in",
        "Sites",
        Sentence(heading, names=shared) if shared and differing.any() else None,
        Table(columns) if differing.any() else None,
    )


def _marks(label: str, values: pd.Series) -> Column:
    return Column(Term(label, Kind.TEXT), values.map({True: "yes", False: ""}))


def _by_plan(figures: Sequence[Figure], names: Sequence[str]) -> Section:
    """Turn the main table, so that a spreadsheet can sort and filter the plans."""
    columns = [Column(figure.term, pd.Series(figure.values)) for figure in figures]
    plans = Column(Term("Plan", Kind.TEXT), pd.Series(names))
    return section("by_plan", "Plans", Table([plans, *columns]), sheet="Plans")
