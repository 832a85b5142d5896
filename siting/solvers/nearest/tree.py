"""Branch and bound over the openings, on whichever relaxation suits the problem."""

from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from siting.model.arrays import Floats, Ints, Mask
from siting.solvers.nearest.proof_parameters import NearestProofParameters
from siting.solvers.nearest.propagation import Propagation
from siting.solvers.nearest.question import Incumbent, Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.search.pseudocosts import DOWN, UP, Branch, Pseudocosts
from siting.solvers.search.tree import BranchAndBound
from siting.solvers.work import NEAREST_NODE, Meter

_INTEGRAL = 1e-4
_NEARLY_WHOLE = 0.3  # Units that are all this near to whole numbers are tried as a plan.
_NODE_BYTES = 600  # Without its arrays.


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A bound for a node, and what the relaxation says of each site.

    Attributes
    ----------
    units, openness
        Its fractional units, and how far it is open at all.
    if_open, if_closed
        How much higher the bound is if it opens, or if it closes.
    warm
        What the children start from.
    """

    bound: float
    units: Floats
    openness: Floats
    if_open: Floats
    if_closed: Floats
    warm: Floats | None = None


class Relaxation(Protocol):
    """Bounds the value of the plans between two bounds on the units."""

    def fork(self) -> "Relaxation":
        """Return a copy for another thread."""

    def solve(
        self, question: Question, least: Ints, most: Ints, warm: Floats | None, quick: bool,
        meter: Meter,
    ) -> Relaxed:  # fmt: skip
        """Bound a node. A `quick` bound may be weaker."""


@dataclass(frozen=True, eq=False)
class _Node:
    least: Ints
    most: Ints
    bound: float
    warm: Floats | None = None
    origin: Branch | None = None


class Tree:
    """Every plan that answers the question lies in an open node, or is above `_unsettled`.

    The question may get harder from call to call, so what was pruned stays pruned.
    """

    def __init__(
        self, question: Question, rankings: Rankings, relax: Callable[[Ints, Ints], Relaxation],
        tuning: NearestProofParameters,
    ) -> None:  # fmt: skip
        """`relax` makes the relaxation for the root's bounds, if propagation leaves need of one."""
        rows = question.instance.rows
        self._rankings = rankings
        self._relax = relax
        self._tuning = tuning
        self._relaxation: Relaxation | None = None
        self._type = np.min_scalar_type(int(rows.most.max()))  # In which nodes keep their bounds.
        self._open = BranchAndBound(_Node(rows.least, rows.most, 0.0), newest_first=True)
        self._unsettled = np.inf  # The least floor of a plan whose outliers could not be settled.
        self._pseudocosts = Pseudocosts(len(rows.most), tuning.least_step)

    @property
    def exhausted(self) -> bool:
        """Whether no node is left."""
        return not self._open

    @property
    def bound(self) -> float:
        """No plan that answers the question has a lower value."""
        return min(self._open.bound, self._unsettled)

    def explore(self, question: Question, incumbent: Incumbent, end: float, meter: Meter) -> None:
        """Go on until the work reaches `end`, no node is left, or a better plan is found."""
        self._question = question
        self._integral = question.integral
        self._propagation = Propagation(question.instance, self._rankings)
        value = incumbent.value

        def branch(nodes: list[_Node]) -> list[_Node]:
            return self._children(nodes[0], incumbent, meter)

        while self._open and meter.within(end) and incumbent.value == value:
            self._open.step(question.cutoff, branch, self._plunges)

    def halved(self, other: "Tree | None") -> "Tree | None":
        """Hand every second open node to `other`, or to a new tree; None if there are too few."""
        if self._relaxation is None or (half := self._open.halved()) is None:
            return None
        self._shared = deepcopy(self._pseudocosts)
        twin = copy(self)
        twin._open = half
        twin._relaxation = other._relaxation if other else self._relaxation.fork()
        twin._pseudocosts = deepcopy(self._pseudocosts)
        return twin

    def absorb(self, other: "Tree") -> None:
        """Take back the nodes of `halved`, and what was learnt on them."""
        self._open.absorb(other._open)
        self._unsettled = min(self._unsettled, other._unsettled)
        self._pseudocosts.absorb(other._pseudocosts, self._shared)

    def _plunges(self, node: _Node) -> bool:
        tuning = self._tuning
        size = _NODE_BYTES + 2 * node.least.nbytes + (0 if node.warm is None else node.warm.nbytes)
        short_of_memory = len(self._open) * size > tuning.most_bytes
        if short_of_memory or self._open.dives % tuning.full_plunge_every == 0:
            return True
        lowest = min(self.bound, node.bound)
        return node.bound - lowest <= tuning.plunge * (self._question.cutoff - lowest)

    def _children(self, node: _Node, incumbent: Incumbent, meter: Meter) -> list[_Node]:
        """Return nodes that hold all of this one's answers, the most promising first.

        A node that yields a better plan comes back, to be asked the harder question.
        """
        question = self._question
        meter.add(NEAREST_NODE.of(len(node.least)))
        narrowed = self._narrowed(node.least, node.most, meter)
        if narrowed and not _undecided(*narrowed).any():
            # The sites are settled, and so is all of the value but for further units.
            least, most = narrowed
            single = (least == most).all()
            if single and incumbent.offer(least, meter):
                return [node]
            found = question.appraise(least, meter)
            if found is None or found.floor > question.cutoff:
                return []
            if single:
                self._unsettled = min(self._unsettled, found.floor)
                return []
        relaxed = narrowed and self._relaxed(*narrowed, node.warm, False, meter)
        if node.origin:
            self._learn(node.origin, node.bound, relaxed.bound if relaxed else np.inf)
        if not narrowed or not relaxed or question.rules_out(relaxed.bound):
            return []
        # Reduced-cost fixing.
        least, most = narrowed
        room = question.cutoff - relaxed.bound
        free = _undecided(least, most)
        least = np.where(free & (relaxed.if_closed > room), 1, least)
        most = np.where(free & (relaxed.if_open > room), 0, most)
        bound = max(node.bound, relaxed.bound)
        node = _Node(least.astype(self._type), most.astype(self._type), bound, relaxed.warm)
        if (least >= most).all():
            return [node]
        rounded = np.clip(np.rint(relaxed.units).astype(np.int64), least, most)
        likely = np.abs(rounded - relaxed.units).max() < _NEARLY_WHOLE
        if likely and self._narrowed(rounded, rounded, meter) and incumbent.offer(rounded, meter):
            return [node]
        return self._branched(node, relaxed, meter)

    def _branched(self, node: _Node, relaxed: Relaxed, meter: Meter) -> list[_Node]:
        """Reliability branching: a site's sides are probed once, and estimated from then on."""
        least = node.least.astype(np.int64)
        most = node.most.astype(np.int64)
        # Whether a site opens is settled before its number of units.
        may_close = (least == 0) & (relaxed.openness < 1 - _INTEGRAL)
        value = np.clip(np.where(may_close, relaxed.openness, relaxed.units), least, most)
        split = np.minimum(np.floor(value).astype(np.int64), most - 1)
        steps = np.array([value - split, split + 1 - value])
        sites = np.flatnonzero((least < most) & (steps.min(axis=0) > _INTEGRAL))
        if not len(sites):
            # A whole answer that is no plan, or not yet proven: settle its open sites first.
            site = int(np.argmax((least < most) * (1 + (value > least) + 2 * (least == 0))))
            at = 0 if least[site] == 0 else (least[site] + most[site]) // 2
            sides = _sides(node, site, at)
            return sides[::-1] if value[site] > at else sides
        scores = self._scores(sites, steps)
        for site in self._pseudocosts.to_probe(sites, scores, self._tuning.probes):
            if not meter.within():
                break
            sides = _sides(node, site, split[site])
            for side in (DOWN, UP):
                bound = self._probed(sides[side], meter)
                self._learn(Branch(side, site, steps[side, site]), node.bound, bound)
                if self._question.rules_out(bound):
                    return [sides[1 - side]]
        site = sites[self._scores(sites, steps).argmax()]
        sides = [
            replace(child, origin=Branch(side, site, steps[side, site]))
            for side, child in enumerate(_sides(node, site, split[site]))
        ]
        return sides[::-1] if steps[DOWN, site] > 0.5 else sides

    def _scores(self, sites: Ints, steps: Floats) -> Floats:
        """The product rule. A side that gains nothing still lets the other side rank a site."""
        usual = self._pseudocosts.usual()
        rises = (self._pseudocosts.of(sites, usual) + 0.01 * usual) * steps[:, sites]
        scores: Floats = rises.prod(axis=0)
        return scores

    def _learn(self, branch: Branch, before: float, after: float) -> None:
        """A pruned side counts as a rise to the cutoff or, if there is none yet, by a tenth."""
        question = self._question
        if question.cutoff < np.inf:
            rise = min(after, question.cutoff + self._integral) - before
        else:
            rise = after - before if after < np.inf else 0.1 * before + 1
        self._pseudocosts.learn(branch, rise)

    def _probed(self, node: _Node, meter: Meter) -> float:
        narrowed = self._narrowed(node.least, node.most, meter)
        if narrowed is None:
            return np.inf
        return self._relaxed(*narrowed, node.warm, True, meter).bound

    def _relaxed(
        self, least: Ints, most: Ints, warm: Floats | None, quick: bool, meter: Meter
    ) -> Relaxed:
        self._relaxation = self._relaxation or self._relax(least, most)
        return self._relaxation.solve(self._question, least, most, warm, quick, meter)

    def _narrowed(self, least: Ints, most: Ints, meter: Meter) -> tuple[Ints, Ints] | None:
        return self._propagation.narrow(least.astype(np.int64), most.astype(np.int64), meter)


def _undecided(least: Ints, most: Ints) -> Mask:
    """Mark the sites that may still be open or closed."""
    free: Mask = (least == 0) & (most > 0)
    return free


def _sides(node: _Node, site: int, at: int) -> list[_Node]:
    """Split a node into at most `at` units at the site, and more."""
    down = _Node(node.least, node.most.copy(), node.bound, node.warm)
    down.most[site] = at
    up = _Node(node.least.copy(), node.most, node.bound, node.warm)
    up.least[site] = at + 1
    return [down, up]
