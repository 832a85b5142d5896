"""Single sourcing: whole weighted clients under load bounds, where a flow is not yet a plan."""

import numpy as np

from siting.model.costs import stored
from siting.solvers import work
from siting.solvers.assignment.min_cost_flow import min_cost_flow
from siting.solvers.assignment.open_sites import OpenSites
from siting.solvers.assignment.packing import Packing
from siting.solvers.instance import Instance
from siting.solvers.sums.annealing import anneal_packing
from siting.solvers.threshold.benders import BendersSearch
from siting.solvers.threshold.compact import Compact
from siting.solvers.threshold.feasibility import Verdict
from siting.solvers.threshold.goals import FeasibleOpenings


class SingleSourceSearch(BendersSearch):
    """What refutes split demand refutes whole clients; what admits it must still be packed."""

    _flow_at: Instance | None = None  # The last level at which split demand was seen to fit.

    def decide(self, instance: Instance, effort: float) -> FeasibleOpenings | Verdict:
        """Go by the sites-only program until a flow fits, and then by the compact one."""
        if not self._begin(instance, self.units):
            return Verdict.REFUTED
        instance = instance.between(instance.rows.least, self._most)
        within = int(np.count_nonzero(stored(instance.cost) <= np.float64(instance.radius)))
        end = self.work + effort
        fits = self._flow_fits()
        # Whole clients can refute a small problem sooner than the flow can.
        most_pairs = self.tuning.compact_pairs / (1 if fits else 3)
        if within > most_pairs or effort < work.COMPACT_PROGRAM.of(within):
            return super().decide(self.instance, effort)
        if not fits and (result := super().decide(self.instance, effort / 2)) != Verdict.UNDECIDED:
            return result
        return self._compact(instance, end - self.work)

    def _flow_fits(self) -> bool:
        return self._flow_at is not None and self._flow_at.level <= self.instance.level

    def _complete(self, unserved: int, effort: float) -> FeasibleOpenings | bool:
        instance = self._flow_at = self.instance
        openings = OpenSites(instance, self.units)
        packing = Packing.within(openings, instance.radius)
        packing.round(min_cost_flow(openings, instance.radius, unserved, self.clock))
        steps = self.tuning.repair_steps * int(np.count_nonzero(self.units))
        self.work += work.ROUNDING.of(len(packing.choices.bin))
        if packing.repair(steps, self._seed(), self.clock):
            return FeasibleOpenings(self.units.copy(), packing.site_of)
        self.work += work.REPAIR.of(steps, steps * min(len(instance.weight), 1000))
        if np.prod(instance.cost.shape) > self.tuning.most_annealed_pairs:
            return False
        meter = work.Meter(self.clock)
        effort = min(effort / 2, self.tuning.longest_annealing)
        packed = anneal_packing(instance, self.units, packing.site_of, effort, self._seed(), meter)
        self.work += meter.work
        return packed is not None and FeasibleOpenings(*packed)

    def _exclude(self, effort: float) -> FeasibleOpenings | bool:
        if not self.instance.rows.allows(self.units):
            return super()._exclude(effort)
        result = self._compact(self.instance.between(self.units, self.units), effort)
        if result is Verdict.REFUTED:
            return super()._exclude(effort)
        return result if isinstance(result, FeasibleOpenings) else False

    def _compact(self, instance: Instance, effort: float) -> FeasibleOpenings | Verdict:
        compact = Compact(instance)
        end = self.work + effort
        while True:
            program = compact.program()
            answer = program.relax(self.clock)
            self.work += answer.work
            if answer.values is not None:
                answer = self._solve(program, end - self.work)
            if answer.values is None:
                return Verdict.REFUTED if answer.refuted else Verdict.UNDECIDED
            if found := compact.read(answer.values):
                self._begin(self.instance, found.units)
                return FeasibleOpenings(self.units.copy(), found.site_of)
