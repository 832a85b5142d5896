"""The skeleton of every branch and bound: the open nodes, and the order in which they are taken.

The user bounds a node and divides it. Every plan that matters lies in an open node, even after an
exception, so the least of their bounds is a bound on all of them.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Generic, Protocol, TypeVar


class Bounded(Protocol):
    """A node of any tree."""

    @property
    def bound(self) -> float:
        """No plan in the node has a lower value."""


Node = TypeVar("Node", bound=Bounded)


class BranchAndBound(Generic[Node]):
    """Best first, with plunges. Where bounds tie, the newest node is taken, or else the oldest.

    A tree whose nodes all have one bound is so searched depth first, if `newest_first`.
    `dives` counts the times that the best node was taken.
    """

    def __init__(self, root: Node | None, newest_first: bool) -> None:
        self._tie_break = -1 if newest_first else 1
        self._pushed = 0
        self._heap: list[tuple[float, int, Node]] = []
        self._plunging = root
        self.dives = 0

    def __len__(self) -> int:
        return len(self._heap) + (self._plunging is not None)

    @property
    def bound(self) -> float:
        """The least bound of an open node."""
        waiting = self._heap[0][0] if self._heap else inf
        return min(waiting, self._plunging.bound if self._plunging else inf)

    def step(
        self,
        cutoff: float,
        branch: Callable[[list[Node]], list[Node]],
        plunges: Callable[[Node], bool] = lambda _: False,
        width: int = 1,
    ) -> None:
        """Take up to `width` nodes, prune those above `cutoff`, and replace the others.

        `branch` returns their children, the most promising first. That one is taken next, ahead
        of better bounds, if `plunges` says so.
        """
        taken = [self._pop() for _ in range(min(width, len(self)))]
        alive = [node for node in taken if node.bound <= cutoff]
        try:
            children = branch(alive) if alive else []
        except BaseException:
            for node in alive:
                self._push(node)
            raise
        if children and plunges(children[0]):
            self._plunging = children.pop(0)
        for child in children:
            self._push(child)

    def halved(self) -> "BranchAndBound[Node] | None":
        """Hand every second waiting node to a new tree; None if there are too few."""
        if len(self._heap) < 2:
            return None
        other = BranchAndBound[Node](None, self._tie_break < 0)
        other._pushed = self._pushed
        other.dives = self.dives
        waiting = sorted(self._heap)  # A sorted list is a heap.
        other._heap = waiting[::2]
        self._heap = waiting[1::2]
        return other

    def absorb(self, other: "BranchAndBound[Node]") -> None:
        """Take over another tree's open nodes."""
        for _, _, node in sorted(other._heap, reverse=True):
            self._push(node)
        if other._plunging:
            self._push(other._plunging)

    def _push(self, node: Node) -> None:
        self._pushed += 1
        heappush(self._heap, (node.bound, self._tie_break * self._pushed, node))

    def _pop(self) -> Node:
        node = self._plunging
        self._plunging = None
        if node is None:
            node = heappop(self._heap)[2]
            self.dives += 1
        return node
