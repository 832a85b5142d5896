"""A line layer's columns as OpenStreetMap's tags, with a note on each that is used."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from siting.inputs import columns
from siting.inputs.source import Source, listing, quoted, rows
from siting.model.arrays import Floats
from siting.model.messages import Message
from siting.model.text import counted
from siting.roads.layers import packed
from siting.roads.layers.classes import OTHER_KEYS, class_column, is_tiger, read_classes
from siting.roads.layers.source import LineOptions, column_of, lowered
from siting.roads.profile import Profile
from siting.roads.speeds import speed_limit
from siting.roads.tags import KEYS

_SPEED_NAMES = ("speed", "speed_kph", "speed_kmh", "kph", "kmh", "speed_mph", "mph")
_ONEWAY_NAMES = ("oneway", "one_way", "directionality")
_MPH = 1.609344
_FASTEST = 300
_ONEWAY = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0", "ft", "forward"), "yes"),
    **dict.fromkeys(("-1", "-1.0", "tf", "reverse", "backward"), "-1"),
    **dict.fromkeys(("no", "n", "false", "0", "0.0", "b", "both", "alternating"), "no"),
    # Ordnance Survey's `directionality`, in words and as its GML writes it.
    **dict.fromkeys(("in direction", "indirection"), "yes"),
    **dict.fromkeys(("in opposite direction", "inoppositedirection"), "-1"),
    **dict.fromkeys(("both directions", "bothdirections"), "no"),
    **{"": "", "reversible": "reversible"},
}
_PACKED: dict[str, Callable[..., dict[str, str]]] = {
    **dict.fromkeys(("other_tags", "all_tags", "tags"), packed.osm_tags),
    **packed.OVERTURE,
}
_SHAPEFILE_TEXT = 254


class Attributes(NamedTuple):
    """Each line's tags, and the km/h that the layer states for it, else NaN."""

    tags: list[dict[str, str]]
    speeds: Floats
    is_tiger: bool


def read_attributes(
    cells: pd.DataFrame, profile: Profile, options: LineOptions, source: Source
) -> Attributes:
    """Read the columns that say who may use each line, in which direction and how fast."""
    tags, origin = _tags(cells, source)
    hidden = [key for key in ("highway", *OTHER_KEYS) if key in tags]
    hidden = [key for key in hidden if columns.find(cells, key) is None]
    described = cells.assign(**{key: tags[key] for key in hidden})
    column = class_column(described, options.get("road_class"), source)
    tags["highway"] = read_classes(described, column, profile.mode, source)
    _say(source, "road_class", origin[column] if column in hidden else column)
    speeds = _stated_speeds(cells, profile.mode, options.get("speed"), origin, source)
    _add_directions(tags, cells, options.get("oneway"), origin, source)
    if options.get("oneway") and profile.mode == "walk":
        source.warn("no_effect", "{--oneway} changes nothing on foot")
    if column is not None:
        # Ordnance Survey's restricted roads are the drives that OpenStreetMap calls private.
        is_private = lowered(described[column]).str.match("restricted .*access road")
        tags["motor_vehicle"] = is_private.map({True: "private"}).fillna(
            tags.get("motor_vehicle", "")
        )
    if columns.key(column or "") not in ("highway", "fclass"):
        # Only OpenStreetMap is sure to draw a motorway in the direction of its traffic.
        tags["oneway"] = tags["oneway"].replace("", "no")
    records = tags[[key for key in tags if key in KEYS]].to_dict("records")
    lines = [{key: value for key, value in line.items() if value} for line in records]
    _say_closed(lines, lowered(described[column]) if column else tags["highway"], profile, source)
    return Attributes(lines, speeds, column is not None and is_tiger(described[column]))


def _tags(cells: pd.DataFrame, source: Source) -> tuple[pd.DataFrame, dict[str, str]]:
    """Gather tags from packed columns, then from those named like keys; say where each was."""
    tags, origin = pd.DataFrame({"oneway": ""}, cells.index), {}
    found = [(name, _unpacked(cells[name], _PACKED[key], source)) for key, name in _packed(cells)]
    for key in sorted(KEYS):
        # "BRIDGE" or "Route" may be an agency's own number, but limits are spelt in many ways.
        name = columns.find(cells, key) if key == "maxspeed" or ":" in key else key
        if name is not None and name in cells:
            found.append((name, pd.DataFrame({key: lowered(cells[name])})))
    for name, table in found:
        for key in table:
            if (stated := table[key] != "").any():
                tags[key] = table[key].where(stated, tags.get(key, ""))
                origin[key] = name
    for key in {"tunnel", "bridge"} & set(tags):
        tags[key] = tags[key].replace(["f", "n", "false", "0", "0.0"], "no")
    return tags, origin


def _packed(cells: pd.DataFrame) -> list[tuple[str, str]]:
    return [(key, name) for key in _PACKED if (name := columns.find(cells, key))]


def _unpacked(
    column: pd.Series, read: Callable[[Any], dict[str, str]], source: Source
) -> pd.DataFrame:
    lines, unread = [], []
    for row, cell in column.items():
        try:
            tags = read(cell)
        except packed.UNREADABLE:
            tags = {}
            unread.append(row)
        else:
            if isinstance(cell, str) and len(cell.encode()) == _SHAPEFILE_TEXT:
                unread.append(row)
        lines.append({key: tags[key] for key in tags if key in KEYS or key in OTHER_KEYS})
    if unread:
        source.warnings.append(
            f"{quoted(column.name)} is cut short or unreadable in {rows(unread)}, so rules in it "
            "may be missed: use the layer as it was published"
        )
    return pd.DataFrame(lines, column.index, dtype=object).fillna("")


def _say(source: Source, option: str, column: str | None, what: str | None = None) -> None:
    noun, otherwise = {
        "road_class": ("class", "every line is a plain road"),
        "speed": ("speed", "by class"),
        "oneway": ("direction", "two-way"),
    }[option]
    if column:
        source.guesses.append(f"{what or noun} from {quoted(column)}")
        return
    template = "no {noun} column used ({otherwise}; {option} names one)"
    source.guesses.append(
        Message("guess", template, noun=noun, otherwise=otherwise, option=source.flag(option))
    )


def _say_closed(
    lines: list[dict[str, str]], words: pd.Series, profile: Profile, source: Source
) -> None:
    kinds = Counter(zip((tuple(line.items()) for line in lines), words, strict=True))
    closed: Counter[str] = Counter()
    for (tags, word), count in kinds.items():
        if not any(profile.way_speeds(dict(tags))):
            closed[word] += count
    if closed:
        classes = [
            f"{count:,} {quoted(word) if word else 'without a class'}"
            for word, count in closed.most_common()
        ]
        source.warnings.append(
            f"left out {counted(closed.total(), 'line')} of {len(lines):,}, closed to mode "
            f"{profile.mode!r} by class or access: {listing(classes, show=str)}"
        )


def _add_directions(
    tags: pd.DataFrame,
    cells: pd.DataFrame,
    given: str | None,
    origin: dict[str, str],
    source: Source,
) -> None:
    column = column_of(cells, given, _ONEWAY_NAMES, "one-way", source)
    if column is not None:
        stated = _oneway(cells[column], columns.find(cells, "fclass") is not None, source)
        tags["oneway"] = stated.where(stated != "", "" if given else tags["oneway"])
    rules = columns.find(cells, "access_restrictions")
    _say(source, "oneway", column or origin.get("oneway") or rules)


def _oneway(column: pd.Series, is_geofabrik: bool, source: Source) -> pd.Series:
    text, meanings = lowered(column), dict(_ONEWAY)
    if is_geofabrik or (text == "b").any():  # Otherwise F and T may be false and true.
        meanings |= {"f": "yes", "t": "-1"}
    if text.isin(["ft", "tf"]).any():  # Beside these, N closes the road.
        meanings["n"] = "reversible"
    if (unknown := ~text.isin(list(meanings))).any():
        raise source.error(
            f"the one-way column {quoted(column.name)} has {_values(column[unknown])} in "
            f"{rows(column.index[unknown])}. Use yes (as drawn), -1 (against that) or no.",
            code="bad_cell",
        )
    return text.map(meanings)


def _values(column: pd.Series) -> str:
    return listing(column.astype(str).unique())


def _stated_speeds(
    cells: pd.DataFrame, mode: str, given: str | None, origin: dict[str, str], source: Source
) -> Floats:
    # A column that is merely called "speed" is about cars.
    column = column_of(cells, given, _SPEED_NAMES if mode == "drive" else (), "speed", source)
    if column is None:
        _say(source, "speed", origin.get("maxspeed") if mode == "drive" else None, "speed limit")
        return np.full(len(cells), np.nan)
    text, in_mph = lowered(cells[column]), "mph" in column.lower()
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce") * (_MPH if in_mph else 1)
    worded = {word: speed_limit(word) or np.nan for word in text[numbers.isna()].unique()}
    speeds: Floats = numbers.fillna(text.map(worded).astype(float)).to_numpy(float)
    if (bad := (text != "").to_numpy() & ~((speeds >= 0) & (speeds <= _FASTEST))).any():
        raise source.error(
            f"the speed column {quoted(column)} has {_values(cells[column][bad])} in "
            f"{rows(cells.index[bad])}. Give km/h up to {_FASTEST}, or 0 or a blank if unknown.",
            code="bad_cell",
        )
    _say(source, "speed", column, f"speed in {'mph' if in_mph else 'km/h'}")
    if zeros := (speeds == 0).sum():
        source.warnings.append(
            f"a speed of 0 is taken as unknown, not as closed, on {counted(zeros, 'line')}"
        )
    return np.where(speeds > 0, speeds, np.nan)
