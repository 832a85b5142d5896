"""Average speeds in km/h, stops and junctions included."""

import re

WALKING = 4.8
_DRIVE = {
    **{"motorway": 90, "trunk": 60, "primary": 40, "secondary": 35, "tertiary": 30},
    **{"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 30},
    **{"tertiary_link": 25, "unclassified": 25, "road": 25, "residential": 20, "busway": 20},
    **{"living_street": 10, "service": 12, "track": 12},
    **dict.fromkeys(("pedestrian", "footway", "path", "cycleway", "bridleway"), 6),
}
_ON_FOOT = {"corridor": WALKING, "platform": WALKING, "steps": 2.4, "elevator": 2.4}
_SLOW_CYCLING = ("pedestrian", "footway", "path", "bridleway", "track", "living_street")
_ALL_MODES = {"ferry": 20, "off_road": WALKING}
DEFAULTS: dict[str, dict[str, float]] = {
    "drive": {**_DRIVE, **_ALL_MODES},
    "bike": {
        **dict.fromkeys(_DRIVE, 15),
        **dict.fromkeys(_SLOW_CYCLING, 10),
        **_ON_FOOT,
        **_ALL_MODES,
    },
    "walk": {**dict.fromkeys(_DRIVE, WALKING), **_ON_FOOT, **_ALL_MODES},
}

# A car averages this share of a posted limit, but at most this multiple of its class's speed.
SHARE_OF_LIMIT = 0.75
MOST_OVER_CLASS = 1.5
UNPAVED = {"unpaved", "gravel", "dirt", "earth", "ground", "grass", "mud", "sand", "compacted"}
UNPAVED_SPEEDS = {"drive": 25, "bike": 10}

_NUMBER = re.compile(r"(?:[a-z-]+:zone:?)?(\d+(?:\.\d+)?) *(mph|knots|km/h|kmh|kph)?")
_UNITS = {"mph": 1.609344, "knots": 1.852}
# Typical values of limits given by name, as in `RU:urban`. Countries differ by 10 or 20.
_NAMED = {
    **{"walk": 7, "living_street": 10, "bicycle_road": 30, "urban": 50, "nsl_restricted": 48},
    **{"rural": 90, "nsl_single": 96, "trunk": 100, "nsl_dual": 112, "motorway": 120, "none": 130},
}
_SANE = (3, 200)


def speed_limit(text: str) -> float | None:
    """Read a `maxspeed` in km/h. Of several the lowest counts; None if it says nothing sane.

    >>> [speed_limit(text) for text in ("50;30", "RU:urban", "DE:zone30", "0", "signals")]
    [30.0, 50, 30.0, None, None]
    """
    limits = [_one_limit(part.strip()) for part in re.split("[;|]", text.lower())]
    return min((limit for limit in limits if _SANE[0] <= limit <= _SANE[1]), default=None)


def _one_limit(text: str) -> float:
    if number := _NUMBER.fullmatch(text):
        unit = number[2] or ("mph" if text.startswith(("gb:", "uk:")) else "")
        return float(number[1]) * _UNITS.get(unit, 1)
    return _NAMED.get(text.rpartition(":")[2], 0)
