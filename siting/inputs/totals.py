"""The totals that spreadsheets add at the end of a table."""

from collections.abc import Iterable

import numpy as np

from siting.inputs import columns
from siting.model.arrays import Floats

_WORDS = frozenset(
    columns.keys("total totals sum summe gesamt insgesamt gesamtergebnis totale totaal suma итого")
)


def ends_in_total(last_labels: Iterable[str], values: Floats) -> bool:
    """Tell whether the last row is called a total and is one. A place may be called Total.

    >>> [ends_in_total(["Total"], np.array([1.0, 2.0, last])) for last in (3, 4)]
    [True, False]
    """
    if len(values) < 3 or not any(_WORDS & set(columns.words(label)) for label in last_labels):
        return False
    values = np.where(np.isfinite(values), values, 0)
    return bool(values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-3))


def is_called_total(label: str) -> bool:
    """Tell whether a label says "total" and no more."""
    return columns.key(label).removeprefix("grand") in _WORDS
