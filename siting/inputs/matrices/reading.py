"""A cost matrix from a file."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd

from siting.inputs import limits
from siting.inputs.coordinates import has_coordinates
from siting.inputs.files import formats
from siting.inputs.files.layers import of_frame
from siting.inputs.files.table import Table
from siting.inputs.matrices.arrays import read_npy, read_reply
from siting.inputs.matrices.costs import check_not_empty, without_stand_ins
from siting.inputs.matrices.grid import Grid
from siting.inputs.matrices.joining import origins_are_clients, positions
from siting.inputs.matrices.layouts import read_grid
from siting.inputs.matrices.own_trips import free_trips
from siting.inputs.points import as_points
from siting.inputs.source import MatrixOptions, Source, quoted
from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, from_pairs, without_route
from siting.model.text import counted

_SMALL = 10_000_000  # Clients x sites up to which the memory is not worth saving.
_SPARSE_SHARE = 0.25  # Of the pairs; sparse costs then take under 40% of the memory.


@dataclass(frozen=True, eq=False, repr=False)
class CostMatrix:
    """Costs with a row for each client and a column for each site, in the tables' order.

    `missing` counts the pairs with no route, whose cost is inf or, in sparse costs, absent.
    `notes` says what was guessed. `unit` is known for a router's reply and for costs that were
    routed here. Only the latter have a `mode`, `measure` ("time" or "distance") and `direction`.
    """

    cost: Costs
    clients: gpd.GeoDataFrame
    sites: gpd.GeoDataFrame
    notes: list[str]
    missing: int
    unit: str = ""
    mode: str | None = None
    measure: str | None = None
    direction: str | None = None

    def __repr__(self) -> str:
        size = f"{counted(len(self.clients), 'client')} x {counted(len(self.sites), 'site')}"
        unit = f" in {self.unit}" if self.unit else ""
        return f"<CostMatrix: {size}{unit}, {counted(self.missing, 'pair')} without a route>"


def read_matrix(
    path: str | PathLike[str] | pd.DataFrame,
    clients: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    *,
    direction: str = "to_site",
    sparse: bool | Literal["auto"] = False,
    **options: Unpack[MatrixOptions],
) -> CostMatrix:
    """Read a long or wide table of costs, and join it to clients and sites by id.

    Parameters
    ----------
    path
        A text table, a workbook, Parquet or a GeoPackage; or a DataFrame. A `.npy` file and a
        JSON reply of OSRM or Valhalla have no ids, and are joined by order.
    clients, sites
        Tables such as `read_table` gives. One that is left out is made from the matrix's ids.
    direction
        With "from_site", the origins are taken to be the sites where the ids do not tell.
    sparse
        Whether to give a `csr_array` of the pairs with a route. "auto" does so for a large long
        table if that is much smaller. A long table too large to spell out is always sparse.
    layout
        "long" (a row a pair) or "wide" (a row an origin, a column a destination).
    origin, destination, cost
        The columns of a long table. A wide one has only `origin`, which is "row" if it has no ids.
    origins_are
        "clients" or "sites".
    allow_absent
        Take a client or site that the matrix never names to have no route.
    no_route
        The number or text that stands for no route. With "none", every number is a real cost.
    ignore
        The columns of a wide table that are not costs, with commas between; or "none".
    count_from
        0 or 1: the matrix's ids are the row numbers of the clients and sites, counted from this.
    layer, encoding, separator, decimal, header_row, role
        As in `read_points`. A `header_row` of 0 means that there is no header.

    Returns
    -------
    CostMatrix
        The costs, with the clients and sites in the order of its rows and columns.

    Raises
    ------
    InputError
        If a cost is negative or text, the ids do not match, or the table can be read in two ways.
        The message names the option that settles it.
    """
    label = "The matrix" if isinstance(path, pd.DataFrame) else Path(path).name
    source = Source.of(label, options, MatrixOptions)
    _check_options(source)
    if sparse not in (True, False, "auto"):
        raise source.error(
            f"sparse is True, False or 'auto', not {quoted(sparse)}.", code="bad_option"
        )
    given = {"clients": clients, "sites": sites}
    tables = {role: as_points(table) for role, table in given.items() if table is not None}
    found = _contents(path, source)
    grid = read_grid(found, tables, source) if isinstance(found, Table) else found
    grid = without_stand_ins(grid, source)
    check_not_empty(grid, source)
    free = free_trips(grid, tables, source)
    expected = "sites" if direction == "from_site" else "clients"
    turned = not origins_are_clients(grid, tables, expected, source)
    axes = (grid.destinations, grid.origins) if turned else (grid.origins, grid.destinations)
    places = []
    for role, axis in zip(given, axes, strict=True):
        if role in tables:
            places.append(positions(axis, tables[role], role, source))
        else:
            tables[role] = as_points(pd.DataFrame({"id": axis.ids}))
            places.append(np.arange(len(axis.ids)))
    rows, columns = places
    cells = len(rows) * len(columns)
    if _is_better_sparse(grid, cells, sparse):
        cost = _sparse(grid, free, turned, rows, columns)
    else:
        limits.check(source, cells, limits.TABLE_CELLS, "pairs")
        cost = _dense(grid, free, turned, rows, columns)
    if missing := without_route(cost):
        source.warnings.append(f"no route for {missing:,} of {counted(cells, 'pair')}")
    return CostMatrix(cost, tables["clients"], tables["sites"], source.notes(), missing, grid.unit)


def _check_options(source: Source) -> None:
    for option, allowed in (("layout", ("long", "wide")), ("count_from", (0, 1))):
        if (given := source.options.get(option)) not in (None, *allowed):
            raise source.refusal(
                "bad_option",
                "{option} is {first!r} or {second!r}, not {given}.",
                option=source.flag(option),
                first=allowed[0],
                second=allowed[1],
                given=quoted(given),
            )


def _contents(path: str | PathLike[str] | pd.DataFrame, source: Source) -> Table | Grid:
    if isinstance(path, pd.DataFrame):
        return _of_frame(path)
    with formats.opened(Path(path).expanduser(), source) as file:
        if file.suffix.lower() in (".npy", ".npz"):
            return read_npy(file, source)
        if file.suffix.lower() == ".json" and (reply := read_reply(file, source)) is not None:
            return reply
        if source.options.get("header_row") == 0:
            # The first row is read as a header, and put back later.
            source = replace(source, options={**source.options, "header_row": None})
        return formats.read_file(
            file, source, lambda table: len(table.header) > 2 and not has_coordinates(table)
        )


def _of_frame(frame: pd.DataFrame) -> Table:
    """Keep an unnamed index of numbers, as `to_csv` would, unless it only counts the rows."""
    is_bare = frame.index.names == [None] and pd.api.types.is_numeric_dtype(frame.index)
    if is_bare and not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(names="", allow_duplicates=True)
    return of_frame(frame)


def _is_better_sparse(grid: Grid, cells: int, sparse: bool | str) -> bool:
    if grid.cost.ndim == 2 or sparse is True:
        return sparse is True
    if max(cells, len(grid.origins.ids) * len(grid.destinations.ids)) > limits.TABLE_CELLS:
        return True
    routed = int(np.count_nonzero(grid.cost < np.inf))
    return sparse == "auto" and cells > _SMALL and routed < _SPARSE_SHARE * cells


def _sparse(grid: Grid, free: tuple[Ints, Ints], turned: bool, rows: Ints, columns: Ints) -> Costs:
    """Keep the triples that have a route and join a client to a site."""
    routed = grid.cost < np.inf
    values = np.append(np.zeros(len(free[0])), grid.cost[routed])
    ends = []
    sides = (grid.starts, free[0], grid.origins), (grid.ends, free[1], grid.destinations)
    for (at, own, axis), places in zip(
        sides[::-1] if turned else sides, (rows, columns), strict=True
    ):
        row_of = np.full(len(axis.ids), -1)
        row_of[places[places >= 0]] = np.flatnonzero(places >= 0)
        ends.append(row_of[np.append(own, np.broadcast_to(at, routed.shape)[routed])])
    kept = (ends[0] >= 0) & (ends[1] >= 0)
    return from_pairs(values[kept], ends[0][kept], ends[1][kept], (len(rows), len(columns)))


def _dense(grid: Grid, free: tuple[Ints, Ints], turned: bool, rows: Ints, columns: Ints) -> Floats:
    """Lay the triples out as clients x sites. A position of -1 is a place with no route."""
    cost = grid.dense()
    cost[free] = 0
    cost = np.ascontiguousarray((cost.T if turned else cost)[np.ix_(rows, columns)])
    cost[rows < 0] = cost[:, columns < 0] = np.inf
    return cost
