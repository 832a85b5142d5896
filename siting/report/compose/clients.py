"""The sections about the clients: their trips and their groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from siting.report.compose.draft import ALL, BOOK, PAGE, WIDE, Draft, section
from siting.report.compose.own_columns import with_own_columns
from siting.report.compose.terms import LABELS, kinds_of_share
from siting.report.document import Bar, Kind, Section, Sentence, Table
from siting.report.map.bands import cost_bands
from siting.study.analysis.groups import group_labels
from siting.study.plan import PlanData
from siting.study.results import tables


def trips(draft: Draft) -> Section:
    """Count the demand in each band of the map's colours, the unserved at their nearest site."""
    plan = draft.plan
    bands = draft.bands or cost_bands([plan])
    names = bands.labels
    table = tables.trips(plan.clients, plan.flows)
    routed = table.dropna(subset="cost")
    demand = np.bincount(bands.classify(routed["cost"]), routed["demand"], minlength=len(names))
    bars = list(map(Bar, demand / (demand.max() or 1), bands.colours))
    if len(routed) < len(table):
        names.append(LABELS["no_route"])
        demand = np.append(demand, table["demand"][table["cost"].isna()].sum())
        bars.append(Bar(0))
    total = plan.summary["served"] + plan.summary["unserved"]
    columns = [
        draft.column("band", names),
        draft.column("demand", demand, bars=bars),
        draft.column("share", demand / (total or 1)),
    ]
    note = Sentence("Those left out count by the trip to their nearest site.", "note")
    blocks = (None if routed["served"].all() else note), Table(columns)
    return section("travel", "Length of trips", *blocks)


def groups(draft: Draft) -> Section | None:
    """Give each group's figures, those most left out first."""
    plan = draft.plan
    if plan.groups is None:
        return None
    table = plan.groups.sort_values(["unserved_share", "radius"], ascending=False)
    note = (
        f"Shares are of the group's {plan.summary['demand_unit']}; those most left out come first."
    )
    if "gained" in table:
        demand = table["demand"].replace(0, 1)
        table["gained_share"] = table["gained"] / demand
        table["lost_share"] = table["lost"] / demand
        note += " Shorter and longer trips are against the baseline."
    kinds = kinds_of_share(plan.summary)
    standards = [name for name in table if name.removeprefix("baseline_").startswith(kinds)]
    name = draft.column("group", table["group"])
    figures = [
        *draft.columns(table, demand=WIDE, served=BOOK),
        *draft.trip_columns(table, radius=ALL, mean_cost=ALL),
        *draft.columns(
            table,
            unserved=WIDE,
            unserved_share=ALL,
            gained=WIDE,
            lost=WIDE,
            gained_share=PAGE,
            lost_share=PAGE,
            **dict.fromkeys(standards, BOOK),
        ),
    ]
    sized = name
    if draft.medium is PAGE:  # It has no room for a column of demand.
        sizes = [[Sentence(text)] for text in draft.column("demand", table["demand"]).texts]
        sized = replace(
            name, term=replace(name.term, unit=plan.summary["demand_unit"]), asides=sizes
        )
    shares = [
        draft.column(own, table[own], asides=_earlier(table.get(f"baseline_{own}", ())))
        for own in standards
        if own.startswith(kinds[0]) and draft.medium is not BOOK
    ]
    return section(
        "groups",
        f"By {plan.summary['settings'].get('group') or 'group'}",
        Sentence(note, "note"),
        Table([sized, *figures]),
        Table([name, *shares]) if shares else None,
        sheet="Groups",
    )


def _earlier(shares: pd.Series) -> list[list[Sentence]]:
    return [[Sentence(f"was {Kind.SHARE.write(share)}")] for share in shares]


def every_client(draft: Draft) -> Section:
    """List all clients, without the columns that would only repeat others."""
    plan = draft.plan
    clients = plan.clients
    own = draft.sites[["name", "number"]].reindex(tables.rows_of(draft.sites, clients["site"]))
    columns = {
        "id": clients["id"],
        "name": clients["name"].mask(clients["name"] == clients["id"]),
        "group": _group_of_each(plan),
        "demand": clients["demand"],
        "served": clients["served"] if plan.summary["settings"]["split"] else None,
        "site_number": own["number"].to_numpy(),
        "site": clients["site"],
        "site_name": own["name"].array,
        "cost": clients["cost"],
    }
    for name, twin in (("nearest_site", "site"), ("nearest_cost", "cost")):
        if not clients[name].equals(clients[twin]):
            columns[name] = clients[name]
    if plan.comparison:
        columns |= dict(plan.comparison.clients[["baseline_site", "baseline_cost"]].items())
    table = pd.DataFrame(columns).assign(longitude=clients.geometry.x, latitude=clients.geometry.y)
    figures = draft.columns(table, **dict.fromkeys(table, ALL))
    blocks = with_own_columns(figures, clients, tables.client_results(plan.summary))
    return section("clients", "Clients", *blocks, sheet="Clients")


def _group_of_each(plan: PlanData) -> pd.Categorical | None:
    name = plan.summary["settings"].get("group")
    # The user's column gives way to a result of the same name.
    is_zones = name == "zone" and plan.summary["settings"].get("zones")
    names = [name] if is_zones else [f"{name}_input", name]
    column = next((own for own in names if name and own in plan.clients), None)
    return group_labels(plan.clients[column]) if column else None
