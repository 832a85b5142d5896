"""Several lists of sites as one table, in which each site stands once."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd
import scipy
from geopandas import GeoDataFrame

from siting.inputs.columns import find
from siting.inputs.source import flag, listing
from siting.model.arrays import Floats, Ints
from siting.model.errors import InputError
from siting.model.text import counted

# The column that names each site's list.
LISTED_IN = "listed_in"
SAME_PLACE_METRES = 10
# Two lists may put one hospital at its door and at the middle of its grounds.
SAME_GROUNDS_METRES = 500

_EARTH_METRES = 6_371_009


def join_sites(
    lists: Sequence[tuple[str, GeoDataFrame]], *, by_id: bool, last_leads: bool = False
) -> tuple[GeoDataFrame, list[Ints]]:
    """Join labelled lists in their order; also return each list's rows in the result.

    Sites of two lists are one if they are at the same place or, `by_id`, have the same id. The
    leading list then gives its id and values, and the other fills in the columns that it lacks.
    Earlier lists lead, except that the last leads all with `last_leads`.
    """
    if len(lists) == 1:
        return lists[0][1], [np.arange(len(lists[0][1]))]
    order: list[int] = np.roll(np.arange(len(lists)), int(last_leads)).tolist()
    notes = [note for _, table in lists for note in table.attrs.get("notes", ())]
    names: dict[str, str] = {}
    rows: dict[int, Ints] = {}
    joined: GeoDataFrame | None = None
    for index in order:
        label, table = lists[index]
        if by_id and table.attrs.get("numbered"):
            option = flag("id", table.attrs.get("spelling", {}).get("role"))
            raise InputError.of(
                "missing_ids",
                "{label} has no ids, by which several lists of sites are joined to a matrix: name "
                "their column with {option}, or give it a column 'id'.",
                label=label,
                option=option,
            )
        spelling = {} if joined is None else _spelling(table, joined)
        own = table.attrs.get("columns", {})
        names = {old: spelling.get(new, new) for old, new in own.items()} | names
        more = _nullable(table.rename(columns=spelling)).assign(**{LISTED_IN: label})
        if joined is None:
            joined, rows[index] = more, np.arange(len(more))
        else:
            twins = _same_id(more, joined, label) if by_id else same_place(more, joined)
            joined, rows[index] = _added(joined, more, twins, label, notes)
    assert joined is not None
    listed = [rows[index] for index in range(len(lists))]
    first_seen = pd.unique(np.concatenate(listed))
    joined = joined.iloc[first_seen].reset_index(drop=True)
    joined.attrs = {
        "notes": notes,
        "columns": names,
        "dropped": sum(table.attrs.get("dropped", 0) for _, table in lists),
        "spellings": {label: table.attrs.get("spelling", {}) for label, table in lists},
    }
    return joined, [np.argsort(first_seen)[own] for own in listed]


def with_more_sites(sites: GeoDataFrame, more: GeoDataFrame, label: str) -> GeoDataFrame:
    """Append sites that are known to be others, with blanks in the columns that they lack."""
    attrs = dict(sites.attrs)
    if "spellings" in attrs:
        more = more.assign(**{LISTED_IN: label})
        attrs["spellings"] = attrs["spellings"] | {label: {}}
    joined = pd.concat([_nullable(sites), _nullable(more)], ignore_index=True)
    joined.attrs = attrs
    return joined


def each_list(sites: pd.DataFrame) -> list[pd.DataFrame]:
    """Take a joined table apart again, each part with its own way to write numbers."""
    parts = []
    for label, spelling in sites.attrs.get("spellings", {}).items():
        if len(part := sites[sites[LISTED_IN] == label]):
            part.attrs = {"label": label, "spelling": spelling}
            parts.append(part)
    return parts or [sites]


def nearest_point(points: GeoDataFrame, among: GeoDataFrame) -> tuple[Ints, Floats]:
    """Find each point's nearest among others, as the crow flies, and the metres to it."""
    metres, rows = scipy.spatial.KDTree(_in_space(among)).query(_in_space(points))
    return rows, metres


def metres_apart(points: GeoDataFrame, others: GeoDataFrame, rows: Ints) -> Floats:
    """Measure from each point to its row among the others; NaN where one has no place."""
    metres: Floats = np.linalg.norm(_in_space(points) - _in_space(others)[rows], axis=1)
    return metres


def close_pairs(points: GeoDataFrame, limit: float) -> tuple[Ints, Floats]:
    """List the pairs of rows within so many metres, closest first, and the metres between them."""
    places = _in_space(points)
    pairs = scipy.spatial.KDTree(places).query_pairs(limit, output_type="ndarray")
    metres = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    order = np.lexsort((pairs[:, 1], pairs[:, 0], metres))
    return pairs[order], metres[order]


def _in_space(points: GeoDataFrame) -> Floats:
    lon, lat = np.radians([points.geometry.x, points.geometry.y])
    unit: Floats = np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    return _EARTH_METRES * unit


def _spelling(table: GeoDataFrame, joined: GeoDataFrame) -> dict[str, str]:
    """Match `Capacity` in one list with `capacity` in another."""
    theirs = [name for name in joined if name not in table]
    found = {name: find(theirs, name) for name in table if name not in joined}
    matches = list(found.values())
    return {old: new for old, new in found.items() if new and matches.count(new) == 1}


def _nullable(table: GeoDataFrame) -> GeoDataFrame:
    """Keep whole numbers and yes/no as they are beside another list's blanks."""
    kinds = {"b": "boolean", "i": "Int64"}
    table = table.astype({n: kinds[t.kind] for n, t in table.dtypes.items() if t.kind in kinds})
    table.attrs = {}
    return table.reset_index(drop=True)


def same_place(more: GeoDataFrame, joined: GeoDataFrame) -> Ints:
    """Pair sites off, one to one: first those with the same id too, and then the closest."""
    rows, metres = nearest_point(more, joined)
    namesakes = pd.Index(joined["id"]).get_indexer(more["id"])
    alike = (namesakes >= 0) & (metres_apart(more, joined, namesakes) <= SAME_PLACE_METRES)
    rows, metres = np.where(alike, namesakes, rows), np.where(alike, -1, metres)
    order = np.argsort(metres, kind="stable")
    close = order[(metres[order] <= SAME_PLACE_METRES) & ~pd.Index(rows[order]).duplicated()]
    twins = np.full(len(more), -1)
    twins[close] = rows[close]
    return twins


def _same_id(more: GeoDataFrame, joined: GeoDataFrame, label: str) -> Ints:
    twins: Ints = pd.Index(joined["id"]).get_indexer(more["id"])
    if (apart := (twins >= 0) & (metres_apart(more, joined, twins) > SAME_GROUNDS_METRES)).any():
        other = joined[LISTED_IN].iloc[twins[apart][0]]
        raise InputError(
            f"{other} and {label} use the same ids for sites at different places "
            f"({listing(more['id'][apart], 3)}). A matrix is joined by id: give each site its own.",
            code="duplicate_ids",
        )
    return twins


def _added(
    joined: GeoDataFrame, more: GeoDataFrame, twins: Ints, label: str, notes: list[str]
) -> tuple[GeoDataFrame, Ints]:
    """Append the sites that have no twin; return the table, and the row of each of `more`."""
    fresh = twins < 0
    if not fresh.all():
        notes.append(
            f"{label}: {counted((~fresh).sum(), 'site')} also in another list, and counted once: "
            f"{listing(more['id'][~fresh], 3)}"
        )
        joined = _filled(joined, more[~fresh].set_axis(twins[~fresh]))
    added, prefix = more[fresh], ""
    while (prefix + added["id"]).isin(joined["id"]).any():
        prefix += f"{PurePath(label).stem}-"
    if prefix:
        notes.append(f"{label}: its ids now start with {prefix!r}, as another list has them too")
        ids = prefix + added["id"]
        added = added.assign(id=ids, name=added["name"].mask(added["name"] == added["id"], ids))
    rows = np.where(fresh, len(joined) + np.cumsum(fresh) - 1, twins)
    return (pd.concat([joined, added], ignore_index=True) if len(added) else joined), rows


def _filled(joined: GeoDataFrame, twins: GeoDataFrame) -> GeoDataFrame:
    """Take from the twins the columns that `joined` lacks, and a missing name or place."""
    twins = twins.reindex(joined.index)
    unnamed = (joined["name"] == joined["id"]) & twins["name"].notna()
    unnamed &= twins["name"] != twins["id"]
    return joined.assign(
        **{name: twins[name] for name in twins if name not in joined},
        name=joined["name"].mask(unnamed, twins["name"]),
        geometry=joined.geometry.where(joined.geometry.notna(), twins.geometry),
    )
