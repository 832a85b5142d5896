"""Columns that pack many facts into a cell: GDAL's `other_tags`, and Overture's rules."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from siting.roads.tags import SIDES

# What reading a damaged cell raises.
UNREADABLE = (ValueError, TypeError, KeyError, AttributeError)
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
# The OpenStreetMap key of each mode, with Overture's modes that include it.
_MODES = {
    "motorcar": {"vehicle", "motor_vehicle", "car"},
    "bicycle": {"vehicle", "bicycle"},
    "foot": {"foot"},
}
_PUBLIC_USES = {"at_destination", "as_customer"}
_FLAGS = {
    "is_bridge": ("bridge", "yes"),
    "is_tunnel": ("tunnel", "yes"),
    "is_under_construction": ("access", "no"),
    "is_abandoned": ("access", "no"),
}


def osm_tags(cell: Any) -> dict[str, str]:
    """Read tags that are written as hstore or JSON, or held as a mapping or as pairs.

    >>> osm_tags('"oneway"=>"-1","lit"=>"yes"'), osm_tags('{"oneway": "yes"}')
    ({'oneway': '-1', 'lit': 'yes'}, {'oneway': 'yes'})
    """
    if isinstance(cell, str):
        cell = json.loads(cell) if cell.startswith("{") else _HSTORE.findall(cell)
    if not isinstance(cell, Mapping | list | np.ndarray):
        return {}
    return {key: str(value).lower() for key, value in dict(cell).items() if value is not None}


def access_tags(cell: Any, at: float | None = None) -> dict[str, str]:
    """Translate `access_restrictions`. Of rules alike, the last that applies decides.

    Rules for certain hours or sizes are ignored.
    """
    both_ways: dict[str, str] = {}
    one_way: dict[str, str] = {}
    for rule in _rules_at(cell, at):
        when = _stated(rule.get("when") or {})
        if "during" in when or "vehicle" in when:
            continue
        allowed = rule["access_type"] != "denied"
        uses = {*when.get("using", ()), *when.get("recognized", ())}
        if uses and not allowed:
            continue
        keys = _access_keys(when)
        verdicts = one_way if "heading" in when else both_ways
        # A road that is open to its owners or to farmers is closed to the public.
        if not allowed or (uses and not uses & _PUBLIC_USES):
            verdicts |= dict.fromkeys(keys, "no")
        elif "mode" in when and "vehicle" not in when["mode"]:
            verdicts |= dict.fromkeys(keys, "yes")
        else:  # Being open to all lets no car onto a footway.
            verdicts |= dict.fromkeys(keys, "")
    # Leave to enter a street is no leave to go the wrong way.
    return both_ways | {key: verdict for key, verdict in one_way.items() if verdict}


def limit_tags(cell: Any, at: float | None = None) -> dict[str, str]:
    """Translate `speed_limits`, of which the lowest counts."""
    limits = [
        f"{rule['max_speed']['value']} {rule['max_speed']['unit']}"
        for rule in _rules_at(cell, at)
        if "max_speed" in rule and set(_stated(rule.get("when") or {})) <= {"heading"}
    ]
    return {"maxspeed": ";".join(limits)}


def flag_tags(cell: Any, at: float | None = None) -> dict[str, str]:
    """Translate `road_flags`."""
    flags = [flag for rule in _rules_at(cell, at) for flag in rule["values"]]
    return dict(_FLAGS[flag] for flag in flags if flag in _FLAGS)


def surface_tags(cell: Any, at: float | None = None) -> dict[str, str]:
    """Translate `road_surface`."""
    surfaces = [rule["value"] for rule in _rules_at(cell, at)]
    return {"surface": surfaces[0]} if surfaces else {}


# Each gives the tags that hold `at` a share of a line's length, or for None on all of the line.
OVERTURE: dict[str, Callable[..., dict[str, str]]] = {
    "access_restrictions": access_tags,
    "speed_limits": limit_tags,
    "road_flags": flag_tags,
    "road_surface": surface_tags,
}


def cuts(cell: Any) -> list[float]:
    """List the shares of a line's length at which a rule starts or stops."""
    return [share for rule in _rules(cell) if (span := _span(rule)) != (0, 1) for share in span]


def _rules_at(cell: Any, at: float | None) -> list[dict[str, Any]]:
    spans = [(rule, *_span(rule)) for rule in _rules(cell)]
    if at is None:
        return [rule for rule, start, stop in spans if (start, stop) == (0, 1)]
    return [rule for rule, start, stop in spans if start <= at <= stop]


def _span(rule: Mapping[str, Any]) -> tuple[float, float]:
    between = rule.get("between", ())
    start, stop = map(float, between) if len(between) else (0, 1)
    if not 0 <= start <= stop <= 1:
        raise ValueError(between)
    return start, stop


def _access_keys(when: Mapping[str, Any]) -> list[str]:
    if "mode" in when:
        modes = [key for key, names in _MODES.items() if names & set(when["mode"])]
    else:  # A one-way street does not bind walkers.
        modes = [key for key in _MODES if key != "foot" or "heading" not in when]
    sides = [f":{when['heading']}"] if "heading" in when else SIDES
    return [mode + side for mode in modes for side in sides]


def _rules(cell: Any) -> list[dict[str, Any]]:
    if isinstance(cell, str) and cell.startswith("["):
        cell = json.loads(cell)
    return [_stated(rule) for rule in cell] if isinstance(cell, list | np.ndarray) else []


def _stated(rule: Mapping[str, Any]) -> dict[str, Any]:
    # Parquet gives every field, with None for those that are not set.
    return {name: value for name, value in rule.items() if value is not None}
