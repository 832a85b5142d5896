"""Branch and bound over a linear program whose integer columns are sites.

It branches on single sites and on clusters of sites with similar columns, by their pseudocosts, and
fixes columns by their reduced costs. HiGHS solves its linear programs.
`python -m benchmarks.own_code branching` times it against HiGHS's own branch and cut.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csc_array

from siting.model.arrays import Floats, Ints
from siting.solvers.search.clusters import cluster_sites
from siting.solvers.search.pseudocosts import DOWN, UP, Branch, Pseudocosts
from siting.solvers.search.tree import BranchAndBound

_STATUS = highspy.HighsModelStatus
_INTEGRAL = 1e-6
_LEAST_RISE = 1e-7  # A side that gains nothing still lets the other side rank a column.


class Abandoned(Exception):
    """The search was called off or a linear program failed, so nothing is proven."""


@dataclass(frozen=True, eq=False)
class _Node:
    low: Floats
    high: Floats
    origin: Branch | None = None
    parent_cost: float = 0.0
    bound: float = -np.inf  # Any solution will do, so no node is better than another.


class Branching:
    """Depth first, on the column that has so far raised the cost most in both directions.

    `solved()` is called after each linear program, and may raise `Abandoned`. The totals of the
    `kinds` of columns, such as the sites of each size, are made whole first.
    """

    def __init__(
        self,
        highs: highspy.Highs,
        integer: Ints,
        limit: float,
        solved: Callable[[], None],
        kinds: Sequence[Ints],
        most_clustered: int,
    ) -> None:
        self._highs = highs
        self._limit = limit
        self._solved = solved
        self._solution: Floats | None = None
        program = highs.getLp()
        # The columns to branch on, and their bounds at the root: sites, clusters and then kinds.
        self._branched: list[int] = integer.tolist()
        self._low: list[float] = np.array(program.col_lower_)[integer].tolist()
        self._high: list[float] = np.array(program.col_upper_)[integer].tolist()
        free = np.flatnonzero(np.less(self._low, self._high))
        if 2 < len(free) <= most_clustered:
            self._add_clusters(_profile(program, integer[free]), free.tolist())
        self._first_kind = len(self._branched)
        for members in kinds:
            self._add_total(members.tolist(), 0, np.array(program.col_upper_)[members].sum())
        self._columns = np.array(self._branched, dtype=np.int32)
        self._pseudocosts = Pseudocosts(len(self._columns))
        highs.setOptionValue("objective_bound", limit)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def search(self) -> Floats | None:
        """Return a solution that is whole where it must be, or None if there is none."""
        tree = BranchAndBound(_Node(np.array(self._low), np.array(self._high)), newest_first=True)
        while tree and self._solution is None:
            tree.step(self._limit, lambda nodes: self._children(*nodes), plunges=lambda _: True)
        return self._solution

    def _children(self, node: _Node) -> list[_Node]:
        cost = self._cost(node)
        if node.origin:
            self._pseudocosts.learn(node.origin, min(cost, self._limit) - node.parent_cost)
        if cost > self._limit:
            return []
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        now = values[self._columns]
        if (np.abs(now - np.rint(now)) <= _INTEGRAL).all():
            self._solution = values
            return []
        # A column stays at its bound if one unit's reduced cost would pass the limit.
        reduced = np.array(solution.col_dual)[self._columns]
        room = self._limit - cost + 1e-4 * (1 + abs(self._limit))
        high = np.where(reduced > room, node.low, node.high)
        low = np.where(-reduced > room, high, node.low)
        return self._halves(low, high, now, cost)

    def _cost(self, node: _Node) -> float:
        highs = self._highs
        highs.changeColsBounds(len(self._columns), self._columns, node.low, node.high)
        for _ in range(2):  # After numerical trouble, once more from scratch.
            highs.run()
            status = highs.getModelStatus()
            self._solved()
            if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
                return np.inf
            if status == _STATUS.kOptimal:
                return float(highs.getObjectiveValue())
            highs.clearSolver()
        raise Abandoned

    def _halves(self, low: Floats, high: Floats, now: Floats, cost: float) -> list[_Node]:
        """Split on the most promising column; the side that looks cheaper comes first."""
        columns = np.flatnonzero(np.abs(now - np.rint(now)) > _INTEGRAL)
        if columns[-1] >= self._first_kind:
            columns = columns[columns >= self._first_kind]
        steps = np.array([now[columns] % 1, -now[columns] % 1])
        rises = self._pseudocosts.of(columns, self._pseudocosts.usual()) * steps
        best = int(np.maximum(rises, _LEAST_RISE).prod(axis=0).argmax())
        column = int(columns[best])
        down = _Node(low, high.copy(), Branch(DOWN, column, steps[DOWN, best]), cost)
        down.high[column] = np.floor(now[column])
        up = _Node(low.copy(), high, Branch(UP, column, steps[UP, best]), cost)
        up.low[column] = np.ceil(now[column])
        return [up, down] if rises[DOWN, best] >= rises[UP, best] else [down, up]

    def _add_clusters(self, profile: Floats, members: list[int]) -> None:
        """Add a column for each cluster but that of all sites, as the sum of its two halves."""
        for merged in cluster_sites(profile, digits=6)[:-1, :2]:
            halves = [members[int(half)] for half in merged]
            members.append(len(self._branched))
            self._add_total(
                [self._branched[half] for half in halves],
                sum(self._low[half] for half in halves),
                sum(self._high[half] for half in halves),
            )

    def _add_total(self, parts: list[int], low: float, high: float) -> None:
        """Add a column to branch on, which is the sum of these columns."""
        total = self._highs.getNumCol()
        self._highs.addVar(low, high)
        columns = np.array([*parts, total], dtype=np.int32)
        self._highs.addRow(0, 0, len(columns), columns, np.append(np.ones(len(parts)), -1))
        self._branched.append(total)
        self._low.append(low)
        self._high.append(high)


def _profile(program: highspy.HighsLp, columns: Ints) -> Floats:
    """Return these columns' coefficients, evened out so that no row or entry outweighs the rest."""
    matrix = program.a_matrix_
    shape = (program.num_row_, program.num_col_)
    entries = csc_array((matrix.value_, matrix.index_, matrix.start_), shape)
    sizes = np.abs(entries[:, columns].toarray())
    profile: Floats = np.sqrt(sizes / (sizes.max(axis=1, keepdims=True) + 1e-9))
    return profile
