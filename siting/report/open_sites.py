"""The sites that open and close, numbered and named as in every report."""

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.model.arrays import Ints, Mask
from siting.study.plan import PlanData
from siting.study.results.naming import nearest_places

_DEGREE_DECIMALS = 7  # About a centimetre, and all that OpenStreetMap holds.


def numbered_rows(plan: PlanData) -> Ints:
    """List the rows of the open sites in the order of their numbers: from north to south."""
    rows = plan.solution.open_sites
    if not plan.has_coordinates:
        return rows
    return rows[np.argsort(-plan.sites.geometry.y.to_numpy()[rows], kind="stable")]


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
    bounds `low` and `high` for all its units, and whether it is `existing`, `kept` (existing,
    beside new ones) or `added` (new, beside existing ones).
    """
    opened = plan.sites.iloc[numbered_rows(plan)].reset_index(drop=True)
    existing = opened["required"] | (plan.summary["question"] == "evaluate")
    if "kept_sites" in plan.summary:
        existing = opened["existing"]
    elif plan.comparison:
        existing |= ~opened["id"].isin(plan.comparison.opened)
    return _labelled(_field_table(plan, opened)).assign(
        size_name=opened["size"].fillna("") if plan.summary["settings"].get("sizes") else "",
        units=opened["units"],
        low=(opened["min_load"] * opened["units"]).fillna(0),
        high=opened["max_load"] * opened["units"],
        existing=existing,
        kept=existing & ~existing.all(),
        added=~existing & existing.any(),
    )


def closing_sites(plan: PlanData) -> pd.DataFrame:
    """List the existing and baseline sites that close, with their `baseline_load` if known."""
    tables = [plan.sites[plan.sites["id"].isin(plan.summary.get("closed_sites", ()))]]
    loads = {}
    if plan.comparison:
        dropped = plan.comparison.sites[~plan.comparison.sites["kept"]]
        tables.append(dropped)
        loads = dict(zip(dropped["id"], dropped["load"], strict=True))
    columns = ["id", "name", "place", "longitude", "latitude", "geometry"]
    closed = pd.concat([site_table(plan, table)[columns] for table in tables])
    closed = closed.drop_duplicates(["id", "longitude", "latitude"]).reset_index(drop=True)
    return _labelled(closed).assign(baseline_load=closed["id"].map(loads))


def outliers_of(plan: PlanData) -> Mask:
    """Tell which clients have demand and no site."""
    return np.asarray(plan.clients["site"].isna() & (plan.clients["demand"] > 0))


def labels(table: pd.DataFrame) -> list[str]:
    """Name each row, by its id where it has no name."""
    names = table["name"].fillna("")
    return list(names.where(names != "", table["id"]).astype(str).to_numpy())


def site_labels(sites: pd.DataFrame) -> list[str]:
    """Name each site, so that an id such as 14 cannot pass for the number on its marker."""
    return [f"Site {label}" if label.isdecimal() else label for label in labels(sites)]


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
    # The summary says which columns are results: a user's own may have the same name.
    wanted = {
        "load": True,
        "radius": True,
        "mean_cost": True,
        **bounded,
        "nearest_load": "past_nearest" in summary,
        "units": settings.get("soft_capacity"),
        "change": "new_sites" in summary,
        "size": settings.get("sizes"),
        "opening_cost": "money" in summary,
        "build_order": "build_order" in summary,
    }
    return [name for name, used in wanted.items() if used]
