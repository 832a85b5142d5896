"""Who may use a way, in which direction, and where it can be joined: OpenStreetMap's rules."""

from siting.inputs.osm.ways import Tags

# From the most specific to the most general; the first that is set decides.
_ACCESS = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
}
_ONEWAY = {
    "drive": ("oneway:motorcar", "oneway:motor_vehicle", "oneway"),
    "bike": ("oneway:bicycle", "oneway"),
    "walk": ("oneway:foot",),
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
SIDES = (":forward", ":backward")
# A key of our own, for a way of which the file lacks some nodes.
CLIPPED = "siting:clipped"
KEYS = frozenset(
    [key + side for keys in _ACCESS.values() for key in keys for side in ("", *SIDES)]
    + [key for keys in _ONEWAY.values() for key in keys]
    + [key + end for key in _CYCLEWAYS for end in ("", ":oneway")]
    + ["highway", "route", "natural", "junction", "area", "service", "motorroad", "surface"]
    + ["tunnel", "bridge", "maxspeed", "maxspeed:forward", "maxspeed:backward"]
    + ["smoothness", "tracktype", "impassable", "status", "locked"]
    + ["man_made", "ferry", "duration", "hgv"]
)

_OPEN = {"yes", "designated", "official", "permissive", "destination", "customers", "dismount"}
_CLOSED = {
    *("no", "private", "permit", "agricultural", "forestry", "delivery", "military", "emergency"),
    *("psv", "bus", "use_sidepath", "restricted", "residents", "employees"),
}
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # It changes with the hour, so neither way can be relied on.
}
_MOTORWAYS = {"motorway", "motorway_link"}
_PATHS = {"footway", "pedestrian", "bridleway", "corridor", "platform", "elevator", "steps"}
# The classes that a mode uses only where a tag for that mode says so.
_BY_EXCEPTION = {
    "drive": _PATHS | {"path", "cycleway", "busway", "pier"},
    "bike": _PATHS | _MOTORWAYS | {"busway"},
    "walk": _MOTORWAYS | {"busway"},
}
_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall"}
_STILES = _WALLS | {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}
_POSTS = {
    *("bollard", "block", "chain", "rope", "planter", "log", "debris", "ditch", "tank_trap"),
    *("cycle_barrier", "motorcycle_barrier", "horse_stile", "wicket_gate", "barrier_board"),
    *("jersey_barrier", "guard_rail", "cable_barrier", "bus_trap", "sump_buster"),
}
_STOPPED_BY = {"drive": _STILES | _POSTS, "bike": _STILES, "walk": _WALLS}
# Locked or not, these are passed on foot and with a bicycle.
_PASSED_BESIDE = (_POSTS - {"wicket_gate"}) | {"lift_gate", "swing_gate"}


def road_class(tags: Tags) -> str:
    """Name a way's class: its `highway` value, "ferry", "pier", or "" for anything else."""
    if tags.get("route") == "ferry":
        return "ferry"
    return tags.get("highway") or ("pier" if tags.get("man_made") == "pier" else "")


def directions(tags: Tags, mode: str) -> tuple[bool, bool]:
    """Tell whether the mode may travel along the way, and against it."""
    if _is_impassable(tags, mode):
        return False, False
    usual = _is_meant_for(tags, mode)
    along, against = _oneway(tags, mode)
    against |= _verdict(tags.get(f"{_ACCESS[mode][0]}:backward")) is True
    forward, backward = (_allowed(tags, mode, usual, side) for side in SIDES)
    return along and forward, against and backward


def blocks(tags: Tags, mode: str) -> bool:
    """Tell whether a barrier node stops the mode. A gate does only if its tags say so."""
    kind = tags["barrier"]
    locked = tags.get("locked") == "yes" and (mode == "drive" or kind not in _PASSED_BESIDE)
    for key in _ACCESS[mode]:
        if (verdict := _verdict(tags.get(key))) is not None:
            # A general right of way opens no lock; one for the mode means a way past it.
            return not verdict or (locked and key == "access")
    return locked or kind in _STOPPED_BY[mode]


def has_frontage(tags: Tags) -> bool:
    """Tell whether a trip can start beside the way: not on a motorway, bridge, tunnel or boat."""
    return (
        road_class(tags) not in {*_MOTORWAYS, "ferry", "pier"}
        and tags.get("motorroad") != "yes"
        and tags.get("tunnel", "no") in ("no", "building_passage")
        and tags.get("bridge", "no") == "no"
    )


def _is_impassable(tags: Tags, mode: str) -> bool:
    return (
        tags.get("impassable") == "yes"
        or tags.get("status") == "impassable"
        or (tags.get("smoothness") == "impassable" and mode != "walk")  # It is about wheels.
    )


def _is_meant_for(tags: Tags, mode: str) -> bool:
    """Tell whether the mode may use the way where no access tag says otherwise."""
    kind = road_class(tags)
    if kind == "ferry":
        return _carries(tags, mode)
    if kind in _BY_EXCEPTION[mode]:
        return False
    if mode == "drive":
        return tags.get("area") != "yes" and tags.get("service") != "emergency_access"
    return tags.get("motorroad") != "yes"


def _carries(ferry: Tags, mode: str) -> bool:
    """A ferry whose tags name only lighter traffic is taken to carry no heavier."""
    heavier = ("vehicle", "hgv", "motor_vehicle", "motorcar")
    if mode == "walk" or any(_verdict(ferry.get(key)) for key in heavier):
        return True
    named = _verdict(ferry.get("foot")) or _verdict(ferry.get("bicycle"))
    return not named and ferry.get("ferry") not in _BY_EXCEPTION[mode] - _MOTORWAYS


def _allowed(tags: Tags, mode: str, usual: bool, side: str) -> bool:
    for key in _ACCESS[mode]:
        for name in (key + side, key):
            verdict = _verdict(tags.get(name))
            if verdict is not None:
                # `access=yes` on a footway does not invite cars.
                return verdict and (usual or key not in ("access", "vehicle"))
    return usual


def _verdict(value: str | None) -> bool | None:
    if value is None:
        return None
    values = {part.strip() for part in value.split(";")}
    return True if values & _OPEN else False if values & _CLOSED else None


def _oneway(tags: Tags, mode: str) -> tuple[bool, bool]:
    for key in _ONEWAY[mode]:
        if key == "oneway" and mode == "bike" and _has_contraflow(tags):
            return True, True
        if tags.get(key) in _DIRECTIONS:
            return _DIRECTIONS[tags[key]]
    implied = tags.get("highway") == "motorway" or tags.get("junction") in (
        "roundabout",
        "circular",
    )
    return True, mode == "walk" or not implied


def _has_contraflow(tags: Tags) -> bool:
    return any(
        tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("-1", "no")
        for key in _CYCLEWAYS
    )
