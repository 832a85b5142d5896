"""Who must be served, and from how far."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf, nan
from typing import TYPE_CHECKING, Any

from siting.model.errors import InputError
from siting.model.messages import Message
from siting.model.objectives import OBJECTIVES
from siting.model.option import Form, Raising, Shown
from siting.model.rules.loads import ROUNDING
from siting.model.rules.rule import Rule, first_of, rule_option
from siting.model.rules.views import Asked, Evaluated, Measured, Remedy, Reported, Search
from siting.model.text import amount, rounded, rounded_up

if TYPE_CHECKING:
    from siting.model.problem import Problem


class Outliers(Rule):
    """At most so much demand goes unserved, unless that is what the objective counts."""

    option = rule_option(
        "outliers",
        form=Form.DEMAND,
        help="Demand that may go unserved: an amount, or a share such as 1%.",
        placeholder="N|P%",
        default=0,
        shown=Shown.FIRST,
        label="Outliers allowed",
        unit="demand",
        sweep=Raising.LOOSENS,
    )
    allows_empty_sites = True

    def checked(self, value: Any, problem: Problem) -> float:
        total = problem.total_demand
        allowed = _as_demand(value, total)
        if not 0 <= allowed < inf:
            raise InputError(
                f"outliers is {value!r}: give an amount of demand such as 150, or a share such as "
                "'1%'."
            )
        if allowed >= total:
            raise InputError(
                f"outliers is {value!r}, which would let all the demand ({amount(total)}) go "
                "unserved: give less."
            )
        return allowed

    def faults(self, problem: Problem, plan: Measured) -> Iterator[Message]:
        missing = float((problem.demand - plan.served).sum())
        if plan.objective != "coverage" and missing > problem.outliers + plan.slack:
            template = "it leaves {missing:g} unserved, more than {most:g}"
            yield Message("too_many_unserved", template, missing=missing, most=problem.outliers)

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        lost = None if search.objective == "coverage" else search.least_outliers()
        return None if lost is None else {"outliers": lost}

    def idle(self, asked: Asked) -> str | None:
        problem = asked.problem
        objective = asked.given["objective"]
        if OBJECTIVES[objective].counts_unserved:
            return f"the objective {objective} decides who is left out"
        smallest = problem.demand[problem.demand > 0].min()
        if problem.split or problem.outliers >= smallest:
            return None
        return (
            f"it allows {amount(problem.outliers)}, and the smallest client has a demand of "
            f"{amount(smallest)}"
        )

    def binding(self, plan: Reported) -> Iterator[str]:
        unserved = plan.summary["unserved"]
        if not unserved or OBJECTIVES[plan.summary["objective"]].counts_unserved:
            return
        allowed = _as_demand(plan.settings["outliers"], plan.summary["served"] + unserved)
        flows = plan.flows
        farthest = flows["demand"][flows["cost"] == flows["cost"].max()].sum()
        if unserved + farthest > allowed:
            yield f"the outliers allowed ({plan.demand(allowed)}) have no room for that trip"

    def broken(self, sites: Evaluated) -> Iterable[str]:
        return beyond_reach(sites.summary["unserved"], sites.problem)


class MaxCost(Rule):
    """No trip is longer than this."""

    option = rule_option(
        "max_cost",
        form=Form.NUMBER,
        help="Serve nobody from farther than this.",
        placeholder="X",
        details="A [large question](roads.md#large-questions) then routes only the pairs within "
        "it.",
        shown=Shown.FIRST,
        label="Longest trip allowed",
        unit="cost",
        sweep=Raising.LOOSENS,
    )
    subject = "the maximum cost"
    allows_empty_sites = True
    held_in_evaluation = True

    def faults(self, problem: Problem, plan: Measured) -> Iterable[Message]:
        if problem.max_cost is None:
            return ()
        far = plan.client[plan.cost > problem.max_cost]
        return first_of(far, "too_far", "client {client} is served from beyond the maximum cost")

    def loosened(self, problem: Problem, search: Search) -> Remedy | None:
        radius = search.least_radius({"max_cost": None}) if self.is_set(problem) else None
        return None if radius is None else {"max_cost": rounded_up(radius)}

    def idle(self, asked: Asked) -> str | None:
        limit = asked.problem.max_cost
        if limit is None or asked.may_exceed(limit):
            return None
        return f"no trip to any site is longer than {amount(limit)} {asked.unit}".strip()


def beyond_reach(unserved: float, problem: Problem) -> Iterator[str]:
    """Say so if more demand is out of reach than the outliers allow."""
    if unserved > problem.outliers + ROUNDING * problem.total_demand:
        yield (
            f"Demand of {rounded(unserved, round, 3)} has no site within reach; "
            f"the outliers allow {rounded(problem.outliers, round, 3)}."
        )


def _as_demand(value: Any, total: float) -> float:
    """Read an amount, or a share of `total`; NaN if it is neither."""
    try:
        if isinstance(value, str) and value.strip().endswith("%"):
            return float(value.strip()[:-1]) * total / 100
        return nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return nan
