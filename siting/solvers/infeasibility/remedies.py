"""For a problem without a plan, the smallest single changes with which the engine finds one."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import ceil, floor, fsum, log10
from typing import Any

import numpy as np

from siting.model.costs import nearest
from siting.model.infeasible import Infeasible
from siting.model.objectives import Objective
from siting.model.problem import Problem
from siting.model.text import amount, counted, rounded_up
from siting.solvers.clock import Clock, OutOfTime
from siting.solvers.exact import Hints, least_money
from siting.solvers.infeasibility.prechecks import island_fault
from siting.solvers.infeasibility.trials import Trials, assigner_for, least_change
from siting.solvers.instance import Instance
from siting.solvers.outcome import MEETS
from siting.solvers.threshold.goals import Center, Coverage, FeasibleOpenings, Fewest

UNSETTLED = " Smaller or other changes may work too: some trials ran out of time."

# Each kind of change gets a share of the time limit, within these seconds.
_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.1, 3.0, 30.0


@dataclass(frozen=True)
class _Remedy:
    changes: dict[str, Any]
    text: str
    rule: str


def explain(
    problem: Problem, objective: Objective, fault: Infeasible | None, clock: Clock
) -> Infeasible:
    """Add remedies to the reason that counting gave, or name the rules that bind in its place."""
    search = _Search(problem, objective, clock)
    remedies: list[_Remedy] = []
    seconds = min(max(_LEAST_SECONDS, _SHARE * clock.remaining), _MOST_SECONDS)
    with clock.silenced():
        for attempt in search.attempts():
            with clock.at_most(min(seconds, clock.remaining / 2)):
                remedies += filter(search.confirms, attempt())
        with clock.at_most(seconds):
            remedies = remedies or list(filter(search.confirms, search.everything()))
    fault = (
        fault or island_fault(problem, Instance.of(problem, objective)) or search.reason(remedies)
    )
    advice = "relax the number of sites, the loads or the outliers"
    if remedies:
        advice = "use " + ", or ".join(remedy.text for remedy in remedies)
    changes = [remedy.changes for remedy in remedies]
    caveat = UNSETTLED if remedies and not search.settled else ""
    return Infeasible(f"{fault.reason}: {advice}.{caveat}", fault.clients, fault.sites, changes)


class _Search:
    """`settled` stays true while each figure is proven the nearest, and each omission right."""

    def __init__(self, problem: Problem, objective: Objective, clock: Clock) -> None:
        self._problem, self._objective, self._clock = problem, objective, clock
        self._left_out: list[int] = []
        self._trials = Trials(problem, objective, clock)
        self.settled = True
        whole = (problem.demand % 1 == 0).all()
        self._grid = 1.0 if whole else 10.0 ** (floor(log10(problem.total_demand)) - 4)

    def attempts(self) -> list[Callable[[], Iterator[_Remedy]]]:
        return [
            self._count,
            self._budget,
            self._quotas,
            self._max_load,
            self._min_load,
            self._outliers,
            self._max_cost,
            self._flags,
            self._without_nearest,
        ]

    def confirms(self, remedy: _Remedy) -> bool:
        """Whether a plan that was found on the way passes the verifier under just this change."""
        return self._trials.holds(remedy.changes)

    def reason(self, remedies: list[_Remedy]) -> Infeasible:
        rules = [remedy.rule for remedy in remedies if remedy.rule]
        reason = "No plan keeps all the constraints at once"
        if rules:
            reason += f" (binding: {', '.join(rules)})"
        if self._left_out:
            reason += "; the plan that serves the most still leaves out $clients"
        return Infeasible(reason, clients=self._left_out)

    def everything(self) -> Iterator[_Remedy]:
        """When no one change is enough: drop the loads and the count, and spare the unreachable."""
        problem = self._problem
        changes: dict[str, Any] = {"min_load": 0, "max_load": None, "k": None, "max_sites": None}
        text = "any number of sites with no load bounds"
        if problem.budget is not None or problem.quotas:
            changes |= {"budget": None, "quotas": ()}
            text += ", budget or quotas"
        stranded = nearest(problem.cost)[1] > Instance.of(problem).radius
        if problem.outliers < (needed := problem.demand[stranded].sum()) < problem.total_demand:
            changes["outliers"] = self._enough_outliers(needed)
            text += f" and outliers of {amount(changes['outliers'])}"
        if self._works(changes):
            yield _Remedy(changes, f"{text}, then tighten one at a time", "")

    def _count(self) -> Iterator[_Remedy]:
        """Find the nearest number of sites, above or below, that has a plan.

        Under minimum loads or `nearest` the numbers that work can have gaps. So each trial allows
        all numbers within some distance of the one asked for, which is monotone.
        """
        problem, trials = self._problem, self._trials
        asked = problem.k or problem.max_sites
        if not asked:
            return

        def within(distance: int) -> dict[str, Any]:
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
                return
            refuted = max(0, int(fewest.lower) - asked - 1)
        self._least(within, refuted, abs(int(trials.plans[-1].units.sum()) - asked))
        if count := int(trials.plans[-1].units.sum()):
            changes = {"k" if problem.k else "max_sites": count}
            yield _Remedy(changes, counted(count, "site"), "the number of sites")

    def _budget(self) -> Iterator[_Remedy]:
        """Price the cheapest plan that is found, and round that up to three digits."""
        if self._problem.budget is None or not self._works({"budget": None}):
            return
        problem = self._problem.replace(budget=None)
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
        yield _Remedy({"budget": budget}, f"a budget of {amount(budget)}", "the budget")

    def _quotas(self) -> Iterator[_Remedy]:
        """Lower the minimums, or else raise the maximums, by the least that works; or drop both."""
        quotas = self._problem.quotas

        def lowered(by: int) -> dict[str, Any]:
            return {"quotas": tuple(q._replace(least=max(0, q.least - by)) for q in quotas)}

        def raised(by: int) -> dict[str, Any]:
            looser = (q if q.most is None else q._replace(most=q.most + by) for q in quotas)
            return {"quotas": tuple(looser)}

        largest = max((quota.least for quota in quotas), default=0)
        unlimited = tuple(quota._replace(most=None) for quota in quotas)
        if largest and self._works(lowered(largest)):
            by = self._least(lowered, 0, largest)
            yield _Remedy(lowered(by), f"quota minimums that are {by:,} lower", "the quotas")
        elif unlimited != quotas and self._works({"quotas": unlimited}):
            by = self._least(raised, 0, int(self._trials.plans[-1].units.sum()))
            yield _Remedy(raised(by), f"quota maximums that are {by:,} higher", "the quotas")
        elif largest and unlimited != quotas and self._works({"quotas": ()}):
            yield _Remedy({"quotas": ()}, "no quotas", "the quotas")

    def _max_load(self) -> Iterator[_Remedy]:
        loads, ample = self._problem.max_load, ceil(self._problem.total_demand / self._grid)
        if loads.min() < self._problem.total_demand:
            start = floor(loads.min() / self._grid)
            yield from self._load("max_load", np.maximum, start, ample, "maximum", "at least")

    def _min_load(self) -> Iterator[_Remedy]:
        if (loads := self._problem.min_load).any():
            start = ceil(loads.max() / self._grid)
            yield from self._load("min_load", np.minimum, start, 0, "minimum", "at most")

    def _load(
        self, name: str, widen: np.ufunc, start: int, end: int, word: str, limit: str
    ) -> Iterator[_Remedy]:
        loads = getattr(self._problem, name)
        uniform = (loads == loads[0]).all()

        def level(steps: int) -> float:
            return self._on_grid(start + steps if end > start else start - steps)

        def changes(steps: int) -> dict[str, Any]:
            return {name: level(steps) if uniform else widen(loads, level(steps))}

        if self._works(changes(abs(end - start))):
            steps = self._least(changes, 0, abs(end - start))
            figure = amount(level(steps))
            text = figure if uniform else f"{limit} {figure} at every site"
            yield _Remedy(changes(steps), f"a {word} load of {text}", f"the {word} load")

    def _outliers(self) -> Iterator[_Remedy]:
        if self._objective == "coverage":
            return
        problem = self._problem
        result = self._trials.minimise(Coverage, {})
        self.settled &= result.closed
        instance = Instance.of(problem)
        if result.best and result.value < instance.total:
            lost = self._enough_outliers(max(0, result.value - instance.slack) / instance.scale)
            if not self._trials.holds({"outliers": lost}):
                lost = self._enough_outliers(result.value / instance.scale)
            if lost < problem.total_demand:
                assigner = assigner_for(problem, Coverage(instance).at(result.value), self._clock)
                if assignment := assigner.assign(result.best.units, result.best.site_of):
                    short = assignment.flows.sum(axis=1) < problem.demand * (1 - 1e-9)
                    self._left_out = np.flatnonzero(short).tolist()
                yield _Remedy({"outliers": lost}, f"outliers of {amount(lost)}", "")

    def _max_cost(self) -> Iterator[_Remedy]:
        if self._problem.max_cost is None:
            return
        result = self._trials.minimise(Center, {"max_cost": None})
        self.settled &= result.closed
        if result.best:
            radius = rounded_up(result.value)
            text = f"a maximum cost of {amount(radius)}"
            yield _Remedy({"max_cost": radius}, text, "the maximum cost")

    def _flags(self) -> Iterator[_Remedy]:
        # Under `nearest` nobody is shared between sites.
        if not (self._problem.split or self._problem.nearest) and self._works({"split": True}):
            yield _Remedy({"split": True}, "split demand", "keeping each client whole")
        if self._problem.required and self._works({"required": ()}):
            yield _Remedy({"required": ()}, "no required sites", "the required sites")

    def _without_nearest(self) -> Iterator[_Remedy]:
        binds = Instance.of(self._problem).nearest
        if binds and self._works({"nearest": False}):
            text = "a plan without nearest (which may send clients past their nearest site)"
            yield _Remedy({"nearest": False}, text, "going to the nearest site")

    def _on_grid(self, steps: int) -> float:
        return round(steps * self._grid, 12 - floor(log10(self._grid)))

    def _enough_outliers(self, demand: float) -> float:
        """Round up to the grid, or less where that would let everybody go unserved."""
        lost = self._on_grid(ceil(demand / self._grid * (1 - 1e-15)))
        return lost if lost < self._problem.total_demand else demand

    def _least(self, changes: Callable[[int], dict[str, Any]], refuted: int, works: int) -> int:
        """Narrow a change that works. The last of the trials' plans is then one for it."""
        trials = self._trials
        least, proven = least_change(
            lambda size: trials.has_plan(changes(size)), refuted, works, self._clock, trials.seconds
        )
        self.settled &= proven
        return least

    def _works(self, changes: dict[str, Any]) -> bool:
        """Try a change for half of the time that is left, so that another can follow."""
        with self._clock.at_most(self._clock.remaining / 2):
            found = self._trials.has_plan(changes)
        self.settled &= found is not None
        return bool(found)
