"""Quick searches on one set of costs under changing rules, as remedies need them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from siting.model.arrays import Ints
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.instance import Instance
from siting.solvers.nearest.driver import begin, ranked
from siting.solvers.nearest.question import Incumbent, Question
from siting.solvers.nearest.rankings import Rankings
from siting.solvers.threshold.driver import ThresholdResult
from siting.solvers.threshold.goals import FeasibleOpenings
from siting.solvers.work import Meter


class Variations:
    """Keeps the last rankings, which take longer to make than a short search."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._rankings: Rankings | None = None
        self._made_for = b""

    def best_found(
        self, instance: Instance, objective: Objective | None, seed: int, starts: Sequence[Ints]
    ) -> ThresholdResult:
        """Return the best plan in the time left, or with no objective the first.

        Travel has no price here, so the cheapest plan is that of the least opening costs.
        """
        instance = replace(instance, travel_price=0.0, opening=instance.opening * bool(objective))
        if objective is None:
            known = Incumbent(Question.of(instance, "cheapest"), "cheapest")
            for units in starts:
                if known.offer(units, Meter(self._clock)):
                    return ThresholdResult(FeasibleOpenings(units), 0, 0, True)
        try:
            rankings = self._ranked(instance)
            search = begin(instance, objective or "cheapest", rankings, self._clock, seed)
        except Infeasible:
            return ThresholdResult(None, np.inf, np.inf, True)
        except OutOfTime:
            return ThresholdResult(None, np.inf, 0, False)
        for units in starts:
            search.suggest(units)
        with suppress(OutOfTime):
            search.run()
        if (best := search.incumbent.best) is None:
            return ThresholdResult(None, np.inf, search.lower, search.closed)
        value = best.lost if objective == "coverage" else best.value
        lower = value if search.closed else search.lower
        return ThresholdResult(FeasibleOpenings(best.units), value, lower, search.closed)

    def _ranked(self, instance: Instance) -> Rankings | None:
        rows = instance.rows
        key = np.concatenate([rows.least > 0, rows.most > 0, instance.weight]).tobytes()
        if key != self._made_for:
            self._rankings = ranked(instance, self._clock)
            self._made_for = key
        return self._rankings
