"""The open sites alone, numbered as on the map."""

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.model.arrays import Ints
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
    sites = plan.sites.iloc[numbered_rows(plan)].reset_index(drop=True)
    table = site_table(plan, sites).assign(number=sites.index + 1)
    if "build_order" in plan.summary:
        table["build_order"] = table["build_order"].astype("Int64")
    return table[["number", "id", "name", "place", "longitude", "latitude", *_figures(plan)]]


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
