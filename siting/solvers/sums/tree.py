"""Branch and bound on the openings, with the Lagrangian bound at each node.

Closing one site hardly moves the bound where a neighbour steps in, so the number of units in a
cluster of like sites, such as an island, is branched on too. Every plan that matters lies in a node
of the heap or in a leaf, so the least of their bounds is a bound on all of them.
"""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from itertools import count

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.rows import OpeningRows
from siting.solvers.sums.aggregation import Pools
from siting.solvers.sums.clusters import Dendrogram
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Clusters, Duals, Lagrangian
from siting.solvers.sums.leaves import Leaves
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.volume import choose
from siting.solvers.work import Meter

_STEPS, _RUNS = 40, 5  # At a node: steps between two looks at the pace, and most such runs.
_PROBES, _PROBES_A_NODE = 16, 0.3  # Groups probed at the root, and then for each node.
_OVERSHOOT = 1.003  # A likeness's bound must pass the cutoff by what spreading it loses.


@dataclass(frozen=True, eq=False)
class _Node:
    """`estimate` is the likeness's bound; `origin` the side, group and step of the last branch."""

    bound: float
    estimate: float
    rows: OpeningRows
    limits: Ints
    duals: Duals
    origin: tuple[int, int, float] | None = None


@dataclass(frozen=True, eq=False)
class _Relaxations:
    """A node's relaxation on the likeness and on the model, and its bound after one run."""

    rough: Lagrangian
    valid: Lagrangian
    first: float


class Tree:
    """Best first. Under soft capacity it branches on the units of single sites alone.

    With `pools`, a node ascends on the likeness, from `rough`, and its multipliers are then spread
    over the model's clients for a bound that holds. `latest` is the last node's relaxation.
    """

    def __init__(
        self, root: Lagrangian, meter: Meter, pools: Pools | None, rough: Lagrangian | None
    ) -> None:
        self._model, self._pools, self._order = root.model, pools, count()
        self._groups = Dendrogram(root, meter)
        self._heap: list[tuple[float, int, _Node]] = []
        self._leaves, self._probes, self.nodes = Leaves(), float(_PROBES), 0
        self._work = 0.0
        first, no_limits = rough or root, np.zeros((0, 4), dtype=np.int64)
        self.latest = first
        self._push(_Node(root.bound, first.bound, root.rows, no_limits, first.duals))

    @property
    def bound(self) -> float:
        """No plan that matters is below this."""
        return min(self._leaves.bound, self._heap[0][0] if self._heap else np.inf)

    @property
    def exhausted(self) -> bool:
        """Whether no node is left."""
        return not (self._heap or self._leaves.waiting)

    def explore(
        self, incumbent: Incumbent, effort: float, meter: Meter, pool: Executor | None = None
    ) -> None:
        """Take nodes until none is left or the effort is spent; with a `pool`, two at a time."""
        end = meter.work + effort
        while not self.exhausted and meter.within(end) and not incumbent.satisfied:
            if self._heap and self._heap[0][0] > incumbent.cutoff:
                self._heap.clear()
            if self._leaves.waiting and (not self._heap or self._leaves.work < self._work):
                self._leaves.advance(incumbent, meter)
                continue
            before = meter.work - self._leaves.work
            taken = [heappop(self._heap) for _ in range(min(len(self._heap), 2 if pool else 1))]
            nodes = [node for bound, _, node in taken if bound <= incumbent.cutoff]
            try:
                bounded = self._each(nodes, incumbent, _RUNS, meter, pool)
                children = [
                    child
                    for node, relaxations in zip(nodes, bounded, strict=True)
                    for child in self._branch(node, relaxations, incumbent, meter, pool, end)
                ]
            except BaseException:  # The nodes stay until their children stand in for them.
                for entry in taken:
                    heappush(self._heap, entry)
                raise
            for child in filter(self._fits, children):
                self._push(child)
            self._work += meter.work - self._leaves.work - before

    def _push(self, node: _Node) -> None:
        heappush(self._heap, (node.bound, next(self._order), node))

    def _fits(self, node: _Node) -> bool:
        """Whether the node's roomiest sites can hold the demand, and its smallest be filled.

        Where they fall short by little, the multipliers would take thousands of steps to show it.
        """
        model, rows = self._model, node.rows
        if model.soft:
            return _has_room(model, rows)
        if not model.has_loads:
            return True
        inner_first = np.argsort(node.limits[:, 1] - node.limits[:, 0], kind="stable")
        everywhere = [0, model.sites, rows.fewest_units, rows.most_units]
        limits = np.vstack([node.limits[inner_first], everywhere])
        sites, chosen = np.flatnonzero(rows.most), np.zeros(model.sites, np.int64)
        for amounts, most in (
            (-model.high, model.outliers - model.total),
            (model.low, model.total),
        ):
            key = amounts.astype(float)
            order = sites[np.argsort(key[sites], kind="stable")]
            if not choose(order, key, rows.least > 0, self._groups.position, limits, chosen):
                return False
            if key @ chosen > most + 1e-12 * model.total:
                return False
        return True

    def _each(
        self,
        nodes: list[_Node],
        incumbent: Incumbent,
        runs: int,
        meter: Meter,
        pool: Executor | None,
    ) -> list[_Relaxations | None]:
        """Relax the nodes side by side, and only then learn from them, in their order."""
        meters = [Meter(meter.clock) for _ in nodes]
        relax = partial(self._relax, target=incumbent.target, cutoff=incumbent.cutoff, runs=runs)
        others = (
            [pool.submit(relax, *job) for job in zip(nodes[1:], meters[1:], strict=True)]
            if pool
            else []
        )
        found = [
            relax(node, own)
            for node, own in zip(nodes[: len(nodes) - len(others)], meters, strict=False)
        ]
        found += [other.result() for other in others]
        spent = [own.work for own in meters]
        meter.add(max(spent, default=0) if pool else sum(spent))
        for node, relaxations in zip(nodes, found, strict=True):
            if node.origin and relaxations:
                self._groups.learn(*node.origin, relaxations.first - node.estimate)
        return found

    def _relax(
        self, node: _Node, meter: Meter, target: float, cutoff: float, runs: int
    ) -> _Relaxations | None:
        """Return None where a flow will do. A single run is a probe, whose bound need not hold."""
        if (units := _only_choice(node.rows)) is not None:
            if not self._model.single_source or not node.rows.allows(units):
                return None
            node = replace(node, rows=node.rows.between(units, units), limits=node.limits[:0])
        model, overshoot = (self._pools.likeness, _OVERSHOOT) if self._pools else (self._model, 1)
        clusters = Clusters(self._groups.position, node.limits)
        valid = rough = Lagrangian(model, node.duals, node.rows, clusters)
        first = _ascend(rough, overshoot * target, overshoot * cutoff, runs, meter)
        if self._pools and runs > 1 and rough.bound < np.inf:
            duals = replace(rough.duals, multipliers=self._pools.spread(rough.multipliers))
            valid = Lagrangian(self._model, duals, node.rows, clusters)
            valid.step(1, target, cutoff, meter)
            if valid.bound <= cutoff < rough.bound:
                _ascend(valid, target, cutoff, runs, meter)
        return _Relaxations(rough, valid, min(first, target))

    def _branch(
        self,
        node: _Node,
        relaxations: _Relaxations | None,
        incumbent: Incumbent,
        meter: Meter,
        pool: Executor | None,
        end: float,
    ) -> list[_Node]:
        self.nodes += 1
        self._probes += _PROBES_A_NODE
        if relaxations is None:
            self._leaves.settle(_only_choice(node.rows), node.bound, incumbent, meter)
            return []
        rough, bound = relaxations.rough, max(node.bound, relaxations.valid.bound)
        if bound == np.inf or bound > incumbent.cutoff:
            return []
        if (units := _only_choice(node.rows)) is not None:
            self._leaves.add(units, bound, relaxations.valid, incumbent, meter)
            return []
        self.latest = rough
        incumbent.attempt(rough.likeliest(), meter, np.append(rough.price, 0))
        rows = relaxations.valid.fixed(incumbent.cutoff)
        node = _Node(bound, rough.bound, rows, node.limits, rough.duals)
        meter.add(work.TREE_NODE.of(self._model.sites))
        if _only_choice(rows) is not None:
            return [node]
        if self._model.soft:
            return _by_units(node, rough.openness)
        if counts := self._groups.counts_of_a_kind(rows, node.limits, rough.openness):
            return [replace(node, limits=np.vstack([node.limits, limit])) for limit in counts]

        def probe(group: int, now: float) -> None:
            if meter.within(end):
                self._probes -= 1
                self._each(self._halves(node, group, now), incumbent, 1, meter, pool)

        probes = max(0, int(self._probes))
        group, now = self._groups.choose(rows, node.limits, rough.openness, probes, probe)
        return self._halves(node, group, now)

    def _halves(self, node: _Node, group: int, now: float) -> list[_Node]:
        rows, (first, last) = node.rows, self._groups.ranges[group]
        below = 0 if last - first == 1 else int(now)
        down, up = (0, group, now - below), (1, group, below + 1 - now)
        if last - first == 1:
            site = self._groups.position == first
            return [
                replace(node, rows=rows.between(rows.least | site, rows.most), origin=up),
                replace(node, rows=rows.between(rows.least, rows.most * ~site), origin=down),
            ]
        return [
            replace(node, limits=np.vstack([node.limits, [first, last, *limits]]), origin=origin)
            for limits, origin in (((below + 1, rows.most_units), up), ((0, below), down))
        ]


def _has_room(model: SumModel, rows: OpeningRows) -> bool:
    """Whether the rows' bounds let the units hold the demand, and the required ones be filled."""
    if rows.contradictory:
        return False
    spare = rows.most_units - rows.least.sum()
    high = model.high.astype(float)
    roomiest = high.max(where=rows.least < rows.most, initial=0)
    room = min(high @ rows.most, high @ rows.least + spare * roomiest)
    noise = 1e-12 * model.total
    owed = model.low.astype(float) @ rows.least
    return bool(room >= model.total - model.outliers - noise and owed <= model.total + noise)


def _by_units(node: _Node, openness: Floats) -> list[_Node]:
    """Divide the range of units of the site whose number is most in doubt."""
    rows = node.rows
    now = np.clip(openness, rows.least, rows.most)
    # Where all are whole, the sites in use come first.
    doubt = np.abs(now - np.rint(now)) + 0.01 * np.minimum(now, 1)
    site = int(np.where(rows.least < rows.most, doubt, -1).argmax())
    below = min(int(now[site]), rows.most[site] - 1)
    least, most = rows.least.copy(), rows.most.copy()
    least[site] = below + 1
    most[site] = below
    halves = rows.between(least, rows.most), rows.between(rows.least, most)
    return [replace(node, rows=half) for half in halves]


def _only_choice(rows: OpeningRows) -> Ints | None:
    if rows.least.sum() >= rows.most_units or (rows.least >= rows.most).all():
        return rows.least
    return rows.most if rows.most.sum() <= rows.fewest_units else None


def _ascend(relaxed: Lagrangian, target: float, cutoff: float, runs: int, meter: Meter) -> float:
    """Step on while the pace so far could settle the node; return the bound of the first run."""
    bounds = [-np.inf]
    for left in range(runs, 0, -1):
        relaxed.step(_STEPS, 1.002 * min(target, cutoff + 1), cutoff, meter)
        bounds.append(relaxed.bound)
        if relaxed.bound > cutoff or relaxed.converged or not meter.within():
            break
        if relaxed.bound + (bounds[-1] - bounds[-2]) * 2 * left < cutoff:
            break
    return bounds[1]
