"""The sections about the clients: their trips, their groups, and who is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy
import shapely

from siting.model.text import counted
from siting.report.compose.draft import ALL, BOOK, PAGE, WIDE, Draft, section
from siting.report.compose.terms import LABELS
from siting.report.document import Bar, Kind, Links, Section, Sentence, Table
from siting.report.map.bands import cost_bands
from siting.report.open_sites import labels, outliers_of, places_of
from siting.roads.sphere import to_space
from siting.study.analysis.groups import group_labels
from siting.study.plan import PlanData
from siting.study.results.tables import rows_of

_LISTED_OUTLIERS = 20
_LISTED_WORST = 5


def trips(draft: Draft) -> Section:
    """Count the demand in each band of the map's colours."""
    plan = draft.plan
    bands = draft.bands or cost_bands([plan])
    names = bands.labels
    classes = bands.classify(plan.flows["cost"])
    demand = np.bincount(classes, plan.flows["demand"], minlength=len(names))
    bars = list(map(Bar, demand / (demand.max() or 1), bands.colours))
    if plan.summary["unserved"]:
        names.append(LABELS["unserved"])
        demand = np.append(demand, plan.summary["unserved"])
        bars.append(Bar(0))
    total = plan.summary["served"] + plan.summary["unserved"]
    columns = [
        draft.column("band", names),
        draft.column("demand", demand, bars=bars),
        draft.column("share", demand / (total or 1)),
    ]
    return section("travel", "Length of trips", Table(columns))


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
    standards = [name for name in table if name.startswith(("within_", "baseline_within_"))]
    name = draft.column("group", table["group"])
    figures = draft.columns(
        table,
        demand=WIDE,
        served=BOOK,
        radius=ALL,
        mean_cost=ALL,
        unserved=WIDE,
        unserved_share=ALL,
        gained=WIDE,
        lost=WIDE,
        gained_share=PAGE,
        lost_share=PAGE,
        **dict.fromkeys(standards, BOOK),
    )
    sized = name
    if draft.medium is PAGE:  # It has no room for a column of demand.
        sizes = [[Sentence(text)] for text in draft.column("demand", table["demand"]).texts]
        sized = replace(
            name, term=replace(name.term, unit=plan.summary["demand_unit"]), asides=sizes
        )
    shares = [
        draft.column(own, table[own], asides=_earlier(table.get(f"baseline_{own}", ())))
        for own in standards
        if own.startswith("within_") and draft.medium is not BOOK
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


def worst_served(draft: Draft) -> Section | None:
    """List the clients who are farthest from the sites that were evaluated."""
    plan = draft.plan
    if plan.summary["question"] != "evaluate":
        return None
    worst = _farthest(plan, plan.clients["demand"].to_numpy() > 0, _LISTED_WORST)
    wanted = ("id", "name", "place", "demand", "nearest_site", "nearest_cost")
    columns = draft.columns(worst, **dict.fromkeys(wanted, ALL))
    return section("worst", "The worst served", Table(columns))


def left_out(draft: Draft) -> Section | None:
    """List the outliers who are farthest from a site, or the places around which most are."""
    plan = draft.plan
    outliers = outliers_of(plan)
    if not outliers.any():
        return None
    if draft.surface and plan.places is not None and len(plan.places):
        return _villages(draft, plan.places, np.flatnonzero(outliers))
    worst = _farthest(plan, outliers, _LISTED_OUTLIERS)
    note = counted(outliers.sum(), "cell" if draft.surface else "client")
    if outliers.sum() > len(worst):
        note += f"; these are the {len(worst)} farthest from a site"
    places = [[Sentence(place)] if place else [] for place in worst["place"]]
    rows = draft.site_rows(worst["nearest_site"])
    numbers = [str(row + 1) if row >= 0 else "no route" for row in rows]
    columns = [
        draft.column(
            "client", labels(worst), asides=places, links=Links("client", list(worst.index))
        ),
        draft.column("nearest_site", numbers, links=Links("site", rows)),
        *draft.columns(worst, nearest_cost=ALL),
    ]
    return section("outliers", "Who is left out", Sentence(f"{note}.", "note"), Table(columns))


def _farthest(plan: PlanData, among: np.ndarray, count: int) -> pd.DataFrame:
    """Pick the clients with the longest way to a site, indexed by their rows."""
    clients = plan.clients.reset_index(drop=True)[among]
    clients = clients.sort_values(["nearest_cost", "demand"], ascending=False, na_position="first")
    worst = clients.head(count)
    return worst.assign(place=places_of(plan, worst))


def _villages(draft: Draft, places: pd.DataFrame, rows: np.ndarray) -> Section:
    """Sum the outliers by their nearest named place, as a list of single cells tells nothing."""
    clients = draft.plan.clients
    cells = shapely.get_coordinates(clients.geometry.to_numpy()[rows])
    centres = shapely.get_coordinates(places.geometry)
    nearest = scipy.spatial.KDTree(to_space(centres)).query(to_space(cells))[1]
    demand = pd.Series(clients["demand"].to_numpy()[rows], rows).groupby(nearest)
    table = demand.agg(demand="sum", client="idxmax").nlargest(_LISTED_OUTLIERS, "demand")
    names = places["name"].to_numpy()[table.index]
    columns = [
        draft.column("village", names, links=Links("client", table["client"].tolist())),
        draft.column("unserved", table["demand"]),
    ]
    note = Sentence("Each cell counts for its nearest named place, however far that is.", "note")
    return section("outliers", "Where most are left out", note, Table(columns))


def every_client(draft: Draft) -> Section:
    """List all clients, without the columns that would only repeat others."""
    plan = draft.plan
    clients = plan.clients
    own = draft.sites[["name", "number"]].reindex(rows_of(draft.sites, clients["site"]))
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
    everything = Table(draft.columns(table, **dict.fromkeys(table, ALL)))
    return section("clients", "Clients", everything, sheet="Clients")


def _group_of_each(plan: PlanData) -> pd.Categorical | None:
    name = plan.summary["settings"].get("group")
    # The user's column gives way to a result of the same name.
    column = next((own for own in (f"{name}_input", name) if name and own in plan.clients), None)
    return group_labels(plan.clients[column]) if column else None
