"""Tables in a GeoPackage, from which they come back with their column types."""

import shutil
import warnings
from collections.abc import Mapping
from concurrent.futures import Future
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from siting.inputs.files.gdal_paths import is_misread, plainly_named
from siting.inputs.scratch import scratch_folder
from siting.report.column_types import decoded, encoded
from siting.report.content_hash import TYPES
from siting.report.rescue import brief

# A table, or one that another thread is making while those before it are written.
Layer: TypeAlias = "pd.DataFrame | Future[pd.DataFrame]"

_MOST_COLUMNS = 1990  # SQLite allows 2,000, of which a GeoPackage takes a few.
_CONTINUED = "__"
_STYLES = "layer_styles"
_ARROW_FROM = 2000  # Rows.
_FILE_OPTIONS = {"VERSION": "1.2"}  # Older QGIS releases warn about any later version.


def write_tables(
    tables: Mapping[str, Layer], path: Path, styles: pd.DataFrame | None = None
) -> None:
    """Write a layer for each table, and one more for each further geometry column.

    Columns that one layer has no room for go on in `<table>__2` and so on, beside the ids.
    The `styles` of the layers that there are go into `layer_styles`, which is neither read back nor
    hashed, as QGIS adds to it.
    """
    if is_misread(path):
        with scratch_folder() as folder:
            _write_layers(tables, folder / path.name, styles)
            shutil.copyfile(folder / path.name, path)
    else:
        _write_layers(tables, path, styles)


def read_tables(path: Path) -> dict[str, pd.DataFrame]:
    """Read what `write_tables` wrote."""
    with plainly_named(path) as plain:
        return _read_layers(plain)


def _write_layers(tables: Mapping[str, Layer], path: Path, styles: pd.DataFrame | None) -> None:
    types = []
    for title, given in tables.items():
        table = given.result() if isinstance(given, Future) else given
        layers: dict[str, dict[str, pd.Series]] = {title: {}}
        for place, (name, values) in enumerate(table.items()):
            kind, stored = encoded(values)
            part = 0 if kind == "geometry" else place // _MOST_COLUMNS
            layer = f"{title}{_CONTINUED}{part + 1}" if part else title
            types.append((layer, name, kind))
            if kind == "geometry" and name != "geometry":
                shapes = GeoDataFrame(table[["id"]], geometry=values.rename("geometry"))
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "'crs' was not provided")  # Nor had it one.
                    _write(shapes, path, f"{layer}_{name}")
            else:
                if layer not in layers:
                    layers[layer] = {"id": table["id"]}
                layers[layer][name] = stored
        for layer, columns in layers.items():
            _write(_frame(columns), path, layer)
    _write(pd.DataFrame(types, columns=["layer", "name", "type"]), path, TYPES)
    if styles is not None:
        written = pyogrio.list_layers(path)[:, 0]
        _write(styles[styles["f_table_name"].isin(written)], path, _STYLES)


def _read_layers(path: Path) -> dict[str, pd.DataFrame]:
    types = pyogrio.read_dataframe(path, layer=TYPES)
    stored = {layer: pyogrio.read_dataframe(path, layer=layer) for layer in set(types["layer"])}
    tables: dict[str, dict[str, pd.Series]] = {}
    for layer, name, kind in zip(types["layer"], types["name"], types["type"], strict=True):
        columns = tables.setdefault(layer.partition(_CONTINUED)[0], {})
        if kind == "geometry" and name != "geometry":
            columns[name] = pyogrio.read_dataframe(path, layer=f"{layer}_{name}").geometry
        else:
            columns[name] = decoded(stored[layer][name], kind)
    return {title: _frame(columns) for title, columns in tables.items()}


def _frame(columns: Mapping[str, pd.Series]) -> pd.DataFrame:
    return (GeoDataFrame if "geometry" in columns else pd.DataFrame)(columns)


def _write(table: pd.DataFrame, path: Path, layer: str) -> None:
    try:
        pyogrio.write_dataframe(
            table,
            path,
            layer=layer,
            driver="GPKG",
            dataset_options=_FILE_OPTIONS,
            use_arrow=_suits_arrow(table),
        )
    except (DataSourceError, DataLayerError) as error:  # As GDAL reports a full disk.
        # GDAL quotes the whole statement that failed, and then the cause.
        cause = brief(str(error).rpartition("failed: ")[2])
        raise OSError(f"{path.name}: {cause}") from error


def _suits_arrow(table: pd.DataFrame) -> bool:
    """Arrow is twice as fast, and stores columns of these types and names just the same."""
    plain = set(map(str, table.dtypes)) <= {"str", "float64", "int64", "bool", "geometry"}
    reserved = {"fid", "geom", "ogc_fid"} & {str(name).lower() for name in table}
    return len(table) >= _ARROW_FROM and plain and not reserved and bool(find_spec("pyarrow"))
