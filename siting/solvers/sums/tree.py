"""Branch and bound on the openings, with the Lagrangian bound at each node.

Closing one site hardly moves the bound where a neighbour steps in, so the number of units in a
cluster of like sites, such as an island, is branched on too. Every plan that matters lies in a node
of the heap or in a leaf, so the least of their bounds is a bound on all of them.
"""

from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage

from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.rows import OpeningRows
from siting.solvers.sums.aggregation import Pools
from siting.solvers.sums.evaluation import evaluate, split_value
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Clusters, Duals, Lagrangian
from siting.solvers.sums.model import SumModel
from siting.solvers.sums.program import solve_reduced
from siting.solvers.work import Meter

_STEPS, _RUNS = 40, 6  # At a node: steps between two looks at the pace, and most such runs.
_MOST_CLUSTERED, _SAMPLED_CLIENTS = 2500, 3000
_FRACTIONAL = 0.08  # The volume algorithm's estimates are no finer than this.
_LEAF_EFFORT = 2.0


@dataclass(frozen=True, eq=False)
class _Node:
    """`estimate` is the likeness's bound; `origin` the side, group and step of the last branch."""

    bound: float
    estimate: float
    rows: OpeningRows
    limits: Ints
    duals: Duals
    origin: tuple[int, int, float] | None = None


class Tree:
    """Best first, on the group whose branches have so far raised the bound most. One unit a site."""

    def __init__(self, root: Lagrangian, meter: Meter, pools: Pools | None = None, rough: Lagrangian | None = None) -> None:
        """With `pools`, nodes ascend on the likeness, from `rough`, and only then on the model."""
        self.model, self._order, self._pools = root.model, count(), pools
        self._position, self._groups = _dendrogram(root, meter)
        self._pseudocost, self._tries = np.zeros((2, 2, len(self._groups)))
        self._heap: list[tuple[float, int, _Node]] = []
        self._leaves = np.inf
        self.nodes = 0
        self._push(_Node(root.bound, (rough or root).bound, root.rows, np.zeros((0, 4), dtype=np.int64), (rough or root).duals))

    @property
    def bound(self) -> float:
        """No plan that matters is below this."""
        return min(self._leaves, self._heap[0][0] if self._heap else np.inf)

    @property
    def exhausted(self) -> bool:
        """Whether no node is left."""
        return not self._heap

    def explore(self, incumbent: Incumbent, effort: float, meter: Meter) -> None:
        """Take nodes until none is left or the effort is spent."""
        end = meter.work + effort
        while self._heap and meter.within(end) and not incumbent.satisfied:
            node = self._heap[0][-1]  # It stays until its children stand in for it.
            children = (
                self._branch(node, incumbent, meter) if node.bound <= incumbent.cutoff else []
            )
            heappop(self._heap)
            for child in children:
                self._push(child)

    def _push(self, node: _Node) -> None:
        heappush(self._heap, (node.bound, next(self._order), node))

    def _branch(self, node: _Node, incumbent: Incumbent, meter: Meter) -> list[_Node]:
        self.nodes += 1
        rows = node.rows
        if (units := _only_choice(rows)) is not None:
            self._leaves = min(self._leaves, max(node.bound, self._leaf(units, incumbent, meter)))
            return []
        clusters = Clusters(self._position, node.limits)
        relaxed = Lagrangian(self._pools.likeness if self._pools else self.model, node.duals, rows, clusters)
        _ascend(relaxed, incumbent, meter, overshoot=1.01 if self._pools else 1)
        valid = relaxed
        if self._pools and relaxed.bound < np.inf:
            duals = Duals(self._pools.spread(relaxed.multipliers), relaxed.price)
            valid = Lagrangian(self.model, duals, rows, clusters)
            valid.step(1, incumbent.target, incumbent.cutoff, meter)
            if valid.bound <= incumbent.cutoff < relaxed.bound:
                _ascend(valid, incumbent, meter)
        bound = max(node.bound, valid.bound)
        if node.origin:
            side, group, step = node.origin
            self._pseudocost[side, group] += max(0, min(relaxed.bound, incumbent.target) - node.estimate) / step
            self._tries[side, group] += 1
        if bound == np.inf or bound > incumbent.cutoff:
            return []
        incumbent.attempt(relaxed.likeliest(), meter, np.append(relaxed.price, 0))
        node = _Node(bound, relaxed.bound, valid.fixed(incumbent.cutoff), node.limits, relaxed.duals)
        meter.add(work.TREE_NODE.of(self.model.sites))
        return (
            [node]
            if _only_choice(node.rows) is not None
            else self._children(node, relaxed.openness)
        )

    def _children(self, node: _Node, openness: Floats) -> list[_Node]:
        rows, (begin, end) = node.rows, self._groups.T
        free = (rows.least < rows.most)[np.argsort(self._position)]
        shares = np.clip(openness, rows.least, rows.most)[np.argsort(self._position)]
        totals, choices = (np.append(0, np.cumsum(values)) for values in (shares, free))
        now, undecided = totals[end] - totals[begin], choices[end] - choices[begin]
        steps = np.array([now % 1, -now % 1])
        usable = (undecided > 0) & (steps.min(axis=0) > _FRACTIONAL)
        for first, last, least, most in node.limits:
            usable &= (begin != first) | (end != last) | ((least < now) & (now < most))
        score = np.where(usable, np.maximum(self._rises() * steps, 1e-30).prod(axis=0), -1)
        if not usable.any():
            score = np.where(
                (end - begin == 1) & (undecided > 0), steps.min(axis=0) + now / 100, -1
            )
        group = int(score.argmax())
        first, last, below = int(begin[group]), int(end[group]), int(now[group])
        down, up = ((side, group, max(steps[side, group], _FRACTIONAL)) for side in (0, 1))
        if last - first == 1:
            site = self._position == first
            return [
                replace(node, rows=rows.between(rows.least | site, rows.most), origin=up),
                replace(node, rows=rows.between(rows.least, rows.most * ~site), origin=down),
            ]
        return [
            replace(node, limits=np.vstack([node.limits, [first, last, *limits]]), origin=origin)
            for limits, origin in (((below + 1, rows.most_units), up), ((0, below), down))
        ]

    def _rises(self) -> Floats:
        """Expect of a group what it has given, or else what groups of its size have, or more."""
        size = np.log2(np.diff(self._groups)[:, 0]).astype(np.int64)
        rises = self._pseudocost / np.maximum(self._tries, 1)
        hope = 2 * rises.max(initial=0) or 1.0
        for side, tries in enumerate(self._tries):
            known = np.bincount(size, tries)
            usual = (np.bincount(size, self._pseudocost[side]) + hope / 4) / (known + 1 / 4)
            rises[side] = (self._pseudocost[side] + usual[size] / 2) / (tries + 1 / 2)
        return rises * (1 + size / 100)

    def _leaf(self, units: Ints, incumbent: Incumbent, meter: Meter) -> float:
        """Return the value of these very openings, or a bound on it."""
        model = incumbent.model
        if not model.rows.allows(units):
            return np.inf
        split = split_value(model, units, meter, exact=True)[0]
        if split.breach or split.value > incumbent.cutoff:
            return np.inf
        incumbent.take(evaluate(model, units, meter, split.price))
        if not model.single_source or split.value > incumbent.cutoff:
            return split.value
        return max(
            split.value,
            solve_reduced(model.between(units, units), None, incumbent, _LEAF_EFFORT, meter),
        )


def _only_choice(rows: OpeningRows) -> Ints | None:
    if rows.least.sum() >= rows.most_units or (rows.least >= rows.most).all():
        return rows.least
    return rows.most if rows.most.sum() <= rows.fewest_units else None


def _ascend(relaxed: Lagrangian, incumbent: Incumbent, meter: Meter, overshoot: float = 1) -> None:
    """Step on while the pace so far could settle the node within the runs that are left."""
    cutoff = overshoot * incumbent.cutoff
    for runs in range(_RUNS):
        before = relaxed.bound
        relaxed.step(_STEPS, 1.002 * min(overshoot * incumbent.target, cutoff + 1), cutoff, meter)
        if relaxed.bound > cutoff or relaxed.converged or not meter.within():
            return
        if runs and relaxed.bound + (relaxed.bound - before) * (_RUNS - runs) < cutoff:
            return


def _dendrogram(root: Lagrangian, meter: Meter) -> tuple[Ints, Ints]:
    """Order the sites so that clusters are ranges; return each site's position, and the ranges.

    Sites are alike as far as the same clients would pay for them.
    """
    model: SumModel = root.model
    members = np.flatnonzero(root.rows.most)
    groups = [(place, place + 1) for place in range(len(members))]
    if 2 < len(members) <= _MOST_CLUSTERED:
        clients = np.arange(0, len(model.weight), 1 + len(model.weight) // _SAMPLED_CLIENTS)
        cap = np.ones(len(clients)) if model.covering else 1.5 * np.abs(root.multipliers[clients])
        pairs = model.pairs.select(cap, np.where(root.rows.most > 0, 0, -np.inf), clients)
        row = np.repeat(np.arange(len(clients)), np.diff(pairs.start))
        profile = np.zeros((len(clients), len(members)), dtype=np.float32)
        column = np.searchsorted(members, pairs.index[: pairs.size])
        profile[row, column] = 1 - pairs.cost / (cap[row] + 1e-300)
        profile /= np.linalg.norm(profile, axis=0) + 1e-9
        apart = np.sqrt(np.maximum(0, 1 - profile.T @ profile)).astype(float).round(4)
        merges = linkage(apart[np.triu_indices(len(members), 1)], "average")
        order = leaves_list(merges)
        groups = [(place, place + 1) for place in np.argsort(order).tolist()]
        for one, other in merges[:-1, :2].astype(np.int64).tolist():
            groups.append((groups[one][0], groups[other][1]))
        meter.add(work.DENDROGRAM.of(len(members) ** 2, profile.size * len(members)))
        members = members[order]
    position = np.empty(model.sites, dtype=np.int64)
    position[np.append(members, np.flatnonzero(root.rows.most == 0))] = np.arange(model.sites)
    return position, np.array(groups, dtype=np.int64).reshape(-1, 2)
