"""Which marks the legend explains."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from siting.report.compose.sites import FEW_SITES
from siting.report.map.colours import CHANGE_COLOURS, NO_ROUTE, ZONE_BORDER
from siting.report.map.drawing import MOST_CROSSES, Drawing
from siting.report.map.layers import baseline_label, left_out_today, longest_trip_name


def legend(drawings: Sequence[Drawing], surface: bool) -> dict[str, Any]:
    """Gather what `templates/legend.html` needs: a mark is listed if any of the plans has it."""
    first = drawings[0]
    sites = pd.concat([drawing.sites[["existing", "kept"]] for drawing in drawings])
    demand = first.plan.clients["demand"]
    outliers = max(drawing.outliers.sum() for drawing in drawings)
    trips = []
    outliers_today = 0
    for plan in (drawing.plan for drawing in drawings):  # Each may have clients of its own.
        has_demand = plan.clients["demand"].to_numpy() > 0
        trips.append(plan.clients["nearest_cost"][has_demand])
        if today := plan.comparison:
            trips.append(today.clients["baseline_cost"][has_demand])
            outliers_today = max(outliers_today, left_out_today(plan)[has_demand].sum())
    return {
        "plan": first.plan,
        "bands": first.bands,
        "surface": surface,
        "new": not sites["existing"].all(),
        "existing": sites["existing"].any(),
        "kept": sites["kept"].any(),
        "closed": any(len(drawing.closed) for drawing in drawings),
        "earlier": any(len(drawing.earlier) for drawing in drawings),
        "many": any(len(drawing.sites) > FEW_SITES for drawing in drawings),
        "candidates": any(drawing.candidates.any() for drawing in drawings),
        "vetoed": any(drawing.vetoed.any() for drawing in drawings),
        "shows_candidates": first.shows_candidates,
        "outliers": outliers,
        "outlier_mark": _outlier_mark(outliers, surface),
        "outliers_today": outliers_today,
        "outlier_mark_today": _outlier_mark(outliers_today, surface),
        "trip": max((longest_trip_name(drawing.plan) for drawing in drawings), key=len),
        "today": baseline_label(first.plan),
        "no_route": any(costs.isna().any() for costs in trips),
        "weighted": demand[demand > 0].nunique() > 1,
        "idle": (demand == 0).any(),
        "no_route_colour": NO_ROUTE,
        "zone_colour": ZONE_BORDER,
        "change_colours": CHANGE_COLOURS,
        "versus": False,
        "shared": False,
        "unmatched_colour": "",
    }


def _outlier_mark(count: int, surface: bool) -> str:
    if surface:
        return "striped"
    return "outlier" if count <= MOST_CROSSES else "ring"
