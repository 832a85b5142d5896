"""The inhabited land: where service regions stop."""

from typing import Any

import numpy as np
import scipy
import shapely

from siting.model.arrays import Floats
from siting.study.regions.borders import sample, surrounded

# In margins: gaps up to twice this wide are filled, and roads this near a client are inhabited.
_BRIDGE = 2.5
_ROAD_REACH = 2.0
_CELL = 0.63


def footprint(clients: Floats, roads: Any) -> Any:
    """Outline distinct clients and the roads among them, all in metres.

    The points are thinned on a grid, buffered outwards and then partly inwards (a morphological
    closing). That fills narrow gaps and leaves a disc of one margin around each kept point. Every
    client lies within 0.9 margins (a cell's diagonal) of such a point, and so inside the outline.
    """
    tree = scipy.spatial.KDTree(clients, balanced_tree=False)
    margin = _margin(tree)
    along = _inhabited_roads(roads, tree, margin)
    seeds = _thinned(np.concatenate([clients, along]), _CELL * margin)
    # Away from the rim, the disc of every third seed covers its neighbours.
    cells = np.floor(seeds / (_CELL * margin)).astype(np.int64)
    seeds = seeds[~surrounded(cells, np.zeros(len(cells), int)) | (cells % 3 == 0).all(axis=1)]
    grown = shapely.union_all(shapely.buffer(shapely.points(seeds), _BRIDGE * margin, quad_segs=6))
    land = _without_small_holes(grown, (2 * margin) ** 2).buffer((1 - _BRIDGE) * margin)
    return land.simplify(margin / 25)


def _margin(tree: "scipy.spatial.KDTree") -> float:
    """Choose a width that shows at the scale of the whole map and joins a grid's cells."""
    visible = float(np.clip(np.hypot(*(tree.maxes - tree.mins)) / 170, 20, 300))
    if tree.n < 2:
        return visible
    spacing = tree.query(sample(tree.data), k=2)[0][:, 1]
    return max(visible, 0.7 * float(np.median(spacing)))


def _inhabited_roads(roads: Any, tree: "scipy.spatial.KDTree", margin: float) -> Floats:
    reach = _ROAD_REACH * margin
    nearby = shapely.clip_by_rect(roads, *(tree.mins - reach), *(tree.maxes + reach))
    along = _thinned(shapely.get_coordinates(shapely.segmentize(nearby, margin)), _CELL * margin)
    inhabited: Floats = along[np.isfinite(tree.query(along, distance_upper_bound=reach)[0])]
    return inhabited


def _thinned(points: Floats, cell: float) -> Floats:
    """Keep the first point of each grid cell."""
    column, row = np.floor(points / cell).astype(np.int64).T
    return points[np.unique((column << 32) + row, return_index=True)[1]]


def _without_small_holes(area: Any, smallest: float) -> Any:
    return shapely.union_all(
        [
            shapely.Polygon(
                part.exterior,
                [ring for ring in part.interiors if shapely.Polygon(ring).area >= smallest],
            )
            for part in shapely.get_parts(area)
        ]
    )
