"""One plan's part of the map, packed for the page's scripts."""

from math import ceil
from typing import Any

import numpy as np
import shapely

from siting.outputs.map import packing
from siting.outputs.map.backdrop import demand_decimals
from siting.outputs.map.bands import decimals
from siting.outputs.map.colours import CHANGE_COLOURS
from siting.outputs.map.drawing import Drawing, site_labels
from siting.outputs.summary import cost_text, demand_text
from siting.planning.plan import Plan
from siting.planning.regions.projection import LocalProjection


def layers(drawing: Drawing, flat: LocalProjection) -> dict[str, Any]:
    """Pack the open sites, their regions, each client's trip and the longest of them."""
    plan, clients = drawing.plan, drawing.plan.clients
    places = decimals(plan.summary["radius"])
    demand = clients["demand"].to_numpy()
    site, nearest = drawing.rows(clients["site"]), drawing.rows(clients["nearest_site"])
    return {
        "sites": [_site(site, plan, flat) for site in drawing.sites.itertuples()],
        "site": packing.integers(site),
        "nearest": packing.integers(nearest),
        "cost": packing.numbers(clients["cost"], places),
        "nearestCost": packing.numbers(clients["nearest_cost"].where(site != nearest), places),
        "unserved": packing.numbers(
            (clients["demand"] - clients["served"]).clip(lower=0), demand_decimals(demand)
        ),
        "outlier": packing.integers(drawing.outliers),
        "idle": packing.integers(demand == 0),
        "band": packing.integers(drawing.bands.classify(clients["cost"])),
        "bandColours": drawing.bands.colours,
        "trip": _trip(plan, flat),
        "baseline": _baseline(plan, flat, places),
    }


def trip_label(plan: Plan) -> str:
    """Name the longest trip."""
    return f"Longest trip: {cost_text(plan.summary['radius'], plan.summary, ceil)}"


def client_end(plan: Plan) -> int:
    """Find the client among the longest trip's vertices."""
    return -1 if plan.summary["settings"]["direction"] == "from_site" else 0


def _site(site: Any, plan: Plan, flat: LocalProjection) -> dict[str, Any]:
    facts = [f"{'Existing' if site.existing else 'New'} site"]
    facts[0] += f", serves {demand_text(site.load, plan.summary)}"
    if site.load:
        facts.append(f"Longest trip {cost_text(site.radius, plan.summary, ceil)}")
    return {
        "candidate": site.candidate,
        "colour": site.colour,
        "deep": site.deep,
        "ink": site.ink,
        "existing": site.existing,
        "facts": facts,
        "region": packing.lines(site.region, flat),
    }


def _trip(plan: Plan, flat: LocalProjection) -> dict[str, Any] | None:
    if not plan.longest_trip:
        return None
    line = packing.lines(plan.longest_trip, flat)
    return {"line": line, "label": trip_label(plan), "clientEnd": client_end(plan)}


def _baseline(plan: Plan, flat: LocalProjection, places: int) -> dict[str, Any] | None:
    if plan.comparison is None:
        return None
    sites, clients = plan.comparison.sites, plan.comparison.clients
    closed = sites[~sites["kept"] & sites.geometry.notna()]
    return {
        "closed": {
            **packing.points(shapely.get_coordinates(closed.geometry), flat),
            "labels": site_labels(closed),
        },
        "cost": packing.numbers(clients["baseline_cost"], places),
        "change": packing.integers(np.sign(clients["change"].fillna(0)) + 1),
        "colours": CHANGE_COLOURS,
    }
