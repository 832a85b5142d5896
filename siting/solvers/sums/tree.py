"""Branch and bound on which sites open, with the Lagrangian bound at each node.

Every plan that beats the incumbent lies in a node of the heap or in a settled leaf, so the least
of their bounds is a bound on all plans.
"""

from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.instance import Instance
from siting.solvers.sums.incumbent import Incumbent
from siting.solvers.sums.lagrangian import Lagrangian

_STEPS, _ROUNDS = 30, 8
_DIVE_EVERY = 50


@dataclass(frozen=True, eq=False)
class _Node:
    """The plans that open all of `sites[least > 0]` and none but `sites`; where to start from."""

    bound: float
    sites: Ints
    least: Ints
    multipliers: Floats
    price: Floats


def branch(incumbent: Incumbent, root: Lagrangian) -> None:
    """Take the node of least bound, until none is left or time runs out. One unit a site."""
    instance, order = incumbent.assigner.instance, count()
    sites = np.flatnonzero(instance.rows.most)
    node = _Node(
        incumbent.bound, sites, instance.rows.least[sites], root.multipliers, root.price[sites]
    )
    heap, settled = [(node.bound, next(order), node)], np.inf
    for explored in count():
        if not (heap and incumbent.open()):
            return
        node = heappop(heap)[-1]
        if explored % _DIVE_EVERY == 0:
            _dive(incumbent, node)
        bound, children = _explore(incumbent, node)
        settled = settled if children else min(settled, bound)
        for child in children:
            heappush(heap, (child.bound, next(order), child))
        # Sites were fixed against the incumbent, which so caps what the tree can show.
        incumbent.prove(min(settled, heap[0][0] if heap else np.inf, incumbent.best.travel))


def _dive(incumbent: Incumbent, node: _Node) -> None:
    """Look for a plan by opening the favoured sites, a few at a time. Proves nothing."""
    while children := _explore(incumbent, node, diving=True)[1]:
        node = children[0]


def _explore(incumbent: Incumbent, node: _Node, diving: bool = False) -> tuple[float, list[_Node]]:
    """Return the node's bound, and its two halves unless it is settled."""
    incumbent.clock.check()
    instance, opened = incumbent.assigner.instance, node.least.sum()
    if opened > instance.rows.most_units or len(node.sites) < max(1, instance.rows.fewest_units):
        return np.inf, []
    if opened == instance.rows.most_units or len(node.sites) in (
        opened,
        instance.rows.fewest_units,
    ):
        sites = node.sites[node.least > 0] if opened == instance.rows.most_units else node.sites
        return max(node.bound, _leaf(incumbent, sites)), []
    relaxed = Lagrangian(_among(instance, node.sites, node.least), node.multipliers, node.price)
    _ascend(incumbent, relaxed)
    bound = max(node.bound, relaxed.best.bound)
    if bound > incumbent.enough:
        return bound, []
    for units in (relaxed.best.units, relaxed.likeliest):
        incumbent.attempt(_spelt_out(instance, node.sites[units > 0]))
    travel = incumbent.enough
    kept, least = ~relaxed.fixed_closed(travel), node.least | relaxed.fixed_open(travel)

    def child(kept: Mask, least: Ints) -> _Node:
        return _Node(bound, node.sites[kept], least[kept], relaxed.multipliers, relaxed.price[kept])

    free = np.flatnonzero(kept & (least == 0))
    if not len(free):
        return bound, [child(kept, least)]
    openness, chosen = relaxed.openness[free], np.zeros_like(kept)
    if diving:
        chosen[free[np.argsort(-openness, kind="stable")[: 1 + int(openness.sum() / 4)]]] = True
    else:
        chosen[free[np.abs(openness - 0.5).argmin()]] = True
    return bound, [child(kept, least | chosen), child(kept & ~chosen, least)]


def _ascend(incumbent: Incumbent, relaxed: Lagrangian) -> None:
    """Step on while the pace so far could settle the node within the rounds that are left."""
    for rounds in range(_ROUNDS):
        before = relaxed.best.bound
        for _ in range(_STEPS):
            if relaxed.best.bound > incumbent.enough:
                return
            incumbent.clock.check()
            relaxed.step(incumbent.best.travel * 1.002)
        bound = relaxed.best.bound
        if rounds and bound + (bound - before) * (_ROUNDS - rounds) < incumbent.enough:
            return


def _leaf(incumbent: Incumbent, sites: Ints) -> float:
    """Bound these very openings, at the offers that their best flow's prices give."""
    assigner = incumbent.assigner
    units = _spelt_out(assigner.instance, sites)
    flow = replace(assigner, instance=replace(assigner.instance, split=True)).assign(units)
    if flow is None:
        return np.inf
    if flow.travel < incumbent.best.travel:
        incumbent.attempt(units)
    instance = _among(assigner.instance, sites, units[sites])
    within = instance.cost <= np.float64(instance.radius)
    multipliers = np.where(within, instance.cost + flow.price, np.inf).min(axis=1)
    # Nobody is reduced_cost more than the dearest client that is served.
    dearest = np.argsort(-multipliers, kind="stable")
    spared = np.searchsorted(np.cumsum(instance.weight[dearest]), flow.unserved, side="right")
    cap = multipliers[dearest[spared]] if spared < len(multipliers) else 0.0
    return Lagrangian(instance, np.minimum(multipliers, cap), flow.price).best.bound


def _among(instance: Instance, sites: Ints, least: Ints) -> Instance:
    """Keep only these columns."""
    cost = instance.cost.take(sites, axis=1)
    cost.flags.writeable = False  # As the problem's is, or the kernel would compile again.
    rows = instance.rows
    rows = replace(rows, least=least, most=rows.most[sites], matrix=rows.matrix[:, sites])
    return replace(
        instance, cost=cost, low=instance.low[sites], high=instance.high[sites], rows=rows
    )


def _spelt_out(instance: Instance, sites: Ints) -> Ints:
    return np.bincount(sites, minlength=len(instance.rows.most))
