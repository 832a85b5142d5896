"""Excel and OpenDocument workbooks, read through GDAL, which ignores their styles."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import pandas as pd
import pyogrio

from siting.inputs import limits
from siting.inputs.cells import trimmed
from siting.inputs.files import xls
from siting.inputs.files.archives import check_zip
from siting.inputs.files.gdal_paths import plainly_named
from siting.inputs.files.layers import pick
from siting.inputs.files.remarks import is_remarks
from siting.inputs.files.sheet_marks import read_marks
from siting.inputs.files.sheets import sheet_table
from siting.inputs.files.table import Table
from siting.inputs.numbers import is_number
from siting.inputs.source import Source, quoted

_PREVIEW_ROWS = 200
# As open options, these would reach only the first sheet.
_PLAIN_CELLS = {
    "OGR_XLSX_HEADERS": "DISABLE",
    "OGR_XLSX_FIELD_TYPES": "STRING",
    "OGR_ODS_HEADERS": "DISABLE",
    "OGR_ODS_FIELD_TYPES": "STRING",
}
# GDAL does not tell text from numbers. These find Excel's strings and its formulas that give
# text, then OpenDocument's strings.
_TEXT_CELLS = (
    re.compile(rb"<(?:\w+:)?t(?: [^<>]*)?>([^<]+)"),
    re.compile(
        rb't="str"[^<>]*>\s*(?:<(?:\w+:)?f\b[^<]*(?:</[\w:]+>\s*)?)?'
        rb"<(?:\w+:)?v\b[^<>]*>([^<]+)"
    ),
    re.compile(rb'value-type="string"[^<>]*>(?:\s*<text:[^<>]*>)+([^<]+)'),
)
_STORED_FLOAT = r"-?(?:0|[1-9][0-9]*)\.[0-9]+(?:[eE][-+]?[0-9]+)?"


def read_sheet(path: Path, source: Source, wanted: Callable[[Table], bool]) -> Table:
    """Read the sheet that was asked for, or the only one that looks like what is wanted."""
    with path.open("rb") as file:
        is_old = file.read(4) == xls.SIGNATURE
    if is_old:
        book = xls.open_book(path, source)
        source.text_numbers = _with_points(xls.texts(book))
        name = _choose(book.sheet_names(), partial(xls.sheet_grid, book), source, wanted)
        return sheet_table(xls.sheet_grid(book, name, None), xls.marks(book, name), source)
    check_zip(path, source, limits.XML_BYTES)
    source.text_numbers = _with_points(_texts(path))
    with _plain_cells(), plainly_named(path) as plain:
        names = pyogrio.list_layers(plain)[:, 0].tolist()
        name = _choose(names, partial(_sheet_grid, plain), source, wanted)
        return sheet_table(_sheet_grid(plain, name, None), read_marks(plain, name), source)


def _choose(
    names: list[str],
    grid: Callable[[str, int | None], pd.DataFrame],
    source: Source,
    wanted: Callable[[Table], bool],
) -> str:
    @cache
    def preview(name: str) -> Table:
        return Table.of_grid(grid(name, _PREVIEW_ROWS), Source(source.label, {}))

    likely = names
    if len(names) > 1 and source.options.get("layer") is None:
        filled = [name for name in names if len(preview(name).cells)]
        if all(is_remarks(name, preview(name)) and not wanted(preview(name)) for name in filled):
            # The table may have lost its rows, and the notes must not stand in for it.
            filled = [name for name in names if preview(name).header]
        likely = names = filled or names[:1]
        if len(names) == 1:
            source.guesses.append(f"sheet {quoted(names[0])}")
        else:
            likely = [name for name in names if wanted(preview(name))] or names
            likely = [name for name in likely if not is_remarks(name, preview(name))] or likely
    return pick(names, "sheet", source, lambda name: name in likely)


def _texts(path: Path) -> Iterator[str]:
    with zipfile.ZipFile(path) as archive:
        for part in (archive.read(name) for name in archive.namelist() if name.endswith(".xml")):
            for pattern in _TEXT_CELLS:
                yield from (text.decode(errors="replace") for text in pattern.findall(part))


def _with_points(texts: Iterable[str]) -> frozenset[str]:
    """Keep the numbers that have a point, which alone could be mistaken for stored ones."""
    cells = trimmed(pd.Series(list({text for text in texts if "." in text}), dtype=str))
    return frozenset(cells[is_number(cells)])


def _sheet_grid(path: Path, name: str, count: int | None) -> pd.DataFrame:
    grid = pyogrio.read_dataframe(path, name, max_features=count, fid_as_index=True)
    return grid.rename_axis(None).fillna("").astype(str).apply(_as_shown)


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
