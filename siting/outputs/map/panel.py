"""The figures of the side panel and the legend, which the templates lay out."""

from collections.abc import Mapping
from functools import partial
from math import ceil, isfinite
from typing import Any

import numpy as np

from siting.model.text import amount
from siting.outputs.map.colours import CHANGE_COLOURS
from siting.outputs.map.drawing import Drawing, labels, site_labels
from siting.outputs.summary import cost_text, demand_text, headline

_LISTED_OUTLIERS = 20
SETTING_NAMES = {
    "objective": "Aim",
    "k": "Number of sites",
    "max_sites": "Most sites",
    "required": "Required sites",
    "min_load": "Minimum load",
    "max_load": "Maximum load",
    "outliers": "Outliers allowed",
    "max_cost": "Longest trip allowed",
    "split": "Sites may share a client",
    "soft_capacity": "Several units a site",
    "mode": "Travel",
    "cost": "Trips measured by",
    "direction": "Direction",
    "group": "Groups by",
    "method": "Method",
    "time_limit": "Time limit",
    "seed": "Seed",
}
_SEARCH_SETTINGS = ("objective", "k", "required", "method", "time_limit", "seed")
_WORDS = {
    "objective": {
        "center": "shorten the longest trip",
        "median": "least travel in total",
        "coverage": "serve the most",
        "fewest": "fewest sites",
    },
    "mode": {"drive": "by car", "walk": "on foot", "bike": "by bicycle"},
    "direction": {
        "to_site": "to the site",
        "from_site": "from the site",
        "round_trip": "both ways",
    },
}


def panel(drawing: Drawing) -> dict[str, Any]:
    """Gather what `templates/panel.html` shows of one plan."""
    plan, summary = drawing.plan, drawing.plan.summary
    demand = plan.clients["demand"]
    return {
        "plan": plan,
        "summary": summary,
        "headline": headline(plan),
        "cost": partial(_cost, summary=summary),
        "demand": partial(demand_text, summary=summary),
        "sites": _loads(drawing),
        "bands": drawing.bands,
        "histogram": _histogram(drawing),
        "outliers": _farthest_outliers(drawing),
        "outlier_count": int(drawing.outliers.sum()),
        "weighted": demand[demand > 0].nunique() > 1,
        "idle": bool((demand == 0).any()),
        "closures": _closures(drawing),
        "closed": site_labels(plan.comparison.sites.query("~kept")) if plan.comparison else [],
        "change_colours": CHANGE_COLOURS,
        "settings": _settings(summary),
    }


def figure(value: float, up: bool = False) -> str:
    """Write a number for a table whose heading has the unit; a radius is rounded up."""
    return _cost(value, up, summary={"unit": ""})


def share(part: float) -> str:
    """Write a share, never rounding a few to none or nearly all to all.

    >>> share(0), share(0.0001), share(0.0312), share(0.5), share(0.9999)
    ('0%', '<0.1%', '3.1%', '50%', '>99%')
    """
    if not isfinite(part):
        return "\N{EN DASH}"
    if 0 < part < 0.001:
        return "<0.1%"
    if 0.99 < part < 1:
        return ">99%"
    return f"{part:.1%}" if 0 < part < 0.0995 else f"{part:.0%}"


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
        drawing.rows(worst["nearest_site"]),
        worst["nearest_cost"],
        strict=True,
    )
    return [dict(zip(("client", "label", "site", "cost"), row, strict=True)) for row in rows]


def _closures(drawing: Drawing) -> list[dict[str, Any]]:
    closures = drawing.plan.closures
    if closures is None:
        return []
    table = closures.assign(row=drawing.rows(closures["site"]))
    return list(table.sort_values(["unserved", "radius"], ascending=False).to_dict("records"))


def _settings(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Put the settings that are in force into words."""
    settings = {key: value for key, value in summary["settings"].items() if value}
    if summary["question"] == "evaluate":
        settings = {key: value for key, value in settings.items() if key not in _SEARCH_SETTINGS}
    return [
        (name, _setting(key, settings[key], summary))
        for key, name in SETTING_NAMES.items()
        if key in settings
    ]


def _setting(key: str, value: Any, summary: Mapping[str, Any]) -> str:
    if value is True:
        return "yes"
    if isinstance(value, list):
        return str(len(value))
    if isinstance(value, str):
        if key in ("min_load", "max_load") and value != "per site":
            return f"column {value}"
        return _WORDS.get(key, {}).get(value, value)
    units = dict.fromkeys(("min_load", "max_load", "outliers"), summary["demand_unit"])
    units |= {"max_cost": summary["unit"], "time_limit": "seconds"}
    return f"{amount(value)} {units.get(key, '')}".strip()
