"""The core-center tree as a NetworkX graph."""

from numbers import Real

import networkx as nx
import numpy as np

from siting.model.errors import InputError
from siting.model.problem import Problem
from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.variant import Variant


def core_center_tree(problem: Problem, radius: float) -> nx.DiGraph:
    """Return the paper's core-center tree for one radius: a forest, if the sites fall apart.

    Its nodes are the indices of the sites that can get the minimum load within `radius`, and its
    edges lead from parent to child. A parent and its child both reach some client; two cores never
    do. The number of sites to open plays no part.

    Parameters
    ----------
    problem
        Any problem that `method="approx"` accepts.
    radius
        The cost up to which a site reaches a client, such as the `lower_bound` of a solution.

    Returns
    -------
    networkx.DiGraph
        Each node has `layer` (0 for a root), `core` (whether the layer is even) and `clients`,
        the indices of the clients that start out at the site. A core has all that it reaches.

    Examples
    --------
    >>> cost = abs(np.subtract.outer([0, 1, 3, 4], [0, 2, 4]))
    >>> tree = core_center_tree(Problem(cost, min_load=2), radius=1)
    >>> list(tree.edges)
    [(0, 1), (1, 2)]
    >>> tree.nodes[2]
    {'layer': 2, 'core': True, 'clients': [2, 3]}
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem is a {type(problem).__name__}: give a siting.Problem.")
    if isinstance(radius, bool) or not isinstance(radius, Real) or not float(radius) >= 0:
        raise InputError(f"radius is {radius!r}: give a number that is 0 or more.")
    variant = Variant.of(problem)
    tree = grow_core_tree(variant.reach(min(float(radius), variant.instance.radius)), problem.cost)
    graph = nx.DiGraph()
    for site in np.flatnonzero(tree.layer >= 0).tolist():
        layer = int(tree.layer[site])
        clients = np.flatnonzero(tree.home == site).tolist()
        graph.add_node(site, layer=layer, core=layer % 2 == 0, clients=clients)
    graph.add_edges_from((int(tree.parent[site]), site) for site in graph if tree.layer[site])
    return graph
