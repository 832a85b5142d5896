"""The Benders search as a service to the sum engine: from good openings to near ones that fit."""

from dataclasses import replace

from siting.model.arrays import Ints
from siting.solvers.clock import Clock
from siting.solvers.instance import ANY_ROUTE, Instance
from siting.solvers.sums.model import SumModel
from siting.solvers.threshold.benders import BendersSearch
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.work import REPAIR_START, Meter


class Repair:
    """Mends openings for one thread, and keeps the cuts that it learns from call to call.

    Where few openings fit, as at the least radius, swaps that price a breach stall in poor plans.
    """

    def __init__(self, instance: Instance, clock: Clock, seed: int) -> None:
        self._instance = instance
        self._clock = clock
        self._seed = seed
        self._search: BendersSearch | None = None

    def __call__(self, model: SumModel, start: Ints, effort: float, meter: Meter) -> Ints | None:
        """Return openings near `start` that admit a flow on the model, which never changes."""
        if len(model.weight) * model.sites > self._clock.parameters.threshold.most_repaired_pairs:
            return None
        self._search = search = self._search or BendersSearch(
            self._restated(model), self._clock, self._seed
        )
        before = search.work
        found = search.search(search.instance, start, effort)
        meter.add(REPAIR_START.of(len(model.weight)) + search.work - before)
        return found.units if isinstance(found, FeasibleOpenings) else None

    def _restated(self, model: SumModel) -> Instance:
        cost = model.by_client.matrix(model.sites)
        instance = replace(self._instance, cost=cost, weight=model.weight, split=True)
        return replace(instance, outliers=model.outliers, radius=ANY_ROUTE, rows=model.rows)
