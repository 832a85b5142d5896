"""GIS formats, workbooks and Parquet, read through GDAL and Arrow."""

import warnings
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from siting.inputs import columns, limits
from siting.inputs.files.table import Table
from siting.inputs.source import Source, listing, quoted

# What GDAL adds to every KML placemark, with the value that means "not set".
_KML_UNSET = {"tessellate": -1, "extrude": 0, "visibility": -1}


def read_layer(path: Path, source: Source) -> Table:
    """Read the layer that was asked for, or the only one with geometries."""
    kinds = dict(pyogrio.list_layers(path).tolist())
    layer = pick(list(kinds), "layer", source, lambda name: _has_shapes(path, name, kinds[name]))
    about = pyogrio.read_info(path, layer=layer)
    limits.check(source, about["features"], limits.POINTS, "features")
    encoding = source.options.get("encoding") if about["driver"] == "ESRI Shapefile" else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on heights, mixed types and repeated ids.
        frame = pyogrio.read_dataframe(
            path, layer, encoding, fid_as_index=True, force_2d=True, on_invalid="fix"
        )
    if about["fid_column"] and about["fid_column"] not in frame:
        frame.insert(len(frame.columns), about["fid_column"], frame.index)
    if "KML" in about["driver"]:
        unset = [name for name in frame if _is_unset(frame[name], _KML_UNSET.get(name))]
        frame = frame.drop(columns=[name for name in unset if name != "geometry"])
    return of_frame(frame)


def read_sheet(path: Path, source: Source, wanted: Callable[[Table], bool]) -> Table:
    """Read the sheet that was asked for, or the only one that looks like what is wanted."""

    def sheet(name: str, reading: Source, count: int | None = None) -> Table:
        grid = pyogrio.read_dataframe(
            path,
            name,
            max_features=count,
            fid_as_index=True,
            HEADERS="DISABLE",
            FIELD_TYPES="STRING",
        )
        return Table.of_grid(grid.fillna("").astype(str), reading)

    names = pyogrio.list_layers(path)[:, 0].tolist()
    if len(names) > 1 and source.options.get("layer") is None:
        heads = {name: sheet(name, Source(source.label, {}), 200) for name in names}
        names = [name for name in names if len(heads[name].cells)] or names[:1]
        source.guesses += [f"sheet {quoted(names[0])}"] * (len(names) == 1)
    return sheet(pick(names, "sheet", source, lambda name: wanted(heads[name])), source)


def read_parquet(path: Path, source: Source) -> Table:
    """Read Parquet or GeoParquet."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise source.error(
            "Parquet needs pyarrow, from siting's 'parquet' extra: pip install pyarrow"
        ) from None
    about = pyarrow.parquet.read_metadata(path)
    limits.check(source, about.num_rows * about.num_columns, limits.TABLE_CELLS, "cells")
    unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    limits.check(source, unpacked, limits.FILE_BYTES, "unpacked bytes")
    return of_frame((gpd if b"geo" in (about.metadata or {}) else pd).read_parquet(path))


def of_frame(frame: pd.DataFrame) -> Table:
    """Make a table of a DataFrame or GeoDataFrame. An index that holds labels becomes a column."""
    labelled = any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index)
    if labelled and frame.index.name != "fid" and not set(frame.index.names) & set(frame):
        frame = frame.reset_index()
    active = getattr(frame, "active_geometry_name", None)
    if active is None:
        return Table.of_frame(frame)
    return Table.of_frame(frame.drop(columns=active), frame.geometry)


def pick(names: list[str], noun: str, source: Source, suits: Callable[[str], bool]) -> str:
    """Choose among the parts of a file. If several suit, the user must choose."""
    if not names:
        raise source.error(f"it has no {noun} with data.")
    choice = f"Choose with {source.flag('layer')}: {listing(names, 30)}."
    if (given := source.options.get("layer")) is not None:
        if (name := columns.find(names, given)) is None:
            raise source.error(f"there is no {noun} {quoted(given)}. {choice}")
        return name
    if len(names) == 1:
        return names[0]
    suitable = [name for name in names if suits(name)]
    if len(suitable) != 1:
        raise source.error(f"it has {len(names)} {noun}s. {choice}")
    source.guesses.append(f"{noun} {quoted(suitable[0])}")
    return suitable[0]


def _has_shapes(path: Path, layer: str, kind: str | None) -> bool:
    return kind is not None and len(pyogrio.read_dataframe(path, layer, max_features=1)) > 0


def _is_unset(column: pd.Series, unset: int | None) -> bool:
    return bool(column.isna().all() or (unset is not None and (column == unset).all()))
