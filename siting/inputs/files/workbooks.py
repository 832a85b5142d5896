"""Excel and OpenDocument workbooks, read through GDAL, which ignores their styles."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import pandas as pd
import pyogrio

from siting.inputs import limits
from siting.inputs.files import xls
from siting.inputs.files.archives import check_zip
from siting.inputs.files.layers import pick
from siting.inputs.files.table import Table
from siting.inputs.source import Source, quoted

_PREVIEW_ROWS = 200
# As open options, these would reach only the first sheet.
_PLAIN_CELLS = {
    "OGR_XLSX_HEADERS": "DISABLE",
    "OGR_XLSX_FIELD_TYPES": "STRING",
    "OGR_ODS_HEADERS": "DISABLE",
    "OGR_ODS_FIELD_TYPES": "STRING",
}
_STORED_FLOAT = r"-?(?:0|[1-9][0-9]*)\.[0-9]+(?:[eE][-+]?[0-9]+)?"


def read_sheet(path: Path, source: Source, wanted: Callable[[Table], bool]) -> Table:
    """Read the sheet that was asked for, or the only one that looks like what is wanted."""
    with path.open("rb") as file:
        is_old = file.read(4) == xls.SIGNATURE
    if is_old:
        book = xls.open_book(path, source)
        return _choose(book.sheet_names(), partial(xls.sheet_grid, book), source, wanted)
    check_zip(path, source, limits.XML_BYTES)
    with _plain_cells():
        names = pyogrio.list_layers(path)[:, 0].tolist()
        return _choose(names, partial(_sheet_grid, path), source, wanted)


def _choose(
    names: list[str],
    grid: Callable[[str, int | None], pd.DataFrame],
    source: Source,
    wanted: Callable[[Table], bool],
) -> Table:
    @cache
    def preview(name: str) -> Table:
        return Table.of_grid(grid(name, _PREVIEW_ROWS), Source(source.label, {}))

    if len(names) > 1 and source.options.get("layer") is None:
        names = [name for name in names if len(preview(name).cells)] or names[:1]
        if len(names) == 1:
            source.guesses.append(f"sheet {quoted(names[0])}")
    name = pick(names, "sheet", source, lambda name: wanted(preview(name)))
    return Table.of_grid(grid(name, None), source)


def _sheet_grid(path: Path, name: str, count: int | None) -> pd.DataFrame:
    grid = pyogrio.read_dataframe(path, name, max_features=count, fid_as_index=True)
    return grid.fillna("").astype(str).apply(_as_shown)


def _as_shown(column: pd.Series) -> pd.Series:
    """Excel stores the id 479.01 as 479.00999999999999; give the shortest text of that float."""
    long = column[(column.str.len() > 16) & column.str.fullmatch(_STORED_FLOAT)]
    return column.mask(
        column.index.isin(long.index), long.map(lambda cell: repr(float(cell)).removesuffix(".0"))
    )


@contextmanager
def _plain_cells() -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in _PLAIN_CELLS}
    pyogrio.set_gdal_config_options(_PLAIN_CELLS)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
