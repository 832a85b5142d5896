"""Branch and bound on the openings, with the Lagrangian bound at each node.

It branches on single sites and on the number of units in a cluster of like sites. Every plan that
matters lies in an open node or in a leaf, so the least of their bounds is a bound on all of them.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.rows import OpeningRows
from siting.solvers.search.pseudocosts import DOWN, UP, Branch
from siting.solvers.search.threads import side_by_side
from siting.solvers.search.tree import BranchAndBound
from siting.solvers.sums.aggregation import Pools
from siting.solvers.sums.clusters import Dendrogram
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Clusters, Duals, Lagrangian
from siting.solvers.sums.leaves import Leaves
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.volume import choose
from siting.solvers.work import Meter


@dataclass(frozen=True, eq=False)
class _Node:
    """`estimate` is the likeness's bound; `limits` are those of `Clusters`."""

    bound: float
    estimate: float
    rows: OpeningRows
    limits: Ints
    duals: Duals
    origin: Branch | None = None


@dataclass(frozen=True, eq=False)
class _Relaxations:
    """A node's relaxation on the likeness and on the model, and its bound after one run."""

    rough: Lagrangian
    valid: Lagrangian
    first: float


@dataclass(frozen=True, eq=False)
class _Turn:
    """One call of `explore`, which lasts until the meter reaches `end`."""

    incumbent: Incumbent
    meter: Meter
    end: float
    threaded: bool


class Tree:
    """Best first. Under soft capacity it branches on the units of single sites alone.

    With `pools`, a node ascends on the likeness, from `rough`, and its multipliers are then spread
    over the model's clients for a bound that holds. `latest` is the last node's relaxation.
    """

    def __init__(
        self, root: Lagrangian, meter: Meter, pools: Pools | None, rough: Lagrangian | None
    ) -> None:
        self._model = root.model
        self._pools = pools
        self._tuning = meter.clock.parameters.sum_tree
        self._groups = Dendrogram(root, meter)
        self._leaves = Leaves()
        self._probes = float(self._tuning.probes)
        self._work = 0.0  # On nodes; the leaves get as much.
        self.latest = first = rough or root
        no_limits = np.zeros((0, 4), dtype=np.int64)
        node = _Node(root.bound, first.bound, root.rows, no_limits, first.duals)
        self._open = BranchAndBound(node, newest_first=False)

    @property
    def bound(self) -> float:
        """No plan that matters is below this."""
        return min(self._leaves.bound, self._open.bound)

    @property
    def exhausted(self) -> bool:
        """Whether no node is left."""
        return not (self._open or self._leaves.waiting)

    def explore(
        self, incumbent: Incumbent, effort: float, meter: Meter, threaded: bool = False
    ) -> None:
        """Take nodes until none is left or the effort is spent; if `threaded`, two at a time."""
        turn = _Turn(incumbent, meter, meter.work + effort, threaded)
        branch = partial(self._children, turn=turn)
        while not self.exhausted and meter.within(turn.end) and not incumbent.satisfied:
            if self._leaves.waiting and (not self._open or self._leaves.work < self._work):
                self._leaves.advance(incumbent, meter)
            else:
                before = meter.work
                self._open.step(incumbent.cutoff, branch, width=2 if threaded else 1)
                self._work += meter.work - before

    def _children(self, nodes: list[_Node], turn: _Turn) -> list[_Node]:
        children = []
        relaxed = self._relax_each(nodes, self._tuning.runs, turn)
        for node, relaxations in zip(nodes, relaxed, strict=True):
            children += self._branch(node, relaxations, turn)
        return list(filter(self._fits, children))

    def _fits(self, node: _Node) -> bool:
        """Whether the node's roomiest sites can hold the demand, and its smallest be filled.

        Where they fall short by little, the multipliers would take thousands of steps to show it.
        """
        model = self._model
        rows = node.rows
        if model.soft:
            return _has_room(model, rows)
        if not model.has_loads:
            return True
        position = self._groups.position
        limits = Clusters(position, node.limits).nested(rows.fewest_units, rows.most_units)
        sites = np.flatnonzero(rows.most)
        chosen = np.zeros(model.sites, np.int64)
        # Each test asks whether the least sum of some amounts, over all openings, is low enough.
        holds_all = (-model.high, model.outliers - model.total)
        is_filled = (model.low, model.total)
        for amounts, most in (holds_all, is_filled):
            key = amounts.astype(float)
            order = sites[np.argsort(key[sites], kind="stable")]
            if not choose(order, key, rows.least > 0, position, limits, chosen):
                return False
            if key @ chosen > most + 1e-12 * model.total:
                return False
        return True

    def _relax_each(self, nodes: list[_Node], runs: int, turn: _Turn) -> list[_Relaxations | None]:
        """Relax one or two nodes, and only then learn from them, in their order."""
        incumbent = turn.incumbent
        relax = partial(self._relax, target=incumbent.target, cutoff=incumbent.cutoff, runs=runs)
        found: list[_Relaxations | None] = []

        def relax_first(meter: Meter) -> bool:
            found.append(relax(nodes[0], meter))
            return True

        if turn.threaded and len(nodes) == 2:
            second = side_by_side(relax_first, partial(relax, nodes[1]), turn.meter, threaded=True)
            found.append(second)
        else:
            found += [relax(node, turn.meter) for node in nodes]
        for node, relaxations in zip(nodes, found, strict=True):
            if node.origin and relaxations:
                self._groups.pseudocosts.learn(node.origin, relaxations.first - node.estimate)
        return found

    def _relax(
        self, node: _Node, meter: Meter, target: float, cutoff: float, runs: int
    ) -> _Relaxations | None:
        """Return None where a flow will do. A single run is a probe, whose bound need not hold."""
        if (units := _only_choice(node.rows)) is not None:
            if not self._model.single_source or not node.rows.allows(units):
                return None
            node = replace(node, rows=node.rows.between(units, units), limits=node.limits[:0])
        model = self._pools.likeness if self._pools else self._model
        overshoot = self._tuning.overshoot if self._pools else 1
        clusters = Clusters(self._groups.position, node.limits)
        valid = rough = Lagrangian(model, node.duals, node.rows, clusters)
        first = _ascend(rough, overshoot * target, overshoot * cutoff, runs, meter)
        if self._pools and runs > 1 and rough.bound < np.inf:
            duals = replace(rough.duals, multipliers=self._pools.spread(rough.multipliers))
            valid = Lagrangian(self._model, duals, node.rows, clusters)
            valid.step(1, target, cutoff, meter)
            # Steps on the clients are dear, and worth it only if the pools promise to prune.
            if valid.bound <= cutoff < rough.bound:
                _ascend(valid, target, cutoff, runs, meter)
        return _Relaxations(rough, valid, min(first, target))

    def _branch(self, node: _Node, relaxations: _Relaxations | None, turn: _Turn) -> list[_Node]:
        """Prune a node, make it a leaf, or return its children."""
        incumbent = turn.incumbent
        meter = turn.meter
        self._probes += self._tuning.probes_a_node
        if relaxations is None:
            self._leaves.settle(_only_choice(node.rows), node.bound, incumbent, meter)
            return []
        bound = max(node.bound, relaxations.valid.bound)
        if bound == np.inf or bound > incumbent.cutoff:
            return []
        if (units := _only_choice(node.rows)) is not None:
            self._leaves.add(units, bound, relaxations.valid, incumbent, meter)
            return []
        # Round for a plan first, as a better one lets reduced costs fix more sites.
        self.latest = rough = relaxations.rough
        incumbent.attempt(rough.likeliest(), meter, np.append(rough.price, 0))
        rows = relaxations.valid.fixed(incumbent.cutoff)
        node = _Node(bound, rough.bound, rows, node.limits, rough.duals)
        meter.add(work.TREE_NODE.of(self._model.sites))
        if _only_choice(rows) is not None:
            return [node]
        if self._model.soft:
            return _by_units(node, rough.openness)
        if counts := self._groups.counts_of_a_kind(rows, node.limits, rough.openness):
            return [_limited(node, limit) for limit in counts]

        def probe(group: int, now: float) -> None:
            if meter.within(turn.end):
                self._probes -= 1
                self._relax_each(self._halves(node, group, now), 1, turn)

        probes = max(0, int(self._probes))
        group, now = self._groups.choose(rows, node.limits, rough.openness, probes, probe)
        return self._halves(node, group, now)

    def _halves(self, node: _Node, group: int, now: float) -> list[_Node]:
        """Divide a node into more units in the group than it has `now`, and fewer."""
        rows = node.rows
        first, last = self._groups.ranges[group]
        below = 0 if last - first == 1 else int(now)
        up = Branch(UP, group, below + 1 - now)
        down = Branch(DOWN, group, now - below)
        if last - first == 1:
            site = self._groups.position == first
            return [
                replace(node, rows=rows.between(rows.least | site, rows.most), origin=up),
                replace(node, rows=rows.between(rows.least, rows.most * ~site), origin=down),
            ]
        return [
            _limited(node, [first, last, below + 1, rows.most_units], up),
            _limited(node, [first, last, 0, below], down),
        ]


def _limited(node: _Node, limit: list[int], origin: Branch | None = None) -> _Node:
    return replace(node, limits=np.vstack([node.limits, limit]), origin=origin)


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
    least = rows.least.copy()
    least[site] = below + 1
    most = rows.most.copy()
    most[site] = below
    halves = rows.between(least, rows.most), rows.between(rows.least, most)
    return [replace(node, rows=half) for half in halves]


def _only_choice(rows: OpeningRows) -> Ints | None:
    """Return the openings, if the rows leave no more than one choice of them."""
    if rows.least.sum() >= rows.most_units or (rows.least >= rows.most).all():
        return rows.least
    return rows.most if rows.most.sum() <= rows.fewest_units else None


def _ascend(relaxed: Lagrangian, target: float, cutoff: float, runs: int, meter: Meter) -> float:
    """Step on while the pace so far could settle the node; return the bound of the first run."""
    steps = meter.clock.parameters.sum_tree.steps
    bounds = [-np.inf]
    for left in range(runs, 0, -1):
        relaxed.step(steps, 1.002 * min(target, cutoff + 1), cutoff, meter)
        bounds.append(relaxed.bound)
        if relaxed.bound > cutoff or relaxed.converged or not meter.within():
            break
        if relaxed.bound + (bounds[-1] - bounds[-2]) * 2 * left < cutoff:
            break
    return bounds[1]
