"""The sites that open and close, numbered and named as in every report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.model.arrays import Ints, Mask
from siting.study.plan import PlanData
from siting.study.results.naming import nearest_places
from siting.study.results.numbering import labels, north_to_south, site_labels, site_titles
from siting.study.results.tables import site_results

_DEGREE_DECIMALS = 7  # About a centimetre, and all that OpenStreetMap holds.


def numbered_rows(plan: PlanData) -> Ints:
    """List the rows of the open sites in the order of their numbers: from north to south."""
    return north_to_south(plan.sites, plan.solution.open_sites, plan.has_coordinates)


def titles_of(plan: PlanData, ids: Sequence[str], numbered: bool = True) -> list[str]:
    """Call sites as sentences do: by the number on the map, if they have one, and by name."""
    opened = plan.solution.open_sites
    titles = site_titles(plan.sites, opened if numbered else opened[:0], plan.clients)
    return list(titles.set_axis(plan.sites["id"]).loc[list(ids)])


def places_of(plan: PlanData, table: pd.DataFrame) -> list[str]:
    """Name the village or quarter of each row: its own `place`, else the nearest, else ""."""
    found = nearest_places(plan.places, table)["place"].tolist()
    column = next((name for name in table if str(name).casefold() == "place"), None)
    if column is None:
        return list(found)
    own = as_text(table[column])
    return [given or nearest for given, nearest in zip(own, found, strict=True)]


def open_sites(plan: PlanData) -> pd.DataFrame:
    """Make the table that a field team needs; columns for rules that are not in use are absent."""
    return _field_table(plan, plan.sites.iloc[numbered_rows(plan)].reset_index(drop=True))


def _field_table(plan: PlanData, sites: pd.DataFrame) -> pd.DataFrame:
    table = site_table(plan, sites).assign(number=sites.index + 1)
    if "build_order" in plan.summary:
        table["build_order"] = table["build_order"].astype("Int64")
    return table[["number", "id", "name", "place", "longitude", "latitude", *_figures(plan)]]


def numbered_sites(plan: PlanData) -> pd.DataFrame:
    """Give `open_sites` what reports and maps say of each besides.

    That is its `label`, its `further_place` (unless the label says it), `size_name`, `units`, the
    bounds `low` and `high` for all its units, and whether it is `required`, `existing`, `kept`
    (existing, beside new ones) or `added` (new, beside existing ones).
    """
    opened = plan.sites.iloc[numbered_rows(plan)].reset_index(drop=True)
    existing = pd.Series(plan.summary["question"] == "evaluate", opened.index)
    if "kept_sites" in plan.summary:
        existing = opened["existing"]
    elif plan.comparison:
        existing |= ~opened["id"].isin(plan.comparison.opened)
    return _labelled(_field_table(plan, opened)).assign(
        size_name=opened["size"].fillna("") if plan.summary["settings"].get("sizes") else "",
        units=opened["units"],
        low=(opened["min_load"] * opened["units"]).fillna(0),
        high=opened["max_load"] * opened["units"],
        required=opened["required"],
        existing=existing,
        kept=existing & ~existing.all(),
        added=~existing & existing.any(),
    )


def closing_sites(plan: PlanData) -> pd.DataFrame:
    """List the existing and baseline sites that close, with their loads there, if known."""
    tables = [plan.sites[plan.sites["id"].isin(plan.summary.get("closed_sites", ()))]]
    loads = pd.DataFrame()
    if plan.comparison:
        dropped = plan.comparison.sites[~plan.comparison.sites["kept"]]
        tables.append(dropped)
        loads = dropped.set_index("id")
    columns = ["id", "name", "place", "longitude", "latitude", "geometry"]
    closed = pd.concat([site_table(plan, table)[columns] for table in tables])
    closed = closed.drop_duplicates(["id", "longitude", "latitude"]).reset_index(drop=True)
    before = {name: closed["id"].map(loads.get(name, {})) for name in ("load", "nearest_load")}
    return _labelled(closed).assign(**{f"baseline_{name}": own for name, own in before.items()})


def outliers_of(plan: PlanData) -> Mask:
    """Tell which clients have demand and no site."""
    return np.asarray(plan.clients["site"].isna() & (plan.clients["demand"] > 0))


def _labelled(sites: pd.DataFrame) -> pd.DataFrame:
    pairs = zip(sites["place"], labels(sites), strict=True)
    further = ["" if place in label else place for place, label in pairs]
    return sites.assign(label=site_labels(sites), further_place=further)


def site_table(plan: PlanData, sites: pd.DataFrame) -> pd.DataFrame:
    """Give some sites, or clients, a `place` and columns of coordinates."""
    return pd.DataFrame(sites).assign(
        place=pd.Series(places_of(plan, sites), sites.index, str),
        longitude=sites.geometry.x.round(_DEGREE_DECIMALS),
        latitude=sites.geometry.y.round(_DEGREE_DECIMALS),
    )


def _figures(plan: PlanData) -> list[str]:
    summary, settings = plan.summary, plan.summary["settings"]
    bounded = plan.sites.loc[plan.sites["units"] > 0, ["min_load", "max_load"]].notna().any()
    results = site_results(summary)
    wanted = {
        "load": True,
        "radius": True,
        "mean_cost": True,
        **bounded,
        "nearest_load": True,
        "units": settings.get("soft_capacity"),
        **dict.fromkeys(("change", "size", "opening_cost", "build_order"), True),
    }
    return [name for name, used in wanted.items() if used and name in results]
