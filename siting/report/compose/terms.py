"""The label and kind of each figure, by its name in the summary and in the plan's tables."""

from collections.abc import Mapping
from typing import Any

from siting.report.document import Kind, Term
from siting.report.figures import limit_text

# By kind and unit; "cost" and "demand" stand for the plan's units.
_LABELS = {
    (Kind.TEXT, ""): {
        "id": "Id",
        "name": "Name",
        "place": "Place",
        "change": "Change",
        "size": "Size",
        "group": "Group",
        "status": "Status",
        "site_label": "Site",
        "site": "Site id",
        "site_name": "Site name",
        "nearest_site": "Nearest site",
        "baseline_site": "Baseline site",
        "client": "Client",
        "village": "Around",
        "where": "Where",
    },
    (Kind.TEXT, "cost"): {"band": "Trip"},
    (Kind.COUNT, ""): {
        "number": "No.",
        "site_number": "Site no.",
        "sites": "Open sites",
        "candidates": "Candidates",
        "units": "Units",
        "build_order": "Build order",
        "step": "Step",
    },
    (Kind.NUMBER, "demand"): {
        "demand": "Demand",
        "served": "Served",
        "unserved": "Left out",
        "gained": "Shorter trip",
        "unchanged": "No change",
        "lost": "Longer trip",
        "reached": "Newly in reach",
        "load": "Load",
        "min_load": "Minimum load",
        "max_load": "Maximum load",
        "nearest_load": "Nearest for",
        "baseline_load": "Baseline load",
        "baseline_nearest_load": "Baseline, nearest for",
        "no_route": "No route",
        "too_far": "Too far",
        "in_reach": "In reach, not served",
        "route_lost": "Lose their route",
        "route_won": "Gain a route",
        "place_lost": "Lose their place",
        "place_won": "Gain a place",
        "unserved_at_nearest": "Left out, loads aside",
    },
    (Kind.TRIP, "cost"): {
        "radius": "Longest trip",
        "everyone_radius": "Longest trip, everyone",
        "served_radius": "Longest trip, served",
        "farthest": "To a site, at most",
        "cost": "Trip",
        "nearest_cost": "Trip to nearest",
        "baseline_cost": "Baseline trip",
        "max_change": "At most",
    },
    (Kind.NUMBER, "cost"): {
        "mean_cost": "Mean trip",
        "everyone_mean_cost": "Mean trip, everyone",
        "served_mean_cost": "Mean trip, served",
        "mean_change": "On average",
    },
    (Kind.MONEY, ""): {
        "opening_cost": "Opening cost",
        "opening": "Opening costs",
        "budget": "Budget",
        "unspent": "Left of the budget",
        "overspent": "Over the budget by",
        "travel": "Travel cost",
        "total": "Total cost",
        "served_travel": "Travel cost, served",
        "served_total": "Total cost, served",
        "everyone_total": "Total cost, everyone",
        "spent": "Spent so far",
    },
    (Kind.SHARE, ""): {"share": "Share", "past_nearest": "Past nearest"},
    (Kind.SHARE, "share"): {
        "unserved_share": "Left out",
        "gained_share": "Shorter trip",
        "lost_share": "Longer trip",
    },
    (Kind.GAP, ""): {"gap": "Gap"},
    (Kind.DEGREES, "degrees"): {"longitude": "Longitude", "latitude": "Latitude"},
}
LABELS = {name: label for labels in _LABELS.values() for name, label in labels.items()}

# The shares within a standard, by their keys in the summary.
_WITHIN = {
    "within": "Within {}",
    "near_within": "Live within {}",
    "served_within": "Served within {}",
}

# A status, for a reader who does not know the solver's words.
VERDICTS = {
    "optimal": "proven best",
    "feasible": "not proven best",
    "infeasible": "impossible",
    "unknown": "time ran out",
}


def terms_of(summary: Mapping[str, Any]) -> dict[str, Term]:
    """Give every term in a plan's units, with those of its standards."""
    units = {"cost": summary["unit"], "demand": summary["demand_unit"]}
    terms = {
        name: Term(label, kind, units.get(unit, unit))
        for (kind, unit), labels in _LABELS.items()
        for name, label in labels.items()
    }
    for standard in summary["settings"].get("standards") or ():
        limit = limit_text(standard, summary)
        for name, words in _WITHIN.items():
            label = words.format(limit)
            terms[f"{name}_{standard}"] = Term(label, Kind.SHARE)
            before = f"Baseline {label[0].lower()}{label[1:]}"
            terms[f"baseline_{name}_{standard}"] = Term(before, Kind.SHARE)
    return terms


def kinds_of_share(summary: Mapping[str, Any]) -> tuple[str, ...]:
    """Name the shares within a standard to show: where sites are full, distance and room apart."""
    return ("near_within", "served_within") if "near_within" in summary else ("within",)
