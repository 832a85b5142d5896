"""Routes and places that are lost or won, in words."""

from collections.abc import Mapping
from typing import Any

from siting.report.figures import demand_text

# What is said of many, and of one.
_PHRASES = {
    "route_lost": ("lose their only route", "loses the only route"),
    "route_won": ("gain a route", "gains a route"),
    "place_lost": ("lose their place", "loses a place"),
    "place_won": ("gain a place", "gains a place"),
}


def upheaval_text(amounts: Mapping[str, Any], summary: Mapping[str, Any]) -> str:
    """Say who loses or gains a route or a place, if anyone does.

    >>> upheaval_text({"route_lost": 10, "place_won": 1}, {"demand_unit": "pupils"})
    '10 pupils lose their only route; 1 pupil gains a place.'
    """
    clauses = [
        f"{demand_text(amount, summary)} {phrases[amount == 1]}"
        for name, phrases in _PHRASES.items()
        if (amount := amounts.get(name))
    ]
    return f"{'; '.join(clauses)}." if clauses else ""
