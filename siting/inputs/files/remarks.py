"""Telling a workbook's sheet of notes from its tables."""

from statistics import mean

from siting.inputs import columns
from siting.inputs.files.table import Table

_TITLES = frozenset(
    columns.keys(
        "note notes readme read about info information metadata meta source sources legend "
        "codebook dictionary documentation instructions comments remarks licence license cover "
        "contents hinweise anmerkungen erläuterungen metadaten quelle notas fuente léeme "
        "metadatos remarques métadonnées lisezmoi toelichting"
    )
)
_PROPERTIES = _TITLES | frozenset(
    columns.keys("title author date created updated exported version contact publisher units")
)
_SENTENCE_WORDS = 3


def is_remarks(sheet: str, table: Table) -> bool:
    """Tell whether a sheet is called notes, is prose, or lists a source, date and so on."""
    header = {word for name in table.header for word in columns.words(name)}
    if "id" in header or columns.known(table.header, ("name", "code")):
        return False
    if _TITLES & set(columns.words(sheet)):
        return True
    lines = [columns.words(cell) for cell in (table.header[0], *table.cells.iloc[:, 0])]
    if len(table.header) == 1:
        return bool(header & _TITLES) or mean(map(len, lines)) >= _SENTENCE_WORDS
    properties = sum(bool(_PROPERTIES.intersection(line)) for line in lines)
    return len(table.header) == 2 and 2 * properties >= len(lines)
