"""A small plan whose figures can be worked out on paper.

Clients stand on a grid of 12 columns and 5 rows, 0.001 degrees apart, with demand 2 each. Going
one step costs a minute. West (column 2, row 3, existing) serves columns 0 to 6, although East
(column 9, row 1) is nearer to column 6. One more client, in column 20 of row 1, is left out.
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from siting.api.plan import Plan, Sweep
from siting.model.problem import Problem
from siting.model.solution import build_solution
from siting.study.plan import Comparison
from siting.study.regions.outlines import service_regions

AWKWARD = (
    "</script><b>x",
    "a`b",
    "${1}",
    "{{ 7*7 }}",
    "a{%b",
    "a{#b",
    "<!--<script>",
    '"><img src=x onerror=window.ran=1>',
    "$\\frac$ &amp; \\",
    "مستشفى الأمل",
)
CELLS = np.array([(x, y) for x in range(12) for y in range(5)] + [(20, 1)])
PLACES = np.array([(9, 1), (5, 4), (2, 3)])
IDS = np.array(["e", "m", "w"], dtype=object)


def at(column, row, west=9.5):
    """Give a grid position's longitude and latitude."""
    return (west + column / 1000 + 180) % 360 - 180, 47 + row / 1000


def town(names=("East", "Middle", "West"), last_western=6, west=9.5):
    cost = abs(CELLS[:, None] - PLACES).sum(axis=2).astype(float)
    site = np.where(CELLS[:-1, 0] <= last_western, 2, 0)
    rows = np.arange(len(site))
    flows = csr_array((np.full(60, 2.0), (rows, site)), shape=cost.shape)
    problem = Problem(cost, demand=np.full(61, 2.0), k=2, outliers=2)
    solution = build_solution(problem, np.array([1, 0, 1]), flows, "center", "auto")
    trips = pd.Series(cost[rows, site])
    sites = _table(PLACES, west, id=IDS, name=names, units=solution.units, load=solution.loads)
    sites = sites.assign(
        min_load=40.0,
        max_load=80.0,
        required=[False, False, True],
        radius=trips.groupby(site).max(),
        mean_cost=trips.groupby(site).mean(),
    )
    clients = _table(CELLS, west, id=[f"c{x}-{y}" for x, y in CELLS], name="", demand=2.0).assign(
        site=[*IDS[site], None],
        cost=trips,
        served=flows.sum(axis=1),
        nearest_site=IDS[::2][cost[:, ::2].argmin(axis=1)],
        nearest_cost=cost[:, ::2].min(axis=1),
    )
    streets = [shapely.LineString([at(0, y, west), at(11, y, west)]) for y in range(5)]
    roads = gpd.GeoDataFrame({"road_class": ["primary", *["residential"] * 4]}, geometry=streets)
    roads = roads.set_crs(4326)
    farthest = trips.idxmax()
    (x, y), (u, v) = CELLS[farthest], PLACES[site[farthest]]
    return Plan(
        sites=sites,
        clients=clients,
        flows=pd.DataFrame(
            {"client": clients["id"][:60], "site": IDS[site], "demand": 2.0, "cost": trips}
        ),
        regions=service_regions(clients, sites, roads),
        solution=solution,
        summary=_summary(solution),
        roads=roads,
        longest_trip=shapely.LineString([at(x, y, west), at(u, y, west), at(u, v, west)]),
    )


def with_questions(plan, text="Old clinic"):
    """Add a baseline of West and one more site, two groups, and the loss of each site."""
    today = _table(np.array([(2, 3), (6, 0)]), 9.5, id=["w", "o"], name=["West", text])
    before = abs(CELLS[:, None] - [(2, 3), (6, 0)]).sum(axis=2).min(axis=1)
    change = plan.clients["cost"].fillna(plan.clients["nearest_cost"]) - before
    site = np.where(before == abs(CELLS - (2, 3)).sum(axis=1), "w", "o")
    trips = {"baseline_site": site, "baseline_cost": before, "change": change}
    comparison = Comparison(
        sites=today.assign(load=60.0, kept=[True, False]),
        clients=pd.DataFrame({"id": plan.clients["id"], **trips}),
        opened=("e",),
        closed=("o",),
        **{"radius": 9.0, "mean_cost": 3.5, "unserved": 2.0},
        **{"gained": 44.0, "lost": 26.0, "unchanged": 52.0},
        **{"mean_gain": 3.25, "mean_loss": 2.5, "max_loss": 7.0},
    )
    groups = pd.DataFrame(
        [("Centre", 120, 120, 0, 0, 7, 2.8, 42, 30), (text, 2, 0, 2, 1, np.nan, np.nan, 2, 0)],
        columns=[
            *("group", "demand", "served", "unserved", "unserved_share"),
            *("radius", "mean_cost", "gained", "lost"),
        ],
    )
    closures = pd.DataFrame(
        {"site": ["e", "w"], "radius": [6, np.nan], "unserved": [42, np.nan]}
    ).assign(status=["optimal", "unknown"])
    return replace(plan, comparison=comparison, groups=groups, closures=closures)


def without_coordinates(plan):
    tables = {name: getattr(plan, name) for name in ("sites", "clients", "regions")}
    bare = {name: t.set_geometry([None] * len(t), crs=4326) for name, t in tables.items()}
    return replace(plan, **bare, roads=None, longest_trip=None)


def sweep_of(*plans):
    """Sweep the maximum load: an impossible point, then the given plans."""
    rows = [{"status": "infeasible", "reason": "2 sites x 50 hold 100 of <b>120</b>."}]
    figures = ("status", "value", "lower_bound", "gap", "radius", "mean_cost", "unserved")
    rows += [{"sites": 2, "reason": "", **{f: p.summary[f] for f in figures}} for p in plans]
    loads = 50 + 10 * np.arange(len(rows))
    table = pd.DataFrame(rows, columns=[*figures, "sites", "reason"])
    return Sweep("max_load", table.assign(max_load=loads, label=loads.astype(str)), (None, *plans))


def _table(cells, west, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(*at(*cells.T, west)), crs=4326)


def _summary(solution):
    figures = ("objective", "radius", "value", "mean_cost", "served", "unserved")
    settings = {"k": 2, "min_load": 40, "max_load": 80, "outliers": "2%", "max_cost": None}
    settings["split"] = False
    return {
        **{name: getattr(solution, name) for name in figures},
        "question": "locate",
        "status": "optimal" if solution.radius == 6 else "feasible",
        "lower_bound": 6.0,
        "gap": 1 - 6 / solution.radius,
        "unit": "minutes",
        "demand_unit": "people",
        "inputs": {"clients": {}, "sites": {}},
        "open_sites": ["e", "w"],
        "interrupted": False,
        "factor": None,
        "settings": settings | {"objective": "center", "mode": "walk", "direction": "to_site"},
        "credit": "© Town surveyors",
        "broken": [],
        "warnings": [],
        "notes": [],
    }
