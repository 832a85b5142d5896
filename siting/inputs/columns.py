"""Finding columns by name, whatever their case, accents, spacing or language."""

import re
import unicodedata
from collections.abc import Iterable

from siting.inputs.source import Source, listing, quoted

_COLUMNS_SHOWN = 30


def key(name: str) -> str:
    """Reduce a name to its letters and digits, without a unit in brackets.

    >>> key("Längengrad (°)"), key("POINT_X")
    ('langengrad', 'pointx')
    """
    bare = re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$", "", name)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare).casefold()))


def words(name: str) -> list[str]:
    """Split a name at punctuation and at changes of case.

    >>> words("stopLat_WGS84")
    ['stop', 'lat', 'wgs84']
    """
    parts = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", unicodedata.normalize("NFC", name))
    return [key(part) for part in parts if part]


def keys(names: str) -> tuple[str, ...]:
    """Make a vocabulary of names that are separated by spaces."""
    return tuple(map(key, names.split()))


def known(columns: Iterable[str], vocabulary: tuple[str, ...]) -> list[str]:
    """Give the columns that a vocabulary has, in the vocabulary's order."""
    found = [column for column in columns if key(column) in vocabulary]
    return sorted(found, key=lambda column: vocabulary.index(key(column)))


def find(columns: Iterable[str], name: str) -> str | None:
    """Give the column of this name, else the only one that differs just in case or spacing."""
    columns = list(columns)
    if name in columns:
        return name
    close = [column for column in columns if words(column) == words(name) != []]
    close = close or [column for column in columns if key(column) == key(name) != ""]
    return close[0] if len(close) == 1 else None


def chosen(columns: Iterable[str], option: str, source: Source) -> str | None:
    """Give the column that an option names, or None if the option is not set."""
    name = source.options.get(option)
    if name is None:
        return None
    if (column := find(columns, str(name))) is None:
        raise source.refusal(
            "column_not_found",
            "there is no column {name} for {option}. {available}",
            name=quoted(name),
            option=source.flag(option),
            available=available(columns),
        )
    return column


def available(columns: Iterable[str]) -> str:
    """Say which columns there are."""
    return f"The columns are {listing(columns, _COLUMNS_SHOWN) or 'none'}."
