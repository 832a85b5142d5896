"""Leaving out the points inside a region changes no outline."""

import numpy as np
import pytest
import shapely

from siting.study.regions.borders import on_borders, surrounded
from siting.study.regions.footprint import footprint


def raster(jitter=0.0):
    rng = np.random.default_rng(1)
    points = np.argwhere(np.ones((170, 150))) * (70.0, 92.0)
    points += jitter * rng.uniform(-30, 30, points.shape)
    points = points[np.hypot(*(points - 6000).T) > 900]
    sites = rng.uniform(0, 12_000, (6, 2))
    owner = np.linalg.norm(points[:, None] - sites, axis=2).argmin(axis=1)
    owner[rng.choice(len(points), 20)] = -1
    return points, owner


def areas(points, owner):
    box = shapely.box(0, 0, 11_830, 13_708)
    diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=box, ordered=True)
    cells = shapely.area(shapely.intersection(shapely.get_parts(diagram), box))
    return np.bincount(owner + 1, cells)


@pytest.mark.parametrize(("jitter", "tolerance"), [(0, 1e-9), (1, 1e-3)])
def test_the_border_points_give_each_owner_the_same_land(jitter, tolerance):
    points, owner = raster(jitter)
    kept = on_borders(points, owner)
    assert kept.mean() < 0.5
    assert areas(points[kept], owner[kept]) == pytest.approx(areas(points, owner), rel=tolerance)


def test_surrounded_agrees_with_looking_at_every_pair():
    rng = np.random.default_rng(2)
    cells = rng.integers(-6, 6, (500, 2))
    label = (cells[:, 0] + rng.random(500) * 1.2 > 2).astype(int)
    near = abs(cells[:, None] - cells).max(axis=2) <= 1
    expected = [
        len(np.unique(cells[row], axis=0)) == 9 and (label[row] == own).all()
        for row, own in zip(near, label, strict=True)
    ]
    assert 0 < sum(expected) < 500
    assert surrounded(cells, label).tolist() == expected


def test_the_footprint_of_a_raster_holds_every_cell_and_only_its_real_hole():
    points, _ = raster()
    land = footprint(points, np.empty(0, dtype=object))
    assert shapely.intersects_xy(land, points).all()
    assert len(land.interiors) == 1
    assert not land.contains(shapely.Point(6000, 6000))
