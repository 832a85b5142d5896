"""Round classes of travel, shared by the map's colours, its legend and the histogram."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor, log10

import numpy as np
from numpy.typing import ArrayLike

from siting.model.arrays import Floats, Ints
from siting.model.text import amount
from siting.outputs.map.colours import ramp

_MOST_BANDS = 8


@dataclass(frozen=True, eq=False)
class Bands:
    """Classes of cost; each includes its upper edge."""

    edges: Floats

    @property
    def colours(self) -> list[str]:
        """A colour a class."""
        return ramp(len(self.edges) - 1)

    @property
    def labels(self) -> list[str]:
        """A range a class."""
        return [f"{amount(low)}\N{EN DASH}{amount(high)}" for low, high in pairwise(self.edges)]

    def classify(self, costs: ArrayLike) -> Ints:
        """Find each cost's class; the last takes whatever lies beyond."""
        return np.searchsorted(self.edges[1:-1], costs)


def cost_bands(radius: float) -> Bands:
    """Cut the costs up to a radius into at most eight classes.

    >>> cost_bands(8.2).labels[-1] == "8\N{EN DASH}10"
    True
    """
    return Bands(ticks(0, radius, _MOST_BANDS))


def ticks(low: float, high: float, most: int) -> Floats:
    """Span a range with about `most` round steps at most.

    >>> ticks(0, 7403, 4).tolist()
    [0.0, 2000.0, 4000.0, 6000.0, 8000.0]
    """
    high = high if high > low else low + 1
    rough = (high - low) / most
    power = 10.0 ** floor(log10(rough))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= rough)
    return np.arange(floor(low / step), ceil(high / step) + 1) * step


def decimals(typical: float) -> int:
    """Count the decimals that show three digits of a typical value.

    >>> decimals(7.43), decimals(7403), decimals(0)
    (2, 0, 0)
    """
    return max(0, 2 - floor(log10(typical))) if typical > 0 else 0
