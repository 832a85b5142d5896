"""The figures of the side panel and the legend, which the templates lay out."""

from collections.abc import Mapping
from functools import partial
from math import ceil, isfinite
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from siting.report.map.colours import CHANGE_COLOURS, LEFT_OUT
from siting.report.map.drawing import MOST_CROSSES, Drawing, labels
from siting.report.open_sites import places_of
from siting.report.settings import settings_in_words
from siting.report.summary import (
    against_today,
    cost_text,
    demand_text,
    headline,
    notes_of,
    share_text,
    standards_table,
    what_decides,
)
from siting.roads.sphere import to_space
from siting.study.analysis.build_order import CAVEAT

_LISTED_OUTLIERS = 20
_LISTED_SITES = 12  # More go in a table.


def panel(drawing: Drawing, surface: bool) -> dict[str, Any]:
    """Gather what `templates/panel.html` shows of one plan, whose clients may be a `surface`."""
    plan, summary = drawing.plan, drawing.plan.summary
    demand = plan.clients["demand"]
    villages = _villages_left_out(drawing) if surface else []
    return {
        "plan": plan,
        "summary": summary,
        "headline": headline(plan),
        "against_today": against_today(plan),
        "cost": partial(_cost, summary=summary),
        "demand": partial(demand_text, summary=summary),
        "sites": _loads(drawing),
        "bands": drawing.bands,
        "histogram": _histogram(drawing),
        "villages": villages,
        "outliers": [] if villages else _farthest_outliers(drawing),
        "outlier_count": int(drawing.outliers.sum()),
        "weighted": demand[demand > 0].nunique() > 1,
        "idle": bool((demand == 0).any()),
        "closures": _closures(drawing),
        "closed": drawing.closed.to_dict("records"),
        "many": len(drawing.sites) > _LISTED_SITES,
        "surface": surface,
        "crosses": not surface and drawing.outliers.sum() <= MOST_CROSSES,
        "left_out_colour": LEFT_OUT,
        "candidates": bool(drawing.candidates.any()),
        "shows_candidates": drawing.shows_candidates,
        "decides": what_decides(plan),
        "standards": standards_table(plan).to_dict("records"),
        "standard_columns": [f"within_{standard}" for standard in summary.get("within", ())],
        "steps": _steps(drawing),
        "steps_caveat": CAVEAT,
        "change_colours": CHANGE_COLOURS,
        "settings": settings_in_words(summary),
        "notes": notes_of(summary),
    }


def figure(value: float, up: bool = False) -> str:
    """Write a number for a table whose heading has the unit; a radius is rounded up."""
    return _cost(value, up, summary={"unit": ""})


def share(part: float) -> str:
    """Write a share that may be missing."""
    return share_text(part) if isfinite(part) else "\N{EN DASH}"


def _cost(value: float, up: bool = False, *, summary: Mapping[str, Any]) -> str:
    return cost_text(value, summary, ceil if up else round) if isfinite(value) else "\N{EN DASH}"


def _loads(drawing: Drawing) -> list[dict[str, Any]]:
    """List the open sites with their bounds, and the length of a full bar."""
    sites = drawing.sites
    low = (sites["min_load"] * sites["units"]).fillna(0)
    high = sites["max_load"] * sites["units"]
    full = np.nanmax([*sites["load"], *low, *high, 0]) or 1
    table = sites.assign(low=low, high=high, capped=np.isfinite(high), full=full)
    return list(table.to_dict("records"))


def _steps(drawing: Drawing) -> list[dict[str, Any]]:
    """List the build order, each step with its site's row."""
    rows = {name: row for row, name in enumerate(drawing.sites["id"])}
    return [
        {key: np.nan if value is None else value for key, value in step.items()}
        | {"row": rows[step["site"]]}
        for step in drawing.plan.summary.get("build_order", ())
    ]


def _histogram(drawing: Drawing) -> list[dict[str, Any]]:
    flows, bands = drawing.plan.flows, drawing.bands
    count = len(bands.colours)
    totals = np.bincount(bands.classify(flows["cost"]), flows["demand"], minlength=count)
    return [
        {"label": label, "colour": colour, "demand": total, "length": total / (totals.max() or 1)}
        for label, colour, total in zip(bands.labels, bands.colours, totals, strict=True)
    ]


def _farthest_outliers(drawing: Drawing) -> list[dict[str, Any]]:
    clients = drawing.plan.clients.reset_index(drop=True)[drawing.outliers]
    worst = clients.sort_values("nearest_cost", ascending=False, na_position="first", kind="stable")
    worst = worst.head(_LISTED_OUTLIERS)
    rows = zip(
        worst.index,
        labels(worst),
        places_of(drawing.plan, worst),
        drawing.rows(worst["nearest_site"]),
        worst["nearest_cost"],
        strict=True,
    )
    keys = ("client", "label", "place", "site", "cost")
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _villages_left_out(drawing: Drawing) -> list[dict[str, Any]]:
    """Sum the outliers by their nearest named place, as a list of single cells tells nothing."""
    plan, rows = drawing.plan, np.flatnonzero(drawing.outliers)
    if plan.places is None or plan.places.empty or not len(rows):
        return []
    cells = shapely.get_coordinates(plan.clients.geometry.to_numpy()[rows])
    centres = shapely.get_coordinates(plan.places.geometry)
    nearest = KDTree(to_space(centres)).query(to_space(cells))[1]
    demand = pd.Series(plan.clients["demand"].to_numpy()[rows], rows).groupby(nearest)
    table = demand.agg(demand="sum", client="idxmax").nlargest(_LISTED_OUTLIERS, "demand")
    return list(table.assign(label=plan.places["name"].to_numpy()[table.index]).to_dict("records"))


def _closures(drawing: Drawing) -> list[dict[str, Any]]:
    closures = drawing.plan.closures
    if closures is None:
        return []
    table = closures.assign(row=drawing.rows(closures["site"]))
    return list(table.sort_values(["unserved", "radius"], ascending=False).to_dict("records"))
