"""A thin, array-based way to put an integer program to HiGHS and to read its answer with care."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from siting.model.arrays import Floats, Ints
from siting.model.errors import SolverError
from siting.solvers.clock import Clock

_STATUS = highspy.HighsModelStatus
_STOPS = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` of a solution if one was found, and a `bound` on the minimum: `inf` if none exists."""

    values: Floats | None
    bound: float
    work: float


class IntegerProgram:
    """Columns and rows, added in blocks."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._void = False

    def add_columns(
        self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0, integer: bool = True
    ) -> Ints:
        """Add a column per entry of `high`; return their indices."""
        high, low, cost = (np.array(a, dtype=float) for a in np.broadcast_arrays(high, low, cost))
        columns = np.arange(len(high), dtype=np.int32) + self._highs.getNumCol()
        self._void |= bool((low > high).any())
        none = np.zeros(0, dtype=np.int32)
        self._check(self._highs.addCols(len(high), cost, low, high, 0, none, none, np.zeros(0)))
        if integer and len(columns):
            self._highs.changeColsIntegrality(len(high), columns, np.ones(len(high), np.uint8))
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

    def solve(self, clock: Clock, carry_on: Callable[[float], bool], **options: object) -> Answer:
        """Minimise for as long as the clock and `carry_on`, given the work so far, allow.

        Work is counted from HiGHS's calls back, roughly in seconds, so that it repeats exactly.
        """
        clock.check()
        if self._void:
            return Answer(None, np.inf, 0.0)
        highs = self._highs
        size = highs.getNumNz()
        work, per_step = 2e-3 + size * 1e-6, 3e-4 + size * 3e-8 + highs.getNumRow() * 1e-6

        def watch(event: Any) -> None:
            nonlocal work
            work += per_step
            event.interrupt(not (clock.remaining and carry_on(work)))

        highs.cbMipInterrupt.subscribe(watch)
        settings = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": clock.remaining}
        for name, value in (settings | options).items():
            self._check(highs.setOptionValue(name, value))
        highs.run()
        highs.cbMipInterrupt.unsubscribe(watch)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _STATUS.kInfeasible:
            return Answer(None, np.inf, work)
        if status not in _STOPS:
            raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if found else None
        return Answer(values, min(info.mip_dual_bound, np.finfo(float).max), work)

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model.")
