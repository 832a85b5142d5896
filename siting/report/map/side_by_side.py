"""What the page of a comparison has beyond a sweep's: its plans may be on other data."""

import json
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import shapely

from siting.report.comparison.sentences import on_pair
from siting.report.comparison.tables import Tables
from siting.report.compose.comparison import comparison_document
from siting.report.compose.draft import PAGE
from siting.report.map import packing
from siting.report.map.backdrop import backdrop, scenery
from siting.report.map.colours import CHANGE_COLOURS, NO_ROUTE, UNMATCHED
from siting.report.map.drawing import Drawing
from siting.report.map.scenery import surroundings
from siting.report.map.switcher import Choice, Pair, Switcher
from siting.study.comparing.lineup import Lineup, NoPlan
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection


def comparison_switcher(tables: Tables) -> Switcher:
    """Make the control, with the comparison's report and a sentence for every two plans."""
    lineup = tables.lineup
    names = list(lineup.entries)
    choices = [
        Choice(f"plan={name}", name, "There is no plan.", entry.reason)
        if isinstance(entry, NoPlan)
        else Choice(f"plan={name}", name)
        for name, entry in lineup.entries.items()
    ]
    pairs = [
        Pair(
            names.index(name),
            names.index(other),
            on_pair(lineup, name, other),
            lineup.balance(name, other) is not None,
        )
        for name, other in permutations(lineup.plans, 2)
    ]
    document = comparison_document(tables, PAGE)
    return Switcher(document.headline, "Plan", choices, "", (), document, pairs)


def backdrops(plans: Mapping[str, PlanData], flat: LocalProjection) -> dict[str, dict[str, Any]]:
    """Give each plan its backdrop. Those in one `area` share the roads, water and place names."""
    areas: list[tuple[PlanData, dict[str, Any]]] = []
    found = {}
    for name, plan in plans.items():
        near = (n for n, (first, _) in enumerate(areas) if _has_scenery_for(first, plan, flat))
        area = next(near, len(areas))
        if area == len(areas):
            areas.append((plan, scenery(plan, flat)))
        found[name] = backdrop(plan, flat, areas[area][1]) | {"area": area}
    return found


def pooled(backdrops: Sequence[dict[str, Any]]) -> tuple[list[Any], list[dict[str, Any]]]:
    """Store each distinct part once, and put its number in its place in each backdrop.

    >>> pooled([{"unit": "m", "sites": {"x": "A"}}, {"unit": "m", "sites": {"x": "B"}}])
    (['m', 'A', 'B'], [{'unit': 0, 'sites': {'x': 1}}, {'unit': 0, 'sites': {'x': 2}}])
    """
    parts: list[Any] = []
    numbers: dict[str, int] = {}

    def numbered(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: numbered(part) for key, part in value.items()}
        number = numbers.setdefault(json.dumps(value), len(parts))
        if number == len(parts):
            parts.append(value)
        return number

    return parts, [numbered(one) for one in backdrops]


def matched(lineup: Lineup, name: str, drawing: Drawing) -> dict[str, Any]:
    """Pack the keys by which the scripts find a plan's sites and clients in another plan."""
    rows = np.searchsorted(drawing.plan.solution.open_sites, drawing.sites["candidate"])
    sites, clients = lineup.site_keys[name][rows].tolist(), lineup.client_keys[name]
    is_in_order = (clients == np.arange(len(clients))).all()
    return {
        "name": name,
        "siteKeys": sites,
        "shared": [len(lineup.plans) > 1 and key in lineup.shared_sites for key in sites],
        "clientKeys": None if is_in_order else packing.integers(clients),
        "changeColours": [*CHANGE_COLOURS, NO_ROUTE, UNMATCHED],
    }


def further_keys(lineup: Lineup, name: str, drawing: Drawing) -> dict[str, Any]:
    """Give what the legend of one plan of a comparison explains besides."""
    others = [other for other in lineup.plans if other != name]
    is_marked = np.array(matched(lineup, name, drawing)["shared"]) & ~drawing.sites["kept"]
    lacked = any((lineup.rows(name, other) < 0).any() for other in others)
    return {
        "versus": bool(others),
        "shared": is_marked.any(),
        "unmatched_colour": UNMATCHED if lacked else "",
    }


def _has_scenery_for(first: PlanData, plan: PlanData, flat: LocalProjection) -> bool:
    if first.roads is None and plan.roads is not None:
        return False
    places = flat.unwrap(shapely.get_coordinates(plan.clients.geometry))
    extent = shapely.box(*places.min(axis=0), *places.max(axis=0))
    return bool(surroundings(first, flat).covers(extent))
