"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING

import pandas as pd

from siting.inputs import limits
from siting.inputs.files.decoding import decode
from siting.inputs.files.table import Table
from siting.inputs.source import Source, quoted

if TYPE_CHECKING:
    from _csv import Reader

# Ties go to the first: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
# Symbols that are common inside names and numbers, and so are never guessed to separate them.
_IN_WORDS = " \xa0\"'.-+_/()[]%&°"
# Stands in for a separator of several bytes, which the fast parser of pandas cannot take.
_STAND_IN = "\x1f"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]")
_MARKUP = re.compile(r"\s*(<[?!a-z]|\[?\s*\{\s*\")", re.IGNORECASE)
_UNCLOSED = "a quote in row {} is never closed. Mend that row, or save the file again."
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2_000_000


def read_delimited(data: bytes, source: Source) -> Table:
    """Read every cell as text, guessing the encoding, the separator and the header's row."""
    text = decode(data, source).rstrip("\x1a").replace("\0", "")
    start = text[:4000]
    controls = _CONTROLS.findall(start)
    # One control character alone may be the separator, as in Hive's exports.
    if (100 * len(controls) > len(start) and len(set(controls)) > 1) or _MARKUP.match(start):
        raise source.error(
            "this is not a text table. The other formats are told by the file's ending: .xlsx, "
            ".ods, .dbf, .gpkg, .shp, .geojson, .json, .jsonl, .kml, .kmz, .gpx, .fgb, .gdb, "
            ".parquet, .tif, .zip, .gz.",
            code="wrong_format",
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    hint = _EXCEL_HINT.match(text)
    if hint:
        text = text[hint.end() - 1 :]
    separator = _separator(text[:_SAMPLE_CHARACTERS], hint[1] if hint else None, source)
    if separator.isascii():
        return Table.of_grid(_grid(text, separator, source), source, separator)
    grid = _grid(text.replace(_STAND_IN, " ").replace(separator, _STAND_IN), _STAND_IN, source)
    grid = grid.apply(lambda cells: cells.str.replace(_STAND_IN, separator))
    return Table.of_grid(grid, source, separator)


def _separator(sample: str, hint: str | None, source: Source) -> str:
    if given := source.options.get("separator") or hint:
        separator = _SPELLED.get(given.lower(), given)
        if len(separator) != 1 or separator in '"\r\n':
            raise source.refusal(
                "bad_option",
                "{given} cannot separate cells. Give {--separator} one character, 'tab' or "
                "'space'.",
                given=quoted(given),
            )
        return separator
    agreeing = {mark: _agreeing_rows(sample, mark) for mark in _SEPARATORS}
    best = max(agreeing, key=agreeing.__getitem__) if any(agreeing.values()) else ","
    best = _rare_separator(sample, agreeing[best]) or best
    if best != ",":
        source.guesses.append(f"separator {best!r}")
    return best


def _rare_separator(sample: str, to_beat: int) -> str | None:
    """Find the one symbol, such as ~ or ¬, that cuts every line alike where no usual one does."""
    lines = [line for line in sample.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS] if line.strip()]
    if len(lines) <= max(to_beat, 1):
        return None
    symbols = {mark for mark in lines[0] if not mark.isalnum()} - {*_IN_WORDS, *_SEPARATORS}
    fitting = [mark for mark in symbols if _agreeing_rows(sample, mark) == len(lines)]
    return fitting[0] if len(fitting) == 1 else None


def _agreeing_rows(sample: str, separator: str) -> int:
    """Count the rows that this separator cuts into the same number of cells."""
    widths: Counter[int] = Counter()
    records = _strict_records(sample, separator)
    for _ in range(_SAMPLE_ROWS):
        # A wrong separator leaves text after a closing quote, and such a row does not count.
        with suppress(csv.Error):
            row = next(records, [])
            widths[len(row)] += sum(bool(cell.strip()) for cell in row) > 1
    return max(widths.values(), default=0)


def _strict_records(text: str, separator: str) -> "Reader":
    unpadded = io.StringIO(text if separator == " " else re.sub('" +', '"', text))
    return csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True)


def _grid(text: str, separator: str, source: Source) -> pd.DataFrame:
    data = text.encode()
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    width = data.partition(b"\n")[0].count(separator.encode()) + 1
    while True:
        limits.check_table(source, lines, width)
        try:
            # The added first row fixes the width, and makes the index count from 1.
            grid = pd.read_csv(
                io.BytesIO((separator.join("x" * width) + "\n").encode() + data),
                sep=separator,
                header=None,
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            ).iloc[1:]
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + width // 2)
                continue
            start = re.search(r"starting at row (\d+)", str(error))
            raise source.error(
                _UNCLOSED.format(start[1]) if start else str(error), code="bad_table_layout"
            ) from None
        if len(grid) < lines:
            _refuse_stray_quote(text, separator, source)
        return grid


def _refuse_stray_quote(text: str, separator: str, source: Source) -> None:
    """Catch an unclosed quote that a later one ends, which pandas would read as one long cell."""
    records = _strict_records(text, separator)
    row = line = 0
    try:
        for _ in records:
            row, line = row + 1, records.line_num
    except csv.Error as error:
        if "expected after" in str(error) and records.line_num > line + 1:
            raise source.error(_UNCLOSED.format(row + 1), code="bad_table_layout") from None
