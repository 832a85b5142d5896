"""Opening costs as whole numbers, so that a budget is kept to the last cent."""

from dataclasses import dataclass
from math import floor, frexp
from typing import Self

import numpy as np

from siting.model.arrays import Floats, Ints, Mask

# A price so many times another sum leaves too few digits for that sum to be minimised beside it.
PROHIBITIVE = 1e5

_ROUNDING = 2.0**-50  # A few units in the last place of a float.


@dataclass(frozen=True, eq=False)
class Money:
    """Each site's `price` in coins, `scale` of them to one unit of the user's money.

    Decimal costs are exact. Others are rounded down, in their 15th digit or so, so that no plan
    within a budget is lost.
    """

    price: Ints
    scale: float

    @classmethod
    def of(cls, opening_cost: Floats, most: float) -> Self:
        """Restate the costs for sums of up to `most`; a site that costs more is a coin dearer."""
        affordable = opening_cost <= most * (1 + _ROUNDING)
        costs = np.where(affordable, opening_cost, 0)
        room = min(2**52, 2**62 // len(costs))  # So that no sum over the sites overflows.
        scale = 2.0 ** (frexp(room)[1] - 1 - frexp(most)[1])
        price = np.floor(costs * scale).astype(np.int64)
        for digits in range(10):
            scaled = costs * 10**digits
            if scaled.max() > 2**47:
                break
            if (np.abs(scaled - np.rint(scaled)) <= scaled * _ROUNDING).all():
                coins = np.rint(scaled).astype(np.int64)
                divisor = max(1, int(np.gcd.reduce(coins)))
                if most * 10**digits / divisor <= room:
                    price = coins // divisor
                    scale = 10**digits / divisor
                break
        return cls(np.where(affordable, price, _coins(most, scale) + 1), scale)

    def at_most(self, money: float) -> int:
        """Return the coins that this much money pays for."""
        return _coins(money, self.scale)


def prohibitive(opening_cost: Floats, units: Ints, travel: float) -> Mask:
    """Mark the sites that cost far more than a plan, or else than its cheaper parts together.

    `travel` is the plan's other cost, in money.
    """
    rests = travel + np.cumsum(np.append(0, np.sort((opening_cost * units)[units > 0])))
    # Half, so that rounding cannot hide from this test what has made a search stop.
    if opening_cost.max() > PROHIBITIVE / 2 * rests[-1]:
        return opening_cost > float(rests[-1])
    dearest = opening_cost.max(where=units > 0, initial=0)
    dwarfed = rests[(rests > 0) & (PROHIBITIVE * rests < dearest)]
    dear: Mask = opening_cost > PROHIBITIVE * (dwarfed[-1] if len(dwarfed) else np.inf)
    return dear


def _coins(money: float, scale: float) -> int:
    return floor(money * scale * (1 + _ROUNDING))
