"""Options as they are at the moment of asking, safe from what the caller does to them later."""

import os
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from scipy.sparse import issparse

from siting.inputs.locations import WGS84
from siting.inputs.matrices import CostMatrix
from siting.spec import OPTIONS, Form, Part
from siting.study.columns import is_number_id
from siting.study.loading.sources import file_of
from siting.study.loading.spots import place_texts

_FILE_FORMS = (Form.SOURCE, Form.SOURCES, Form.PATH, Form.PATHS)
# A larger matrix is not worth its memory twice, and the caller must leave it as it is.
_MOST_COPIED = 20_000_000


def snapshot(given: Mapping[str, Any]) -> dict[str, Any]:
    """Copy what can be edited, and make each file's path absolute."""
    return {name: _kept(name, value) for name, value in given.items()}


def _kept(name: str, value: Any) -> Any:
    form = OPTIONS[name].form
    if form is Form.OBJECT or OPTIONS[name].part is Part.OUTPUT:
        return value
    if isinstance(value, Iterator):
        value = list(value)
    if form is Form.SELECTION and is_number_id(value):
        value = [value]
    if OPTIONS[name].takes_polygons and (found := _with_polygons(value)) is not None:
        return found
    if name == "require_at" and value is not None:
        return place_texts(value) or None
    if form in (Form.SOURCES, Form.PATHS) and isinstance(value, list | tuple):
        return [_kept(name, item) for item in value]
    if form in _FILE_FORMS and (path := file_of(value, name)):
        # Other text may be a column's name, and a reader will say if it is not.
        is_file = not isinstance(value, str) or os.path.exists(path)  # noqa: PTH110
        return _absolute(path) if is_file else value
    if isinstance(value, CostMatrix):
        return replace(value, cost=_kept(name, value.cost))
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray) or issparse(value):
        return value if name == "matrix" and value.size > _MOST_COPIED else value.copy()
    return copy(value) if isinstance(value, list | dict | set) else value


def _with_polygons(value: Any) -> Any:
    """Give each set of polygons in a selection as a path or a frame; None if it has none."""
    if isinstance(value, list | tuple):
        found = [_with_polygons(item) for item in value]
        if all(item is None for item in found):
            return None
        items: list[Any] = []
        for old, new in zip(value, found, strict=True):
            items += new if isinstance(new, list) else [old if new is None else new]
        return items
    if (whole := _polygons(value)) is not None or not isinstance(value, str):
        return whole
    # One text may hold files and ids, with commas between.
    parts = value.split(",")
    files = [path for part in parts if (path := _polygons(part.strip()))]
    rest = ",".join(part for part in parts if not _polygons(part.strip()))
    return [*files, *filter(None, [rest])] if files else None


def _polygons(item: Any) -> Any:
    if isinstance(item, shapely.Geometry):
        return GeoDataFrame(geometry=[item], crs=WGS84)
    if isinstance(item, GeoSeries):
        return GeoDataFrame(geometry=item.array.copy())
    if isinstance(item, pd.DataFrame):
        return item.copy()
    if not isinstance(item, str | os.PathLike):
        return None
    path = Path(os.path.expanduser(item))  # noqa: PTH111  (No error for a name such as ~x.)
    is_file = not isinstance(item, str) or (path.suffix and os.path.exists(path))  # noqa: PTH110
    return _absolute(path) if is_file else None


def _absolute(path: Path) -> Path:
    """Resolve the folders. A link to a file keeps its name, by which its format is told."""
    path = path.absolute()
    if path.name in ("", ".."):
        return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent), path.name)
