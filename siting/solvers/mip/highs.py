"""A thin, array-based way to put an integer program to HiGHS and to read its answer with care."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, diags_array

from siting.model.arrays import Floats, Ints
from siting.model.errors import SolverError
from siting.solvers.clock import Clock
from siting.solvers.mip.branching import Abandoned, Branching
from siting.solvers.rows import FEW_UNITS, NO_LIMIT, OpeningRows
from siting.solvers.work import CLUSTERING, CUT_ROUND, HIGHS_NODE, NODE, RELAXATION, Meter

_STATUS = highspy.HighsModelStatus
_PROVING = {
    "mip_max_improving_sols": 1,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
_LARGEST = 2.0**20  # Beyond this, a unit in a row would drown in the solver's tolerances.


def step_for(size: Ints) -> Floats:
    """Return the power of two that brings amounts of this size into the solver's safe range."""
    return 2.0 ** np.ceil(np.log2(np.maximum(1, size / _LARGEST)))


@dataclass(frozen=True, eq=False)
class ProgramResult:
    """The `values` of a solution, or `refuted` if there is none, or neither."""

    values: Floats | None
    refuted: bool
    work: float


class IntegerProgram:
    """Columns and rows, added in blocks. The rows must keep the cost at `limit` or below.

    `over_sites` says that the integer columns are sites, and that the cost guides a search.
    """

    def __init__(self, limit: float, over_sites: bool = False) -> None:
        self._limit = limit + 1e-2 + 1e-6 * abs(limit)
        self._over_sites = over_sites
        self._integer = np.zeros(0, dtype=np.int32)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._void = False
        self._kinds: list[Ints] = []

    def add_columns(
        self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, integer: bool = True
    ) -> Ints:
        """Add a column per entry of `high`; return their indices."""
        high, low, cost = (np.array(a, dtype=float) for a in np.broadcast_arrays(high, low, cost))
        columns: Ints = np.arange(len(high), dtype=np.int32) + self._highs.getNumCol()
        self._void |= bool((low > high).any())
        none = np.zeros(0, dtype=np.int32)
        self._check(self._highs.addCols(len(high), cost, low, high, 0, none, none, np.zeros(0)))
        if integer:
            self._integer = np.append(self._integer, columns)
        return columns

    def add_rows(
        self, blocks: Sequence[tuple[Ints, Any]], low: ArrayLike, high: ArrayLike = np.inf
    ) -> None:
        """Add `low <= sum of matrix @ x[columns] <= high`, over blocks of (columns, matrix)."""
        parts = [(columns, coo_array(matrix)) for columns, matrix in blocks]
        count = parts[0][1].shape[0]
        values = np.concatenate([part.data for _, part in parts]).astype(float)
        rows = np.concatenate([part.row for _, part in parts])
        columns = np.concatenate([columns[part.col] for columns, part in parts])
        matrix = coo_array((values, (rows, columns)), (count, self._highs.getNumCol())).tocsr()
        low, high = (np.broadcast_to(bound, count).astype(float) for bound in (low, high))
        arrays = (matrix.indptr, matrix.indices, matrix.data)
        self._check(self._highs.addRows(count, low, high, matrix.nnz, *arrays))

    def add_opening_rows(self, units: Ints, rows: OpeningRows, fewest: int) -> None:
        """Add the cardinality row, from `fewest` up, and the side rows, weakened if large."""
        self.add_rows([(units, np.ones((1, len(units))))], fewest, rows.most_units)
        if rows.has_side_rows:
            self._kinds = [units[kind] for kind in rows.kinds()] * (rows.most_units <= FEW_UNITS)
            step = step_for(rows.matrix.max(axis=1).toarray())
            high = np.where(rows.high < NO_LIMIT, rows.high / step + (step > 1), np.inf)
            scaled = diags_array(1 / step) @ rows.matrix
            self.add_rows([(units, scaled)], rows.low / step - (step > 1), high)

    def minimise(self, effort: float, meter: Meter, presolve: bool) -> tuple[Floats | None, float]:
        """Return the best solution within the limit, if any, and a bound on those within it."""
        if self._void:
            return None, np.inf
        highs, integer, size, work = self._highs, self._integer, self._highs.getNumNz(), 0.0
        rounds = nodes = 0

        def watch(event: Any) -> None:
            nonlocal rounds, nodes, work
            rounds += event.data_out.mip_node_count == nodes == 0
            nodes = max(nodes, event.data_out.mip_node_count)
            work = rounds * CUT_ROUND.of(size) + nodes * HIGHS_NODE.of(size)
            event.interrupt(work >= effort or not meter.within())

        highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), np.uint8))
        highs.cbMipInterrupt.subscribe(watch)
        options = _PROVING | {"mip_max_improving_sols": 2**31 - 1, "mip_allow_restart": True}
        options |= {"objective_bound": self._limit, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
        possible = self._run(meter.clock, **options, presolve="on" if presolve else "off")
        highs.cbMipInterrupt.unsubscribe(watch)
        meter.add(work)
        status, info = highs.getModelStatus(), highs.getInfo()
        if not possible:
            return None, np.inf
        if status not in (_STATUS.kOptimal, _STATUS.kInterrupt, _STATUS.kTimeLimit):
            return None, -np.inf
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return np.array(highs.getSolution().col_value) if found else None, info.mip_dual_bound

    def relax(self, clock: Clock) -> ProgramResult:
        """Solve the linear relaxation. Work is counted from the solver's steps, so it repeats."""
        if self._void:
            return ProgramResult(None, True, 0.0)
        possible = self._run(clock, presolve="off")
        solved = self._highs.getModelStatus() == _STATUS.kOptimal
        values = np.array(self._highs.getSolution().col_value) if solved else None
        return ProgramResult(values, not possible, RELAXATION.of(*self._simplex_counts()))

    def solve(
        self, effort: float, clock: Clock, wanted: Callable[[float], bool], seed: int
    ) -> ProgramResult:
        """After `relax`, find any solution or prove that none exists.

        Goes on while `effort` lasts and `wanted(work so far)` holds.
        """
        size = self._fix_by_reduced_cost()
        if self._over_sites:
            return self._branch(effort, clock, wanted)
        return self._branch_and_cut(size, effort, clock, wanted, seed)

    def _branch(
        self, effort: float, clock: Clock, wanted: Callable[[float], bool]
    ) -> ProgramResult:
        work = CLUSTERING.of(len(self._integer))

        def solved() -> None:
            nonlocal work
            work += NODE.of(*self._simplex_counts())
            if not (clock.remaining and work < effort and wanted(work)):
                raise Abandoned

        if effort < 4 * work:
            return ProgramResult(None, False, 0.0)
        # HiGHS holds its limit against the time of all its runs together.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + clock.remaining)
        clustered = clock.parameters.program.most_clustered
        tree = Branching(self._highs, self._integer, self._limit, solved, self._kinds, clustered)
        try:
            values = tree.search()
        except Abandoned:
            return ProgramResult(None, False, work)
        return ProgramResult(values, values is None, work)

    def _branch_and_cut(
        self, size: int, effort: float, clock: Clock, wanted: Callable[[float], bool], seed: int
    ) -> ProgramResult:
        highs, integer = self._highs, self._integer
        per_round, per_node = CUT_ROUND.of(size), HIGHS_NODE.of(size)
        if effort < clock.parameters.program.root_rounds * per_round:
            return ProgramResult(None, False, 0.0)
        rounds = nodes = 0

        def watch(event: Any) -> None:
            nonlocal rounds, nodes
            rounds, nodes = rounds + 1, max(nodes, event.data_out.mip_node_count)
            spent = rounds * per_round + nodes * per_node
            event.interrupt(not (clock.remaining and spent < effort and wanted(spent)))

        highs.clearSolver()
        highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), np.uint8))
        highs.cbMipInterrupt.subscribe(watch)
        limits = {
            "objective_bound": self._limit,
            "mip_max_nodes": int(min(effort / per_node, 1e9)) + 1,
        }
        options = {"presolve": "on", "random_seed": seed}
        possible = self._run(clock, **_PROVING, **limits, **options)
        highs.cbMipInterrupt.unsubscribe(watch)
        info = highs.getInfo()
        work = rounds * per_round + max(nodes, info.mip_node_count) * per_node
        found = possible and info.primal_solution_status == highspy.kSolutionStatusFeasible
        return ProgramResult(
            np.array(highs.getSolution().col_value) if found else None, not possible, work
        )

    def _run(self, clock: Clock, **options: object) -> bool:
        """Return False if HiGHS proves that there is no solution."""
        clock.check()
        for name, value in {"time_limit": clock.remaining, **options}.items():
            self._check(self._highs.setOptionValue(name, value))
        self._highs.run()
        # Any other ending, numerical trouble included, proves nothing.
        return bool(self._highs.getModelStatus() != _STATUS.kInfeasible)

    def _simplex_counts(self) -> tuple[int, int, int]:
        steps = 3 + max(0, self._highs.getInfoValue("simplex_iteration_count")[1])  # 3 to start.
        return steps, steps * self._highs.getNumRow(), steps * self._highs.getNumNz()

    def _fix_by_reduced_cost(self) -> int:
        """Fix the integer columns whose next unit would cost too much; count what is left."""
        highs, program = self._highs, self._highs.getLp()
        room = self._limit - highs.getObjectiveValue() + 1e-4 * (1 + abs(self._limit))
        dear = self._integer[np.array(highs.getSolution().col_dual)[self._integer] > room]
        low = np.array(program.col_lower_)[dear]
        highs.changeColsBounds(len(dear), dear, low, low)
        return int(np.delete(np.diff(program.a_matrix_.start_), dear).sum())

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model.")
