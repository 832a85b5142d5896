"""Small integer programs, with their optima from SciPy."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from siting.solvers.clock import Clock
from siting.solvers.mip.highs import IntegerProgram


def solved(program, effort=1e6, wanted=lambda work: True, parameters=None):
    """Relax and then solve, as the searches do."""
    clock = Clock(parameters=parameters)
    answer = program.relax(clock)
    return answer if answer.values is None else program.solve(effort, clock, wanted, 0)


class Covering:
    """Least `cost @ x` with `matrix @ x >= need`. The last three columns are continuous."""

    def __init__(self, seed, rows=20, columns=18):
        rng = np.random.default_rng(seed)
        self.matrix = rng.integers(1, 9, (rows, columns)) * (rng.random((rows, columns)) < 0.35)
        self.high = rng.integers(1, 4 if seed % 2 else 2, columns)
        self.low = (np.arange(columns) == seed).astype(int)
        self.need = self.matrix @ self.high // 4
        self.cost = rng.integers(2, 9, columns)
        self.whole = np.arange(columns) < columns - 3

    def optimum(self):
        return milp(
            self.cost,
            constraints=LinearConstraint(self.matrix, self.need),
            integrality=self.whole,
            bounds=Bounds(self.low, self.high),
            options={"mip_rel_gap": 0},
        ).fun

    def program(self, limit, over_sites):
        program, blocks, costs = IntegerProgram(limit, over_sites), [], []
        for part, integer in ((self.whole, True), (~self.whole, False)):
            columns = program.add_columns(self.low[part], self.high[part], self.cost[part], integer)
            blocks.append((columns, self.matrix[:, part]))
            costs.append((columns, self.cost[None, part]))
        program.add_rows(blocks, self.need)
        program.add_rows(costs, -np.inf, limit)
        return program

    def assert_decided(self, over_sites, parameters=None):
        """A limit at the optimum must give a solution, and one just below it a refutation."""
        best = self.optimum()
        assert solved(self.program(best - 0.02, over_sites), parameters=parameters).refuted
        found = solved(self.program(best + 1e-5, over_sites), parameters=parameters)
        values = found.values[: len(self.cost)]
        assert np.allclose(values[self.whole], np.rint(values[self.whole]), atol=1e-5)
        assert (self.matrix @ values >= self.need - 1e-5).all()
        assert ((self.low - 1e-5 <= values) & (values <= self.high + 1e-5)).all()
        assert self.cost @ values <= best + 1e-4
