"""A cost matrix from a file."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Unpack

import geopandas as gpd
import numpy as np
import pandas as pd

from siting.inputs import limits
from siting.inputs.coordinates import has_coordinates
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table
from siting.inputs.matrices.joining import origins_are_clients, positions
from siting.inputs.matrices.layouts import read_grid
from siting.inputs.points import as_points
from siting.inputs.source import MatrixOptions, Source
from siting.model.arrays import Floats
from siting.model.text import counted


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """Costs with a row for each client and a column for each site, in the tables' order.

    `missing` counts the pairs with no route, whose cost is inf. `notes` says what was guessed.
    `unit` is known only for costs that were routed here.
    """

    cost: Floats
    clients: gpd.GeoDataFrame
    sites: gpd.GeoDataFrame
    notes: list[str]
    missing: int
    unit: str = ""


def read_matrix(
    path: str | PathLike[str] | pd.DataFrame,
    clients: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    *,
    direction: str = "to_site",
    **options: Unpack[MatrixOptions],
) -> CostMatrix:
    """Read a long or wide table of costs, and join it to clients and sites by id.

    Parameters
    ----------
    path
        A text table, a workbook, Parquet or a GeoPackage; or a DataFrame.
    clients, sites
        Tables such as `read_table` gives. One that is left out is made from the matrix's ids.
    direction
        With "from_site", the origins are taken to be the sites where the ids do not tell.
    layout
        "long" (a row a pair) or "wide" (a row an origin, a column a destination).
    origin, destination, cost
        The columns of a long table.
    origins_are
        "clients" or "sites".
    allow_absent
        Take a client or site that the matrix never names to have no route.
    layer, encoding, separator, decimal, header_row, role
        As in `read_points`.

    Raises
    ------
    InputError
        If a cost is negative or text, or the ids do not match. The message names a column that
        would match, if there is one.
    """
    label = "The matrix" if isinstance(path, pd.DataFrame) else Path(path).name
    source = Source.of(label, options, MatrixOptions)
    grid = read_grid(_table(path, source), source)
    given = {"clients": clients, "sites": sites}
    tables = {role: as_points(table) for role, table in given.items() if table is not None}
    cost, axes = grid.cost, (grid.origins, grid.destinations)
    expected = "sites" if direction == "from_site" else "clients"
    if not origins_are_clients(grid, tables, expected, source):
        cost, axes = cost.T, axes[::-1]
    for role, axis in zip(given, axes, strict=True):
        if role not in tables:
            tables[role] = as_points(pd.DataFrame({"id": axis.ids}))
    limits.check(source, len(tables["clients"]) * len(tables["sites"]), limits.TABLE_CELLS, "pairs")
    rows, columns = (
        positions(axis, tables[role], role, source) for role, axis in zip(given, axes, strict=True)
    )
    cost = np.ascontiguousarray(cost[np.ix_(rows, columns)])
    cost[rows < 0] = cost[:, columns < 0] = np.inf
    if missing := int(np.isinf(cost).sum()):
        source.warnings.append(f"no route for {missing:,} of {counted(cost.size, 'pair')}")
    return CostMatrix(cost, tables["clients"], tables["sites"], source.notes(), missing)


def _table(path: str | PathLike[str] | pd.DataFrame, source: Source) -> Table:
    if isinstance(path, pd.DataFrame):
        return of_frame(path)
    with formats.opened(Path(path).expanduser(), source) as file:
        return formats.read_file(
            file, source, lambda table: len(table.header) > 2 and not has_coordinates(table)
        )
