"""Which site a client may go to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from siting.model.messages import Message
from siting.model.option import CHOOSING, Form, Shown
from siting.model.rules.rule import Rule, first_of, rule_option
from siting.model.rules.views import Asked, Measured, Remedy, Search

if TYPE_CHECKING:
    from siting.model.problem import Problem

_NO_LOADS = "without load bounds, everyone goes to the nearest site anyway"


class Nearest(Rule):
    """Each client goes to its nearest open site."""

    option = rule_option(
        "nearest",
        form=Form.SWITCH,
        help="People go to the nearest open site, and the loads must still hold.",
        details="Of equally near sites, they go to the first. Loads count outliers too; `outliers` "
        "and `max_cost` only say whose trip counts. A [large question](roads.md#large-questions) "
        "then routes every pair.",
        default=False,
        commands=CHOOSING,
        shown=Shown.FIRST,
        label="Everyone goes to the nearest",
    )
    subject = "going to the nearest site"

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        if plan.chosen is None:
            return ()
        passing = plan.client[plan.site != plan.chosen[plan.client]]
        return first_of(passing, "past_nearest", "client {client} is sent past its nearest site")

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        return super().loosened(problem, search) if _has_loads(problem) else None

    def advice(self, value: Any, before: Any) -> str:
        return Message("without", "no {--nearest} (which may send clients past their nearest site)")

    def idle(self, asked: Asked) -> str | None:
        return None if _has_loads(asked.problem) else _NO_LOADS


class Split(Rule):
    """Unless it is on, a client is served whole by one site, or not at all."""

    option = rule_option(
        "split",
        form=Form.SWITCH,
        help="Let sites share a client's demand.",
        default=False,
        commands=CHOOSING,
        label="Sites may share a client",
    )
    subject = "keeping each client whole"
    allows_empty_sites = True

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        import numpy as np

        if problem.split:
            return ()
        shared = np.bincount(plan.client, minlength=len(plan.served)) > 1
        in_part = (plan.served > 0) & ~np.isclose(plan.served, problem.demand, rtol=1e-12, atol=0)
        return first_of(np.flatnonzero(shared | in_part), "split", "client {client} is split")

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        # Under `nearest` nobody is shared between sites.
        if problem.split or problem.nearest or not search.works({"split": True}):
            return None
        return {"split": True}

    def idle(self, asked: Asked) -> str | None:
        problem = asked.problem
        if problem.outliers:  # Part of a client may then be left out.
            return None
        if not _has_loads(problem):
            return _NO_LOADS
        return "everyone goes to the nearest site" if problem.nearest else None


def _has_loads(problem: Problem) -> bool:
    return bool(problem.min_load.any() or (problem.max_load < problem.total_demand).any())
