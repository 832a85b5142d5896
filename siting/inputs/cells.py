"""Cells as text."""

import re
from typing import Any

import numpy as np
import pandas as pd

# What a sheet's reader puts in a cell whose formula has no stored value, and after a merged number.
UNSAVED = "#UNSAVED FORMULA"
MERGED = " (merged cells)"
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")

# Spaces of every kind, and the invisible marks that pasting leaves behind.
_PADDING = " \t\r\n\x0b\x0c\xa0\u2007\u2009\u200b\u202f\u2060\u3000\ufeff"
# Spelt out, since \s means less to Arrow than to Python.
_SPACE = "".join(filter(str.isspace, map(chr, range(0x3001))))
_FORMULA = f"(?:[\t\r]|[{_SPACE}]*[-=+@\uff0d\uff1d\uff0b\uff20])"
_NEEDS_GUARD = re.compile(f"'*{_FORMULA}")
_SIGNED = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def trimmed(column: pd.Series) -> pd.Series:
    """Strip the padding from a column of text."""
    return column.fillna("").str.strip(_PADDING)


def as_text(column: pd.Series) -> pd.Series:
    """Write a column of any type as trimmed text; a missing value is blank.

    >>> as_text(pd.Series([7.0, None, 1.5])).tolist()
    ['7', '', '1.5']
    """
    if isinstance(column.dtype, pd.StringDtype):
        return trimmed(column).astype(str)
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = as_text(pd.Series([*column.cat.categories, None], dtype=object))
        return labels.iloc[column.cat.codes].set_axis(column.index).rename(column.name)
    if pd.api.types.is_integer_dtype(column) and not column.hasnans:
        return column.astype(str)
    return trimmed(column.astype(object).map(_text).astype(str).where(column.notna(), ""))


def as_id(column: pd.Series) -> pd.Series:
    """Write a column as text in which an accented letter has one spelling, unlike on macOS.

    A merged number is no amount, but as an id it is that of each row.
    """
    text = as_text(column).str.removesuffix(MERGED)
    return text.str.normalize("NFC") if text.str.contains("[\u0300-\u3099]").any() else text


def is_failed(text: pd.Series) -> pd.Series:
    """Mark the cells in which a spreadsheet's formula left no value."""
    return text.isin((UNSAVED, *_ERRORS)) | text.str.fullmatch("Err:[0-9]{3}")


def guarded(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run, in a way that can be undone.

    >>> [guarded(cell) for cell in ("=1", "'=1", "-5+2", "-5.2", -5)]
    ["'=1", "''=1", "'-5+2", '-5.2', -5]
    """
    runs = isinstance(cell, str) and _NEEDS_GUARD.match(cell) and not _SIGNED.fullmatch(cell)
    return f"'{cell}" if runs else cell


def unguarded(text: pd.Series) -> pd.Series:
    """Undo `guarded`."""
    marked = text.str.match(f"'+{_FORMULA}")
    return text.mask(marked, text.str[1:]) if marked.any() else text


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return str(value.tolist())  # NumPy's own text is rounded.
    if isinstance(value, str):
        # A file name that is not UTF-8 has halves of characters, which Arrow's text cannot hold.
        return str(value) if value.isascii() else value.encode(errors="backslashreplace").decode()
    # Whole numbers arrive as floats from any column that has a gap.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
