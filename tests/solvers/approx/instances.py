"""Seeded instances for each cell, and references that share nothing with the solver."""

from bisect import bisect_left
from itertools import product

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist

from siting import Problem
from siting.solvers.approx.cells import Cell
from siting.solvers.approx.core_tree import grow_core_tree
from siting.solvers.approx.variant import Variant

CELLS = [
    Cell(counted, uniform, soft, outliers, center)
    for counted, outliers, uniform, soft, center in product(
        (False, True), (False, True), (True, False), (True, False), (True, False)
    )
    if outliers or (counted and not soft)
]
GRAPHS = ("path", "caterpillar", "tree", "cycle")

# What the code's own arguments give, (center, supplier), where that beats the paper's factor.
_SHARPER = {
    "L, U, no k, p": (10, 13),
    "L, {U_u}, no k, p": (11, 13),
    "L, U, k": (6, 7),
    "L, {U_u}, k": (9, 11),
    "L, U, k, p": (17, 17),
}


def sharp_factor(cell):
    return _SHARPER[cell.setting][not cell.center] if cell.setting in _SHARPER else cell.factor


def cell_name(cell):
    return f"{cell.setting}, {'center' if cell.center else 'supplier'}"


def line(sites, clients, **rules):
    """A problem on positions along a line."""
    return Problem(np.abs(np.subtract.outer(clients, sites)), **rules)


def distances(shape, size, rng):
    """Hops between the nodes of a bipartite graph of this shape."""
    if shape == "cycle":
        graph = nx.cycle_graph(size + size % 2)
    else:
        spine = {"path": size, "caterpillar": size * 2 // 3, "tree": 1}[shape]
        graph = nx.path_graph(spine)
        for node in range(spine, size):
            first, last = (max(0, node - 3), node) if shape == "tree" else (0, spine)
            graph.add_edge(node, int(rng.integers(first, last)))
    order = rng.permutation(len(graph))
    return nx.floyd_warshall_numpy(graph)[np.ix_(order, order)]


def costs(shape, size, rng, center=False):
    """Clients x sites. In a graph the two alternate, and a client may stand there several times."""
    if shape == "points":
        points = rng.integers(0, 30, (size, 2))
        cost = cdist(points, points)
        return cost if center else cost[size // 3 :, : size // 3]
    cost = distances(shape, size, rng)
    if center:
        return cost
    clients, sites = np.flatnonzero(cost[0] % 2), np.flatnonzero(cost[0] % 2 == 0)
    return cost[np.ix_(clients.repeat(rng.integers(1, 4, len(clients))), sites)]


def random_problem(cell, shape, rng, size=12, weighted=False):
    """A problem of this cell, which may well be infeasible."""
    while True:
        cost = costs(shape, size, rng, cell.center)
        demand = rng.integers(0, 6, len(cost)) if weighted else np.ones(len(cost))
        total, sites = max(int(demand.sum()), 4), cost.shape[1]
        k = int(rng.integers(1, min(sites, 5) + 1))
        low = int(rng.integers(0, min(total // k, 8 if weighted else 4) + 2))
        top = max(low + 1, -(-total // k)) + 3
        count = {"k" if rng.random() < 0.7 else "max_sites": k} if cell.counted else {}
        if demand.sum() < 4:
            continue
        problem = Problem(
            cost,
            demand,
            min_load=low,
            max_load=top - rng.integers(5) if cell.uniform else rng.integers(low, top + 1, sites),
            outliers=int(rng.integers(0, total // 3 + 1)) * cell.outliers,
            soft_capacity=cell.soft,
            split=weighted,
            **count,
        )
        if Variant.of(problem).cell == cell:
            return problem


def planted_problem(cell, shape, rng, size=45):
    """A long problem of this cell, with rules drawn tightly around a plan of radius 1."""
    while True:
        cost = costs(shape, size, rng, cell.center)
        sites = cost.shape[1]
        appeal = rng.random(sites) + (cost <= 1).sum(axis=0) * rng.random()
        load = np.bincount(np.where(cost <= 1, appeal, -1).argmax(axis=1), minlength=sites)
        low = int(rng.integers(2, 4)) if cell.outliers else int(load[load > 0].min())
        units = np.where(load >= low, load // low if cell.soft else 1, 0)
        if not units.any():
            continue
        high = np.where(units, -(-load // np.maximum(units, 1)), rng.integers(low, low + 4, sites))
        problem = Problem(
            cost,
            k=int(units.sum()) if cell.counted else None,
            min_load=low,
            max_load=high[units > 0].max() if cell.uniform else high,
            outliers=int(load[units == 0].sum()),
            soft_capacity=cell.soft,
        )
        if Variant.of(problem).cell == cell:
            return problem


def has_plan(problem, radius, units=None):
    """Decide by SciPy's MILP whether a plan, with these units if given, stays within `radius`."""
    clients, sites = problem.cost.shape
    client, site = np.nonzero(problem.cost <= radius)
    of_client, of_site = np.eye(clients)[:, client], np.eye(sites)[:, site]
    total = problem.total_demand
    is_unit = np.concatenate([np.zeros(len(site)), np.ones(sites)])
    rows = [
        LinearConstraint(np.hstack([of_client, np.zeros((clients, sites))]), ub=problem.demand),
        LinearConstraint(np.hstack([of_site, -np.diag(problem.min_load)]), lb=0),
        LinearConstraint(np.hstack([of_site, -np.diag(problem.max_load.clip(0, total))]), ub=0),
        LinearConstraint(1 - is_unit, lb=total - problem.outliers),
        LinearConstraint(is_unit, problem.k or 0, problem.k or problem.max_sites or np.inf),
    ]
    lower, upper = 0 * is_unit, np.where(is_unit * (not problem.soft_capacity), 1, np.inf)
    if units is not None:
        lower[len(site) :], upper[len(site) :] = units, np.minimum(units, upper[len(site) :])
    result = milp(0 * is_unit, constraints=rows, integrality=is_unit, bounds=(lower, upper))
    assert result.status in (0, 2)
    return result.status == 0


def optimum(problem):
    """The least radius of any plan, or `inf`."""
    radii = np.unique(problem.cost[problem.cost < np.inf])
    radii = radii if problem.max_cost is None else radii[radii <= problem.max_cost]
    index = bisect_left(radii, True, key=lambda radius: has_plan(problem, radius))
    return radii[index] if index < len(radii) else np.inf


def bipartite_hops(reach):
    """NetworkX's hops in a clients x sites mask, between all nodes, sites first."""
    clients, sites = reach.shape
    graph = nx.empty_graph(clients + sites)
    graph.add_edges_from((sites + client, site) for client, site in np.argwhere(reach).tolist())
    return nx.floyd_warshall_numpy(graph)


def grown_trees(count):
    """Yield (reach, hops, demand, minimum load, tree) for sparse graphs, some weighted."""
    rng = np.random.default_rng(0)
    for number in range(count):
        shape = ("points", *GRAPHS)[number % 5]
        cost = costs(shape, 40, rng)
        demand = rng.integers(1, 8 if number % 2 else 2, len(cost))
        min_load = int(rng.integers(2, 9 if number % 2 else 4))
        reach = cost <= (6 if shape == "points" else 1)
        reach &= demand @ reach >= min_load
        yield reach, bipartite_hops(reach), demand, min_load, grow_core_tree(reach, cost)
