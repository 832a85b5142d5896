"""The searcher for whole weighted clients under load bounds, where a flow is not yet a plan."""

from dataclasses import replace

import numpy as np

from siting.solvers.assignment import Openings
from siting.solvers.engine.annealing import anneal
from siting.solvers.engine.compact import Compact
from siting.solvers.engine.goals import Found
from siting.solvers.engine.loads import LoadSearcher
from siting.solvers.engine.searcher import Verdict
from siting.solvers.instance import Instance
from siting.solvers.packing import Packing
from siting.solvers.transport import transport

_SMALL = 1_000_000  # Entries of a matrix for which annealing moves sites too.
_COMPACT_PAIRS = 9000
_STEP = 3e-8


class WholeSearcher(LoadSearcher):
    """What refutes split demand refutes whole clients; what admits it must still be packed."""

    _flow_at: Instance | None = None  # The last level at which split demand was seen to fit.

    def decide(self, instance: Instance, effort: float) -> Found | Verdict:
        """Go by the sites-only program until a flow fits, and then by the compact one."""
        if not self._begin(instance, self.units):
            return Verdict.REFUTED
        instance = replace(instance, most=self._most)
        within = np.count_nonzero(instance.cost <= np.float64(instance.radius))
        end, fits = self.work + effort, self._flow_fits()
        # Whole clients can refute a small problem sooner than the flow can.
        if within > (_COMPACT_PAIRS if fits else _COMPACT_PAIRS / 3) or effort < within * 3e-5:
            return super().decide(self.instance, effort)
        if not fits and (result := super().decide(self.instance, effort / 2)) != Verdict.UNDECIDED:
            return result
        return self._compact(instance, end - self.work)

    def _flow_fits(self) -> bool:
        return self._flow_at is not None and self._flow_at.level <= self.instance.level

    def _complete(self, unserved: int, effort: float) -> Found | bool:
        instance = self._flow_at = self.instance
        openings = Openings(instance, self.units)
        packing = Packing(openings, instance.radius)
        packing.round(transport(openings, instance.radius, unserved, self.clock))
        steps = 30 * int(np.count_nonzero(self.units))
        self.work += 5e-4 + len(packing.choices.bin) * 3e-7
        if packing.repair(steps, self._seed()):
            return Found(self.units.copy(), packing.assignment)
        self.work += steps * (1e-6 + min(len(instance.weight), 1000) * 4e-9)
        if instance.cost.size > _SMALL:
            return False
        units, assignment = self.units.copy(), packing.assignment
        steps = int(min(effort / 2, 0.5) / _STEP)
        self.work += steps * _STEP
        return anneal(instance, units, assignment, steps, self._seed()) and Found(units, assignment)

    def _exclude(self, effort: float) -> Found | bool:
        result = self._compact(replace(self.instance, least=self.units, most=self.units), effort)
        if result is Verdict.REFUTED:
            return super()._exclude(effort)
        return result if isinstance(result, Found) else False

    def _compact(self, instance: Instance, effort: float) -> Found | Verdict:
        compact, end = Compact(instance), self.work + effort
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
                return Found(self.units.copy(), found.assignment)
