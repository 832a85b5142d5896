"""JSON that is a list of records, as registers and web services give it."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from siting.inputs import limits
from siting.inputs.files.layers import pick
from siting.inputs.files.table import Table
from siting.inputs.source import Source, listing, quoted

# Between the values of JSON Lines, or of a JSON text sequence (RFC 7464).
_BETWEEN = re.compile(r"[\s\x1e]*")
_GEOMETRY_TYPE = re.compile("(?:Multi)?(?:Point|LineString|Polygon)|GeometryCollection")
# What GeoJSON, ArcGIS, Opendatasoft and Overpass call the object with a record's own fields.
_OWN_FIELDS = ("properties", "attributes", "fields", "tags")
# What only GeoJSON, TopoJSON and Esri's JSON hold.
_MAP_WORDS = re.compile('"(?:FeatureCollection|Feature|Topology|geometryType|spatialReference)"')


def is_map(text: str) -> bool:
    """Tell whether JSON seems to be in one of the map formats, or a bare geometry."""
    if not text.startswith("{"):
        return False
    if _MAP_WORDS.search(text):
        return True
    with suppress(json.JSONDecodeError, RecursionError):
        return _is_geometry(next(_values(text)))
    return False


def read_records(text: str, source: Source, wanted: Callable[[Table], bool]) -> Table:
    """Read a list of objects: bare, one a line, or anywhere inside an object."""
    try:
        values = list(_values(text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise source.error(
            f"it is not valid JSON ({error}). Save the whole file again.", code="file_damaged"
        ) from None
    if len(values) > 1:
        # Each line is a record, or a page of them.
        values = [row for value in values for row in (value if _are_records(value) else [value])]
    content = values[0] if len(values) == 1 else values
    lists = dict(record_lists(content))
    if not lists:
        if isinstance(content, dict) and wanted(only := _table([content], source)):
            return only
        keys = f" Its keys are {listing(content)}." if isinstance(content, dict) and content else ""
        raise source.error(
            "it is neither GeoJSON nor a list of records, such as "
            f'[{{"id": "a", "lon": 9.52, "lat": 47.14}}, ...].{keys}',
            code="wrong_format",
        )
    name = pick(list(lists), "list", source, lambda name: wanted(_table(lists[name], source)))
    if name and len(lists) == 1:
        source.guesses.append(f"list {quoted(name)}")
    return _table(lists[name], source)


def record_lists(value: Any, place: str = "") -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Yield each list of objects with the keys that lead to it, such as `result.records`."""
    if _are_records(value):
        yield place, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from record_lists(inner, f"{place}.{key}" if place else key)


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(strict=False)
    end = 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        value, end = decoder.raw_decode(text, gap.end())
        yield value


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _is_geometry(value: Any) -> bool:
    kind = value.get("type") if isinstance(value, dict) else None
    return isinstance(kind, str) and bool(_GEOMETRY_TYPE.fullmatch(kind))


def _table(records: list[dict[str, Any]], source: Source) -> Table:
    rows = [dict(_fields(record)) for record in records]
    names = list(dict.fromkeys(name for row in rows for name in row))
    limits.check_table(source, len(rows), len(names))
    cells = {}
    for name in names:
        group, _, short = name.partition(".")
        is_free = group in _OWN_FIELDS and short and short not in names and short not in cells
        cells[short if is_free else name] = _column([row.get(name) for row in rows])
    return Table.of_frame(pd.DataFrame(cells))


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Flatten nested objects into fields such as `location.lat`; a geometry stays whole."""
    for key, value in record.items():
        if _is_geometry(value):
            yield prefix + key, json.dumps(value)
        elif isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _column(values: list[Any]) -> pd.Series:
    column = pd.Series(values, dtype=object)
    # Beside a gap, whole numbers would become floats, which round a long id.
    if column.hasnans and pd.api.types.infer_dtype(column) == "integer":
        return column.astype("Int64") if max(map(abs, column.dropna())) < 2**63 else column
    return column.infer_objects()
