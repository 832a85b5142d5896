"""Budgets and quotas in the form in which both Lagrangian bounds price them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.solvers.rows import NO_LIMIT


class ScaledRows(NamedTuple):
    """`low <= sum of value x units <= high` in compressed rows, with a mean `value` of 1.

    Cached kernels of other files rely on the order of the fields: add new ones last.
    """

    start: Ints
    site: Ints
    value: Floats
    low: Floats
    high: Floats


def scaled_rows(matrix: csr_array, low: Ints, high: Ints) -> ScaledRows:
    """Scale the rows, so that one length of step suits a quota and a budget alike."""
    lengths = np.diff(matrix.indptr)
    # Most models have no such rows, and SciPy's sum would slow each node of their trees.
    totals = matrix.sum(axis=1) if len(lengths) else np.zeros(0)
    scale = np.maximum(1, totals / np.maximum(lengths, 1))
    return ScaledRows(
        start=matrix.indptr.astype(np.int64),
        site=matrix.indices.astype(np.int64),
        value=matrix.data / np.repeat(scale, lengths),
        low=low / scale,
        high=np.where(high < NO_LIMIT, high / scale, np.inf),
    )
