"""Columns of any type in the few types that a GeoPackage has, and back.

A column's kind is the name of its dtype. Where that does not say how to read the stored text, "|"
and the name of a form follow: `object|decimal`, `category|interval`.
"""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd
import shapely

_EXACT = 2**53  # Whole numbers beside a gap are read as floats, which are exact up to here.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class _Form(NamedTuple):
    """How a type of value is written as text, and read back."""

    type: Any
    write: Callable[[Any], str]
    read: Callable[[str], Any]


def _tagged(value: Any) -> Any:
    """Write a value for JSON. What JSON lacks becomes an object whose one key names its form."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    value = _native(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_tagged(item) for item in value]
    if isinstance(value, dict):
        return {"dict": [[_tagged(key), _tagged(item)] for key, item in value.items()]}
    for name, container in _CONTAINERS.items():
        if isinstance(value, container):
            items = [_tagged(item) for item in value]
            return {name: items if name == "tuple" else sorted(items, key=repr)}
    form = _form_of(value)
    return {form: _FORMS[form].write(value)} if form else str(value)


def _untagged(value: Any) -> Any:
    if isinstance(value, list):
        return [_untagged(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((name, content),) = value.items()
    if name in _FORMS:
        return _FORMS[name].read(content)
    return (dict if name == "dict" else _CONTAINERS[name])(_untagged(content))


def _to_json(value: Any) -> str:
    return json.dumps(_tagged(value))


def _from_json(text: str) -> Any:
    return _untagged(json.loads(text))


_CONTAINERS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
# A subclass stands before its base.
_FORMS = {
    "integer": _Form(int, str, int),
    "complex": _Form(complex, str, complex),
    "longdouble": _Form(np.longdouble, str, np.longdouble),
    "decimal": _Form(Decimal, str, Decimal),
    "fraction": _Form(Fraction, str, Fraction),
    "uuid": _Form(UUID, str, UUID),
    "bytes": _Form(bytes | bytearray | memoryview, lambda data: data.hex(), bytes.fromhex),
    "missing": _Form(type(pd.NaT) | type(pd.NA), str, lambda _: None),
    "timestamp": _Form(pd.Timestamp, str, pd.Timestamp),
    "datetime": _Form(datetime, str, datetime.fromisoformat),
    "date": _Form(date, str, date.fromisoformat),
    "time": _Form(time, str, time.fromisoformat),
    "timedelta": _Form(timedelta, lambda span: str(pd.Timedelta(span)), pd.Timedelta),
    "period": _Form(
        pd.Period,
        lambda period: f"{period} {period.freqstr}",
        lambda text: pd.Period(*text.rsplit(" ", 1)),
    ),
    "interval": _Form(
        pd.Interval,
        lambda span: _to_json([span.left, span.right, span.closed]),
        lambda text: pd.Interval(*_from_json(text)),
    ),
    "wkb": _Form(shapely.Geometry, lambda shape: shape.wkb_hex, shapely.from_wkb),
}
_READERS: dict[str, Callable[[str], Any]] = {
    **{name: form.read for name, form in _FORMS.items()},
    "object": str,
    "json": json.loads,
    "tagged": _from_json,
}


def encoded(values: pd.Series) -> tuple[str, pd.Series]:
    """Return a column's kind, and the column in a type that a GeoPackage has."""
    kind = str(values.dtype)
    if kind == "geometry":
        return kind, values
    if (stored := _as_stored(values)) is not None:
        return kind, stored
    cells = values.astype(object)
    filled = values.notna().to_numpy()
    present = cells[filled].tolist()
    if all(isinstance(cell, str) for cell in present) and _is_storable(present):
        return kind, cells.where(filled, None)
    present = [_native(cell) for cell in present]
    forms = set(map(_form_of, present))
    if len(forms) == 1 and (form := forms.pop()):
        write = _FORMS[form].write
    elif all(map(_is_json, present)) and _is_storable(map(_plain_json, present)):
        form = "json"
        write = _plain_json
    else:
        form = "tagged"
        write = _to_json
    text = pd.Series(None, values.index, object)
    text[filled] = [write(cell) for cell in present]
    is_named_alone = kind == "object" and form in ("date", "json")
    return form if is_named_alone else f"{kind}|{form}", text


def decoded(values: pd.Series, kind: str) -> pd.Series:
    """Undo `encoded`."""
    if kind == "geometry":
        return values
    dtype, bar, form = kind.rpartition("|")
    if form in _READERS:
        cells = [None if pd.isna(cell) else _READERS[form](cell) for cell in values]
        values = pd.Series(cells, dtype=object)
        if not bar or dtype == "object":
            return values
        kind = dtype
    # A type that this pandas lacks, or cannot make from its name, stays as it was read.
    with suppress(TypeError, ValueError, NotImplementedError, ImportError):
        typed = values.astype(kind)
        return typed.where(values.notna()) if values.hasnans else typed
    return values


def _as_stored(values: pd.Series) -> pd.Series | None:
    """Give a column that a GeoPackage holds exactly as numbers, moments or text; else None."""
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        is_plain = dtype.categories.dtype.kind in "biuf" and not values.hasnans
        return _as_stored(values.astype(dtype.categories.dtype)) if is_plain else None
    if isinstance(dtype, pd.SparseDtype | pd.ArrowDtype):
        return None
    if isinstance(dtype, pd.StringDtype):
        if dtype.storage == "python":
            return values if _is_storable(values.dropna()) else None
        return None if values.str.contains("\0", regex=False, na=False).any() else values
    if dtype.kind == "b":
        return values
    if dtype.kind == "f":
        widened = values.astype("float32") if dtype.itemsize < 4 else values
        return widened if dtype.itemsize <= 8 else None
    if dtype.kind in "iu":
        limit = _EXACT if values.hasnans else 2**63 - 1
        known = values.dropna()
        fits = known.empty or max(int(known.max()), -int(known.min())) <= limit
        return values if fits else None
    if dtype.kind == "M":
        moments = values.dt.tz_convert("UTC") if values.dt.tz else values
        known = moments.dropna()
        # GDAL keeps milliseconds, and pyogrio reads only the years that nanoseconds can hold.
        fits = (known == known.dt.floor("ms")).all() and known.dt.year.between(1678, 2261).all()
        return moments if fits else None
    return None


def _is_storable(texts: Iterable[str]) -> bool:
    """Tell that no text has a NUL, at which GDAL stops, or half a character that UTF-8 lacks."""
    return not any(map(_UNSTORABLE.search, texts))


def _native(value: Any) -> Any:
    """Turn a NumPy scalar into Python's or pandas' own."""
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, np.timedelta64):
        return pd.Timedelta(value)
    return value.item() if isinstance(value, np.generic) else value


def _form_of(value: Any) -> str | None:
    if isinstance(value, bool):
        return None
    return next((name for name, form in _FORMS.items() if isinstance(value, form.type)), None)


def _is_json(value: Any) -> bool:
    """Tell whether JSON gives this value back as it is."""
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_json(item) for key, item in value.items())
    if isinstance(value, list):
        return all(map(_is_json, value))
    return value is None or isinstance(value, str | int | float)


def _plain_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
