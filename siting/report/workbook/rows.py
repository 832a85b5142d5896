"""The rows of a long table as the XML of a sheet.

XlsxWriter takes some ten times as long, cell by cell. Text goes in as inline strings, which a
spreadsheet takes for neither formulas nor links (ECMA-376, part 1, 18.3.1.4).
"""

import re
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
import pandas as pd

from siting.report.workbook.cells import MOST_CHARACTERS, Column, Format

_BATCH = 20_000
# What XML cannot hold is written as _x0001_, and so the _ of such text as _x005F_.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_SPECIAL = re.compile(rf"[&<>]|{_CODED.pattern}")


def rows_xml(columns: Sequence[Column], styles: Sequence[int], count: int) -> Iterator[bytes]:
    """Write the first `count` rows, to stand under the heading, each column in its style."""
    cells = [_cells(column, style) for column, style in zip(columns, styles, strict=True)]
    for start in range(0, count, _BATCH):
        stop = min(count, start + _BATCH)
        grid = np.empty((stop - start, len(cells) + 2), object)
        grid[:, 0], grid[:, -1] = [f'<row r="{n + 2}">' for n in range(start, stop)], "</row>"
        for place, (codes, distinct) in enumerate(cells, 1):
            grid[:, place] = distinct[codes[start:stop]]
        yield "".join(grid.ravel().tolist()).encode()


def _cells(column: Column, style: int) -> tuple[np.ndarray, np.ndarray]:
    """Write each distinct value once. A missing one has the code -1, and so the last cell."""
    codes, distinct = pd.factorize(column.values)
    values = distinct.to_numpy().tolist()
    if column.format is Format.TEXT:
        if _SPECIAL.search("".join(values)) or max(map(len, values), default=0) > MOST_CHARACTERS:
            values = [_escaped(text) for text in values]
        start = f'<c s="{style}" t="inlineStr"><is><t'
        cells = [
            f"{start}>{text}</t></is></c>"
            if text == text.strip()
            else f'{start} xml:space="preserve">{text}</t></is></c>'
            for text in values
        ]
    else:
        kind = ' t="b"' if column.format is Format.TRUTH else ""
        start = f'<c s="{style}"{kind}><v>'
        cells = [f"{start}{number:.14g}</v></c>" for number in values]
    return codes, np.array([*cells, "<c/>"], object)


def _escaped(text: str) -> str:
    plain = escape(text[:MOST_CHARACTERS], quote=False)
    return _CODED.sub(lambda match: f"_x{ord(match[0]):04X}_", plain)
