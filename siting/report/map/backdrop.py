"""What all plans on a page share: water, roads, zones, places, clients and candidates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from siting.model.arrays import Floats
from siting.report.map import packing
from siting.report.map.bands import decimals
from siting.report.map.cells import Cells, opacities
from siting.report.map.colours import ZONE_BORDER
from siting.report.map.scenery import (
    BANK_COLOUR,
    WATER_COLOUR,
    avoided,
    place_names,
    surroundings,
    waters,
    zone_borders,
    zone_names,
)
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection
from siting.study.results.numbering import labels, site_labels

# About 2 MB of the page, and a fraction of a second to paint.
_MOST_ROAD_VERTICES = 400_000
# Water gets this many vertices, and an eighth as many more as the roads have.
_WATER_VERTICES = 2000

# From major to minor: width in pixels, colour and road classes. Any other class is a street.
_ROAD_STYLES = (
    (2.0, "#8d9299", ("motorway", "trunk", "primary")),
    (1.4, "#9fa4aa", ("secondary", "tertiary")),
    (0.9, "#b4b8bd", ()),
    (0.6, "#c3c6ca", ("bridleway", "cycleway", "footway", "path", "service", "steps", "track")),
)
_STREET = 2


@dataclass(frozen=True, eq=False)
class Roads:
    """Lines that are drawn alike."""

    lines: Any
    width: float
    colour: str


def frame(plan: PlanData) -> LocalProjection:
    """Centre a projection on the clients."""
    return LocalProjection.around(shapely.get_coordinates(plan.clients.geometry))


def backdrop(
    plan: PlanData, flat: LocalProjection, shared: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Pack the background, the clients and the candidates. `shared` is another plan's scenery."""
    return {
        "unit": plan.summary["unit"],
        "demandUnit": plan.summary["demand_unit"],
        "credit": plan.summary["credit"] or "",
        **(shared or scenery(plan, flat)),
        "avoided": _avoided(plan, flat),
        "zones": _zones(plan, flat, surroundings(plan, flat)),
        "clients": _clients(plan, flat),
        "sites": {
            **packing.points(shapely.get_coordinates(plan.sites.geometry), flat),
            "labels": site_labels(plan.sites),
        },
    }


def scenery(plan: PlanData, flat: LocalProjection) -> dict[str, Any]:
    """Pack the roads, the water and the place names."""
    box = surroundings(plan, flat)
    roads = background_roads(plan, flat, box)
    water, places = waters(plan, flat, box, water_vertices(roads)), place_names(plan, flat, box)
    return {
        "roads": [
            {**packing.lines(some.lines, flat), "width": some.width, "colour": some.colour}
            for some in roads
        ],
        "water": {**packing.lines(water.areas, flat), "colour": WATER_COLOUR},
        "rivers": {**packing.lines(water.lines, flat), "width": 1.3, "colour": BANK_COLOUR},
        "places": {
            **packing.points(places[["x", "y"]].to_numpy(), flat),
            "names": places["name"].tolist(),
            "major": packing.integers(places["major"]),
        },
    }


def water_vertices(roads: list[Roads]) -> int:
    """Allow the water a small part of the page."""
    return _WATER_VERTICES + sum(shapely.get_num_coordinates(r.lines).sum() for r in roads) // 8


def _avoided(plan: PlanData, flat: LocalProjection) -> dict[str, Any] | None:
    if plan.avoided is None:
        return None
    shut = avoided(plan, flat)
    return {"areas": packing.lines(shut.areas, flat), "lines": packing.lines(shut.lines, flat)}


def _zones(plan: PlanData, flat: LocalProjection, box: Any) -> dict[str, Any]:
    names = zone_names(plan, flat, box)
    return {
        "borders": packing.lines(zone_borders(plan, flat, box), flat),
        "spots": packing.points(names[["x", "y"]].to_numpy(), flat),
        "names": names["name"].tolist(),
        "colour": ZONE_BORDER,
    }


def _clients(plan: PlanData, flat: LocalProjection) -> dict[str, Any]:
    demand = plan.clients["demand"].to_numpy()
    packed = {"demand": packing.numbers(demand, demand_decimals(demand))}
    if (cells := Cells.of(plan, flat)) is None:
        places = shapely.get_coordinates(plan.clients.geometry)
        dots = {"labels": labels(plan.clients), "spacing": spacing(flat.metres(places))}
        return {**packed, **packing.points(places, flat), **dots}
    grid = {
        "rows": packing.integers(cells.rows),
        "columns": packing.integers(cells.columns),
        "size": cells.size.round(8).tolist(),
        "opacity": packing.numbers(opacities(demand), 2),
    }
    return {**packed, **packing.points(cells.centres, flat), "cells": grid}


def demand_decimals(demand: Floats) -> int:
    """Count the decimals that show a typical client's demand."""
    return 0 if (demand % 1 == 0).all() else max(1, decimals(float(np.median(demand[demand > 0]))))


def spacing(metres: Floats) -> float:
    """Measure the usual distance from a client to the next."""
    spots = np.unique(metres[:, 0] + 1j * metres[:, 1])
    tree = KDTree(np.column_stack([spots.real, spots.imag]))
    if tree.n < 2:
        return 1000.0
    return round(float(np.median(tree.query(tree.data[:: 1 + tree.n // 2000], k=2)[0][:, 1])), 2)


def background_roads(plan: PlanData, flat: LocalProjection, box: Any) -> list[Roads]:
    """Simplify a plan's roads in a box. Minor ones come first, and are dropped if too many."""
    if plan.roads is None or plan.roads.empty:
        return []
    lines = shapely.transform(np.asarray(plan.roads.geometry), flat.unwrap)
    nearby = shapely.intersects(shapely.envelope(lines), box)
    rank_of = {name: rank for rank, (*_, names) in enumerate(_ROAD_STYLES) for name in names}
    ranks = plan.roads["road_class"].astype(str).str.removesuffix("_link").map(rank_of)

    found: list[Roads] = []
    room = _MOST_ROAD_VERTICES
    for rank, (width, colour, _) in enumerate(_ROAD_STYLES):
        chosen = shapely.get_parts(lines[nearby & (ranks.fillna(_STREET) == rank).to_numpy()])
        if not len(chosen):
            continue
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(chosen)))
        simple = shapely.simplify(merged, 1.5 / flat.scale[1], preserve_topology=False)
        room -= shapely.get_num_coordinates(simple).sum()
        if room < 0 and found:
            break
        found.insert(0, Roads(simple, width, colour))
    return found
