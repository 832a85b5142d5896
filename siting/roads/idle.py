"""Saying which of the user's options change nothing on these roads."""

from siting.inputs.source import listing
from siting.model.messages import Message, Named
from siting.roads.profile import Profile
from siting.roads.segments import CLASSES, Segments


def idle_on(segments: Segments, profile: Profile) -> list[str]:
    """Note each option that these roads give nothing to act on."""
    present = CLASSES[sorted(set(segments.classes[segments.is_road].tolist()))].tolist()
    notes: list[str] = []
    if profile.ferries and "ferry" not in present:
        notes.append(
            Message(
                "no_effect",
                "{--ferries} changes nothing: no ferry here is open to mode {mode!r}.",
                mode=profile.mode,
            )
        )
    if absent := [kind for kind in profile.speeds if kind not in (*present, "off_road")]:
        hint = (
            Message(
                "option_needs_another", " Ferries need {ferries}.", ferries=Named("ferries", True)
            )
            if "ferry" in absent and not profile.ferries
            else ""
        )
        notes.append(
            Message(
                "no_effect",
                "{--speeds} changes nothing for {absent}: the roads that are open to mode "
                "{mode!r} are {present}.{hint}",
                absent=listing(absent, len(absent)),
                mode=profile.mode,
                present=listing(present, len(present)),
                hint=hint,
            )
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
        Message(
            "no_effect",
            "{option} changes only times, and these costs are distances.",
            option=Named(name),
        )
        for name, is_given in given.items()
        if is_given and cost == "distance"
    ]
