"""Small made-up places, and brute force on them."""

from dataclasses import fields
from itertools import combinations, pairwise, product

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import siting


def table(prefix, degrees, **columns):
    ids = [f"{prefix}{index}" for index in range(len(degrees))]
    return gpd.GeoDataFrame({"id": ids, **columns}, geometry=shapely.points(degrees), crs=4326)


def town(seed=0, clients=40, sites=7):
    """Random points with straight-line costs, as arguments of `locate`."""
    random = np.random.default_rng(seed)
    homes, halls = random.random((clients, 2)), random.random((sites, 2))
    return {
        "clients": table("c", 10 + homes / 50, ward=np.where(homes[:, 0] < 0.5, "west", "east")),
        "sites": table("s", 10 + halls / 50),
        "matrix": np.linalg.norm(homes[:, None] - halls, axis=2) * 10,
        "unit": "minutes",
    }


def street():
    """Five homes and three halls on a line, where every answer can be worked on paper.

    home  c0  c1  c2  c3  c4      hall  s0  s1  s2
    at     0   2   5   9  20      at     1   6  10
    people 10  20  30  40   5
    """
    homes, halls = np.array([0, 2, 5, 9, 20]), np.array([1, 6, 10])
    return {
        "clients": table(
            "c",
            np.c_[10 + homes / 1000, np.full(5, 50)],
            people=[10, 20, 30, 40, 5],
            band=[10, 10, 2, 2, None],
        ),
        "sites": table("s", np.c_[10 + halls / 1000, np.full(3, 50)], today=["yes", "no", ""]),
        "matrix": abs(homes[:, None] - halls).astype(float),
        "demand": "people",
        "unit": "minutes",
    }


def grid_roads():
    """A 6 x 6 street grid that covers `town`."""
    ticks = 10 + np.linspace(0, 0.02, 6)
    pieces = [
        line
        for at in ticks
        for start, end in pairwise(ticks)
        for line in ([(at, start), (at, end)], [(start, at), (end, at)])
    ]
    return gpd.GeoDataFrame(geometry=shapely.linestrings(pieces), crs=4326)


def routed_town(**options):
    places = town(**options)
    network = siting.Network.from_lines(grid_roads())
    return {"clients": places["clients"], "sites": places["sites"], "network": network}


def assignments(cost, demand, sites):
    """Yield the loads, the unserved demand and the radius of every way to assign whole clients."""
    for choice in map(np.array, product([-1, *sites], repeat=len(cost))):
        served = np.flatnonzero(choice >= 0)
        loads = np.bincount(choice[served], demand[served], cost.shape[1])[list(sites)]
        yield loads, demand[choice < 0].sum(), cost[served, choice[served]].max(initial=0)


def least_radius(cost, k, min_load=0, max_load=np.inf, outliers=0):
    """The optimum for clients of demand 1; inf if there is no plan."""
    radii = [
        radius
        for sites in combinations(range(cost.shape[1]), k)
        for loads, unserved, radius in assignments(cost, np.ones(len(cost)), sites)
        if unserved <= outliers and (loads >= min_load).all() and (loads <= max_load).all()
    ]
    return min(radii, default=np.inf)


def assert_same_plan(found, expected):
    """A rerun also says what it was rerun from, which is no part of the plan."""
    assert found.summary | {"earlier": None} == expected.summary | {"earlier": None}
    pairs = [(found, expected)]
    if expected.comparison or found.comparison:
        pairs.append((found.comparison, expected.comparison))
    for one, other in [*pairs, (found.solution, expected.solution)]:
        for name in (field.name for field in fields(other) if field.name != "recipe"):
            got, value = getattr(one, name), getattr(other, name)
            if isinstance(value, pd.DataFrame):
                assert type(got) is type(value), name
                pd.testing.assert_frame_equal(got, value, check_exact=True, obj=name)
            elif isinstance(value, np.ndarray):
                np.testing.assert_array_equal(got, value, err_msg=name)
            elif name == "flows":
                np.testing.assert_array_equal(got.toarray(), value.toarray())
            elif name == "alternatives" and value:
                for pair in zip(got, value, strict=True):
                    assert_same_plan(*pair)
            elif name not in ("solution", "comparison", "summary"):
                assert got == value, name
