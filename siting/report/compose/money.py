"""The section on what a plan costs, beside what today's sites do."""

from collections.abc import Mapping
from math import nan
from typing import Any

import pandas as pd

from siting.report.compose.baseline import sides_of
from siting.report.compose.draft import Draft, section
from siting.report.document import Figures, Section, Sentence
from siting.study.analysis.everyone import baseline_side, plan_side
from siting.study.results.tables import trips

_WHOSE = (
    "The total for everyone adds the travel of those left out, to their nearest site. "
    "Use it to compare with a plan that leaves out more or fewer."
)


def money(draft: Draft) -> Section | None:
    """Give the opening costs against the budget and, if travel has a price, the total."""
    plan = draft.plan
    own = plan.summary.get("money")
    if not own:
        return None
    table = trips(plan.clients, plan.flows)
    sides = [_costs(draft, plan_side(plan), table["demand"], table["cost"])]
    before = plan.summary.get("baseline", {}).get("money")
    headings: tuple[str, ...] = ()
    if plan.comparison and before and (before["opening"] or before["travel"]):
        cost = plan.comparison.clients["baseline_cost"]
        sides.insert(0, _costs(draft, baseline_side(plan), plan.clients["demand"], cost))
        headings = sides_of(plan.comparison)

    rows = {"opening": [side["opening"] for side in sides]}
    if (budget := own["budget"]) is not None:
        blank = [nan] * (len(sides) - 1)
        # Rounding in the sum of the prices is no overspending.
        is_over = own["opening"] > budget * (1 + 1e-12)
        rows["budget"] = [*blank, budget]
        if is_over:
            rows["overspent"] = [*blank, own["opening"] - budget]
        else:
            rows["unspent"] = [*blank, max(0, budget - own["opening"])]
    has_travel = any(side["travel"] for side in sides)
    is_partial = has_travel and any(side["unserved"] for side in sides)
    if has_travel:
        prefix = "served_" if is_partial else ""
        rows |= {prefix + name: [side[name] for side in sides] for name in ("travel", "total")}
    if is_partial:
        rows["everyone_total"] = [side["everyone_total"] for side in sides]
    figures = [draft.figure(name, *values) for name, values in rows.items()]
    note = Sentence(_WHOSE, "note") if is_partial else None
    return section("money", "Money", Figures(figures, headings), note)


def _costs(
    draft: Draft, side: Mapping[str, Any], demand: pd.Series, cost: pd.Series
) -> dict[str, float]:
    """Give one side's money, and the total if all of `demand` with a route made its trip."""
    costs = {name: nan if value is None else value for name, value in side["money"].items()}
    travel = (draft.plan.summary["settings"].get("travel_price") or 0) * (demand * cost).sum()
    return costs | {"unserved": side["unserved"], "everyone_total": costs["opening"] + travel}
