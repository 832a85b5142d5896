"""Service regions: the land whose clients each open site serves."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.model.arrays import Floats, Ints
from siting.study.regions.borders import on_borders
from siting.study.regions.footprint import footprint
from siting.study.regions.projection import LocalProjection, wrap
from siting.study.regions.shore import ashore

_NOWHERE = shapely.MultiPolygon()


def service_regions(
    clients: gpd.GeoDataFrame,
    sites: gpd.GeoDataFrame,
    roads: gpd.GeoDataFrame | None = None,
    water: gpd.GeoDataFrame | None = None,
) -> gpd.GeoDataFrame:
    """Outline what each open site serves, following the assignment.

    Clients that are polygons are dissolved. Otherwise inhabited land goes to the site of the
    nearest client, and to no site where that client is an outlier. Clients without demand
    shape nothing. Where clients coincide, the site that serves most of them gets the land.
    Regions stop at the shore.

    Parameters
    ----------
    clients, sites, roads, water
        A plan's tables, in EPSG:4326.

    Returns
    -------
    A row per open site: `site`, `name`, `load` and a valid MultiPolygon that overlaps no other,
    or None where the site has no land.
    """
    opened = sites[sites["units"] > 0]
    clients = clients[clients["demand"] > 0]
    owner = pd.Index(opened["id"]).get_indexer(clients["site"])
    shapes = np.asarray(clients["shape"]) if "shape" in clients else np.full(len(clients), None)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    shaped = shapely.area(shapes) > 0
    located = ~shaped & (shapely.get_num_coordinates(np.asarray(clients.geometry)) > 0)

    areas = _dissolved(shapes[shaped], owner[shaped], len(opened))
    if (owner[located] >= 0).any():
        around = _around_points(clients[located], owner[located], len(opened), roads)
        if shaped.any():
            around = shapely.union(areas, shapely.difference(around, shapely.union_all(areas)))
        areas = around
    if water is not None and len(spots := shapely.get_coordinates(clients.geometry[owner >= 0])):
        areas = ashore([_polygons(area) for area in areas], water, spots)
    return gpd.GeoDataFrame(
        opened[["id", "name", "load"]].rename(columns={"id": "site"}).reset_index(drop=True),
        geometry=gpd.GeoSeries([_polygons(area) or None for area in areas], crs=4326),
    )


def _dissolved(shapes: Any, owner: Ints, count: int) -> Any:
    """Merge each site's polygons; where those of two sites overlap, the first keeps the land."""
    merged = [_polygons(shapely.union_all(shapes[owner == i])) for i in range(count)]
    areas = np.array(merged, dtype=object)
    for later, earlier in shapely.STRtree(areas).query(areas, predicate="intersects").T:
        if earlier < later:
            areas[later] = _polygons(areas[later].difference(areas[earlier]))
    return areas


def _around_points(
    clients: gpd.GeoDataFrame, owner: Ints, count: int, roads: gpd.GeoDataFrame | None
) -> Any:
    degrees = shapely.get_coordinates(clients.geometry)
    flat = LocalProjection.around(degrees)
    spots, owner = _spots(flat.metres(degrees), owner, clients["demand"].to_numpy())
    lines = np.empty(0, dtype=object) if roads is None else np.asarray(roads.geometry)
    land = footprint(spots[owner >= 0], shapely.transform(lines, flat.metres))
    kept = on_borders(spots, owner)
    corners = shapely.multipoints(spots[kept])
    cells = shapely.get_parts(shapely.voronoi_polygons(corners, extend_to=land, ordered=True))
    merged = [_merged(cells[owner[kept] == i]) for i in range(count)]
    # Clipping comes last, so that no later rounding can spoil the polygons.
    land, *merged = shapely.make_valid(shapely.transform([land, *merged], flat.degrees))
    return np.array([wrap(_polygons(area).intersection(land)) for area in merged])


def _spots(points: Floats, owner: Ints, demand: Floats) -> tuple[Floats, Ints]:
    """Merge points within a centimetre; a spot goes to the site that serves most there."""
    x, y = points.round(2).T
    table = pd.DataFrame({"x": x, "y": y, "owner": owner, "served": demand * (owner >= 0)})
    totals = table.groupby(["x", "y", "owner"], as_index=False).sum()
    best = totals.sort_values("served", kind="stable").drop_duplicates(["x", "y"], keep="last")
    return best[["x", "y"]].to_numpy(), best["owner"].to_numpy()


def _merged(cells: Any) -> Any:
    """Join Voronoi cells the fast way, unless rounding on a regular grid has misaligned them."""
    try:
        area = shapely.coverage_union_all(cells)
        if area.is_valid:
            return area
    except shapely.errors.GEOSException:
        pass
    return shapely.union_all(shapely.make_valid(cells))


def _polygons(area: Any) -> Any:
    """Drop the stray lines and points that clipping leaves."""
    parts = shapely.get_parts(shapely.get_parts(area))
    parts = parts[shapely.area(parts) > 0]
    return shapely.multipolygons(parts) if len(parts) else _NOWHERE
