"""Water, place names, zones and closed roads: what tells a reader where the plan is."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from siting.inputs.osm.water import edges_of
from siting.report.open_sites import places_of
from siting.study.plan import PlanData
from siting.study.regions.projection import LocalProjection

WATER_COLOUR = "#bfd5e6"  # Darker than the tint of a blue region.
BANK_COLOUR = "#9fbfd6"

_MOST_PLACES = 3000
_MOST_AVOIDED_VERTICES = 10_000
_MOST_BORDER_VERTICES = 20_000  # About 100 kB of the page.
_OPEN_SEA = 0.4  # Of its bounding box's edge; the inlets of a harbour town have less.
_SEA_FACTOR = 30  # The sea is drawn so many times as wide as it is known.


@dataclass(frozen=True, eq=False)
class Shapes:
    """Polygons and lines, in unwrapped degrees."""

    areas: Any
    lines: Any

    @classmethod
    def of(cls, parts: Any) -> Self:
        """Sort single geometries by their kind."""
        is_area = shapely.get_dimensions(parts) == 2
        return cls(parts[is_area], parts[~is_area])


def surroundings(plan: PlanData, flat: LocalProjection) -> Any:
    """Outline the box, in unwrapped degrees, beyond which no background is drawn."""
    places = shapely.get_coordinates(np.concatenate([plan.clients.geometry, plan.sites.geometry]))
    x, y = flat.unwrap(places).T
    low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    margin = max(((high - low) * flat.scale).max(), 1000) / flat.scale
    return shapely.box(*low - margin, *high + margin)


def waters(plan: PlanData, flat: LocalProjection, box: Any, most_vertices: int) -> Shapes:
    """Simplify a plan's water in a box until it has no more than so many vertices.

    The areas are sea and lakes; the lines are rivers, and shores whose wet side is unknown.
    """
    if plan.water is None or plan.water.empty:
        return Shapes.of(np.empty(0, dtype=object))
    kinds = plan.water["kind"].to_numpy()
    shapes = shapely.transform(np.asarray(plan.water.geometry), flat.unwrap)
    sea = _open_sea(shapely.union_all(shapely.make_valid(shapes[kinds == "sea"])))
    shapely.prepare(sea)
    shores = shapely.get_parts(shapes[kinds == "shore"])
    middles = shapely.line_interpolate_point(shores, 0.5, normalized=True)
    shores = shores[~shapely.dwithin(sea, middles, 1e-4)]
    inland = np.concatenate([shapes[np.isin(kinds, ("lake", "river"))], shores])
    parts = shapely.get_parts([sea, *shapely.clip_by_rect(inland, *box.bounds)])
    return Shapes.of(_thinned(parts, flat, most_vertices))


def zone_borders(plan: PlanData, flat: LocalProjection, box: Any) -> Any:
    """Give the borders of the zones in a box as simplified lines."""
    outlines = shapely.clip_by_rect(shapely.boundary(_zone_shapes(plan, flat)), *box.bounds)
    # A border that two zones share is drawn once, or its dashes would fill each other's gaps.
    lines = shapely.get_parts(shapely.line_merge(shapely.union_all(outlines)))
    return _thinned(lines, flat, _MOST_BORDER_VERTICES, shortest=1)


def zone_names(plan: PlanData, flat: LocalProjection, box: Any) -> pd.DataFrame:
    """List the zones in a box, the largest first: `name`, and `x` and `y` of a spot inside."""
    shapes = shapely.intersection(_zone_shapes(plan, flat), box)
    areas = shapely.area(shapes)
    rows = np.argsort(-areas, kind="stable")[: np.count_nonzero(areas)][:_MOST_PLACES]
    x, y = shapely.get_coordinates(shapely.point_on_surface(shapes[rows])).T
    names = [] if plan.zones is None else plan.zones["zone"].astype(str).to_numpy()[rows]
    return pd.DataFrame({"name": names, "x": x, "y": y})


def _zone_shapes(plan: PlanData, flat: LocalProjection) -> Any:
    shapes: Any = [] if plan.zones is None else np.asarray(plan.zones.geometry)
    unwrapped = shapely.transform(np.array(shapes, dtype=object), flat.unwrap)
    return shapely.make_valid(unwrapped, method="structure", keep_collapsed=False)


def _thinned(parts: Any, flat: LocalProjection, most_vertices: int, shortest: float = 8) -> Any:
    """Simplify shapes down to so many vertices. Those under `shortest` tolerances long go."""
    tolerance = 1.5 / flat.scale[1]
    while True:
        simple = shapely.simplify(parts, tolerance, preserve_topology=False)
        simple = shapely.get_parts(simple[shapely.length(simple) > shortest * tolerance])
        if shapely.get_num_coordinates(simple).sum() <= most_vertices:
            return simple
        tolerance *= 1.5


def avoided(plan: PlanData, flat: LocalProjection) -> Shapes:
    """Give the shapes in which roads are closed, with overlapping areas joined."""
    shapes: Any = [] if plan.avoided is None else np.asarray(plan.avoided.geometry)
    given = Shapes.of(shapely.transform(np.array(shapes, dtype=object), flat.unwrap))
    parts = shapely.get_parts([shapely.union_all(shapely.make_valid(given.areas)), *given.lines])
    tolerance = 1.5 / flat.scale[1]
    while True:
        simple = shapely.simplify(parts, tolerance)
        # A ring keeps four vertices or so, however coarse the tolerance.
        if shapely.get_num_coordinates(simple).sum() <= _MOST_AVOIDED_VERTICES or tolerance > 1e-3:
            return Shapes.of(simple)
        tolerance *= 2


def place_names(plan: PlanData, flat: LocalProjection, box: Any) -> pd.DataFrame:
    """List the places in a box: `name`, `major`, `x` and `y`.

    Towns come first, then the places where sites stand, then the rest by importance.
    """
    if plan.places is None:
        return pd.DataFrame({"name": [], "major": [], "x": [], "y": []})
    x, y = flat.unwrap(shapely.get_coordinates(plan.places.geometry)).T
    major = plan.places["kind"].isin(("city", "town"))
    table = pd.DataFrame({"name": plan.places["name"], "major": major, "x": x, "y": y})
    hosts = table["name"].isin(places_of(plan, plan.sites[plan.sites["units"] > 0]))
    table = table.iloc[np.argsort(np.where(major, 0, 2 - hosts), kind="stable")]
    return table[shapely.contains_xy(box, table["x"], table["y"])].head(_MOST_PLACES)


def _open_sea(sea: Any) -> Any:
    """Lead an open sea on outwards where the map's edge cuts it, lest that pass for a coast."""
    if sea.is_empty:
        return sea
    low, high = np.reshape(sea.bounds, (2, 2))
    edges = edges_of(shapely.get_rings(shapely.get_parts(sea)))
    cut = edges[((abs(edges - low) < 1e-9).all(1) | (abs(edges - high) < 1e-9).all(1)).any(1)]
    if abs(cut[:, 1] - cut[:, 0]).sum() < _OPEN_SEA * 2 * (high - low).sum():
        return sea
    centre = (low + high) / 2
    beyond = centre + _SEA_FACTOR * (cut[:, ::-1] - centre)
    wide = shapely.union_all([sea, *shapely.polygons(np.concatenate([cut, beyond], axis=1))])
    return shapely.clip_by_rect(wide, centre[0] - 180, -85, centre[0] + 180, 85)
