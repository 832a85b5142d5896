"""Tables with a row for each origin and a column for each destination."""

from collections import Counter

import numpy as np
import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_id, unguarded
from siting.inputs.files.table import Table
from siting.inputs.matrices import evidence, names
from siting.inputs.matrices.costs import read_costs
from siting.inputs.matrices.evidence import Tables
from siting.inputs.matrices.grid import Axis, Grid
from siting.inputs.source import Source, listing, quoted, rows
from siting.inputs.totals import ends_in_total
from siting.model.arrays import Floats

# A column whose costs are this many times the usual ones, or that much smaller, is suspect.
_OUT_OF_SCALE = 10
# Row numbers that pandas has read back as a column, and written again.
_OLD_INDEXES = ("unnamed0", "unnamed01", "level0")


def read_wide(table: Table, headed: bool, tables: Tables, source: Source) -> Grid:
    """Read the costs, leaving out the columns that say something else about the origins."""
    cells, exact = table.cells, table.header[0] == names.CORNER
    aside = _ignored(cells, source)
    if not exact:
        aside += _descriptive(table, tables, source)
    key = _key(table, aside, tables, source)
    # A first column without a name, if it has not the ids, is the row numbers of R or pandas.
    if not table.header[0]:
        aside.insert(0, cells.columns[0])
    if ignored := [name for name in dict.fromkeys(aside) if name != key]:
        source.warnings.append(f"ignored the columns {listing(ignored)}")
    is_cost = ~cells.columns.isin([key, *aside])
    header = as_id(pd.Series(table.header, dtype=str)[is_cost])
    if header.empty or (header == "").any():
        raise source.refusal(
            "matrix_layout_unclear",
            "a wide matrix needs columns of costs, each headed by an id. {available} Check "
            "{--origin}.",
            available=columns.available(cells),
        )
    origins = _origins(table, key, source)
    destinations = Axis(pd.Index(unguarded(header) if table.separator else header), "the header")
    if not headed:
        destinations = Axis.numbered(len(header), "the columns")
    elif _is_unnamed_by_r(destinations.ids, tables):
        destinations = Axis(destinations.ids, "the columns", by_order=True)
    elif key is None and evidence.has_empty_diagonal(cells.loc[:, is_cost]):
        source.guesses.append("rows named as the columns")
        origins = Axis(destinations.ids, "the rows")
    for axis in (origins, destinations):
        if not axis.ids.is_unique:
            raise source.refusal(
                "duplicate_ids",
                "{where} repeats {ids}. If the file has a row for each pair, set {--layout} to "
                "long. If the ids are in another column, name it with {--origin}, which is 'row' "
                "if there are none.",
                where=axis.where,
                ids=listing(axis.ids[axis.ids.duplicated()].unique()),
            )
    cost = read_costs(cells.loc[:, is_cost], source, table.separator)
    if exact:
        return Grid.of_block(cost, origins, destinations, "clients", exact)
    cost, origins = _without_total(cost, origins, source)
    turned, destinations = _without_total(cost.T, destinations, source)
    if not source.options.get("ignore") and not evidence.confirmed(destinations.ids, tables):
        _check_all_are_costs(turned, destinations, source)
    return Grid.of_block(turned.T, origins, destinations, names.role(key or ""))


def _ignored(cells: pd.DataFrame, source: Source) -> list[str]:
    given = source.options.get("ignore") or "none"
    wanted = [given] if given in cells else [name.strip() for name in given.split(",")]
    found = {name: columns.find(cells, name) for name in wanted if name != "none"}
    if unknown := [name for name, column in found.items() if column is None]:
        raise source.refusal(
            "column_not_found",
            "there is no column {unknown} for {--ignore}. {available}",
            unknown=listing(unknown),
            available=columns.available(cells),
        )
    return [column for column in found.values() if column]


def _descriptive(table: Table, tables: Tables, source: Source) -> list[str]:
    """Give the columns of text, and those named as ids, coordinates, population and the like."""
    cells = table.cells
    text = [name for name in cells if evidence.has_labels(cells[name])]
    text = [name for name in text if set(cells[name]) != {source.options.get("no_route")}]
    if source.options.get("ignore") == "none":
        return text
    named = [name for name in cells if names.is_fact(name) or names.is_id(name)]
    # Sites may all be named so, as North Ward and South Ward are.
    if len({*named, *text}) == len(cells.columns):
        named = [name for name in named if names.is_fact(name) or name == cells.columns[0]]
    named = [name for name in named if names.is_fact(name) or _can_identify(cells[name])]
    named += [name for name in cells if columns.key(name) in _OLD_INDEXES]
    named += _plane_coordinates(cells, tables, source)
    aside = {name for name in text + named if not evidence.is_known(name, tables)}
    return [name for name in cells if name in aside]


def _can_identify(column: pd.Series) -> bool:
    """Tell whether a column that is named as ids is not rather a site, such as North Ward."""
    words = columns.words(str(column.name))
    return len(words) == 1 or "id" in words or "code" in words or evidence.has_codes(column)


def _plane_coordinates(cells: pd.DataFrame, tables: Tables, source: Source) -> list[str]:
    """Give the columns x and y, unless those are the names of sites."""
    pair = columns.known(cells, ("x", "y"))
    if len(pair) != 2 or len(cells.columns) < 4 or evidence.is_known(pair[0], tables):
        return []
    values = np.array([evidence.numbers(cells[name]) for name in pair])
    # Places in one study are near each other, compared with their distance from 0, 0.
    narrow = np.ptp(values, axis=1) < 0.05 * np.abs(values).max(axis=1)
    if (values < 0).any() or narrow.all() or evidence.confirmed(cells.columns, tables):
        return pair
    if not columns.known(cells, ("w", "z")) and not source.options.get("ignore"):
        raise source.refusal(
            "matrix_layout_unclear",
            "the columns {pair} may be coordinates or destinations. Set {--ignore} to "
            "{typed} to leave them out, or to none.",
            pair=listing(pair),
            typed=",".join(pair),
        )
    return []


def _key(table: Table, aside: list[str], tables: Tables, source: Source) -> str | None:
    """Choose the column of ids; None means that there is none."""
    cells, given = table.cells, source.options.get("origin")
    if given == "row" and given not in cells:
        return None
    if given is not None:
        return columns.chosen(cells, "origin", source)
    first = str(cells.columns[0])
    if first == names.CORNER:
        return first
    ignored = _ignored(cells, source)
    likely = [name for name in aside if name not in ignored and not names.is_fact(name)]
    likely = [name for name in likely if columns.key(name) not in ("x", "y")]
    if first not in aside and _starts_with_ids(table, aside, tables, source):
        likely.insert(0, first)
        aside.append(first)
    if not table.header[0] and not any(cells[name].is_unique for name in likely[1:]):
        likely += _after_row_numbers(cells, aside, tables, source)

    def merit(name: str) -> tuple[bool, bool, bool]:
        column = cells[name]
        counts = names.is_row_number(name) and not evidence.has_codes(column)
        return column.is_unique, evidence.confirmed(column, tables), not counts

    key = max(likely, key=merit, default=None)
    if key is None or key != first:
        source.guesses.append(f"ids from {quoted(key)}" if key else "no column of ids")
    elif not evidence.has_codes(cells[key]):
        source.guesses.append(f"ids from {quoted(key)}")
    return key


def _after_row_numbers(
    cells: pd.DataFrame, aside: list[str], tables: Tables, source: Source
) -> list[str]:
    """Give the second column, if the first only counts the rows and the second has the ids."""
    first, second = cells.columns[:2]
    others = [name for name in cells.columns[2:] if name not in aside]
    if not others or second in aside or not evidence.counts_rows(evidence.numbers(cells[first])):
        return []
    if evidence.is_known(second, tables) or _is_series([second, *others]):
        return []
    column = cells[second]
    if evidence.has_codes(column) or (column.is_unique and evidence.confirmed(column, tables)):
        return [second]
    verdict = evidence.kind(evidence.numbers(column), evidence.sample(cells[others]))
    if verdict == "ids" and len(cells) > 2:
        raise source.refusal(
            "matrix_layout_unclear",
            "after the row numbers, the column {second} ({cells}) may be ids or costs. Set "
            "{--origin} to {second} if it has the ids, or else to {first}.",
            second=quoted(second),
            cells=listing(column.head(3)),
            first=quoted(first),
        )
    return []


def _is_series(header: list[str]) -> bool:
    return len(header) > 1 and len(set(map(evidence.pattern, header))) == 1


def _starts_with_ids(table: Table, aside: list[str], tables: Tables, source: Source) -> bool:
    """Tell whether the first column has ids or costs; refuse one that may be either."""
    cells = table.cells
    name, column = table.header[0], cells.iloc[:, 0]
    if not name or evidence.has_codes(column) or names.is_id(name):
        return True
    if evidence.is_known(name, tables) or evidence.has_empty_diagonal(cells.drop(columns=aside)):
        return False
    others = [other for other in cells.columns[1:] if other not in aside]
    # The columns of a table without a header are a series only because we named them.
    if _is_series([name, *others]) and name != "column_1":
        return False
    verdict = evidence.kind(evidence.numbers(column), evidence.sample(cells[others]))
    if column.is_unique and evidence.confirmed(column, tables):
        return True
    if verdict is None:
        raise source.refusal(
            "matrix_layout_unclear",
            "the column {name} ({cells}) may be ids or costs. Set {--origin} to the column of "
            "ids, or to 'row' if there is none. If the file has a row for each pair, set "
            "{--layout} to long.",
            name=quoted(name),
            cells=listing(column.head(3)),
        )
    return verdict == "ids"


def _is_unnamed_by_r(ids: pd.Index, tables: Tables) -> bool:
    """Tell whether the header is V1, V2..., which R gives columns that have no names."""
    is_default = ids.tolist() == [f"V{number}" for number in range(1, len(ids) + 1)]
    return is_default and not any(table["id"].isin(ids).any() for table in tables.values())


def _origins(table: Table, key: str | None, source: Source) -> Axis:
    cells = table.cells
    if key is None:
        if len(gaps := pd.RangeIndex(cells.index[0], cells.index[-1]).difference(cells.index)):
            source.warnings.append(f"did not count the blank {rows(gaps)}")
        return Axis.numbered(len(cells), "the rows")
    ids = as_id(cells[key])
    if len(blank := ids.index[ids == ""]):
        raise source.error(
            f"the id in {quoted(key)} is blank in {rows(blank)}.", code="missing_ids"
        )
    return Axis(pd.Index(unguarded(ids) if table.separator else ids), f"column {quoted(key)}")


def _without_total(cost: Floats, axis: Axis, source: Source) -> tuple[Floats, Axis]:
    if not ends_in_total(axis.ids[-1:], cost):
        return cost, axis
    source.warnings.append(f"ignored the totals in {quoted(axis.ids[-1])}")
    return cost[:-1], Axis(axis.ids[:-1], axis.where)


def _check_all_are_costs(by_column: Floats, axis: Axis, source: Source) -> None:
    """Warn of a column that is unlike the others in one way, and refuse one that is in two."""
    if len(by_column) < 3:
        return
    head = pd.DataFrame(by_column[:, : evidence.SAMPLE_ROWS].T)
    typical = head.where(np.isfinite(head) & (head > 0)).median()
    ratio = (typical / typical.median()).to_numpy()
    odd_numbers = (ratio > _OUT_OF_SCALE) | (ratio < 1 / _OUT_OF_SCALE)
    patterns = axis.ids.map(evidence.pattern)
    usual, count = Counter(patterns).most_common(1)[0]
    odd_names = (patterns != usual) & (count >= max(2, 0.6 * len(patterns)))
    flag = source.flag("ignore")
    whole = (head.where(np.isfinite(head), 0) % 1 == 0).all().to_numpy()
    if len(odd := axis.ids[odd_numbers & (odd_names | (whole & (whole.mean() < 0.5)))]):
        raise source.refusal(
            "matrix_layout_unclear",
            "the numbers in {odd} are unlike those of the other columns. Give {option} the "
            "columns that are not costs, with commas between, or none.",
            odd=listing(odd),
            option=flag,
        )
    if len(odd := axis.ids[odd_numbers | odd_names]):
        source.warn(
            "doubtful_costs",
            "took {odd} for costs, though unlike the other columns; {option} leaves columns out",
            odd=listing(odd),
            option=flag,
        )
