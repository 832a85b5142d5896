"""The line of one best trip."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from siting.model.arrays import Floats
from siting.model.errors import InputError
from siting.roads.chains import Chains
from siting.roads.snapping import Snapped
from siting.roads.stops import ARRIVING, LEAVING, Stops


def route_line(chains: Chains, snapped: Snapped, stops: Stops, cost: str) -> shapely.LineString:
    """Draw the trip from the first of two points to the second, off-road legs included."""
    origin, destination = snapped.lonlat
    if (origin == destination).all():
        return shapely.LineString([origin, destination])
    # A position counts segments: 7.25 is a quarter of the way along segment 7.
    start, stop = snapped.segments + snapped.shares
    best, stretches = _by_junctions(chains, stops, cost, start, stop)
    if stops.edges[0] == stops.edges[1]:
        against = int(stop < start)
        direct = abs(stops.offsets[1, against] - stops.offsets[0, against])
        if direct == 0 or direct + stops.blocked[0, against] <= best:
            best, stretches = direct, [(start, stop)]
    if np.isinf(best + stops.legs.sum()):
        raise InputError("There is no route between the two points.", code="no_route")
    spots = chains.segments.spots(snapped.segments, snapped.shares)
    road = [_vertices(chains, *stretch) for stretch in stretches]
    out, back = (snapped.bends.get(point, np.empty((0, 2))) for point in range(2))
    places = [origin, out, spots[0], *road, spots[1], back[::-1], destination]
    line = shapely.LineString(np.vstack(places))
    return shapely.remove_repeated_points(line)


def _by_junctions(
    chains: Chains, stops: Stops, cost: str, start: float, stop: float
) -> tuple[float, list[tuple[float, float]]]:
    """Find the best trip through the edges' ends: its cost, and its stretches as positions."""
    tails, heads, costs, arcs = chains.arcs(cost)
    graph = csr_array((costs, (tails, heads)), shape=(chains.node_count,) * 2)
    distances, previous = dijkstra(graph, indices=stops.nodes[0], return_predecessors=True)
    totals = (
        stops.links[0, LEAVING][:, None] + distances[:, stops.nodes[1]] + stops.links[1, ARRIVING]
    )
    leave, arrive = divmod(int(totals.argmin()), 2)
    pairs = tails * chains.node_count + heads
    stretches = [(chains.first[stops.edges[1] + arrive], stop)]
    node = stops.nodes[1, arrive]
    while (tail := int(previous[leave, node])) >= 0:
        edge, against = divmod(arcs[np.searchsorted(pairs, tail * chains.node_count + node)], 2)
        stretches.append((chains.first[edge + against], chains.first[edge + 1 - against]))
        node = tail
    stretches.append((start, chains.first[stops.edges[0] + leave]))
    return totals.min(), stretches[::-1]


def _vertices(chains: Chains, start: float, stop: float) -> Floats:
    """List the vertices between two positions on one edge, in the order of travel."""
    low, high = sorted((start, stop))
    rows = np.arange(int(np.floor(low)), int(np.ceil(high)))
    positions = np.column_stack([rows, rows + 1])
    vertices = chains.segments.ends[rows][(low <= positions) & (positions <= high)]
    return chains.segments.vertices[vertices if start <= stop else vertices[::-1]]
