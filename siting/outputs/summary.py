"""A plan in words."""

from collections.abc import Callable, Mapping
from math import ceil, floor, log10
from typing import Any

from siting.model.objectives import OBJECTIVES
from siting.model.text import amount, counted
from siting.planning.plan import Plan


def headline(plan: Plan) -> str:
    """Give the result in one sentence, with what is proven about it."""
    summary = plan.summary
    units, sites = int(plan.solution.units.sum()), len(summary["open_sites"])
    if not summary["served"]:
        return f"Nobody is served{_proof(summary)}."
    who = f"All {demand_text(summary['served'], summary)} are"
    if summary["unserved"]:
        total = demand_text(summary["served"] + summary["unserved"], summary)
        who = f"All but {rounded(summary['unserved'], round, 3)} of {total} are"
    where = "the one site" if sites == 1 else f"one of {counted(sites, 'site')}"
    if units > sites:
        where += f" ({counted(units, 'unit')})"
    trip = cost_text(summary["radius"], summary, ceil)
    mean = ""
    if OBJECTIVES[summary["objective"]].quantity == "travel":
        mean = f", {cost_text(summary['mean_cost'], summary)} on average"
    return f"{who} within {trip} of {where}{mean}{_proof(summary)}."


def cost_text(
    cost: float, summary: Mapping[str, Any], rounding: Callable[[float], int] = round
) -> str:
    """Write a cost with its unit. Round a radius up and a bound down, so that both stay true.

    >>> cost_text(7.431, {"unit": "minutes"}, ceil), cost_text(7403.06, {"unit": ""}, floor)
    ('7.44 minutes', '7,403')
    """
    return f"{rounded(cost, rounding, 3)} {summary['unit']}".strip()


def demand_text(demand: float, summary: Mapping[str, Any]) -> str:
    """Write an amount of demand with its unit.

    >>> demand_text(1200.4, {"demand_unit": "people"})
    '1,200 people'
    """
    return f"{rounded(demand, round, 3)} {summary['demand_unit']}"


def rounded(value: float, rounding: Callable[[float], int], digits: int) -> str:
    """Keep all whole digits, and decimals up to so many significant digits."""
    if not value:
        return "0"
    scale = 10 ** max(0, digits - 1 - floor(log10(abs(value))))
    # Seven digits are all that a float32 cost holds: 7.4 must not be rounded up to 7.41.
    scaled = value * scale
    return amount(rounding(float(f"{scaled:.7g}") if scaled < 1e6 else scaled) / scale)


def _proof(summary: Mapping[str, Any]) -> str:
    if summary["question"] == "evaluate":
        return ", each going to the nearest" if summary["served"] else ""
    objective, bound = OBJECTIVES[summary["objective"]], summary["lower_bound"]
    if summary["status"] == "optimal":
        return f"; {objective.claim}"
    if not bound:
        return "; a better plan may exist"
    if objective.quantity == "cost":
        least = cost_text(bound, summary, floor)
    elif objective.quantity == "sites":
        least = f"{ceil(bound):,}"
    else:
        least = rounded(bound, floor, 3)
    gap = f"{rounded(100 * summary['gap'], ceil, 2)}%"
    return f"; a better plan may exist, but none {objective.limit.format(bound=least, gap=gap)}"
