"""Each kind of quantity as text, so that one quantity is one number wherever it is shown."""

from collections.abc import Callable, Mapping
from math import ceil, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from siting.model.arrays import Floats
from siting.model.text import amount, rounded, unit_after


def trip_text(cost: float, summary: Mapping[str, Any]) -> str:
    """Write one trip or a radius, rounded up so that "within" stays true.

    >>> trip_text(8132.33, {"unit": "metres"})
    '8,133 metres'
    """
    return cost_text(cost, summary, ceil)


def trips_rounded_up(costs: ArrayLike) -> Floats:
    """Give many trips the values that `trip_text` writes.

    >>> trips_rounded_up([8132.33, 7.431, np.float32(7.4), 0, np.nan]).tolist()
    [8133.0, 7.44, 7.4, 0.0, nan]
    """
    values = np.asarray(costs, np.float64)
    scale = 10 ** np.maximum(0, 2 - np.floor(np.log10(np.where(values > 0, values, 1))))
    scaled = values * scale
    fine = 10 ** (6 - np.floor(np.log10(np.maximum(scaled, 1))))  # As in `rounded`.
    found: Floats = np.ceil(np.where(scaled < 1e6, np.round(scaled * fine) / fine, scaled)) / scale
    return found


def money_text(money: float) -> str:
    """Write money, to the cent only where it is little.

    >>> money_text(1500000.4), money_text(12.5)
    ('1,500,000', '12.5')
    """
    return rounded(money, round, 5) if isfinite(money) else "\N{EN DASH}"


def distance_text(metres: float) -> str:
    """Write a distance in a straight line, rounded up.

    >>> distance_text(420.3), distance_text(2310)
    ('421 m', '2.4 km')
    """
    if metres < 1000:
        return f"{ceil(metres):,} m"
    return f"{rounded(metres / 1000, ceil, 2)} km"


def gap_text(gap: float) -> str:
    """Write a gap, rounded up so that no more is claimed than is proven."""
    return f"{rounded(100 * gap, ceil, 2)}%"


def limit_text(limit: float, summary: Mapping[str, Any]) -> str:
    """Write a limit or a standard as it was given.

    >>> limit_text(1234.5, {"unit": "metres"}), limit_text(1, {"unit": "minutes"})
    ('1,234.5 metres', '1 minute')
    """
    return _with_unit(amount(limit), summary["unit"])


def cost_text(
    cost: float, summary: Mapping[str, Any], rounding: Callable[[float], int] = round
) -> str:
    """Write a cost with its unit. Round a radius up and a bound down, so that both stay true.

    >>> cost_text(7.431, {"unit": "minutes"}, ceil), cost_text(7403.06, {"unit": ""})
    ('7.44 minutes', '7,403')
    """
    return _with_unit(rounded(cost, rounding, 3), summary["unit"])


def demand_text(demand: float, summary: Mapping[str, Any]) -> str:
    """Write an amount of demand with its unit.

    >>> [demand_text(demand, {"demand_unit": "people"}) for demand in (1200.4, 1)]
    ['1,200 people', '1 person']
    """
    return _with_unit(rounded(demand, round, 3), summary["demand_unit"])


def _with_unit(number: str, unit: str) -> str:
    return f"{number} {unit_after(number, unit)}".strip()
