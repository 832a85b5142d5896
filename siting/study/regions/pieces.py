"""The pieces into which load bounds break the regions: mended where that is free, and counted.

A piece is a group of one site's clients that other sites' clients cut off from the rest. Water,
empty land and outliers make no pieces, as no assignment could close those gaps.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.sparse import csr_array

from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, cost_at, nearest
from siting.model.problem import Problem
from siting.model.solution import Solution, build_solution
from siting.study.analysis.past_nearest import sends_people, sent_past
from siting.study.regions.mending import Territories, mend
from siting.study.regions.neighbours import detached, neighbours, pieces_of
from siting.study.regions.projection import LocalProjection

_EXTRA_TRAVEL = 0.01  # The share by which mending may raise the mean trip.
_SPOTS_PER_SITE = 20  # With fewer there are no regions to speak of.
_MOST_SPOTS = 250_000  # Triangulating more takes longer than a user would wait for it.


@dataclass(frozen=True, eq=False)
class Pieces:
    """The regions of a plan, as spots that each stand for their largest client, at its main site.

    `mended` pieces were joined to a neighbour, which raised the mean trip by the share `price`.
    """

    graph: csr_array
    client: Ints
    site: Ints
    demand: Floats
    mended: int = 0
    price: float = 0.0

    @property
    def count(self) -> int:
        """The number of pieces."""
        return int(pieces_of(self.graph, self.site).max()) + 1

    def figures(self, site_ids: pd.Series) -> dict[str, Any]:
        """Give the summary's `pieces`."""
        piece = pieces_of(self.graph, self.site)
        apart = np.isin(piece, detached(piece, self.site, self.demand))
        return {
            "count": int(piece.max()) + 1,
            "sites": site_ids.iloc[np.unique(self.site[apart])].tolist(),
            "demand": float(self.demand[apart].sum()),
            "mended": self.mended,
            "added_travel": self.price,
        }


def pieces_in(clients: GeoDataFrame, problem: Problem, solution: Solution) -> Pieces | None:
    """Map the regions, if the loads send anyone past the nearest site and there are regions."""
    served = np.flatnonzero((solution.assignment >= 0) & (problem.demand > 0))
    fewest = _SPOTS_PER_SITE * len(solution.open_sites)
    if not (fewest <= len(served) <= _MOST_SPOTS and sends_people(problem)):
        return None
    if clients.geometry.isna().any() or not sent_past(problem, solution):
        return None
    served = served[np.argsort(-problem.demand[served], kind="stable")]
    degrees = shapely.get_coordinates(clients.geometry.to_numpy()[served])
    metres = LocalProjection.around(degrees).metres(degrees).round(2)
    spots, largest, spot_of = np.unique(metres, axis=0, return_index=True, return_inverse=True)
    graph = neighbours(spots) if len(spots) >= fewest else None
    if graph is None:
        return None
    client = served[largest]
    demand = np.bincount(spot_of, _main_flows(solution, served)).astype(np.float64)
    return Pieces(graph, client, solution.assignment[client], demand)


def mended(
    pieces: Pieces, problem: Problem, solution: Solution, today: Costs | None
) -> tuple[Pieces, Solution]:
    """Join pieces to their neighbours, unless the travel that this adds is counted or priced.

    The same sites serve the same clients, within the same radius and load bounds. With the costs
    to `today`'s sites, no trip is lengthened beyond the one to the nearest of those.
    """
    if solution.objective == "median" or problem.travel_price or solution.interrupted:
        return pieces, solution
    opened = solution.open_sites
    territories = _territories(pieces, problem, solution, today)
    allowed = _EXTRA_TRAVEL * solution.mean_cost * solution.served
    site = opened[mend(territories, np.searchsorted(opened, pieces.site), allowed)]
    if (site == pieces.site).all():
        return pieces, solution
    main_site = solution.assignment.copy()
    main_site[pieces.client] = site
    pairs = solution.flows.tocoo()
    is_main = pairs.col == solution.assignment[pairs.row]
    ends = (pairs.row, np.where(is_main, main_site[pairs.row], pairs.col))
    flows = csr_array((pairs.data, ends), shape=pairs.shape)
    figures = build_solution(problem, solution.units, flows, solution.objective, solution.method)
    found = replace(
        figures,
        lower_bound=min(solution.lower_bound, figures.value),
        factor=solution.factor,
        timed_out=solution.timed_out and solution.lower_bound < figures.value,
    )
    after = replace(pieces, site=site)
    price = found.mean_cost / solution.mean_cost - 1
    return replace(after, mended=pieces.count - after.count, price=price), found


def _territories(
    pieces: Pieces, problem: Problem, solution: Solution, today: Costs | None
) -> Territories:
    """Let only the spots move that hold a single client."""
    opened = solution.open_sites
    movable = _main_flows(solution, pieces.client) == pieces.demand
    longest = np.full(len(movable), solution.radius)
    if today is not None:
        own = cost_at(problem.cost, pieces.client, pieces.site)
        longest = np.minimum(longest, np.maximum(own, nearest(today)[1][pieces.client]))

    def trip(spots: Ints, sites: Ints) -> Floats:
        cost = cost_at(problem.cost, pieces.client[spots], opened[sites])
        may = movable[spots] | (opened[sites] == pieces.site[spots])
        return np.where(may & (cost <= longest[spots]), cost, np.inf)

    units = solution.units[opened]
    load = solution.loads[opened]
    owner = np.searchsorted(opened, pieces.site)
    held = np.bincount(owner, pieces.demand, len(opened)).astype(np.float64)
    # A load may stand a rounding error outside its bounds.
    below = np.maximum(load - units * problem.min_load[opened], 0)
    above = np.maximum(units * problem.max_load[opened] - load, 0)
    return Territories(pieces.graph, pieces.demand, trip, held - below, held + above)


def _main_flows(solution: Solution, clients: Ints) -> Floats:
    return cost_at(solution.flows, clients, solution.assignment[clients])
