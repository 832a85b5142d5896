"""Who is left out and who is worse off, counted by village."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
import shapely

from siting.inputs.cells import as_text
from siting.model.arrays import Ints
from siting.model.text import counted
from siting.report.compose.draft import ALL, BOOK, PAGE, TEXT, Draft, only, section
from siting.report.document import Column, Figures, Kind, Links, Section, Sentence, Table
from siting.report.figures import demand_text, limit_text, trip_text
from siting.report.left_out import causes
from siting.roads.sphere import to_space
from siting.study.analysis import everyone
from siting.study.analysis.fates import other_trips, upheavals
from siting.study.plan import PlanData
from siting.study.results.naming import own_places
from siting.study.results.numbering import labels

_LISTED = {TEXT: 5, PAGE: 10, BOOK: 30}
_NEAREST_PLACE = "Each client counts for its nearest named place, however far that is."


def left_out(draft: Draft) -> Section | None:
    """Divide the unserved by reason, and list the villages where most of them live."""
    plan = draft.plan
    table = everyone.unserved_trips(plan) if plan.summary["unserved"] else pd.DataFrame()
    if table.empty:
        return None
    amounts = {name: table["demand"] * (table["reason"] == name) for name in everyone.REASONS}
    figures = [draft.figure(name, amount.sum()) for name, amount in amounts.items()]
    where = _villages(plan, table["row"].to_numpy())
    sums = _by_village(table.assign(**amounts), where, "cost", everyone.REASONS)
    sums = sums.rename(columns={"demand": "unserved", "cost": "farthest"})
    shown = sums.head(_LISTED[draft.medium])
    # A column for a reason tells something only where there are several.
    mixed = sum(amount.any() for amount in amounts.values()) > 1
    reasons = {
        name: only(TEXT | BOOK, mixed and shown[name].any()) for name in ("no_route", "in_reach")
    }
    cut_off = None
    if draft.medium is PAGE:  # It has no room for those columns.
        cut_off = list(map(_without_route, shown["no_route"], shown["unserved"]))
    columns = [
        _naming(draft, shown, where, cut_off),
        *draft.columns(shown, unserved=ALL, **reasons, farthest=ALL),
    ]
    return section(
        "outliers",
        "Who is left out",
        Figures(figures),
        Sentence(_reasons(plan, {name: amount.any() for name, amount in amounts.items()})),
        _note(where, len(shown), len(sums), "left out"),
        Table(columns),
    )


def worse_off(draft: Draft) -> Section | None:
    """List the villages where most lose their route or their place, or have a longer trip."""
    plan, today = draft.plan, draft.plan.comparison
    if today is None or not (today.lost or today.place_lost):
        return None
    moved = upheavals(plan)
    longer = other_trips(plan, moved).query("change > 0")
    longer = longer.assign(lost=longer["demand"], travel=longer["demand"] * longer["change"])
    losses = moved[["route_lost", "place_lost"]]
    losses = losses.assign(demand=losses.sum(axis=1), row=np.arange(len(losses)))
    table = pd.concat([longer, losses[losses["demand"] > 0]], ignore_index=True)
    if table.empty:
        return None
    where = _villages(plan, table["row"].to_numpy())
    kinds = ("route_lost", "place_lost", "lost")
    sums = _by_village(table, where, "change", ("travel", *kinds))
    sums["mean_change"] = sums["travel"] / sums["lost"].where(sums["lost"] > 0)
    shown = sums.rename(columns={"change": "max_change"}).head(_LISTED[draft.medium])
    counts = {name: only(ALL, shown[name].any()) for name in kinds}
    figures = draft.columns(shown, **counts, mean_change=ALL, max_change=ALL)
    note = _note(where, len(shown), len(sums), "worse off")
    return section(
        "worse", "Who is worse off", note, Table([_naming(draft, shown, where), *figures])
    )


def worst_served(draft: Draft) -> Section | None:
    """List the villages, or else the clients, farthest from the sites that were evaluated."""
    plan = draft.plan
    if plan.summary["question"] != "evaluate":
        return None
    table = plan.clients.assign(row=np.arange(len(plan.clients)))
    # Those without a route are listed as left out.
    table = table[(table["demand"] > 0) & table["nearest_cost"].notna()]
    where = _villages(plan, table["row"].to_numpy())
    count = _LISTED[draft.medium]
    if where.term == "client":
        worst = table.sort_values(["nearest_cost", "demand"], ascending=False).head(count)
        wanted = ("id", "name", "demand", "nearest_site", "nearest_cost")
        columns = draft.columns(worst, **dict.fromkeys(wanted, ALL))
        return section("worst", "The worst served", Table(columns))
    trips = table[["row", "demand"]].assign(farthest=table["nearest_cost"])
    trips["travel"] = trips["demand"] * trips["farthest"]
    sums = _by_village(trips, where, "farthest", ("travel",))
    shown = sums.assign(mean_cost=sums["travel"] / sums["demand"]).nlargest(count, "farthest")
    figures = draft.columns(shown, demand=ALL, mean_cost=ALL, farthest=ALL)
    note = Sentence(_NEAREST_PLACE, "note") if where.term == "village" else None
    columns = [_naming(draft, shown, where), *figures]
    return section("worst", "The worst served", note, Table(columns))


def _without_route(part: float, whole: float) -> list[Sentence]:
    some = f" for {Kind.NUMBER.write(part)}" if part < whole else ""
    return [Sentence(f"no route{some}")] if part else []


def _reasons(plan: PlanData, occurs: dict[str, bool]) -> str:
    """Say what "too far" means, why those in reach go unserved, and whom no figure counts."""
    summary = plan.summary
    limit = summary["settings"].get("max_cost")
    reach = trip_text(summary["radius"], summary) if limit is None else limit_text(limit, summary)
    sentences = []
    if occurs["too_far"] or occurs["in_reach"]:
        sentences.append(f"In reach means within {reach} of an open site.")
    found = causes(plan) if occurs["in_reach"] else {}
    if len(found) == 1:
        sentences.append(f"Those in reach go unserved because {next(iter(found))}.")
    elif found:
        parts = [f"{demand_text(part, summary)} because {cause}" for cause, part in found.items()]
        sentences.append(f"Those in reach go unserved: {'; '.join(parts)}.")
    if occurs["no_route"]:
        sentences.append("Those without a route are in no longest or mean trip.")
    if dropped := summary.get("inputs", {}).get("clients", {}).get("dropped"):
        sentences.append(
            f"No figure counts the {counted(dropped, 'client')} dropped from the data; "
            "see the notes."
        )
    return " ".join(sentences)


class _Villages(NamedTuple):
    """Where some clients live: a `key` and a `name` each, and the `term` that heads the names."""

    key: np.ndarray
    name: np.ndarray
    term: str


def _villages(plan: PlanData, rows: Ints) -> _Villages:
    """Place clients by their own column of villages, else by the map, else by name, zone or id."""
    clients = plan.clients.iloc[rows]
    columns = {str(name).casefold(): name for name in clients}
    own = np.array(labels(clients), object)
    places = plan.places
    given = own_places(clients)
    if given is None and places is not None and len(places) and plan.has_coordinates:
        centres = to_space(shapely.get_coordinates(places.geometry))
        points = to_space(shapely.get_coordinates(clients.geometry))
        nearest = scipy.spatial.KDTree(centres).query(points)[1]
        # By row, as two villages may share a name.
        return _Villages(nearest, places["name"].to_numpy(object)[nearest], "village")
    area = np.full(len(rows), "", object)
    if given is not None:
        area = given.to_numpy(object)
    elif "zone" in columns:
        is_unnamed = own == clients["id"].to_numpy(object)
        area[is_unnamed] = as_text(clients[columns["zone"]]).to_numpy(object)[is_unnamed]
    has_area = area != ""
    key = np.where(has_area, -1 - pd.factorize(area)[0], rows)
    return _Villages(key, np.where(has_area, area, own), "where" if has_area.any() else "client")


def _by_village(
    table: pd.DataFrame, where: _Villages, worst: str, summed: tuple[str, ...]
) -> pd.DataFrame:
    """Sum trips by village, the most demand first. Each has the `row` of its `worst` client."""
    table = table.assign(key=where.key, name=where.name)
    table = table.sort_values([worst, "demand"], ascending=False, kind="stable")
    ways = dict.fromkeys(("demand", *summed), "sum") | dict.fromkeys(("name", "row"), "first")
    sums = table.groupby("key", sort=False).agg(ways | {worst: "max"})
    return sums.sort_values("demand", ascending=False, kind="stable")


def _naming(
    draft: Draft,
    villages: pd.DataFrame,
    where: _Villages,
    asides: list[list[Sentence]] | None = None,
) -> Column:
    links = Links("client", villages["row"].tolist())
    return draft.column(where.term, villages["name"], links=links, asides=asides or ())


def _note(where: _Villages, shown: int, count: int, fate: str) -> Sentence | None:
    sentences = []
    if shown < count:
        noun = "client" if where.term == "client" else "place"
        sentences.append(f"Of {counted(count, noun)}, these {shown} have the most {fate}.")
    if where.term == "village":
        sentences.append(_NEAREST_PLACE)
    return Sentence(" ".join(sentences), "note") if sentences else None
