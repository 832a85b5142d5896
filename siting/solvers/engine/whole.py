"""The searcher for whole weighted clients under load bounds, where a flow is not yet a plan."""

import numpy as np

from siting.solvers.assignment import Openings
from siting.solvers.engine.compact import compact_decide
from siting.solvers.engine.goals import Found
from siting.solvers.engine.loads import LoadSearcher
from siting.solvers.engine.searcher import Verdict
from siting.solvers.instance import Instance
from siting.solvers.packing import Packing
from dataclasses import replace

_COMPACT_PAIRS = 12_000


class WholeSearcher(LoadSearcher):
    """What refutes split demand refutes whole clients; what admits it must still be packed."""

    def decide(self, instance: Instance, effort: float) -> Found | Verdict:
        if np.count_nonzero(instance.cost <= np.float64(instance.radius)) > _COMPACT_PAIRS:
            return super().decide(instance, effort)
        return self._compact(instance, effort)

    def _complete(self, unserved: int, effort: float) -> Found | bool:
        packing = Packing(Openings(self.instance, self.units), self.instance.radius)
        packing.round_flow(unserved)
        steps = 30 * np.count_nonzero(self.units) + int(min(effort, 5.0) * 1000)
        self.work += 5e-4 + len(packing.choices.bin) * 3e-7
        if packing.repair(steps, self._seed()):
            return Found(self.units.copy(), packing.assignment)
        self.work += steps * (1e-6 + min(len(self.instance.weight), 1000) * 4e-9)
        return False

    def _exclude(self, effort: float) -> Found | bool:
        result = self._compact(replace(self.instance, least=self.units, most=self.units), effort)
        if result is Verdict.REFUTED:
            return super()._exclude(effort)
        return result if isinstance(result, Found) else False

    def _compact(self, instance: Instance, effort: float) -> Found | Verdict:
        result, work = compact_decide(instance, self.clock, effort, self._seed())
        self.work += work
        self.clock.check()
        return result
