"""The section on what a plan costs, beside what today's sites do."""

from collections.abc import Mapping
from math import nan
from typing import Any

from siting.report.compose.baseline import other_people, sides_of
from siting.report.compose.draft import Draft, section
from siting.report.document import Figures, Section, Sentence
from siting.study.analysis.everyone import everyone_total

_WHOSE = "The total for everyone adds the travel of those left out, to their nearest site."
_USE = "Use it to compare with a plan that leaves out more or fewer."


def money(draft: Draft) -> Section | None:
    """Give the opening costs against the budget and, if travel has a price, the total."""
    plan = draft.plan
    own = plan.summary.get("money")
    if not own:
        return None
    sides = [_costs(plan.summary, everyone_total(plan))]
    before = plan.summary.get("baseline", {}).get("money")
    headings: tuple[str, ...] = ()
    if plan.comparison and before and (before["opening"] or before["travel"]):
        sides.insert(0, _costs(plan.summary["baseline"], everyone_total(plan, today=True)))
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
    caveat = other_people(draft, "The totals") if headings else ""
    note = Sentence(f"{_WHOSE} {caveat or _USE}", "note") if is_partial else None
    return section("money", "Money", Figures(figures, headings), note)


def _costs(side: Mapping[str, Any], for_everyone: float) -> dict[str, float]:
    costs = {name: nan if value is None else value for name, value in side["money"].items()}
    return costs | {"unserved": side["unserved"], "everyone_total": for_everyone}
