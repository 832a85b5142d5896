"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from siting.inputs import limits
from siting.inputs.files.decoding import decode
from siting.inputs.files.table import Table
from siting.inputs.source import Source, quoted

# Ties go to the first: a comma is the likeliest to be part of a value.
_SEPARATORS = "\t;|,"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2_000_000


def read_delimited(data: bytes, source: Source) -> Table:
    """Read every cell as text, guessing the encoding, the separator and the header's row."""
    text = decode(data, source).rstrip("\x1a\0")
    if "\0" in text:
        raise source.error(
            "this is not a text table, nor any other format that siting reads. If it is text, "
            f"name its encoding with {source.flag('encoding')}."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    hint = _EXCEL_HINT.match(text)
    if hint:
        text = text[hint.end() - 1 :]
    separator = _separator(text[:_SAMPLE_CHARACTERS], hint[1] if hint else None, source)
    return Table.of_grid(_grid(text, separator, source), source, separator)


def _separator(sample: str, hint: str | None, source: Source) -> str:
    if given := source.options.get("separator") or hint:
        separator = _SPELLED.get(given.lower(), given)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
            raise source.error(
                f"{quoted(given)} cannot separate cells. Give {source.flag('separator')} one "
                "character, 'tab' or 'space'."
            )
        return separator
    agreeing = {mark: _agreeing_rows(sample, mark) for mark in _SEPARATORS}
    best = max(agreeing, key=agreeing.__getitem__) if any(agreeing.values()) else ","
    if best != ",":
        source.guesses.append(f"separator {best!r}")
    return best


def _agreeing_rows(sample: str, separator: str) -> int:
    """Count the rows that this separator cuts into the same number of cells."""
    widths: Counter[int] = Counter()
    records = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    try:
        for row in islice(records, _SAMPLE_ROWS):
            widths[len(row)] += sum(bool(cell.strip()) for cell in row) > 1
    except csv.Error:
        pass  # A cell over the csv module's limit; the rows before it decide.
    return max(widths.values(), default=0)


def _grid(text: str, separator: str, source: Source) -> pd.DataFrame:
    data = text.encode()
    lines = data.count(b"\n") + 1
    width = data.partition(b"\n")[0].count(separator.encode()) + 1
    while True:
        limits.check(source, width, limits.COLUMNS, "columns")
        limits.check(source, width * lines, limits.TABLE_CELLS, "cells")
        try:
            # The added first row fixes the width, and makes the index count from 1.
            return pd.read_csv(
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
            problem = f"a quote in row {start[1]} is never closed" if start else str(error).strip()
            raise source.error(f"{problem}. Mend that row, or save the file again.") from None
