"""Tables with a row for each pair."""

from itertools import chain, combinations, product

import numpy as np
import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_id, unguarded
from siting.inputs.files.table import Table
from siting.inputs.matrices import arcgis, evidence, names
from siting.inputs.matrices.costs import DASHES, read_costs
from siting.inputs.matrices.evidence import Tables
from siting.inputs.matrices.grid import Axis, Grid
from siting.inputs.source import Source, listing, quoted, rows
from siting.model.messages import joined

_OPTIONS = ("origin", "destination", "cost")
_OPPOSITE = {"clients": "sites", "sites": "clients", None: None}


def read_long(table: Table, tables: Tables, source: Source) -> Grid:
    """Read the triples. A row with one end and no cost names a place that has no route."""
    cells = arcgis.with_ends(table.cells, source)
    origin, destination, cost = _columns(cells, tables, source)
    is_numbering = origin == cells.columns[0] and _numbers_rows(cells[origin])
    if is_numbering and not table.header[0] and not source.options.get("origin"):
        raise source.refusal(
            "matrix_layout_unclear",
            "beside its row numbers it has two columns, and a long matrix needs three. If the row "
            "numbers are the origins, set {--origin} to {origin}. {available}",
            origin=quoted(origin),
            available=columns.available(cells),
        )
    values = read_costs(cells[[cost]], source, table.separator)[:, 0]
    ends = [as_id(cells[name]) for name in (origin, destination)]
    if not source.options.get("origin") and not source.options.get("destination"):
        ends = arcgis.own_ids(cells, ends, tables, source)
    found = zip(_OPTIONS, [*(ids.name for ids in ends), cost], strict=True)
    source.guesses += [
        f"{option} from {quoted(name)}" for option, name in found if not source.options.get(option)
    ]
    axes, places = [], []
    for ids in ends:
        is_blank = ((ids == "") | (ids.isin(DASHES) & np.isnan(values))).to_numpy()
        if len(blank := ids.index[is_blank & np.isfinite(values)]):
            raise source.error(
                f"the id in {quoted(ids.name)} is blank in {rows(blank)}.", code="missing_ids"
            )
        codes, labels = pd.factorize((unguarded(ids) if table.separator else ids).mask(is_blank))
        axes.append(Axis(labels, f"column {quoted(ids.name)}"))
        places.append(codes)
    whole = (places[0] >= 0) & (places[1] >= 0)
    grid = Grid(
        places[0][whole],
        places[1][whole],
        values[whole],
        axes[0],
        axes[1],
        names.role(origin) or _OPPOSITE[names.role(destination)],
        exact=table.header == ["client", "site", "cost"] and cells["site"].dtype == "category",
    )
    _refuse_two_costs(
        grid, cells.loc[whole, ~cells.columns.isin([origin, destination, cost])], source
    )
    return grid


def possible_ends(cells: pd.DataFrame) -> list[str]:
    """Give the columns that could hold origins or destinations."""
    priced = names.costs(cells)
    return [
        name
        for name in cells
        if not (name in priced or names.is_fact(name) or names.is_gis_length(name))
        and not _numbers_rows(cells[name])
        and evidence.could_be_ids(cells[name])
    ]


def _numbers_rows(column: pd.Series) -> bool:
    is_named = names.is_row_number(str(column.name))
    return is_named and column.is_unique and not evidence.has_codes(column)


def _columns(cells: pd.DataFrame, tables: Tables, source: Source) -> tuple[str, str, str]:
    """Find the origin, destination and cost: as named, by their names, then by their cells."""
    origin, destination, cost = (columns.chosen(cells, option, source) for option in _OPTIONS)
    free = [name for name in cells if name not in (origin, destination, cost)]
    origins, destinations = names.ends(_without_remarks(cells, free))
    origins, destinations = (
        [origin] if origin else origins,
        [destination] if destination else destinations,
    )
    if len(cells.columns) > 3:
        free = [name for name in free if not _numbers_rows(cells[name])]
    free = [name for name in free if name not in origins + destinations]
    cost = cost or _cost(cells, free, (not origins) + (not destinations), source)
    free = [name for name in free if name != cost]
    if origins and destinations:
        pairs = _named_ends(cells, origins, destinations, tables)
    else:
        pairs = _unnamed_ends(cells, origins[:1], destinations[:1], free, tables)
    if cost is None or len(pairs) != 1 or len({*pairs[0], cost}) < 3:
        settled = (origins or len(pairs) == 1, destinations or len(pairs) == 1, cost)
        lacking = [option for option, known in zip(_OPTIONS, settled, strict=True) if not known]
        raise source.refusal(
            "matrix_layout_unclear",
            "a long matrix needs three different columns: origin, destination and cost. Choose "
            "with {options}, or set {--layout} to wide. {available}",
            options=joined(map(source.flag, lacking or _OPTIONS), " and "),
            available=columns.available(cells),
        )
    return *pairs[0], cost


def _without_remarks(cells: pd.DataFrame, free: list[str]) -> list[str]:
    """Leave out a column such as "source" that says the same in every row, if others vary."""
    if len(free) <= 3:
        return free
    constant = [n for n in chain(*names.ends(free)) if (cells[n] == cells[n].iloc[0]).all()]
    if not constant:
        return free
    varied = [name for name in free if name not in constant]
    pairs = combinations(possible_ends(cells[varied]), 2)
    return varied if any(evidence.are_crossed(*map(cells.get, pair)) for pair in pairs) else free


def _cost(cells: pd.DataFrame, free: list[str], unnamed_ends: int, source: Source) -> str | None:
    """Take the one column that is named as a cost, else the only one that can be."""
    numeric = [name for name in free if not evidence.has_labels(cells[name])]
    priced = names.costs(numeric)
    lengths = [name for name in numeric if names.is_gis_length(name)]
    others = [name for name in numeric if name not in priced + lengths and not names.is_fact(name)]
    if priced:
        # A bare length may be that of the line which a GIS drew between the two.
        doubted = columns.key(priced[0]) == "length" and len(others) > unnamed_ends
        return priced[0] if len(priced) == 1 and not doubted else None
    if len(free) == unnamed_ends + 1 and free[-1] in numeric:
        if free[-1] in lengths:
            source.warnings.append(f"{quoted(free[-1])} may be a straight line, and not a route")
        return free[-1]
    others = [name for name in others if not names.is_id(name)]
    if unnamed_ends:
        others = [name for name in others if not evidence.could_be_ids(cells[name])]
    return others[0] if len(others) == 1 else None


def _named_ends(
    cells: pd.DataFrame, origins: list[str], destinations: list[str], tables: Tables
) -> list[tuple[str, str]]:
    """Take the likeliest of the named columns that tell the rows apart."""
    pairs = list(product(origins, destinations))
    if len(pairs) > 1:
        pairs.sort(key=lambda pair: -sum(evidence.confirmed(cells[n], tables) for n in pair))
        pairs = [
            pair for pair in pairs if evidence.are_distinct_pairs(*map(cells.get, pair))
        ] or pairs
    return pairs[:1]


def _unnamed_ends(
    cells: pd.DataFrame, origin: list[str], destination: list[str], free: list[str], tables: Tables
) -> list[tuple[str, str]]:
    """Give every pair of columns that could be the ends. One that only describes a place cannot."""
    wanted = 2 - len(origin + destination)
    if len(free) > wanted:
        free = _without_synonyms(cells, possible_ends(cells[free]), tables)
    pairs = [(*origin, *chosen, *destination) for chosen in combinations(free, wanted)]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if evidence.are_distinct_pairs(*map(cells.get, pair))]
        pairs = [pair for pair in pairs if not any(cells[n].is_unique for n in pair)] or pairs
    return [(pair[0], pair[1]) for pair in pairs]


def _without_synonyms(cells: pd.DataFrame, free: list[str], tables: Tables) -> list[str]:
    """Keep one of the columns that group the rows alike, such as a place's id and its name."""
    alike: dict[bytes, list[str]] = {}
    for name in free[: evidence.SAMPLE_COLUMNS]:
        alike.setdefault(pd.factorize(cells[name])[0].tobytes(), []).append(name)

    def merit(name: str) -> tuple[bool, bool, bool]:
        is_id = names.is_id(name) and "name" not in columns.words(name)
        return evidence.confirmed(cells[name], tables), is_id, evidence.has_codes(cells[name])

    return [max(group, key=merit) for group in alike.values()]


def _refuse_two_costs(grid: Grid, others: pd.DataFrame, source: Source) -> None:
    pairs = pd.Series(grid.starts * len(grid.destinations.ids) + grid.ends)
    if pairs.is_unique:
        return
    triples = pd.DataFrame({"pair": pairs, "cost": grid.cost}).drop_duplicates()
    if len(clashes := triples.index[triples["pair"].duplicated()]):
        first = clashes[0]
        twice = others[(pairs == pairs[first]).to_numpy()]
        differing = [name for name in possible_ends(others) if twice[name].nunique() > 1]
        hint = source.message(
            "bad_costs",
            " They differ in {differing}: if that is the origin or the destination, name it "
            "with {--origin} or {--destination}.",
            differing=listing(differing),
        )
        raise source.refusal(
            "bad_costs",
            "{rows} give different costs from {origin} to {destination}. Keep one row a "
            "pair.{hint}",
            rows=rows(twice.index),
            origin=quoted(grid.origins.ids[grid.starts[first]]),
            destination=quoted(grid.destinations.ids[grid.ends[first]]),
            hint=hint if differing else "",
        )
