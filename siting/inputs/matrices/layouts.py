"""Whether a table is long or wide. A layout is accepted only if the data bear it out."""

from itertools import combinations

from siting.inputs import columns
from siting.inputs.cells import is_failed
from siting.inputs.files.table import Table
from siting.inputs.matrices import arcgis, evidence, names
from siting.inputs.matrices.evidence import Tables
from siting.inputs.matrices.grid import Grid
from siting.inputs.matrices.headers import has_header, header_as_data
from siting.inputs.matrices.long import possible_ends, read_long
from siting.inputs.matrices.wide import read_wide
from siting.inputs.source import Source, quoted
from siting.model.errors import InputError

# The ends of a long table's pairs are looked for among this many columns.
_SEARCHED = 6
# With fewer rows, two columns of small costs may form a grid by chance.
_CONVINCING_ROWS = 6


def read_grid(table: Table, tables: Tables, source: Source) -> Grid:
    """Read a table in the layout that was asked for, or else in the one that it has."""
    headed = len(table.header) < 2 or has_header(table, tables, source)
    if not headed:
        table = header_as_data(table)
    if len(table.cells) == 0 or len(table.header) < 2:
        raise source.refusal(
            "no_data",
            "it has no costs. {available} Check {--separator} and {--header_row}.",
            available=columns.available(table.cells),
        )
    _refuse_failed_columns(table, source)
    layout = source.options.get("layout")
    if layout is None:
        layout = "long" if _is_long(table, headed, tables, source) else "wide"
        source.guesses.append(f"{layout} layout")
    if layout == "long":
        return read_long(table, tables, source)
    return read_wide(table, headed, tables, source)


def _refuse_failed_columns(table: Table, source: Source) -> None:
    """Refuse a column of failed formulas, which would pass for ids or remarks, and not costs."""
    if not table.untyped or source.options.get("cost") or source.options.get("ignore"):
        return
    first = table.cells.iloc[0]
    for name in first.index[is_failed(first) & (first != "#N/A")]:  # That one is no route.
        if is_failed(table.cells[name]).all():
            raise source.refusal(
                "bad_cell",
                "column {name} holds only {first}. Mend its formulas, or say where the costs are "
                "with {--cost} or {--ignore}.",
                name=quoted(name),
                first=quoted(first[name]),
            )


def _is_long(table: Table, headed: bool, tables: Tables, source: Source) -> bool:
    cells = table.cells
    if any(source.options.get(option) for option in ("destination", "cost")):
        return True
    if table.header[0] == names.CORNER or source.options.get("ignore"):
        return False
    if source.options.get("origin") == "row" and "row" not in cells:
        return False
    is_priced = any(names.is_only_cost(name) for name in names.costs(cells))
    if is_priced and arcgis.pair_column(cells):
        return True
    if len(table.header) < 3:
        return False
    origins, destinations = names.ends(cells)
    if origins and destinations:
        return _bears_out_names(table, origins[0], destinations[0], tables, source)
    if headed and evidence.confirmed(table.header, tables):
        return False
    ends = possible_ends(cells.iloc[:, :_SEARCHED])
    if is_priced and (len(ends) > 1 or any(not cells[name].is_unique for name in ends)):
        return True
    if len(table.header) > evidence.SAMPLE_COLUMNS:
        return False
    return _lists_pairs(table, ends, headed, source)


def _bears_out_names(
    table: Table, origin: str, destination: str, tables: Tables, source: Source
) -> bool:
    """Tell a long table from a wide one that has a site called Target."""
    cells, column = table.cells, table.cells[destination]
    if names.costs(cells) or names.is_id(destination) or evidence.has_codes(column):
        return True
    if not cells[origin].is_unique or column.nunique() == 1:
        return True
    if evidence.is_known(destination, tables) or not evidence.could_be_ids(column):
        return False
    raise _two_ways((origin, destination), source)


def _lists_pairs(table: Table, ends: list[str], headed: bool, source: Source) -> bool:
    """Decide by the cells alone, where the names say nothing."""
    cells = table.cells
    if len(ends) < 2:
        return False
    no_route = {source.options.get("no_route")}
    worded = [n for n in ends if evidence.has_codes(cells[n]) and set(cells[n]) != no_route]
    crossed = next(
        (pair for pair in combinations(ends, 2) if evidence.are_crossed(*map(cells.get, pair))),
        None,
    )
    keyed = any(cells[name].is_unique for name in [*worded, *filter(names.is_id, ends)])
    if crossed is None:
        # Two columns of text and one of numbers, with too few rows to show a grid.
        if len(cells.columns) != 3 or worded != list(cells.columns[:2]):
            return False
        if not keyed or cells[worded[1]].is_unique:
            return not cells[worded[0]].is_unique
        crossed = worded[0], worded[1]
    elif set(crossed) <= set(worded) and not keyed:
        return True
    elif not keyed and crossed == (ends[0], ends[1]):
        if len(cells) >= _CONVINCING_ROWS or worded or not headed:
            return True
    elif keyed and not _is_whole_grid(table, crossed):
        return False
    raise _two_ways(crossed, source)


def _two_ways(pair: tuple[str, str], source: Source) -> InputError:
    return source.refusal(
        "matrix_layout_unclear",
        "it may have a row for each pair of {first} and {second}, or a column for each "
        "destination. Set {--layout} to long for the first, or to wide.",
        first=quoted(pair[0]),
        second=quoted(pair[1]),
    )


def _is_whole_grid(table: Table, pair: tuple[str, str]) -> bool:
    return bool(table.cells[list(pair)].nunique().prod() == len(table.cells))
