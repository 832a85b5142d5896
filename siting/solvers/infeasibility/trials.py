"""Trials of a changed problem. Each finds a plan, proves that there is none, or settles nothing."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from siting.model.errors import InputError, VerificationError
from siting.model.objectives import Objective
from siting.model.problem import Problem
from siting.model.solution import build_solution
from siting.model.verification import verify
from siting.solvers.assignment.assigner import Assigner
from siting.solvers.assignment.at_nearest import moved_to_nearest
from siting.solvers.clock import Clock
from siting.solvers.infeasibility.prechecks import counting_fault
from siting.solvers.instance import Instance
from siting.solvers.threshold.driver import ThresholdResult, search_levels
from siting.solvers.threshold.goals import Center, Coverage, FeasibleOpenings, Fewest, Goal

if TYPE_CHECKING:
    from siting.solvers.nearest.variations import Variations

_SECONDS_A_TRIAL, _SECONDS_A_PAIR = 0.7, 2e-8  # At first.
_OBJECTIVE: dict[object, Objective] = {Center: "center", Coverage: "coverage", Fewest: "fewest"}


class Trials:
    """Solves the problem under changes to its arguments, each time from the last plan found.

    Attributes
    ----------
    plans
        The last plans found, the latest last.
    """

    def __init__(self, problem: Problem, objective: Objective, clock: Clock) -> None:
        self._problem = problem
        self._objective = objective
        self._clock = clock
        self._count = 0
        self.plans: list[FeasibleOpenings] = []
        self.seconds = _SECONDS_A_TRIAL + _SECONDS_A_PAIR * problem.cost.size

    @cached_property
    def under_nearest(self) -> "Variations":
        """The searches for problems in which `nearest` binds; most runs need not load them."""
        from siting.solvers.nearest.variations import Variations

        return Variations(self._clock)

    def has_plan(self, changes: dict[str, Any]) -> bool | None:
        """Tell whether there is a plan under these changes; None if time ran out first."""
        result = self.minimise(Fewest, changes, any_plan=True)
        if result.best:
            return True
        return False if result.closed else None

    def minimise(
        self, goal: Callable[[Instance], Goal], changes: dict[str, Any], any_plan: bool = False
    ) -> ThresholdResult:
        """Search in the time left. The result is `closed` if its value, or no plan, is proven."""
        if not self._clock.remaining:
            return ThresholdResult(None, np.inf, 0, False)
        problem = self._problem.replace(**changes)
        instance = Instance.of(problem, "coverage" if goal is Coverage else self._objective)
        if counting_fault(problem, instance):
            return ThresholdResult(None, np.inf, np.inf, True)
        self._count += 1  # As the seed, so that a second try takes another path.
        starts = [plan.units for plan in self.plans[-1:]] if any_plan else []
        if instance.nearest:
            objective = None if any_plan else _OBJECTIVE[goal]
            result = self.under_nearest.best_found(instance, objective, self._count, starts)
        else:
            result = search_levels(
                goal(instance), self._clock, self._count, starts, any_plan=any_plan
            )
        if result.best:
            self.plans = [*self.plans[-1:], result.best]
        return result

    def holds(self, changes: dict[str, Any]) -> bool:
        """Whether one of `plans` passes the verifier under just these changes."""
        try:
            problem = self._problem.replace(**changes)
        except InputError:
            return False
        instance = Instance.of(problem, self._objective)
        assigner = assigner_for(problem, instance, self._clock)
        for plan in reversed(self.plans):
            packed = plan.site_of
            if packed is not None and not instance.admits(plan.units, packed):
                packed = None
            if instance.rows.allows(plan.units) and (
                assignment := assigner.assign(plan.units, packed)
            ):
                flows = assignment.flows
                if problem.nearest:
                    flows = moved_to_nearest(problem.cost, plan.units, flows)
                with suppress(VerificationError):
                    solution = build_solution(problem, plan.units, flows, self._objective, "auto")
                    verify(problem, solution)
                    return True
        return False


def assigner_for(problem: Problem, instance: Instance, clock: Clock) -> Assigner:
    """Under `nearest` the loads are not the assignment's to keep; the verifier tests them."""
    instance = instance.without_loads() if instance.nearest else instance
    return Assigner(instance, problem.demand, deadline=clock)


def least_change(
    has_plan: Callable[[int], bool | None], refuted: int, works: int, clock: Clock, seconds: float
) -> tuple[int, bool]:
    """Return the least change above `refuted` that is found to work, and whether that is proven.

    A larger change must allow every plan of a smaller one. A trial that runs out of its `seconds`
    steers the bisection but refutes nothing: it is tried again for longer while time remains.
    """
    given_up = refuted
    while works - refuted > 1 and clock.remaining:
        again = works - given_up == 1
        if again:
            seconds *= 2
        change = given_up if again else (given_up + works) // 2
        with clock.at_most(seconds):
            found = has_plan(change)
        if found:
            works = change
            given_up = refuted if again else given_up
        else:
            given_up = change
            refuted = refuted if found is None else change
    return works, works - refuted <= 1
