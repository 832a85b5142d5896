"""An island whose people are a raster, with more sites than a list can hold.

It is 40 by 40 cells of 0.005 degrees from 43° E, 12° S, with 10 people each. The sea is all round.
The 25 sites of today stand on every eighth cell, and a step costs a minute.
"""

from dataclasses import replace
from functools import cache

import geopandas as gpd
import numpy as np
import shapely

import siting
from siting.study.regions.outlines import service_regions

CELLS = np.array([(row, column) for row in range(40) for column in range(40)])
TODAY = np.array([(row, column) for row in range(3, 40, 8) for column in range(3, 40, 8)])


def centre(row, column):
    return 43.0025 + 0.005 * column, -11.8025 - 0.005 * row


def _points(cells, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(*centre(*cells.T)), crs=4326)


@cache
def island(village="Fombôni"):
    """Close the site that doubles another, and add one of 250 candidates."""
    cells = np.vstack([TODAY, TODAY[:1], CELLS[-250:]])
    ids = [f"s{i}" for i in range(len(cells))]
    names = [f"Post {i}" for i in range(25)] + ["Double"] + [f"Plot {i}" for i in range(250)]
    cost = abs(CELLS[:, None] - cells).sum(axis=2).astype(float)
    cost[:, 25] += 1
    plan = siting.locate(
        _points(CELLS, id=[f"r{row}c{column}" for row, column in CELLS], demand=10),
        _points(cells, id=ids, name=names),
        matrix=cost,
        existing=ids[:26],
        add=1,
        close=1,
        objective="coverage",
        max_cost=4,
    )
    sea = shapely.box(42.9, -12.1, 43.3, -11.7) - shapely.box(43, -12, 43.2, -11.8)
    hamlets = np.array([(20.5, 14.5), (20.5, 15.5)])
    return replace(
        plan,
        water=gpd.GeoDataFrame({"kind": ["sea"]}, geometry=[sea], crs=4326),
        places=_points(hamlets, name=[village, "Hamlet"], kind=["town", "hamlet"], rank=[1, 6]),
    )


def two_islands():
    """Move the eastern 16 columns of the island, with their sites, half a degree further east."""
    plan = island()

    def apart(table):
        moved = table.geometry.where(table.geometry.x < 43.12, table.translate(0.5))
        return table.set_geometry(moved)

    clients, sites = apart(plan.clients).assign(id=lambda t: "at " + t["id"]), apart(plan.sites)
    flows = plan.flows.assign(client="at " + plan.flows["client"])
    regions = service_regions(clients, sites)
    return replace(plan, clients=clients, sites=sites, flows=flows, regions=regions, water=None)


def flooded():
    """Close the roads in the island's north-eastern quarter, and along row 30."""
    shapes = [
        shapely.box(43.1, -11.9, 43.2, -11.8),
        shapely.LineString([centre(30, 2), centre(30, 9)]),
    ]
    plan = island()
    avoided = gpd.GeoDataFrame(geometry=shapes, crs=4326)
    return replace(plan, avoided=avoided, comparison=replace(plan.comparison, roads_open=True))
