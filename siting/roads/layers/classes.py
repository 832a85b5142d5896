"""Which column holds the lines' classes, and what its words are in OpenStreetMap's terms."""

import re

import pandas as pd

from siting.inputs import columns
from siting.inputs.source import Source, listing, quoted
from siting.model.text import counted
from siting.roads.layers.source import column_of, lowered
from siting.roads.segments import CLASSES
from siting.roads.speeds import DEFAULTS

NO_ROAD = ""
# OpenStreetMap, Geofabrik, TIGER, Overture and BBBike come first.
_NAMES = columns.keys(
    "highway road_class fclass mtfcc class type road_type subtype category kind nature"
)
_RAILWAYS = (
    "rail railway railroad tram tramway subway metro monorail funicular light_rail narrow_gauge "
    "standard_gauge broad_gauge miniature_railway rack eisenbahn voie_ferree ferrocarril ferrovia"
)
_OTHER_LINES = (
    "river stream canal drain ditch coastline boundary pipeline power_line construction proposed "
    "planned abandoned disused razed raceway bus_guideway escape via_ferrata runway taxiway "
    "drag_lift chair_lift cable_car gondola"
)
_SYNONYMS = {
    NO_ROAD: f"{_RAILWAYS} {_OTHER_LINES}",
    "road": "street unknown",
    "motorway": "freeway interstate",
    "residential": "local",
    "service": "alley driveway parking_aisle",
    "footway": "footpath sidewalk walkway crosswalk fussweg",
    "path": "trail sentier",
    "cycleway": "cycle_path bike_path radweg piste_cyclable",
    "steps": "stairs stairway staircase treppe escalier escalera",
}
_MEANINGS = {
    **{columns.key(name): name for name in CLASSES.tolist() if name != "off_road"},
    **{word: name for name, words in _SYNONYMS.items() for word in columns.keys(words)},
}
# The US Census Bureau's feature class codes. Other codes are rails, water, borders or private.
_TIGER = {
    **{"s1100": "motorway", "s1200": "primary", "s1400": "residential", "s1500": "track"},
    **{"s1630": "motorway_link", "s1640": "service", "s1710": "footway", "s1720": "steps"},
    **{"s1730": "service", "s1780": "service", "s1820": "cycleway", "s1830": "bridleway"},
    "l4165": "ferry",
}
_LINKED = [name.removesuffix("_link") for name in CLASSES.tolist() if name.endswith("_link")]
# Keys that make a line without a class something other than a road.
OTHER_KEYS = ("railway", "waterway", "aerialway", "aeroway", "barrier", "power", "man_made")


def class_column(cells: pd.DataFrame, given: str | None, source: Source) -> str | None:
    """Take the named column, else a usual one with known classes, else any that is half of them."""
    if given == "none" and given not in cells:
        return None
    if given is not None:
        return column_of(cells, given, (), "class", source)
    usual = {name: _classes(cells[name], True).dropna() for name in columns.known(cells, _NAMES)}
    for name, classes in usual.items():
        if (classes != "road").any():
            return name
    shares = {}
    for name in _other_columns(cells):
        classes = _classes(cells[name])
        if (classes.dropna() != "road").any():
            shares[name] = classes.notna().mean()
    best = max(shares, key=shares.__getitem__, default=None)
    if best is not None and shares[best] >= 0.5:
        return best
    return next((name for name, classes in usual.items() if len(classes)), None)


def read_classes(cells: pd.DataFrame, column: str | None, mode: str, source: Source) -> pd.Series:
    """Give each line its OpenStreetMap class or `NO_ROAD`, and note what that rests on."""
    words = lowered(cells[column]) if column else pd.Series("", cells.index)
    classes = _classes(cells[column], phrases=True) if column else words.mask(words == "")
    if column and columns.key(column) == "highway" and classes.notna().any():
        # In an export from OpenStreetMap, a line with another or no `highway` is a river or a plan.
        classes = classes.fillna(NO_ROAD)
    for name in columns.known(cells, columns.keys(" ".join(OTHER_KEYS))):
        is_other = ~lowered(cells[name]).isin(["", "no", "n", "f", "false", "0", "0.0"])
        classes = classes.mask(classes.isna() & is_other, NO_ROAD)
    # Overture's `subtype` overrules its `class`, which is "unknown" for some rails and all ferries.
    for name in columns.known(cells, ("subtype",)):
        kinds = lowered(cells[name])
        classes = classes.mask(kinds == "rail", NO_ROAD).mask(kinds == "water", "ferry")
    for name in columns.known(cells, ("subclass",)):
        is_link = (lowered(cells[name]) == "link") & classes.isin(_LINKED)
        classes = classes.mask(is_link, classes[is_link] + "_link")
    if column and (unknown := classes.isna()).any():
        source.warnings.append(
            f"{counted(unknown.sum(), 'line')} of no known class, taken for plain roads that are "
            f"open to all: {listing(words[unknown].value_counts().index)}"
        )
    _warn_of_other_columns(cells[classes.isna()], column, mode, source)
    return classes.fillna("road")


def _warn_of_other_columns(
    unclassed: pd.DataFrame, column: str | None, mode: str, source: Source
) -> None:
    """Say so if a column that is not used calls some plain roads railways or steps."""
    for name in _other_columns(unclassed):
        classes = _classes(unclassed[name])
        closed = classes.notna() & ~classes.isin(list(DEFAULTS[mode]))
        if name != column and closed.any():
            source.warnings.append(
                f"lines with {listing(unclassed[name][closed].unique(), 3)} in {quoted(name)} are "
                f"travelled as roads: if that is their class, name it with "
                f"{source.flag('road_class')}"
            )


def _other_columns(cells: pd.DataFrame) -> list[str]:
    texts = [name for name in cells if cells[name].dtype.kind == "O"]
    unfit = {*OTHER_KEYS, "name", "surface", "service", "cycleway", "footway", "sidewalk"}
    return [
        name
        for name in texts
        if not unfit & {name.lower(), *columns.words(name)}
        and pd.api.types.infer_dtype(cells[name]) in ("string", "categorical")
    ]


def _classes(column: pd.Series, phrases: bool = False) -> pd.Series:
    """Translate a column; NaN where its word is unknown."""
    text = lowered(column)
    distinct = text.unique()
    is_tiger = columns.key(str(column.name)) == "mtfcc" or "s1400" in distinct
    meanings = {word: _meaning(word, is_tiger, phrases) for word in distinct}
    return text.map(meanings).astype(object)


def _meaning(text: str, is_tiger: bool, phrases: bool) -> str | None:
    """Translate one class; with `phrases`, also one such as "Railway line" by its words.

    >>> [_meaning(text, False, True) for text in ("track_grade2", "['steps', 'path']", "b road")]
    ['track', 'steps', None]
    """
    if is_tiger and re.fullmatch(r"[a-z]\d{4}", text):
        return _TIGER.get(text, NO_ROAD)
    whole = _MEANINGS.get(columns.key(re.sub(r"_grade\d$", "", text)))
    if whole is not None or not phrases:
        return whole
    if text.startswith("[") or ";" in text:  # Merged ways: the one least open to cars counts.
        parts = [
            _MEANINGS[key]
            for key in columns.keys(" ".join(re.findall(r"\w+", text)))
            if key in _MEANINGS
        ]
        return min(parts, key=lambda name: DEFAULTS["drive"].get(name, 0), default=None)
    words = set(columns.words(text))
    found = {_MEANINGS[word] for word in words if word in _MEANINGS}
    # Paths come before railways, as a rail trail is a path.
    for name in ("steps", "footway", "cycleway", "path"):
        if name in found:
            return name
    return NO_ROAD if words & set(columns.keys(_RAILWAYS)) else None
