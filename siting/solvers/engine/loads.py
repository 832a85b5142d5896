"""The searcher for load bounds and outliers: rows from minimum cuts, tested by max-flow."""

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers.clock import Clock
from siting.solvers.engine.goals import Found
from siting.solvers.engine.master import master_program
from siting.solvers.engine.relaxation import Relaxation
from siting.solvers.engine.searcher import Searcher
from siting.solvers.engine.swaps import swap_search
from siting.solvers.flow import max_flow
from siting.solvers.instance import Instance
from siting.solvers.integer_program import IntegerProgram

_SPLITS_BY_SHARES = 100


class LoadSearcher(Searcher):
    """Exact where demand may be split."""

    def __init__(self, instance: Instance, clock: Clock, seed: int) -> None:
        super().__init__(instance, clock, seed)
        self._relaxation = Relaxation(instance)

    def _move_to(self, instance: Instance) -> Ints:
        if self._relaxation.move_to(instance):
            self.work += 3e-4 + instance.cost.size * (1e-9 + len(self._relaxation.need) * 3e-12)
        return self._relaxation.most

    def _propose(self, work: float) -> bool:
        holds, done = swap_search(self._relaxation, self.units, work, self._seed())
        self.work += 5e-5 + done
        return holds

    def _test(self, effort: float) -> Found | bool:
        instance, opened = self.instance, np.flatnonzero(self.units)
        self.work += 3e-4 + len(instance.weight) * 3e-8 + instance.cost.size * 2e-11
        groups = self._relaxation.reach.groups(opened)
        flow = max_flow(groups, *(bound[opened] for bound in instance.load_range(self.units)))
        if flow.lacking or flow.unserved > instance.budget:
            return self._relaxation.learn(self.units, groups, flow)
        return self._complete(flow.unserved, effort)

    def _complete(self, unserved: int, effort: float) -> Found | bool:
        """Make a plan of openings that admit a flow."""
        return Found(self.units.copy())

    def _tighten(self, shares: Floats) -> bool:
        zones = self._relaxation.zones
        if not zones:
            return False
        self.work += 1e-3 + len(self.instance.weight) * 2e-7
        counted, hidden = zones.split(self._relaxation.reach, shares, _SPLITS_BY_SHARES)
        return hidden > 0.1 * max(0, self.instance.budget - counted) + 1e-3 * self.instance.budget

    def _program(self) -> IntegerProgram:
        return master_program(self._relaxation)

    def _exclude(self, effort: float) -> Found | bool:
        self._relaxation.excluded.append(self.units.copy())
        return True
