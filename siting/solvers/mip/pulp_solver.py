"""Run a PuLP model and read its outcome truthfully, on PuLP 3 and 4 alike."""

from copy import copy
from dataclasses import dataclass
from math import inf
from typing import Any, Literal

import highspy
import pulp

from siting.model.errors import SolverError
from siting.solvers.clock import Clock, OutOfTime


@dataclass(frozen=True)
class PulpResult:
    """`"stopped"` has a solution but no proof. `bound` holds for a model that minimises."""

    status: Literal["optimal", "stopped", "infeasible"]
    bound: float = -inf


def run(
    model: pulp.LpProblem, clock: Clock, solver: Any = None, seed: int = 0, presolve: bool = True
) -> PulpResult:
    """Solve within the time left; raise `OutOfTime` if that gives neither solution nor proof.

    The objective must be minimised and have no constant, or PuLP 3 misreports the bound.
    """
    clock.check()
    solver = _Interruptible(clock, seed, presolve) if solver is None else copy(solver)
    if clock.remaining < inf:
        solver.timeLimit = min(solver.timeLimit or inf, clock.remaining)
    try:
        stats = model.solve(solver)
    except pulp.PulpSolverError as error:
        raise SolverError(f"The solver {solver.name} failed: {error}") from error
    if isinstance(getattr(model, "solverModel", None), highspy.Highs):
        return _from_highs(model.solverModel)
    return _from_other(model, stats, solver, clock)


class _Interruptible(pulp.HiGHS):  # type: ignore[misc]
    """HiGHS at zero gap, on a clock that also runs while PuLP hands the model over."""

    def __init__(self, clock: Clock, seed: int, presolve: bool) -> None:
        super().__init__(
            msg=False,
            gapRel=0,
            gapAbs=0,
            random_seed=seed % 2**31,
            presolve="choose" if presolve else "off",
        )
        self._clock = clock

    def callSolver(self, lp: pulp.LpProblem, **options: Any) -> Any:
        self._clock.check()
        highs = lp.solverModel
        highs.setOptionValue("time_limit", self._clock.remaining)
        if highs.getNumRow() > self._clock.parameters.program.presolve_rows:
            highs.setOptionValue("presolve", "off")
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._clock.interrupted))
        return super().callSolver(lp, **options)


def _from_highs(highs: highspy.Highs) -> PulpResult:
    status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible):
        return PulpResult("infeasible")
    integer = info.mip_node_count >= 0
    if status == kinds.kOptimal:
        bound = info.mip_dual_bound if integer else info.objective_function_value
        closed = info.objective_function_value - bound <= 1e-9 * max(1, abs(bound))
        return PulpResult("optimal" if closed else "stopped", bound)
    if status not in (kinds.kTimeLimit, kinds.kInterrupt, kinds.kSolutionLimit):
        raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
    if not integer or info.primal_solution_status != highspy.kSolutionStatusFeasible:
        raise OutOfTime
    return PulpResult("stopped", info.mip_dual_bound)


def _from_other(model: pulp.LpProblem, stats: Any, solver: Any, clock: Clock) -> PulpResult:
    """Other solvers report no bound, and some call a timeout infeasible: trust only a finish."""
    if isinstance(stats, int):
        optimal, found = model.sol_status == 1, model.sol_status in (1, 2)
        infeasible = stats == -1
    else:
        name = stats.status.name
        optimal, found, infeasible = name == "Optimal", stats.has_solution, name == "Infeasible"
    if infeasible and clock.remaining:
        return PulpResult("infeasible")
    if not found:
        raise OutOfTime
    if optimal and not any(solver.optionsDict.get(gap) for gap in ("gapRel", "gapAbs")):
        return PulpResult("optimal", pulp.value(model.objective) or 0.0)
    return PulpResult("stopped")
