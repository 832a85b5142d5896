"""Both coordinates in one cell: "47.25, 9.5", "[9.5, 47.25]" or an ODK geopoint."""

import re

import pandas as pd

from siting.inputs import columns
from siting.inputs.numbers import parse
from siting.inputs.source import Source

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_DECIMAL = r"[-+]?\d+\.\d+(?:[eE][-+]?\d+)?"
# Two numbers with decimal points, or else with decimal commas.
_TWO = rf"{_NUMBER}\s*[,;\s]\s*{_NUMBER}|[-+]?[\d,]+(?:\s*;\s*|\s+)[-+]?[\d,]+"
# Where a height follows, only decimal points tell these from minutes or decimal commas.
_DECIMALS = rf"{_DECIMAL}\s*[,;\s]\s*{_DECIMAL}(?:\s*[,;\s]\s*{_NUMBER})?"
# Latitude, longitude, altitude and accuracy.
GEOPOINT = rf"{_DECIMAL} +{_DECIMAL} +{_NUMBER} +{_NUMBER}"
DECIMAL_PAIR = rf"(?:[(\[]?\s*{_DECIMALS}\s*[)\]]?|{GEOPOINT})"
PAIR = rf"(?:[(\[]?\s*(?:{_TWO})\s*[)\]]?|{DECIMAL_PAIR})"
# GeoJSON's and KML's ways to write a position, which both start with the longitude.
_POSITION = rf"(?:\[.*|{_DECIMAL},{_DECIMAL},{_NUMBER})"
# Opendatasoft and KoboToolbox put the latitude first even in brackets.
_LATITUDE_FIRST = columns.keys("geo_point_2d _geolocation")


def read_pairs(text: pd.Series, source: Source) -> tuple[pd.Series, pd.Series]:
    """Give x and y, NaN where unreadable. The order is told by the numbers, name or notation."""
    text = text.str.replace("\u2212", "-")
    text = text.where(text.str.fullmatch(PAIR), "")
    x_first = _named_order(str(text.name))
    if x_first is None:
        is_position = text.str.fullmatch(_POSITION)
        x_first = 2 * is_position.sum() > (text != "").sum()
        # A cell in another notation may be in the other order.
        text = text.where(is_position == x_first, "")
    first, second = _numbers(text)
    if first.abs().median() > 90:
        x_first = True
    elif second.abs().median() > 90:
        x_first = False
    order = "x, y" if x_first else "latitude, longitude"
    source.guesses.append(
        source.message("guess", "in the order {order} ({--swap} exchanges them)", order=order)
    )
    return (first, second) if x_first else (second, first)


def _named_order(name: str) -> bool | None:
    """Tell whether a column's name puts x first, if it tells at all.

    >>> [_named_order(name) for name in ("GPS (lng, lat)", "LatLong", "location")]
    [True, False, None]
    """
    spaced = " ".join(columns.words(name))
    if re.search(r"\b(lon|lng)[a-z]* ?lat|\bx ?y\b", spaced):
        return True
    if re.search(r"\blat[a-z]* ?(lon|lng)|\by ?x\b", spaced):
        return False
    return False if columns.key(name) in _LATITUDE_FIRST else None


def _numbers(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    text = text.str.strip("()[] ")
    has_decimal_commas = text.str.fullmatch(r"[^.]*[;\s][^.]*")
    text = text.mask(has_decimal_commas, text.str.replace(", ", " ").str.replace(",", "."))
    rest = text.str.replace(r"^[^,;\s]*[,;\s]+", "", regex=True)
    first, second = (part.str.replace(r"(?s)[,;\s].*", "", regex=True) for part in (text, rest))
    return parse(first, "."), parse(second, ".")
