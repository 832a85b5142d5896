"""Short names for the array types in use, and what NumPy does too wastefully on a matrix."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

_ROWS_AT_ONCE = 1024


def nearest_sites(cost: Floats) -> Ints:
    """Return each row's least column, by blocks: `argmin` copies a read-only matrix whole."""
    starts = range(0, len(cost), _ROWS_AT_ONCE)
    return np.concatenate([cost[row : row + _ROWS_AT_ONCE].argmin(axis=1) for row in starts])
