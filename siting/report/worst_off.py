"""One sentence that sets the group that fares worst against the one that fares best."""

from typing import Any

import pandas as pd

from siting.inputs.zones.lookup import OUTSIDE
from siting.model.objectives import OBJECTIVES
from siting.model.text import share_text
from siting.report.figures import cost_text, demand_text, limit_text
from siting.study.analysis.groups import BLANK
from siting.study.plan import PlanData

# Where the shares left out differ by less than this, the groups' trips say more.
_TELLING_SHARE = 0.05


def worst_off(plan: PlanData) -> str:
    """Compare the groups by the share that is served or, if that says little, by the mean trip."""
    if plan.groups is None:
        return ""
    groups = plan.groups[(plan.groups["demand"] > 0) & ~plan.groups["group"].isin([BLANK, OUTSIDE])]
    if len(groups) < 2:
        return ""
    spread = groups["unserved_share"].max() - groups["unserved_share"].min()
    counts_unserved = OBJECTIVES[plan.summary["objective"]].counts_unserved
    if spread >= _TELLING_SHARE or (counts_unserved and spread > 0):
        return _by_share(plan, groups)
    by_trip = _by_trip(plan, groups) if "everyone_mean_cost" in groups else ""
    if not _cuts_off(groups):
        return by_trip
    # No mean counts those without a route, so they come first.
    worst, _ = _extremes(groups.assign(share=groups["no_route"] / groups["demand"]), "share")
    cut_off = (
        f"Most cut off is {_name(plan, worst)}: {share_text(worst['share'])} of its "
        f"{demand_text(worst['demand'], plan.summary)} have no route."
    )
    return f"{cut_off} {by_trip}".strip()


def _cuts_off(groups: pd.DataFrame) -> bool:
    return "no_route" in groups and bool(groups["no_route"].any())


def _by_share(plan: PlanData, groups: pd.DataFrame) -> str:
    worst, best = _extremes(groups, "unserved_share")
    limit = plan.summary["settings"].get("max_cost")
    within = "" if limit is None else f" within {limit_text(limit, plan.summary)}"
    reason = ""
    if refused := worst.get("in_reach"):
        # The limit would pass a lack of room off as distance.
        within = ""
        reason = f" In reach but not served there: {demand_text(refused, plan.summary)}."
    low, high = (share_text(1 - group["unserved_share"]) for group in (worst, best))
    if low == high:
        return ""
    before = worst.get("baseline_unserved_share")
    then = "" if before is None else _then(plan, share_text(max(0, 1 - before)))
    return (
        f"Worst off is {_name(plan, worst)}: {low} of its "
        f"{demand_text(worst['demand'], plan.summary)} are served{within}{then}, "
        f"against {high} in {_name(plan, best)}.{reason}"
    )


def _by_trip(plan: PlanData, groups: pd.DataFrame) -> str:
    groups = groups.dropna(subset="everyone_mean_cost")
    if groups.empty:
        return ""
    summary = plan.summary
    worst, best = _extremes(groups, "everyone_mean_cost")
    far, near = (cost_text(group["everyone_mean_cost"], summary) for group in (worst, best))
    if far == near:
        return ""
    before = worst.get("baseline_everyone_mean_cost")
    then = "" if pd.isna(before) else _then(plan, cost_text(before, summary))
    if _cuts_off(groups):
        return (
            f"Among those with a route, the mean trip is longest in {_name(plan, worst)}: "
            f"{far}, against {near} in {_name(plan, best)}."
        )
    # Today's mean is of other people if routes were won.
    if plan.comparison and plan.comparison.route_won:
        then = ""
    return (
        f"Worst off is {_name(plan, worst)}: the mean trip of its "
        f"{demand_text(worst['demand'], summary)} is {far}{then}, "
        f"against {near} in {_name(plan, best)}."
    )


def _extremes(groups: pd.DataFrame, column: str) -> tuple[Any, Any]:
    """Pick the groups with the most and the least of something; of equals, the larger."""
    groups = groups.sort_values("demand", ascending=False, kind="stable")
    return groups.loc[groups[column].idxmax()], groups.loc[groups[column].idxmin()]


def _name(plan: PlanData, group: Any) -> str:
    """Name a group; a code such as 04 means nothing without its column."""
    label = str(group["group"])
    is_code = len(label) < 3 or not any(map(str.isalpha, label))
    return f"{plan.summary['settings'].get('group') or 'group'} {label}" if is_code else label


def _then(plan: PlanData, figure: str) -> str:
    if plan.comparison and plan.comparison.roads_open:
        return f" ({figure} with every road open)"
    return f" ({figure} {'today' if 'new_sites' in plan.summary else 'in the baseline'})"
