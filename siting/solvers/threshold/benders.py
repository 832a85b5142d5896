"""Load bounds and outliers, by Benders decomposition: max-flow tests the sites, and cuts."""

import numpy as np

from siting.model.arrays import Floats, Ints
from siting.solvers import work
from siting.solvers.assignment.max_flow import max_flow
from siting.solvers.clock import Clock
from siting.solvers.instance import Instance
from siting.solvers.mip.highs import IntegerProgram
from siting.solvers.threshold.cut_pool import CutPool
from siting.solvers.threshold.feasibility import FeasibilitySearch
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.threshold.master import master_program
from siting.solvers.threshold.swaps import swap_search


class BendersSearch(FeasibilitySearch):
    """Exact where demand may be split."""

    def __init__(self, instance: Instance, clock: Clock, seed: int) -> None:
        super().__init__(instance, clock, seed)
        self._cuts = CutPool(instance, self.tuning)

    def _move_to(self, instance: Instance) -> Ints:
        if self._cuts.move_to(instance):
            self.work += work.NEW_LEVEL.of(
                instance.cost.size, instance.cost.size * len(self._cuts.need)
            )
        return self._cuts.most

    def _propose(self, effort: float) -> bool:
        operations = work.SWAP_SEARCH.count_for(effort)
        holds, done = swap_search(self._cuts, self.units, operations, self._seed())
        self.work += work.SWAP_SEARCH.of(done)
        return holds

    def _test(self, effort: float) -> FeasibleOpenings | bool:
        instance = self.instance
        opened = np.flatnonzero(self.units)
        if len(broken := instance.rows.broken(self.units)):
            return self._cuts.enforce(broken)
        groups = self._cuts.reach.groups(opened)
        flow = max_flow(groups, *(bound[opened] for bound in instance.load_range(self.units)))
        fails = flow.lacking or flow.unserved > instance.outliers
        learnt = bool(fails) and self._cuts.learn(self.units, groups, flow)
        self.work += work.FLOW_TEST.of(len(instance.weight), instance.cost.size)
        return learnt if fails else self._complete(flow.unserved, effort)

    def _complete(self, unserved: int, effort: float) -> FeasibleOpenings | bool:
        """Make a plan of openings that admit a flow."""
        return FeasibleOpenings(self.units.copy())

    def _tighten(self, shares: Floats) -> bool:
        zones = self._cuts.zones
        if not zones:
            return False
        counted, hidden = zones.split(self._cuts.reach, shares, self.tuning.splits_after_relaxation)
        self.work += work.ZONE_SPLIT.of(len(self.instance.weight))
        return (
            hidden > 0.1 * max(0, self.instance.outliers - counted) + 1e-3 * self.instance.outliers
        )

    def _program(self) -> IntegerProgram:
        return master_program(self._cuts)

    def _exclude(self, effort: float) -> FeasibleOpenings | bool:
        self._cuts.excluded.append(self.units.copy())
        return True
