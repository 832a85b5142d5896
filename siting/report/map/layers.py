"""One plan's part of the map, packed for the page's scripts."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from siting.model.arrays import Mask
from siting.report.compose.terms import LABELS
from siting.report.figures import demand_text, money_text, trip_text
from siting.report.map import packing
from siting.report.map.backdrop import demand_decimals
from siting.report.map.bands import decimals
from siting.report.map.colours import CHANGE_COLOURS, LEFT_OUT_OPACITY, NO_ROUTE
from siting.report.map.drawing import MOST_CROSSES, Drawing
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection


def layers(drawing: Drawing, flat: LocalProjection, cell_area: float) -> dict[str, Any]:
    """Pack the open sites, their regions, each client's trip and the longest of them.

    `cell_area` is that of a raster's cell in square degrees, or 0 for other clients.
    """
    plan, clients = drawing.plan, drawing.plan.clients
    demand = clients["demand"].to_numpy()
    site, nearest = drawing.rows(clients["site"]), drawing.rows(clients["nearest_site"])
    return {
        "sites": [_site(site, plan, flat, cell_area) for site in drawing.sites.itertuples()],
        "site": packing.integers(site),
        "nearest": packing.integers(nearest),
        "cost": _trips(clients["cost"]),
        "nearestCost": _trips(clients["nearest_cost"].where(site != nearest)),
        "unserved": packing.numbers(
            (clients["demand"] - clients["served"]).clip(lower=0), demand_decimals(demand)
        ),
        "outlier": packing.integers(drawing.outliers),
        "idle": packing.integers(demand == 0),
        "band": packing.integers(drawing.classes(_own_trips(plan))),
        "bandColours": [*drawing.bands.colours, NO_ROUTE],
        "leftOutColours": {band: colour for band, (colour, _) in drawing.left_out_keys.items()},
        "trip": _trip(plan, flat),
        "baseline": _baseline(drawing),
        "closed": _closed(drawing, flat),
        "earlier": _earlier(drawing, flat),
        "candidate": packing.integers(drawing.candidates),
        "vetoed": packing.integers(drawing.vetoed),
        "leftOutOpacity": LEFT_OUT_OPACITY,
        "mostCrosses": MOST_CROSSES,
    }


def trip_label(plan: PlanData) -> str:
    """Name the longest trip."""
    return f"{longest_trip_name(plan)}: {trip_text(plan.summary['radius'], plan.summary)}"


def longest_trip_name(plan: PlanData) -> str:
    """Say whose longest trip it is, if it is not everyone's."""
    return LABELS["radius"] + (" served" if plan.summary["unserved"] else "")


def client_end(plan: PlanData) -> int:
    """Find the client among the longest trip's vertices."""
    return -1 if plan.summary["settings"]["direction"] == "from_site" else 0


def left_out_today(plan: PlanData) -> Mask:
    """Tell which clients today's sites leave out: for lack of a route or of room, or as too far."""
    today = plan.comparison
    assert today is not None
    # The slack is the error of a float32 cost.
    is_far = ~(today.clients["baseline_cost"] <= today.radius * (1 + 1e-6))
    is_refused = (today.clients.get("baseline_served", 1) == 0) & (plan.clients["demand"] > 0)
    return np.asarray(is_far | is_refused)


def _own_trips(plan: PlanData) -> pd.Series:
    """Give each client's trip: to its site or, if it is left out, to the nearest."""
    return plan.clients["cost"].fillna(plan.clients["nearest_cost"])


def _site(site: Any, plan: PlanData, flat: LocalProjection, cell_area: float) -> dict[str, Any]:
    facts = [f"{'Existing' if site.existing else 'New'} site"]
    facts[0] += f", serves {demand_text(site.load, plan.summary)}"
    nearest = demand_text(getattr(site, "nearest_load", site.load), plan.summary)
    if nearest != demand_text(site.load, plan.summary):
        facts.append(f"The nearest site for {nearest}")
    if site.load:
        facts.append(f"{longest_trip_name(plan)} {trip_text(site.radius, plan.summary)}")
    if site.size_name:
        facts.append(f"Size: {site.size_name}")
    for step in plan.summary.get("build_order", ()):
        if step["site"] == site.id:
            cost = f", costs {money_text(step['opening_cost'])}" if "money" in plan.summary else ""
            facts.append(f"Step {step['step']} of the build order{cost}")
    facts += _whereabouts(site)
    # The specks around cell centres at sea would dot the coast.
    parts = shapely.get_parts(site.region)
    parts = parts[shapely.area(parts) >= cell_area / 2]
    return {
        "candidate": site.candidate,
        "colour": site.colour,
        "deep": site.deep,
        "ink": site.ink,
        "existing": site.existing,
        "kept": site.kept,
        "load": float(f"{site.load:.3g}"),
        "facts": facts,
        "region": packing.lines(parts, flat),
    }


def _whereabouts(site: Any) -> list[str]:
    near = [f"In or near {site.further_place}"] if site.further_place else []
    return [*near, f"Latitude, longitude: {site.point.y:.5f}, {site.point.x:.5f}"]


def _closed(drawing: Drawing, flat: LocalProjection) -> dict[str, Any]:
    closed = drawing.closed.dropna(subset="point")
    return {
        **packing.points(shapely.get_coordinates(closed["point"].to_numpy()), flat),
        "rows": closed.index.tolist(),
        "labels": closed["label"].tolist(),
        "facts": [["Closes", *_whereabouts(site)] for site in closed.itertuples()],
    }


def _earlier(drawing: Drawing, flat: LocalProjection) -> dict[str, Any]:
    places = drawing.earlier[["longitude", "latitude"]].to_numpy(float)
    return {**packing.points(places, flat), "labels": drawing.earlier["name"].tolist()}


def _trip(plan: PlanData, flat: LocalProjection) -> dict[str, Any] | None:
    if not plan.longest_trip:
        return None
    line = packing.lines(plan.longest_trip, flat)
    return {"line": line, "label": trip_label(plan), "clientEnd": client_end(plan)}


def _baseline(drawing: Drawing) -> dict[str, Any] | None:
    today = drawing.plan.comparison
    if today is None:
        return None
    before, after = today.clients["baseline_cost"], _own_trips(drawing.plan)
    # A route that is won is a shorter trip, and one that is lost a longer.
    change = today.clients["change"].fillna(after.isna().astype(int) - before.isna())
    classes = np.where(before.isna() & after.isna(), len(CHANGE_COLOURS), np.sign(change) + 1)
    return {
        "cost": _trips(before),
        "band": packing.integers(drawing.classes(before)),
        "outlier": packing.integers(left_out_today(drawing.plan)),
        "change": packing.integers(classes),
        "colours": [*CHANGE_COLOURS, NO_ROUTE],
        "label": baseline_label(drawing.plan),
    }


def baseline_label(plan: PlanData) -> str:
    """Say when the baseline's trips apply."""
    if plan.comparison and plan.comparison.roads_open:
        return "With roads open"
    return "Today" if "new_sites" in plan.summary else "In the baseline"


def _trips(costs: Any) -> dict[str, Any]:
    """Pack trips rounded up, with the decimals of a typical one; `tips.js` rounds the longer."""
    known = costs[np.isfinite(costs) & (costs > 0)].to_numpy(dtype=float)
    places = decimals(float(np.quantile(known, 0.1))) if len(known) else 0
    scaled = costs.to_numpy(dtype=float) * 10.0**places
    # The slack is the error of a float32 cost: 7.4 must not become 7.41.
    return packing.numbers(np.ceil(scaled * (1 - 1e-7)) / 10.0**places, places)
