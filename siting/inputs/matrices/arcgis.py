"""ArcGIS's lines, whose ids are its own row numbers. The user's are in a name such as "A - B"."""

from collections.abc import Iterator
from os.path import commonprefix

import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_id
from siting.inputs.matrices import evidence, names
from siting.inputs.matrices.evidence import Tables
from siting.inputs.source import Source, quoted

_JOINT = " - "
_ROW_NUMBERS = columns.keys("OriginID OriginOID")
_NAMES = ("OriginName", "DestinationName")
# What ArcGIS calls a place that was given no name.
_UNNAMED = r"Location \d+"


def pair_column(cells: pd.DataFrame) -> str | None:
    """Give the column that names both ends of each pair, if there is one."""
    for name in columns.known(cells, ("name",)):
        text = evidence.written(cells[name])
        if text and all(_JOINT in line for line in text):
            return name
    return None


def with_ends(cells: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Split the names into two columns, if nothing else gives the ends."""
    name = pair_column(cells)
    given = source.options.get("origin") or source.options.get("destination")
    if name is None or given or any(names.ends(cells)):
        return cells
    text = as_id(cells[name])
    if len(unclear := text[text.str.count(_JOINT) != 1]):
        raise source.error(
            f"{quoted(unclear.iloc[0])} in row {unclear.index[0]} is not one origin and one "
            "destination. Export the columns OriginID and DestinationID too.",
            code="bad_cell",
        )
    parts = text.str.partition(_JOINT)
    source.guesses.append(f"{quoted(name)} split into origin and destination")
    return cells.drop(columns=name).assign(origin=parts[0], destination=parts[2])


def own_ids(
    cells: pd.DataFrame, ends: list[pd.Series], tables: Tables, source: Source
) -> list[pd.Series]:
    """Put the user's names in place of ArcGIS's numbers, at each end where they serve better."""
    if columns.key(str(ends[0].name)) not in _ROW_NUMBERS:
        return ends
    if not all(ids.head(evidence.SAMPLE_ROWS).str.fullmatch(r"\d*").all() for ids in ends):
        return ends
    readings = list(_readings(cells, ends[0]))
    sound = [pair for pair in readings if all(map(_are_one_to_one, ends, pair))]
    if not sound:
        if readings:
            source.warnings.append(
                "the ids are ArcGIS's own row numbers, as the names do not tell the places apart; "
                "check that the clients and sites are numbered alike"
            )
        return ends
    best = max(sound, key=lambda pair: sum(evidence.confirmed(end, tables) for end in pair))
    return [
        numbers if _numbers_serve(numbers, labels, _not_of(other, labels, tables)) else labels
        for numbers, labels, other in zip(ends, best, best[::-1], strict=True)
    ]


def _not_of(other: pd.Series, labels: pd.Series, tables: Tables) -> Tables:
    """Leave out a table that is the other end's, whose ids might match our numbers by chance."""
    return {
        role: table
        for role, table in tables.items()
        if table["name"].isin(labels).any() or not table["name"].isin(other).any()
    }


def _readings(cells: pd.DataFrame, origins: pd.Series) -> Iterator[list[pd.Series]]:
    """Give each way to tell the names of the two ends, which may have the joint in them too."""
    if all(found := [columns.find(cells, name) for name in _NAMES]):
        yield [as_id(cells[name]) for name in found]
    if (name := pair_column(cells)) is None:
        return
    text = as_id(cells[name])
    if (text.str.count(_JOINT) > 1).any():
        shared = text.groupby(origins).transform(_shared_start)
        starts = shared.str.rpartition(_JOINT)[0].rename(name)
        stops = [line[len(start + _JOINT) :] for line, start in zip(text, starts, strict=True)]
        yield [starts, pd.Series(stops, text.index, name=name)]
    for parts in (text.str.partition(_JOINT), text.str.rpartition(_JOINT)):
        yield [parts[0].rename(name), parts[2].rename(name)]


def _shared_start(lines: pd.Series) -> str:
    return str(commonprefix(list(lines)))  # noqa: RUF071 (these are not paths)


def _are_one_to_one(numbers: pd.Series, labels: pd.Series) -> bool:
    return bool((pd.factorize(numbers)[0] == pd.factorize(labels)[0]).all())


def _numbers_serve(numbers: pd.Series, labels: pd.Series, tables: Tables) -> bool:
    """Keep the numbers if the names are not the user's, or a table numbers those names alike."""
    named = pd.Series(labels.to_numpy(), numbers.to_numpy()).drop_duplicates()
    if named.str.fullmatch(_UNNAMED).all():
        return True
    if evidence.confirmed(named, tables):
        return False
    for table in tables.values():
        shared = table[table["name"].isin(named)]
        if len(shared):
            return bool((shared["id"].map(named) == shared["name"]).all())
    return evidence.confirmed(named.index, tables)
