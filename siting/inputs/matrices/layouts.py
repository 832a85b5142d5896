"""Long and wide tables, each read into a grid of costs between two lists of ids."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from siting.inputs import columns, limits
from siting.inputs.cells import as_id, as_text, unguarded
from siting.inputs.files.table import Table
from siting.inputs.numbers import Spelling
from siting.inputs.source import Source, listing, quoted, rows
from siting.inputs.totals import ends_in_total
from siting.model.arrays import Floats

# The corner cell of the wide tables that siting writes.
CORNER = "client/site"

_CLIENTS = columns.keys("client client_id")
_SITES = columns.keys("site site_id facility facility_id")
_ORIGINS = _CLIENTS + columns.keys(
    "from_id origin_id origin originoid start_vid inputid source_id source from orig in_fid "
    "origin_name origen origine von"
)
_DESTINATIONS = _SITES + columns.keys(
    "to_id destination_id destination destinationoid end_vid targetid target to dest_id dest "
    "near_fid destination_name destino nach"
)
_TOTALS = columns.keys("total_cost agg_cost")
_COST_WORDS = columns.keys(
    "cost time traveltime duration distance dist length minutes min mins seconds hours km "
    "kilometers kilometres meters metres miles"
)
# Starts with a letter, or is a hexadecimal id such as H3's.
_WORD = re.compile(r"[^\W\d]|(?=\d*[a-f])[0-9a-f]{12}")
_CODE = re.compile(r"0\d|(?!NA$)[^\W\d]")
_SAMPLE = 100
_LONG_COLUMNS = 20
_NO_ROUTE = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity")


@dataclass(frozen=True)
class Axis:
    """The ids along one side of a matrix, and where the file has them."""

    ids: pd.Index
    where: str


@dataclass(frozen=True)
class Grid:
    """Costs from origins to destinations, inf for no route.

    `origins_are` is "clients" or "sites" if the file's own words say so.
    """

    cost: Floats
    origins: Axis
    destinations: Axis
    origins_are: str | None


def read_grid(table: Table, source: Source) -> Grid:
    """Read a table in the layout that was asked for, or else in the one that it seems to have."""
    if len(table.cells) == 0 or len(table.header) < 2:
        raise source.error(
            f"it has no costs. {columns.available(table.cells)} Check "
            f"{source.flag('separator')} and {source.flag('header_row')}."
        )
    layout = source.options.get("layout")
    if layout is None:
        layout = "long" if _seems_long(table, source) else "wide"
        source.guesses.append(f"{layout} layout")
    if layout not in ("long", "wide"):
        raise source.error(f"{source.flag('layout')} is 'long' or 'wide', not {quoted(layout)}.")
    return _long(table, source) if layout == "long" else _wide(table, source)


def _seems_long(table: Table, source: Source) -> bool:
    cells = table.cells
    if any(source.options.get(option) for option in ("destination", "cost")):
        return True
    if table.header[0] == CORNER or len(table.header) < 3:
        return False
    if columns.known(cells, _ORIGINS) and columns.known(cells, _DESTINATIONS):
        return True
    return bool(len(cells) > 1.5 * cells[_key(table)].nunique())


def _key(table: Table) -> str:
    """Choose the column of ids: the first, unless it is plain numbers and another is not."""
    cells = table.cells.head(_SAMPLE)
    first, second = map(str, cells.columns[:2])
    if first == CORNER or _named_as_ids(first) or any(map(_CODE.match, as_text(cells[first]))):
        return first
    if not table.header[0] and columns.key(second) == "id":
        return second
    return next((name for name in cells.columns[:_LONG_COLUMNS] if _has_labels(cells[name])), first)


def _named_as_ids(name: str) -> bool:
    return "id" in columns.words(name) or columns.key(name) in _ORIGINS


def _wide(table: Table, source: Source) -> Grid:
    cells = table.cells
    key = columns.chosen(cells, "origin", source) or _key(table)
    # A first column without a name, if it has not the ids, is the row numbers of R or pandas.
    labels = list(cells.columns[:1]) * (not table.header[0])
    labels += [name for name in cells if _has_labels(cells[name])]
    if ignored := [name for name in labels if name != key]:
        source.warnings.append(f"ignored the columns {listing(ignored)}")
    is_cost = ~cells.columns.isin([key, *labels])
    header = as_id(pd.Series(table.header, dtype=str)[is_cost])
    if header.empty or (header == "").any():
        raise source.error(
            f"a wide matrix needs columns of costs, each headed by an id. "
            f"{columns.available(cells)} Check {source.flag('origin')}."
        )
    origins = Axis(pd.Index(_ids(cells[key], table, source)), f"column {quoted(key)}")
    destinations = Axis(pd.Index(unguarded(header) if table.separator else header), "the header")
    for axis in (origins, destinations):
        if not axis.ids.is_unique:
            raise source.error(
                f"{axis.where} repeats {listing(axis.ids[axis.ids.duplicated()].unique())}. If the "
                f"file has a row for each pair, set {source.flag('layout')} to long."
            )
    cost = _costs(cells.loc[:, is_cost], table, source)
    if key == CORNER:
        return Grid(cost, origins, destinations, "clients")
    cost, origins = _without_total(cost, origins, source)
    cost, destinations = _without_total(cost.T, destinations, source)
    return Grid(cost.T, origins, destinations, _role(key))


def _without_total(cost: Floats, axis: Axis, source: Source) -> tuple[Floats, Axis]:
    if not ends_in_total(axis.ids[-1:], cost):
        return cost, axis
    source.warnings.append(f"ignored the totals in {quoted(axis.ids[-1])}")
    return cost[:-1], Axis(axis.ids[:-1], axis.where)


def _long(table: Table, source: Source) -> Grid:
    origin, destination, cost = _long_columns(table.cells, source)
    (starts, origins), (ends, destinations) = (
        pd.factorize(_ids(table.cells[name], table, source)) for name in (origin, destination)
    )
    limits.check(source, len(origins) * len(destinations), limits.TABLE_CELLS, "pairs")
    values = _costs(table.cells[[cost]], table, source)[:, 0]
    grid = np.full((len(origins), len(destinations)), np.inf)
    grid[starts, ends] = values
    if len(clashes := np.flatnonzero(grid[starts, ends] != values)):
        start, end = starts[clashes[0]], ends[clashes[0]]
        raise source.error(
            f"{rows(table.cells.index[(starts == start) & (ends == end)])} give different costs "
            f"from {quoted(origins[start])} to {quoted(destinations[end])}. Keep one row a pair."
        )
    opposite = {"clients": "sites", "sites": "clients", None: None}
    return Grid(
        grid,
        Axis(origins, f"column {quoted(origin)}"),
        Axis(destinations, f"column {quoted(destination)}"),
        _role(origin) or opposite[_role(destination)],
    )


def _long_columns(cells: pd.DataFrame, source: Source) -> tuple[str, str, str]:
    """Find the origin, destination and cost: as named, by their names, then by elimination."""
    options = ("origin", "destination", "cost")
    found = {option: columns.chosen(cells, option, source) for option in options}
    guessed = [option for option in options if found[option] is None]

    def free() -> list[str]:
        return [name for name in cells if name not in found.values()]

    for option, names in (("origin", _ORIGINS), ("destination", _DESTINATIONS)):
        found[option] = found[option] or next(iter(columns.known(free(), names)), None)
    if found["cost"] is None and len(costs := _cost_columns(free())) == 1:
        found["cost"] = costs[0]
    lacking = [option for option in options if found[option] is None]
    labels = [name for name in free() if _has_labels(cells[name])]
    if len(lacking) == len(free()) and not ("cost" in lacking and free()[-1] in labels):
        found |= zip(lacking, free(), strict=True)
    elif "cost" not in lacking and len(lacking) == len(labels):
        found |= zip(lacking, labels, strict=True)
    if len({*found.values()} - {None}) < 3:
        flags = " and ".join(source.flag(option) for option in lacking or options)
        raise source.error(
            f"a long matrix needs three different columns: origin, destination and cost. Choose "
            f"with {flags}, or set {source.flag('layout')} to wide. {columns.available(cells)}"
        )
    source.guesses += [f"{option} from {quoted(found[option])}" for option in guessed]
    return str(found["origin"]), str(found["destination"]), str(found["cost"])


def _cost_columns(names: list[str]) -> list[str]:
    worded = [name for name in names if set(columns.words(name)) & set(_COST_WORDS)]
    return columns.known(names, _TOTALS)[:1] or worded


def _has_labels(column: pd.Series) -> bool:
    """Tell whether a column is words throughout, and no misspelt number or "no route"."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    cells = column.head(_SAMPLE).dropna().astype(str).tolist()
    return bool(cells) and all(
        _WORD.match(cell) and cell.lower() not in _NO_ROUTE for cell in cells
    )


def _role(column: str) -> str | None:
    name = columns.key(column)
    return "clients" if name in _CLIENTS else "sites" if name in _SITES else None


def _ids(column: pd.Series, table: Table, source: Source) -> pd.Series:
    ids = as_id(column)
    if len(blank := ids.index[ids == ""]):
        raise source.error(f"the id in {quoted(column.name)} is blank in {rows(blank)}.")
    return unguarded(ids) if table.separator else ids


def _costs(cells: pd.DataFrame, table: Table, source: Source) -> Floats:
    """Read all the cells as one column, so that they agree on the decimal mark."""
    if all(map(pd.api.types.is_numeric_dtype, cells.dtypes)):
        values = cells.to_numpy("float64", na_value=np.nan).T.ravel()
        wrong = values < 0
    else:
        text = as_text(pd.concat([cells[name] for name in cells]))
        spelling = Spelling.of([], source, table.separator)
        values = spelling.numbers(text, "the costs").to_numpy()
        wrong, unread = values < 0, np.isnan(values)
        wrong[unread] = ~text[unread].str.lower().isin(_NO_ROUTE).to_numpy()
    if wrong.any():
        column, row = divmod(int(wrong.argmax()), len(cells))
        raise source.error(
            f"the cost in row {cells.index[row]}, column {quoted(cells.columns[column])} is "
            f"{quoted(cells.iloc[row, column])}"
            + f", and {wrong.sum() - 1:,} more are negative or text" * int(wrong.sum() > 1)
            + ". A cost is a number from 0 up, or blank where there is no route."
        )
    return np.where(np.isnan(values), np.inf, values).reshape(cells.shape[::-1]).T
