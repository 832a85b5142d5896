"""What a sheet says beside its values, which GDAL does not pass on.

Rows and columns count from 1. The formats are those of ECMA-376 and OpenDocument.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from siting.inputs.cells import UNSAVED
from siting.inputs.currencies import format_currency

# These spare a plain sheet a second reading.
_XLSX_MARKS = re.compile(rb"<(?:\w+:)?(?:f[\s/>]|mergeCell\s)")
_ODS_MARKS = re.compile(rb":formula=|-spanned=|:currency=")
_FULL_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_ADDRESS = re.compile(r"([A-Z]+)\$?([0-9]+)")


@dataclass
class Marks:
    """The merged ranges, the cells whose stored value is not their own, and the currencies.

    `merged` has each range's rows and columns, `unusable` the text for a row and column, and
    `currencies` a row in which each column shows each currency, the last such.
    """

    merged: list[tuple[range, range]] = field(default_factory=list)
    unusable: dict[tuple[int, int], str] = field(default_factory=dict)
    currencies: dict[tuple[int, str], int] = field(default_factory=dict)


def read_marks(path: Path, sheet: str) -> Marks:
    """Read the marks of one sheet of an Excel or OpenDocument workbook."""
    with zipfile.ZipFile(path) as archive:
        try:
            if "content.xml" in archive.namelist():
                return _ods_marks(archive.read("content.xml"), sheet)
            return _xlsx_marks(archive, sheet)
        except (ParseError, KeyError, StopIteration) as error:
            raise ValueError(f"the sheet {sheet!r} is damaged") from error


def _xlsx_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    book = archive.read("xl/workbook.xml")
    data = archive.read(_sheet_part(archive, book, sheet))
    currencies = _style_currencies(archive)
    marks = Marks()
    if not currencies and not _XLSX_MARKS.search(data):
        return marks
    results: dict[int, dict[int, str]] = defaultdict(dict)
    for row, column, cell in _xlsx_cells(data, marks):
        value = cell.findtext("{*}v") or cell.findtext("{*}is/{*}t")
        if value and (currency := currencies.get(cell.get("s", "0"))):
            marks.currencies[column, currency] = row
        if cell.find("{*}f") is None:
            continue
        # Excel stores the result "" as an empty value of the type "str".
        if value or (cell.get("t") == "str" and cell.find("{*}v") is not None):
            results[column][row] = value or ""
        else:
            marks.unusable[row, column] = UNSAVED
    # XlsxWriter stores 0 for every formula, and asks Excel to calculate them on opening.
    if _FULL_CALCULATION.search(book):
        for column, stored in results.items():
            if set(stored.values()) == {"0"}:
                marks.unusable |= {(row, column): UNSAVED for row in stored}
    return marks


def _xlsx_cells(data: bytes, marks: Marks) -> Iterator[tuple[int, int, Element]]:
    """Yield each cell with its row and column, and add the merged ranges to `marks`."""
    row = 0
    for _, element in iterparse(io.BytesIO(data)):
        if _local(element.tag) == "row":
            # A row or cell without an address follows the one before it.
            row = int(element.get("r", row + 1))
            column = 0
            for cell in element:
                address = _ADDRESS.match(cell.get("r", ""))
                column = _column_number(address[1]) if address else column + 1
                yield row, column, cell
            element.clear()
        elif _local(element.tag) == "mergeCell":
            corners = _ADDRESS.findall(element.get("ref", ""))
            if len(corners) == 2:
                (left, top), (right, bottom) = corners
                across = range(_column_number(left), _column_number(right) + 1)
                marks.merged.append((range(int(top), int(bottom) + 1), across))


def _sheet_part(archive: zipfile.ZipFile, book: bytes, sheet: str) -> str:
    """Find the file in the archive that holds a sheet."""
    sheets = map(_attributes, fromstring(book).iterfind(".//{*}sheet"))
    link = next(entry["id"] for entry in sheets if entry["name"] == sheet)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    if target.startswith("xl/"):
        return target
    return str(PurePosixPath("/xl", target)).lstrip("/")


def _style_currencies(archive: zipfile.ZipFile) -> dict[str, str]:
    """Give the currency of each style that has one, by the style's number."""
    with suppress(KeyError, ParseError):  # The values can be read without the styles.
        styles = fromstring(archive.read("xl/styles.xml"))
        shown = {
            entry.get("numFmtId"): format_currency(entry.get("formatCode", ""))
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = (shown.get(style.get("numFmtId")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(number): currency for number, currency in enumerate(used) if currency}
    return {}


def _ods_marks(data: bytes, sheet: str) -> Marks:
    marks = Marks()
    if not _ODS_MARKS.search(data):
        return marks
    for row, column, cell in _ods_cells(data, sheet):
        about = _attributes(cell)
        down = range(row, row + int(about.get("number-rows-spanned", 1)))
        across = range(column, column + int(about.get("number-columns-spanned", 1)))
        if len(down) * len(across) > 1:
            marks.merged.append((down, across))
        if "currency" in about:
            marks.currencies[column, about["currency"]] = row
        if "formula" not in about:
            continue
        # LibreOffice stores an error as 0 or as a blank, and gives its type in a second attribute.
        if any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items()):
            marks.unusable[row, column] = "".join(cell.itertext()).strip() or "#N/A"
        elif "value-type" not in about and not len(cell):
            marks.unusable[row, column] = UNSAVED
    return marks


def _ods_cells(data: bytes, sheet: str) -> Iterator[tuple[int, int, Element]]:
    """Yield each cell with its row and column; of a repeated one, the first."""
    name = None
    row = 1
    for event, element in iterparse(io.BytesIO(data), ("start", "end")):
        if event == "start" and _local(element.tag) == "table":
            name = _attributes(element).get("name")
        elif event == "end" and _local(element.tag) == "table-row":
            if name == sheet:
                column = 1
                for cell in element:
                    yield row, column, cell
                    column += int(_attributes(cell).get("number-columns-repeated", 1))
                row += int(_attributes(element).get("number-rows-repeated", 1))
            element.clear()


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


def _local(name: str) -> str:
    """Drop the namespace, which differs between the versions of a format."""
    return name.rpartition("}")[2]
