"""One traveller's view of the roads: the only place where tags become speeds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from siting.inputs.osm.ways import Tags
from siting.inputs.source import listing, quoted
from siting.inputs.terrain import Paths, terrain_names
from siting.model.errors import InputError
from siting.model.messages import Named, bare
from siting.roads import speeds
from siting.roads.tags import CLIPPED, SIDES, directions, road_class


class RoadOptions(TypedDict, total=False):
    """The options of every way to make a `Network`; see that class."""

    speeds: Mapping[str, float] | None
    ferries: bool
    max_snap: float | None
    terrain: Paths | None
    avoid: Any
    avoid_where: str | None
    rivers: Any
    traffic: float | None
    straight_line: bool


@dataclass(frozen=True)
class Profile:
    """A mode with the user's options."""

    mode: str
    speeds: Mapping[str, float] = field(default_factory=dict)
    ferries: bool = False
    max_snap: float = 5000
    terrain: Paths | None = None
    avoid: Any = None
    avoid_where: str | None = None
    rivers: Any = None
    traffic: float = 1
    straight_line: bool = False

    @classmethod
    def of(cls, mode: str, options: RoadOptions) -> "Profile":
        """Check the user's options. One that is None keeps its default."""
        check_choice("mode", mode, speeds.DEFAULTS)
        given = {name: value for name, value in options.items() if value is not None}
        for name in ("ferries", "straight_line"):
            if name in given:
                given[name] = checked_switch(name, given[name])
        profile = cls(mode, **given)  # type: ignore[arg-type]
        if not isinstance(profile.speeds, Mapping):
            raise InputError.of(
                "bad_option",
                "{option} must map road classes to km/h, as {{'residential': 25}} does.",
                option=bare("speeds"),
            )
        for kind, speed in profile.speeds.items():
            check_choice("A road class in speeds", kind, speeds.DEFAULTS[mode])
            if not (is_number(speed) and 0 < float(speed) < inf):
                raise InputError(
                    f"The speed of {kind} must be km/h above 0, not {quoted(speed)}.",
                    code="bad_option",
                )
        if not (is_number(profile.max_snap) and float(profile.max_snap) > 0):
            raise InputError.of(
                "bad_option",
                "{option} must be metres above 0, not {max_snap}.",
                max_snap=quoted(profile.max_snap),
                option=bare("max_snap"),
            )
        if not (is_number(profile.traffic) and 0 < float(profile.traffic) < inf):
            raise InputError.of(
                "bad_option",
                "{option} must be a factor above 0, such as 1.5, not {traffic}.",
                traffic=quoted(profile.traffic),
                option=bare("traffic"),
            )
        if profile.traffic != 1 and mode != "drive":
            raise InputError.of(
                "options_clash", "{--traffic} slows cars, but the mode is {mode!r}.", mode=mode
            )
        on_roads = [name for name in given if name != "straight_line" and given[name] is not False]
        if profile.straight_line and on_roads:
            raise InputError.of(
                "options_clash",
                "{option} is about travel on roads: leave it out, or {--straight_line}.",
                option=Named(on_roads[0]),
            )
        if profile.avoid_where is not None and profile.avoid is None:
            raise InputError.of(
                "option_needs_another",
                "{--avoid_where} chooses among the features of {--avoid}: give that too.",
            )
        return profile

    @property
    def settings(self) -> dict[str, Any]:
        """What a plan's summary records of the options."""
        files = [] if self.terrain is None else terrain_names(self.terrain)
        return {
            "speeds": {kind: float(speed) for kind, speed in self.speeds.items()} or None,
            "ferries": self.ferries,
            "max_snap": None if self.max_snap == Profile.max_snap else float(self.max_snap),
            "terrain": listing(files, 3, str) or None,
            "avoid": _recorded(self.avoid),
            "avoid_where": self.avoid_where,
            "rivers": _recorded(self.rivers),
            "traffic": None if self.traffic == 1 else float(self.traffic),
            "straight_line": bool(self.straight_line),
        }

    @property
    def off_road_speed(self) -> float:
        """The speed between a point and its road."""
        return self.speeds.get("off_road", speeds.DEFAULTS[self.mode]["off_road"])

    def way_speeds(self, tags: Tags) -> tuple[float, float]:
        """Give the speed along a way and against it; 0 where it is closed."""
        kind = road_class(tags)
        if kind not in speeds.DEFAULTS[self.mode] or (kind == "ferry" and not self.ferries):
            return 0, 0
        along, against = directions(tags, self.mode)
        return along * self._speed(tags, kind, SIDES[0]), against * self._speed(
            tags, kind, SIDES[1]
        )

    def ferry_speed(self, tags: Tags, metres: float) -> float | None:
        """Give the speed that a ferry's `duration` implies, unless the user has set one."""
        minutes = speeds.duration(tags.get("duration", ""))
        if minutes is None or "ferry" in self.speeds:
            return None
        speed, (least, most) = metres * 0.06 / minutes, speeds.FERRY_RANGE
        if CLIPPED in tags:
            # The duration is that of a longer way, so it only shows a ferry to be fast.
            least = speeds.DEFAULTS[self.mode]["ferry"]
        return speed if least <= speed <= most else None

    def _speed(self, tags: Tags, kind: str, side: str) -> float:
        if kind in self.speeds:
            return self.speeds[kind]
        speed = speeds.DEFAULTS[self.mode][kind]
        if kind == "ferry":
            return speed
        if self.mode == "bike" and tags.get("bicycle") == "dismount":
            return min(speed, speeds.WALKING)
        posted = tags.get("maxspeed" + side) or tags.get("maxspeed")
        if self.mode == "drive" and posted and (limit := speeds.speed_limit(posted)):
            speed = min(limit * speeds.SHARE_OF_LIMIT, speed * speeds.MOST_OVER_CLASS)
        if tags.get("surface") in speeds.UNPAVED:
            speed = min(speed, speeds.UNPAVED_SPEEDS.get(self.mode, inf))
        if self.mode == "drive":
            for key, limits in speeds.ROUGH.items():
                speed = min(speed, limits.get(tags.get(key, ""), inf))
        return speed


def _recorded(shapes: Any) -> str | bool | None:
    """Give the name of a file; else True for shapes that were given in Python."""
    if isinstance(shapes, str | PathLike):
        return Path(shapes).name
    return None if shapes is None else True


def is_number(value: object) -> bool:
    """Tell a number from anything else, True and False included."""
    return isinstance(value, Real) and not isinstance(value, bool)


def checked_switch(name: str, value: object) -> bool:
    """Refuse a value that is not True or False, as 1.3 and "no" would both pass for True."""
    if not (isinstance(value, Real | np.bool_) and value in (True, False)):
        raise InputError(
            f"{name} is a switch: give True or False, not {quoted(value)}.", code="bad_option"
        )
    return bool(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(
            f"{name} must be one of {listing(choices, 40)}, not {quoted(value)}.", code="bad_option"
        )
