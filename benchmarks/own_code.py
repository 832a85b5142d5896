"""Time what we wrote ourselves against the library that could do it.

python -m benchmarks.own_code [flow] [branching] [nearest]
"""

import argparse
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import siting
from benchmarks.engine.common import header, row, timed, warm_up
from benchmarks.synthetic import loaded
from siting.roads import sphere
from siting.roads.nearest import SegmentTree
from siting.solvers.assignment.max_flow import max_flow
from siting.solvers.assignment.reach import Groups, Reach
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.mip.highs import IntegerProgram
from siting.solvers.threshold.benders import BendersSearch
from siting.solvers.threshold.goals import Center

_SECONDS = 5  # For each solve, and for each search of a master problem.


def fastest(function, *arguments):
    """Return the result and the least seconds of five runs."""
    return min((timed(function, *arguments) for _ in range(5)), key=lambda run: run[1])


def scipy_unserved(groups: Groups, high: np.ndarray) -> int:
    """Nodes are the source, the groups, the sites and the sink. Capacities must fit 32 bits."""
    count, sites, total = len(groups.weight), len(high), int(groups.weight.sum())
    assert max(total, high.max()) < 2**31, "SciPy would overflow without a word"
    sink, degree = 1 + count + sites, np.diff(groups.start)
    heads = np.concatenate([1 + np.arange(count), 1 + count + groups.site, np.full(sites, sink)])
    capacity = np.concatenate([groups.weight, np.repeat(groups.weight, degree), high])
    first = np.cumsum(np.concatenate([[0, count], degree, np.ones(sites, int), [0]]))
    arrays = tuple(array.astype(np.int32) for array in (capacity, heads, first))
    return total - maximum_flow(csr_array(arrays, (sink + 1, sink + 1)), 0, sink).flow_value


def flow() -> None:
    """Both get the same merged clients. Ours also finds the minimum cuts, in 64 bits."""
    header("Clients x open sites", "Groups", "Our max-flow, ms", "SciPy's, ms", "Ratio")
    for clients, sites in ((1_000, 10), (20_000, 40), (200_000, 50), (50_000, 400)):
        instance = Instance.of(loaded(clients, sites, sites, leeway=0.05))
        radius = Center(instance).bottom
        groups = Reach(instance.cost, instance.weight, radius).groups(np.arange(sites))
        found, ours = fastest(max_flow, groups, np.zeros_like(instance.high), instance.high)
        unserved, theirs = fastest(scipy_unserved, groups, instance.high)
        assert found.unserved == unserved
        times = (f"{1000 * ours:.2f}", f"{1000 * theirs:.2f}", f"{theirs / ours:.1f}")
        row(f"{clients:,} x {sites}", f"{len(groups.weight):,}", *times)


def search_master(program: IntegerProgram, ours: bool) -> str:
    program._over_sites, clock = ours, Clock(_SECONDS)
    if program.relax(clock).refuted:
        return "refuted by the relaxation"
    answer, seconds = timed(program.solve, 1e6, clock, lambda _: True, 0)
    if answer.refuted:
        return f"refuted in {seconds:.2f} s"
    return f"{'undecided after' if answer.values is None else 'solved in'} {seconds:.2f} s"


def branching() -> None:
    """Search the master problem just below the best radius, with the cuts learnt there."""
    header("Clients x sites, k", "Outliers", "Our branch and bound", "HiGHS's branch and cut")
    for clients, sites, k, outliers in (
        (500, 100, 10, 0.02),
        (1_000, 150, 12, 0.05),
        (2_000, 200, 15, 0.02),
        (5_000, 300, 10, 0.05),
    ):
        problem = loaded(clients, sites, k, leeway=0.3, outliers=outliers)
        instance = Instance.of(problem)
        radius = Center(instance).below(siting.solve(problem, time_limit=_SECONDS).value)
        level = replace(instance, radius=radius)
        searcher = BendersSearch(level, Clock(_SECONDS), 0)
        with suppress(OutOfTime):
            searcher.decide(level, 2)
        results = (search_master(searcher._program(), ours) for ours in (True, False))
        row(f"{clients:,} x {sites}, {k}", f"{outliers:.0%}", *results)


def our_nearest(vertices: np.ndarray, ends: np.ndarray, points: np.ndarray) -> np.ndarray:
    tree = SegmentTree.of(SimpleNamespace(vertices=vertices, ends=ends), np.arange(len(ends)))
    return tree.nearest(points)[2]


def shapely_nearest(vertices: np.ndarray, ends: np.ndarray, points: np.ndarray) -> np.ndarray:
    plane = sphere.local_plane(vertices[:1000])
    vertices, points = (np.column_stack(plane(*lonlat.T)) for lonlat in (vertices, points))
    tree = shapely.STRtree(shapely.linestrings(vertices[ends]))
    return tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]


def nearest() -> None:
    """From degrees to each point's metres from its nearest segment, building the tree included."""
    header("Segments", "Points", "Our tree, s", "Shapely's STRtree, s", "Ratio")
    rng, corner = np.random.default_rng(0), np.array([8.0, 47.0])
    for count, points in ((10_000, 10_000), (200_000, 100_000), (1_000_000, 200_000)):
        # Winding roads of 20 segments, each about 30 m long.
        steps = rng.normal(0, 2e-4, (count // 20, 21, 2))
        steps[:, 0] = corner + 0.5 * rng.random((count // 20, 2))
        vertices = steps.cumsum(axis=1).reshape(-1, 2)
        starts = np.flatnonzero(np.arange(len(vertices)) % 21 < 20)
        data = (vertices, starts[:, None] + [0, 1], corner + 0.5 * rng.random((points, 2)))
        our_nearest(vertices, data[1][:9], data[2][:9])  # Compiles.
        (metres, ours), (expected, theirs) = (
            timed(function, *data) for function in (our_nearest, shapely_nearest)
        )
        assert np.allclose(metres, expected, rtol=1e-4, atol=0.01)
        row(f"{count:,}", f"{points:,}", f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}")


def main() -> None:
    tables = {"flow": flow, "branching": branching, "nearest": nearest}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default: all")
    names = parser.parse_args().tables or list(tables)
    if unknown := set(names) - set(tables):
        parser.error(f"no table is called {', '.join(sorted(unknown))}")
    warm_up()
    for name in names:
        tables[name]()


if __name__ == "__main__":
    main()
