"""A solution as tables, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.model.costs import cost_at, nearest, of_sites
from siting.model.problem import Problem
from siting.model.solution import Solution
from siting.spec import LOAD_BOUNDS

# Columns of the GeoPackage and of the CSV files, which a user's column must not take.
_RESERVED = ("fid", "geom", "geometry", "longitude", "latitude")
_BOTH = ("id", "name", "snap_distance")
_SITE_RESULTS = (*_BOTH, "units", "load", "min_load", "max_load", "required", "radius", "mean_cost")
_CLIENT_RESULTS = (*_BOTH, "demand", "site", "cost", "served", "nearest_site", "nearest_cost")
FIGURES = ("radius", "mean_cost", "served", "unserved", "value", "lower_bound")


def site_figures(problem: Problem, solution: Solution) -> dict[str, Any]:
    """Work out the result columns of the sites."""
    pairs, count = solution.flows.tocoo(), len(solution.units)
    costs = cost_at(problem.cost, pairs.row, pairs.col)
    radius = np.full(count, np.nan)
    np.fmax.at(radius, pairs.col, costs)
    travel = np.bincount(pairs.col, costs * pairs.data, count)
    served = np.bincount(pairs.col, pairs.data, count)  # Under `nearest`, a load has outliers too.
    return {
        "units": solution.units,
        "load": solution.loads,
        **per_site_rules(problem),
        "required": np.isin(np.arange(count), problem.required),
        "radius": radius,
        "mean_cost": travel / np.where(served > 0, served, np.nan),
    }


def has_nearest_loads(summary: Mapping[str, Any]) -> bool:
    """Whether a plan's sites have the result `nearest_load`; an old folder has it less often."""
    leaves_out = "left_out" in summary and summary["unserved"] > 0
    return "past_nearest" in summary or (leaves_out and not summary.get("own_nearest_load"))


def site_results(summary: Mapping[str, Any]) -> list[str]:
    """Name the result columns of a plan's sites. A user's own may be named as an absent one."""
    settings = summary["settings"]
    optional = {
        "nearest_load": has_nearest_loads(summary),
        "existing": "new_sites" in summary,
        "change": "new_sites" in summary,
        "size": settings.get("sizes"),
        "opening_cost": "money" in summary,
        "build_order": "build_order" in summary,
        "within": settings.get("within"),
    }
    return [*_SITE_RESULTS, *(name for name, used in optional.items() if used)]


def client_results(summary: Mapping[str, Any]) -> list[str]:
    """Name the result columns of a plan's clients."""
    return [*_CLIENT_RESULTS, *(["within"] if summary["settings"].get("within") else [])]


def per_site_rules(problem: Problem) -> dict[str, Floats]:
    """Return the load bounds as columns, in which NaN is no bound."""
    columns = {}
    for rule in LOAD_BOUNDS:
        values = getattr(problem, rule.name)
        columns[rule.name] = np.where(values == rule.blank, np.nan, values)
    return columns


def client_figures(problem: Problem, solution: Solution, site_ids: pd.Series) -> dict[str, Any]:
    """Work out the result columns of the clients."""
    rows, listed, opened = np.arange(len(problem.demand)), solution.assignment, solution.open_sites
    site, trip = nearest(of_sites(problem.cost, opened))
    site = opened[site] if len(opened) else site
    return {
        "demand": problem.demand,
        "site": ids_at(site_ids, listed),
        "cost": np.where(listed >= 0, _finite(cost_at(problem.cost, rows, listed)), np.nan),
        "served": solution.flows.sum(axis=1),
        "nearest_site": ids_at(site_ids, np.where(trip < np.inf, site, -1)),
        "nearest_cost": _finite(trip),
    }


def flow_table(
    problem: Problem, solution: Solution, client_ids: pd.Series, site_ids: pd.Series
) -> pd.DataFrame:
    """List each pair of a client and a site that serves it."""
    pairs = solution.flows.tocoo()
    return pd.DataFrame(
        {
            "client": ids_at(client_ids, pairs.row),
            "site": ids_at(site_ids, pairs.col),
            "demand": pairs.data,
            "cost": _finite(cost_at(problem.cost, pairs.row, pairs.col)),
        }
    )


def solution_from(
    sites: pd.DataFrame, clients: pd.DataFrame, flows: pd.DataFrame, summary: Mapping[str, Any]
) -> Solution:
    """Put a plan's tables back on arrays, taking every figure as it is stated."""
    pairs = rows_of(clients, flows["client"]), rows_of(sites, flows["site"])
    return Solution(
        units=sites["units"].to_numpy(),
        flows=csr_array((flows["demand"].to_numpy(), pairs), shape=(len(clients), len(sites))),
        loads=sites["load"].to_numpy(),
        assignment=rows_of(sites, clients["site"]),
        **{name: summary[name] for name in (*FIGURES, "objective", "method", "factor")},
        interrupted=summary["interrupted"],
        timed_out=summary.get("timed_out", False),
    )


def trips(clients: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """Cut all demand into trips: `row` (the client), `demand`, `cost` and whether `served`.

    What is not served is given the trip to its nearest open site.
    """
    served = flows[["demand", "cost"]].assign(row=client_rows(clients, flows), served=True)
    missing = clients["demand"] - clients["served"]
    rest = pd.DataFrame(
        {"demand": missing, "cost": clients["nearest_cost"], "row": clients.index, "served": False}
    )
    return pd.concat([served, rest[missing > 1e-12 * clients["demand"]]], ignore_index=True)


def with_figures(
    table: GeoDataFrame, figures: Mapping[str, Any]
) -> tuple[GeoDataFrame, dict[str, str]]:
    """Put result columns before the user's own; return the table and the columns renamed.

    Names that differ only in case clash too, as they do in a GeoPackage.
    """
    table = table.copy(deep=False)
    table.attrs = {}  # pandas copies them with each column, which takes minutes on a wide table.
    columns = {"id": table["id"], "name": table["name"], **figures}
    # A column that was used as a setting, such as `max_load`, may be the result column itself.
    own = [
        name
        for name in table.columns
        if name not in ("id", "name", "geometry") and not _same(table[name], figures.get(name))
    ]
    taken = {*columns, *_RESERVED}
    wanted = {str(name).casefold() for name in own}
    axes = {"longitude": "x", "latitude": "y"}
    coordinates = {
        name: getattr(table.geometry, axis).to_numpy()
        for name, axis in axes.items()
        if name in wanted
    }
    renamed = {}
    for name in own:
        free = str(name) or "unnamed"
        if _same(table[name], coordinates.pop(free.casefold(), None)):
            taken.remove(free.casefold())
        while free.casefold() in taken or (free != str(name) and free.casefold() in wanted):
            free += "_input"
        if free != name:
            renamed[str(name)] = free
        taken.add(free.casefold())
        columns[free] = table[name]
    return GeoDataFrame(columns, geometry=table.geometry), renamed


def ids_at(ids: pd.Series, rows: Ints) -> pd.Series:
    """Look up ids by row; row -1 gives a missing value."""
    return ids.iloc[rows].reset_index(drop=True).where(rows >= 0)


def rows_of(table: pd.DataFrame, ids: pd.Series) -> Ints:
    """Look up rows by id; a missing or unknown id gives -1."""
    return np.asarray(pd.Index(table["id"]).get_indexer(ids), dtype=np.int64)


def client_rows(clients: pd.DataFrame, flows: pd.DataFrame) -> Ints:
    """Give the row of each flow's client."""
    # Unless a client is split, the flows are the served clients in order. That is far quicker to
    # confirm than ids are to look up.
    served = np.flatnonzero(clients["served"] > 0)
    if clients["id"].array[served].equals(flows["client"].array):
        return served
    return rows_of(clients, flows["client"])


def _same(column: pd.Series, figures: Any) -> bool:
    numbers = isinstance(figures, np.ndarray) and getattr(column.dtype, "kind", "") in "biuf"
    return numbers and np.array_equal(column.astype(float), figures, equal_nan=True)


def _finite(values: Floats) -> Floats:
    return np.where(values < np.inf, values, np.nan).astype(np.float64)
