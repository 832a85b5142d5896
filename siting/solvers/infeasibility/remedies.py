"""For a problem without a plan, the smallest single changes with which the engine finds one."""

from collections.abc import Callable
from contextlib import suppress
from math import ceil, floor, fsum, log10

import numpy as np

from siting.model.arrays import Ints
from siting.model.costs import nearest
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.model.option import Form
from siting.model.problem import Problem
from siting.model.rules import ARGUMENTS
from siting.model.rules.advice import advised, clash
from siting.model.rules.views import Remedy
from siting.model.text import on_grid
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.exact import Hints, least_money
from siting.solvers.infeasibility.prechecks import island_fault
from siting.solvers.infeasibility.trials import Trials, assigner_for, least_change
from siting.solvers.instance import Instance
from siting.solvers.outcome import MEETS
from siting.solvers.threshold.goals import Center, Coverage, FeasibleOpenings, Fewest

# Each rule gets a share of the time limit, within these seconds.
_SHARE = 0.1
_LEAST_SECONDS = 3.0
_MOST_SECONDS = 30.0
# Another figure is a smaller change than another kind of plan, so it is tried and advised first.
_IN_ORDER = sorted(
    ARGUMENTS.values(), key=lambda rule: rule.option.form in (Form.SWITCH, Form.SELECTION)
)


def explain(
    problem: Problem, objective: Objective, fault: Infeasible | None, clock: Clock
) -> Infeasible:
    """Add remedies to the reason that counting gave, or name the rules that bind in its place."""
    search = _Search(problem, objective, clock)
    remedies: list[Remedy] = []
    seconds = min(max(_LEAST_SECONDS, _SHARE * clock.remaining), _MOST_SECONDS)
    with clock.silenced():
        for rule in _IN_ORDER:
            with clock.at_most(min(seconds, clock.remaining / 2)):
                remedies += search.confirmed(rule.loosened(problem, search))
        with clock.at_most(seconds):
            remedies = remedies or search.confirmed(search.last_resort())
    fault = fault or island_fault(problem, Instance.of(problem, objective))
    fault = fault or clash(remedies, search.left_out)
    return advised(fault, remedies, vars(problem), search.settled)


class _Search:
    """The engine's side of `rules.views.Search`, which says what each public method does.

    `left_out` holds the clients whom the plan of `least_outliers` does not serve in full.
    """

    def __init__(self, problem: Problem, objective: Objective, clock: Clock) -> None:
        self._problem = problem
        self._objective = objective
        self._clock = clock
        self._trials = Trials(problem, objective, clock)
        self.objective: str = objective
        self.left_out: list[int] = []
        self.settled = True
        whole = (problem.demand % 1 == 0).all()
        self.grid = 1.0 if whole else 10.0 ** (floor(log10(problem.total_demand)) - 4)

    @property
    def units(self) -> Ints:
        return self._trials.plans[-1].units

    def confirmed(self, remedy: Remedy | None) -> list[Remedy]:
        """Keep a remedy if a plan that was found on the way passes the verifier under it."""
        return [remedy] if remedy and self._trials.holds(remedy) else []

    def last_resort(self) -> Remedy | None:
        """When no one change is enough: drop several rules, and spare the unreachable."""
        problem = self._problem
        changes = {
            name: rule.absent
            for name, rule in ARGUMENTS.items()
            if rule.lifted_at_last and rule.is_set(problem)
        }
        stranded = nearest(problem.cost)[1] > Instance.of(problem).radius
        if problem.outliers < (needed := problem.demand[stranded].sum()) < problem.total_demand:
            changes["outliers"] = self._enough_outliers(float(needed))
        return changes if changes and self.works(changes) else None

    def nearest_count(self) -> int | None:
        """Find the nearest number of sites, above or below, that has a plan.

        Under minimum loads or `nearest` the numbers that work can have gaps. So each trial allows
        all numbers within some distance of the one asked for, which is monotone.
        """
        problem = self._problem
        trials = self._trials
        asked = problem.k or problem.max_sites
        assert asked

        def within(distance: int) -> Remedy:
            fewest = max(0, asked - distance) if problem.k else 0
            window = (range(problem.cost.shape[1]), fewest, asked + distance)
            return {"k": None, "max_sites": None, "quotas": (*problem.quotas, window)}

        with self._clock.at_most(self._clock.remaining / 4):
            fewer_will_do = problem.k and trials.has_plan({"k": None, "max_sites": asked})
        refuted = 0
        if not fewer_will_do:
            with self._clock.at_most(self._clock.remaining * 2 / 3):
                fewest = trials.minimise(Fewest, {"k": None, "max_sites": None})
            if not fewest.best:
                self.settled &= fewest.closed
                return None
            refuted = max(0, int(fewest.lower) - asked - 1)
        self.least(within, refuted, abs(int(self.units.sum()) - asked))
        return int(self.units.sum())

    def least_money(self, changes: Remedy) -> float | None:
        if not self.works(changes):
            return None
        problem = self._problem.replace(**changes)
        instance = Instance.of(problem, self._objective)
        plans = self._trials.plans[-1:]
        starts = [plans[0].units]
        bound = 0.0
        if instance.nearest:
            cheapest = self._trials.under_nearest.best_found(instance, "cheapest", 0, starts)
            plans += [cheapest.best] if cheapest.best else []
            bound = cheapest.lower
        else:
            assigner = assigner_for(problem, instance, self._clock)
            with suppress(OutOfTime):
                best, bound = least_money(assigner, self._clock, 0, Hints(starts))
                plans.append(
                    FeasibleOpenings(best.units, best.site_of if instance.needs_packing else None)
                )
        self._trials.plans = plans
        spent = min(fsum(problem.opening_cost * plan.units) for plan in plans)
        step = 10.0 ** (floor(log10(spent or 1)) - 2)
        budget = float(f"{ceil(spent / step * (1 - 1e-15)) * step:.3g}")
        self.settled &= bound >= min(spent * MEETS, budget - step / 2)
        return budget

    def least_outliers(self) -> float | None:
        problem = self._problem
        result = self._trials.minimise(Coverage, {})
        self.settled &= result.closed
        instance = Instance.of(problem)
        if not result.best or result.value >= instance.total:
            return None
        lost = self._enough_outliers(max(0, result.value - instance.slack) / instance.scale)
        if not self._trials.holds({"outliers": lost}):
            lost = self._enough_outliers(result.value / instance.scale)
        if lost >= problem.total_demand:
            return None
        assigner = assigner_for(problem, Coverage(instance).at(result.value), self._clock)
        if assignment := assigner.assign(result.best.units, result.best.site_of):
            short = assignment.flows.sum(axis=1) < problem.demand * (1 - 1e-9)
            self.left_out = np.flatnonzero(short).tolist()
        return float(lost)

    def least_radius(self, changes: Remedy) -> float | None:
        result = self._trials.minimise(Center, changes)
        self.settled &= result.closed
        return float(result.value) if result.best else None

    def _enough_outliers(self, demand: float) -> float:
        """Round up to the grid, or less where that would let everybody go unserved."""
        lost = on_grid(ceil(demand / self.grid * (1 - 1e-15)), self.grid)
        return lost if lost < self._problem.total_demand else demand

    def least(self, changes: Callable[[int], Remedy], refuted: int, works: int) -> int:
        """Narrow a change that works. The last of the trials' plans is then one for it."""
        trials = self._trials
        least, proven = least_change(
            lambda size: trials.has_plan(changes(size)), refuted, works, self._clock, trials.seconds
        )
        self.settled &= proven
        return least

    def works(self, changes: Remedy) -> bool:
        """Try a change for half of the time that is left, so that another can follow."""
        with self._clock.at_most(self._clock.remaining / 2):
            found = self._trials.has_plan(changes)
        self.settled &= found is not None
        return bool(found)
