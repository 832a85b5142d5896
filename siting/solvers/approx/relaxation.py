"""The LP relaxation of one piece (the paper's Definition 15), in PuLP."""

import numpy as np
import pulp

from siting.model.arrays import Floats, Ints
from siting.solvers.approx.graph import Graph
from siting.solvers.approx.pieces import Piece
from siting.solvers.approx.variant import Variant
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.mip.pulp_solver import run

_ERROR = 1e-6  # Allowed for in an optimum, as a share of the piece's demand.


class Relaxation:
    """How much a piece can serve with each number of units, worked out only where it matters.

    Attributes
    ----------
    served
        Per number of units, an upper bound on the demand served; `-inf` if they cannot open.
    openings
        The LP's y for each number of units solved so far. There the bound is the LP's optimum.
    """

    def __init__(self, variant: Variant, graph: Graph, piece: Piece, most_units: int) -> None:
        self.piece = piece
        self._variant = variant
        groups = graph.reach[:, piece.sites].any(axis=1)
        self._reach = graph.reach[np.ix_(groups, piece.sites)]
        self._demand = graph.demand[groups]
        self._degree = graph.degree[piece.sites]
        self._holds = np.minimum(variant.instance.high[piece.sites], self._degree)
        self._scale = float(self._demand.mean())
        self._optima: dict[int, float] = {}
        self.openings: dict[int, Floats] = {}
        self.served = self._by_capacity(most_units)
        self.served[: len(piece.parent)] = -np.inf

    def solve(self, units: int, clock: Clock) -> None:
        """Solve the LP for this many units, and tighten `served` with what that shows."""
        model, opening = self._model(units, clock)
        result = run(model, clock)
        if result.status == "stopped":
            raise OutOfTime
        if result.status == "infeasible":
            # Scaling sites down keeps a solution valid, so more units cannot be feasible either.
            self.served[units:] = -np.inf
            return
        self.openings[units] = np.array([variable.value() for variable in opening])
        self._optima[units] = -result.bound * self._scale
        self._tighten(units)

    def _by_capacity(self, most_units: int) -> Floats:
        total = int(self._demand.sum())
        min_load = self._variant.min_load
        holds: Ints = np.sort(self._holds)[::-1]
        if min_load:
            most_units = min(most_units, total // min_load)
        if self._variant.cell.soft:
            if not min_load:  # Further units would stay empty.
                most_units = min(most_units, sum((-(-self._degree // self._holds)).tolist()))
            holds = np.full(most_units, holds[0])
        capacity = np.cumsum(holds[:most_units], dtype=np.float64)
        served: Floats = np.minimum(np.concatenate([[0], capacity]), total)
        return served

    def _tighten(self, units: int) -> None:
        """Lower the bounds in `served` to the lines through pairs of solved optima.

        The LP's optimum is concave in the number of units, so outside such a pair it lies below
        their line.
        """
        error = _ERROR * float(self._demand.sum())
        optimum = self._optima[units]
        steps = np.arange(len(self.served)) - units
        bound = np.where(steps == 0, optimum + error, np.inf)
        for other, value in self._optima.items():
            if other != units:
                along = steps / (other - units)
                chord = optimum + along * (value - optimum) + error * (abs(along) + abs(1 - along))
                bound = np.where((along < 0) | (along > 1), np.minimum(bound, chord), bound)
        self.served = np.minimum(self.served, np.floor(bound))

    def _model(self, units: int, clock: Clock) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        """Maximise the demand served: y opens a site, and z is the share served of a group.

        The paper's rows x <= y enter only as their sums per group and per site. No proof needs
        more, and a row per pair makes the LP far slower.
        """
        model = pulp.LpProblem("relaxation", pulp.LpMinimize)
        most = units if self._variant.cell.soft else 1
        opening = [model.add_variable(f"y{site}", 0, most) for site in range(len(self._holds))]
        model += pulp.lpSum(opening) == units
        for ball in self.piece.balls:
            model += pulp.lpSum(opening[site] for site in np.flatnonzero(ball)) >= 1

        min_load = self._variant.min_load
        has_loads = self._variant.instance.has_loads
        loads: list[list[pulp.LpAffineExpression]] = [[] for _ in opening]
        served = []
        # Handing the model to the solver cannot be stopped, and takes up to as long as building it.
        reserve = clock.remaining / 2
        for group, weight in enumerate((self._demand / self._scale).tolist()):
            if clock.remaining < reserve:
                raise OutOfTime
            sites = np.flatnonzero(self._reach[group]).tolist()
            z = model.add_variable(f"z{group}", 0, 1)
            served.append(weight * z)
            model += pulp.lpSum(opening[site] for site in sites) >= z
            if has_loads:
                shares = [model.add_variable(f"x{group}_{site}", 0, 1) for site in sites]
                model += pulp.lpSum(shares) == z
                for site, x in zip(sites, shares, strict=True):
                    loads[site].append(weight * x)
        if has_loads:
            for y, terms, holds in zip(opening, loads, self._holds.tolist(), strict=True):
                model += pulp.lpSum(terms) <= holds / self._scale * y
                if min_load:
                    model += pulp.lpSum(terms) >= min_load / self._scale * y
        model += -pulp.lpSum(served)
        return model, opening
