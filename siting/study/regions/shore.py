"""The water at which service regions stop."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from siting.model.arrays import Floats
from siting.study.regions.projection import LocalProjection

_SMALLEST_LAKE = 10_000  # Square metres. Pools and ponds would only riddle a region.


def ashore(areas: Any, water: gpd.GeoDataFrame, clients: Floats) -> Any:
    """Cut the sea and the lakes out of areas, all in degrees.

    A client on the water, as on a pier or at the centre of a coastal cell, keeps a few metres
    around it, so that each region still covers its clients.
    """
    flat = LocalProjection.around(clients)
    # The shore is followed as closely as shows on a map of this size.
    metres = np.clip(np.hypot(*np.ptp(flat.metres(clients), axis=0)) / 5000, 1, 15)
    tolerance = metres / flat.scale[1]
    shapes = np.asarray(water.geometry[water["kind"].isin(("sea", "lake"))])
    shapes = shapes[shapely.area(shapes) * flat.scale.prod() >= _SMALLEST_LAKE]
    wet = shapely.union_all(shapely.make_valid(shapely.simplify(shapes, tolerance)))
    shapely.prepare(wet)
    afloat = shapely.points(clients[shapely.intersects_xy(wet, clients)])
    rafts = shapely.buffer(afloat, 2 * tolerance, quad_segs=1)
    wet = wet.difference(shapely.disjoint_subset_union_all(rafts))
    return shapely.difference(areas, wet)
