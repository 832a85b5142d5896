"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 and 1'234.5."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from siting.inputs.cells import as_text
from siting.inputs.currencies import split_currency
from siting.inputs.source import Source, quoted

_SAMPLE = 500
_SPACES = " \xa0\u2009\u202f'\u2019"
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_PLAIN = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Text that only looks like a number: a leading zero or plus, or more digits than a float keeps.
_CODE = r"0[0-9].*|\+.*|[0-9]{16,}|[0-9]+[eE][0-9]+"


def _pattern(decimal: str) -> str:
    group = f"[{_OTHER[decimal]}{_SPACES}]"
    # Groups of two are India's lakh and crore.
    grouped = (
        f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+{group}[0-9]{{3}}"
    )
    fraction = f"[{decimal}][0-9]"
    return f"[-+\u2212]?(?:(?:[0-9]+|{grouped})(?:{fraction}*)?|{fraction}+)(?:[eE][-+]?[0-9]+)?"


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER}


def parse(text: pd.Series, decimal: str) -> pd.Series:
    """Read text with this decimal mark, exactly; what is no such number becomes NaN."""
    if decimal == "." and text.str.fullmatch(_PLAIN).all():
        return _floats(text)
    text = text.where(text.str.fullmatch(_PATTERNS[decimal]), "nan")
    text = text.str.replace(f"[{_OTHER[decimal]}{_SPACES}+]", "", regex=True)
    return _floats(text.str.replace(",", ".").str.replace("\u2212", "-"))


def _floats(text: pd.Series) -> pd.Series:
    # Both ways round correctly, unlike to_numeric; Arrow's is several times faster.
    if getattr(text.dtype, "storage", None) == "pyarrow":
        values = text.astype("float64[pyarrow]").to_numpy("float64", copy=True, na_value=np.nan)
        return pd.Series(values, text.index)
    return text.astype("float64")


def is_number(text: pd.Series) -> pd.Series:
    """Mark the cells that are a number with either decimal mark."""
    return text.str.fullmatch(f"(?:{_PATTERNS['.']}|{_PATTERNS[',']})")


def marks_shown(text: pd.Series) -> set[str]:
    """Give the decimal marks of those cells that can be read only one way."""
    point, comma = (text.str.fullmatch(_PATTERNS[decimal]) for decimal in ".,")
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


@dataclass(frozen=True)
class Spelling:
    """What a file shows of its way to write numbers, for cells such as 1,234 that do not."""

    source: Source
    shown: frozenset[str]
    separator: str | None

    @classmethod
    def of(cls, columns: Iterable[pd.Series], source: Source, separator: str | None) -> "Spelling":
        """Learn from the first cells of the columns that hold only numbers."""
        if (given := source.options.get("decimal")) not in (None, *_OTHER):
            raise source.refusal(
                "bad_option", "{--decimal} is '.' or ',', not {given}.", given=quoted(given)
            )
        heads = (column.head(_SAMPLE) for column in columns if not _typed(column))
        samples = (as_text(head)[~_stored(head, source)] for head in heads)
        marks = (marks_shown(text) for text in samples if (is_number(text) | (text == "")).all())
        return cls(source, frozenset().union(*marks), separator)

    def numbers(self, column: pd.Series, where: str) -> pd.Series:
        """Read a column; NaN where a cell is no number. Refuses one that can be read two ways."""
        if _typed(column):
            return pd.Series(column.to_numpy("float64", na_value=np.nan), column.index)
        text, stored = as_text(column), _stored(column, self.source)
        decimal = self._decimal(text[~stored])
        if decimal is None:
            text = text[~stored]
            cell = text[parse(text, ".").fillna(0) != parse(text, ",").fillna(0)]
            row = f"{cell.index.name or 'row'} {cell.index[0]}"
            raise self.source.refusal(
                "decimal_unclear",
                "{cell} in {row} of {where} means one number with a decimal point and another, or "
                "none, with a decimal comma, and the file does not settle which it uses.",
                fix="Set {--decimal} to '.' or ','.",
                cell=quoted(cell.iloc[0]),
                row=row,
                where=where,
            )
        if not self.source.options.get("decimal") and text.str.contains(",", regex=False).any():
            self.source.guesses.append(f"decimal {_NAMES[decimal]}")
        return _parse_beside(text, stored, decimal)

    def typed(self, text: pd.Series) -> pd.Series:
        """Turn a column into numbers if that is surely what it holds; blanks become missing."""
        filled, stored = text != "", _stored(text, self.source)
        full = text[filled]
        for cells in (full.head(_SAMPLE), full):
            decimal = self._decimal(cells[~stored[cells.index]])
            foreign = decimal == "," and "." in self.shown
            if stored.any() and (decimal is None or foreign or _has_currency(cells)):
                # As text, the stored numbers would later seem to settle the others' decimal mark.
                return text.where(filled).astype(object).mask(stored, parse(text, "."))
            if decimal is None or foreign or cells.empty or cells.str.fullmatch(_CODE).any():
                return text.where(filled)
            values = _parse_beside(cells, stored[cells.index], decimal)
            if not np.isfinite(values).all():
                return text.where(filled)
        whole = filled.all() and (values % 1 == 0).all() and values.abs().max() < 2**53
        return values.astype("int64") if whole else values.reindex(text.index)

    def _decimal(self, text: pd.Series) -> str | None:
        if given := self.source.options.get("decimal"):
            return given
        present = {mark for mark in _OTHER if text.str.contains(mark, regex=False).any()}
        if len(present) < 2 and marks_shown(text.head(_SAMPLE)) == present:
            return present.pop() if present else "."
        marked = text[text.str.contains("[.,]")]
        if own := marks_shown(marked):
            return own.pop() if len(own) == 1 else None
        marked = marked[marked.str.fullmatch(_PATTERNS["."])]
        if marked.empty:
            return "."
        if marked.str.contains(",", regex=False).any():
            return next(iter(self.shown)) if len(self.shown) == 1 else None
        return self._meaning_of_point()

    def _meaning_of_point(self) -> str | None:
        """Decide on 1.234, which is thousands in much of the world that separates by semicolons.

        It is as doubtful in a workbook, where it is often text because Excel took it for no number.
        """
        if self.separator is None and self.source.text_numbers is None:
            return "."
        if self.shown == {","}:
            if "decimal comma" not in self.source.guesses:
                self.source.guesses.append("decimal comma")
            return ","
        return None if self.separator in (";", None) or len(self.shown) == 2 else "."


def own_numbers(points: pd.DataFrame, column: str) -> pd.Series:
    """Read one of the user's columns in a table from `read_table`; NaN where there is no number.

    If it is still text, its file did not settle the decimal mark, so 1.200 is in doubt as it is
    between semicolons.
    """
    source = Source(points.attrs.get("label", "The table"), points.attrs.get("spelling", {}))
    cells = points[column].set_axis(pd.Index(points["id"], name="the row with id"))
    spelling = Spelling(source, frozenset(), separator=";")
    return spelling.numbers(cells.infer_objects(), quoted(column)).set_axis(points.index)


def _stored(column: pd.Series, source: Source) -> pd.Series:
    """Mark the fractions that are stored as numbers among text, whatever its decimal mark is."""
    if source.text_numbers is not None:
        text = as_text(column)
        is_fraction = text.str.contains(".", regex=False) & text.str.fullmatch(_PLAIN)
        return is_fraction & ~text.isin(source.text_numbers)
    if column.dtype == object:
        return column.map(lambda cell: isinstance(cell, float)).astype(bool)
    return pd.Series(False, column.index)


def _parse_beside(text: pd.Series, stored: pd.Series, decimal: str) -> pd.Series:
    if decimal == "," and stored.any():
        text = text.mask(stored.to_numpy(), text.str.replace(".", ",").to_numpy())
    return parse(text, decimal)


def _has_currency(text: pd.Series) -> bool:
    return bool((split_currency(text)[1] != "").any())


def _typed(column: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(column))
