"""The exact answer when any number of sites may open and the minimum load cannot bind."""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from siting.model.arrays import Ints
from siting.model.errors import SolverError
from siting.solvers.approx.graph import Graph
from siting.solvers.approx.variant import Variant


def open_where_needed(variant: Variant, radius: float) -> Ints | None:
    """Serve all that can be with every site open, and keep just the units that were used.

    A used unit serves at least 1, so this keeps a minimum load of 0 or 1.
    """
    instance = variant.instance
    graph = Graph.of(variant.reach(radius), instance.weight)
    capacity = graph.degree if variant.cell.soft else instance.high
    group, site = np.nonzero(graph.reach)
    sites, groups = np.arange(graph.sites), graph.sites + np.arange(len(graph.demand))
    source, sink = graph.sites + len(groups), graph.sites + len(groups) + 1

    network = SimpleMaxFlow()
    outlets = network.add_arcs_with_capacity(sites, np.full_like(sites, sink), capacity)
    network.add_arcs_with_capacity(groups[group], site, graph.demand[group])
    network.add_arcs_with_capacity(np.full_like(groups, source), groups, graph.demand)
    if (status := network.solve(source, sink)) != network.OPTIMAL:
        raise SolverError(f"The maximum flow ended with: {status}.")
    if network.optimal_flow() < variant.to_serve:
        return None
    units: Ints = -(-network.flows(outlets) // np.maximum(instance.high, 1))
    return units
