"""Money as people type it: €1.200.000, $1,200.50, 950 EUR, R$ 80.000,00 and CHF 1'200.-."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from siting.inputs import columns
from siting.inputs.cells import as_text
from siting.inputs.currencies import heading_currencies, may_be_one, split_currency
from siting.inputs.numbers import Spelling, marks_shown
from siting.inputs.source import Source, listing, quoted
from siting.model.errors import InputError

CURRENCY_COLUMNS = columns.keys("currency currency_code moneda moeda devise währung valuta")
_THREE_DIGITS = r"[1-9][0-9]{0,2}[.,][0-9]{3}"


def amounts(column: pd.Series, spelling: Spelling, where: str) -> pd.Series:
    """Read a column of money by the rules for any number; NaN where a cell is no amount."""
    if pd.api.types.is_numeric_dtype(column):
        return spelling.numbers(column, where)
    bare, currency = split_currency(as_text(column))
    if column.dtype == object:  # A stored number keeps its value, whatever the text's decimal mark.
        is_stored = column.map(lambda cell: isinstance(cell, float)).astype(bool)
        bare = bare.astype(object).mask(is_stored, column)
    source = spelling.source
    if source.text_numbers is not None:
        marked = frozenset(bare[currency != ""])
        spelling = replace(
            spelling, source=replace(source, text_numbers=source.text_numbers | marked)
        )
    values, text = spelling.numbers(bare, where), as_text(bare)
    # Other columns may show that a point is decimal, and yet €1.200 is hardly a price of 1.2.
    doubtful = (currency != "") & text.str.fullmatch(_THREE_DIGITS) & (values < 1000)
    if doubtful.any() and not marks_shown(text):
        return Spelling(spelling.source, frozenset(), ";").numbers(bare, where)
    return values


def currencies_of(table: pd.DataFrame, column: str, formats: Iterable[str] = ()) -> list[str]:
    """List the currencies that a column of money is said to be in.

    They may stand in its cells, in its number `formats`, or in a column of their own.
    """
    text = as_text(table[column])
    found = [*formats]
    if not pd.api.types.is_numeric_dtype(table[column]):
        found += split_currency(text)[1].unique().tolist()
    for name in columns.known(table, CURRENCY_COLUMNS):
        for cell in as_text(table[name])[text != ""].unique():
            found += heading_currencies(f"({cell})") or [cell.upper()]
    return list(dict.fromkeys(filter(None, found)))


def check_one_currency(stated: Mapping[str, Iterable[str]]) -> None:
    """Refuse amounts that cannot be added up, given the currencies that each place states."""
    stated = {where: list(dict.fromkeys(found)) for where, found in stated.items()}
    if not may_be_one(currency for found in stated.values() for currency in found):
        places = "; ".join(
            f"{listing(found)} in {where}" for where, found in stated.items() if found
        )
        raise InputError(
            f"The opening costs are in several currencies ({places}). Convert them all to one "
            "currency.",
            code="mixed_currencies",
        )


def own_amounts(points: pd.DataFrame, column: str) -> pd.Series:
    """Read one of the user's columns in a table from `read_table`, as its file writes numbers."""
    known = points.attrs.get("spelling", {})
    source = Source(points.attrs.get("label", "The table"), known)
    cells = points[column].set_axis(pd.Index(points["id"], name="the row with id"))
    # Text without a currency is still text only because the file did not settle it.
    spelling = Spelling(source, frozenset(), separator=";")
    if (split_currency(as_text(cells))[1] != "").any():
        spelling = Spelling(source, frozenset(known.get("shown", "")), separator=";")
    return amounts(cells.infer_objects(), spelling, quoted(column)).set_axis(points.index)
