"""Saying which of the user's options change nothing on these roads."""

from siting.inputs.source import listing
from siting.roads.profile import Profile
from siting.roads.segments import CLASSES, Segments


def idle_on(segments: Segments, profile: Profile) -> list[str]:
    """Note each option that these roads give nothing to act on."""
    present = CLASSES[sorted(set(segments.classes[segments.is_road].tolist()))].tolist()
    notes = []
    if profile.ferries and "ferry" not in present:
        notes.append(
            f"--ferries (ferries=) changes nothing: no ferry here is open to mode {profile.mode!r}."
        )
    if absent := [kind for kind in profile.speeds if kind not in (*present, "off_road")]:
        hint = " Ferries need --ferries." if "ferry" in absent and not profile.ferries else ""
        notes.append(
            f"--speeds (speeds=) changes nothing for {listing(absent, len(absent))}: the roads "
            f"that are open to mode {profile.mode!r} are {listing(present, len(present))}.{hint}"
        )
    return notes


def idle_for(cost: str, profile: Profile) -> list[str]:
    """Note the options that act only on times, if the cost is a distance."""
    given = {
        "speeds": bool(profile.speeds),
        "terrain": profile.terrain is not None,
        "traffic": profile.traffic != 1,
    }
    return [
        f"--{name} ({name}=) changes only times, and these costs are distances."
        for name, is_given in given.items()
        if is_given and cost == "distance"
    ]
