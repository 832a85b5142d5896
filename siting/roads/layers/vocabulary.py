"""What publishers call each class of road, in OpenStreetMap's terms."""

import re

from siting.inputs import columns
from siting.roads.segments import CLASSES
from siting.roads.speeds import DEFAULTS

NO_ROAD = ""
_RAILWAYS = (
    "rail railway railroad railline tram tramway subway metro monorail funicular light_rail "
    "narrow_gauge standard_gauge broad_gauge miniature_railway rack eisenbahn voie_ferree "
    "ferrocarril ferrovia spoorweg spoorlijn bahnlinie strassenbahn chemin_de_fer via_ferrea"
)
_OTHER_LINES = (
    "river stream canal drain ditch coastline boundary pipeline power_line construction proposed "
    "planned abandoned disused razed raceway bus_guideway escape via_ferrata runway taxiway "
    "drag_lift chair_lift cable_car gondola waterway watercourse guided_busway under_construction"
)
_SYNONYMS = {
    NO_ROAD: f"{_RAILWAYS} {_OTHER_LINES}",
    "road": "street unknown not_classified shared_use_road",
    "motorway": "freeway interstate autobahn autoroute autopista autostrada",
    # The British classes are matched as OpenStreetMap's mappers there match them.
    "trunk": "a_road_primary primary_a_road primary_route",
    "primary": "a_road b_road_primary",
    "secondary": "b_road",
    "tertiary": "c_road classified_unnumbered",
    "unclassified": "minor_road",
    "residential": "local",
    "service": (
        "alley driveway parking_aisle access_road local_access_road secondary_access_road "
        "restricted_local_access_road restricted_secondary_access_road"
    ),
    "pedestrian": "pedestrianised pedestrianized",
    "footway": "footpath sidewalk walkway crosswalk fussweg voetpad",
    "path": "trail sentier sendero",
    "cycleway": "cycle_path cycle_track bike_path bikeway radweg piste_cyclable fietspad ciclovia",
    "bridleway": "bridle_path",
    "steps": "stairs stairway staircase treppe escalier escalera",
    "ferry": "ferries",
}
_MEANINGS = {
    **{columns.key(name): name for name in CLASSES.tolist() if name != "off_road"},
    **{word: name for name, words in _SYNONYMS.items() for word in columns.keys(words)},
}
# Words that add nothing to a class, as in "A Road, Collapsed Dual Carriageway".
_FILLERS = columns.keys("and or collapsed dual single carriageway")
# These add nothing to a class of road; but Railway Street is no railway.
_ROAD_WORDS = columns.keys("road roads street streets highway highways route routes")
PATHS = ("steps", "footway", "cycleway", "path", "bridleway", "pedestrian")
# The US Census Bureau's feature class codes. Other codes are rails, water, borders or private.
_TIGER = {
    **{"s1100": "motorway", "s1200": "primary", "s1400": "residential", "s1500": "track"},
    **{"s1630": "motorway_link", "s1640": "service", "s1710": "footway", "s1720": "steps"},
    **{"s1730": "service", "s1780": "service", "s1820": "cycleway", "s1830": "bridleway"},
    "l4165": "ferry",
}
# Geofabrik's `code`: the first of each run of numbers, and the classes that follow from it.
_GEOFABRIK_RUNS = {
    5111: ["motorway", "trunk", "primary", "secondary", "tertiary"],
    5121: ["unclassified", "residential", "living_street", "pedestrian", "busway"],
    5131: ["motorway_link", "trunk_link", "primary_link", "secondary_link", "tertiary_link"],
    5141: ["service", *["track"] * 6],
    5151: ["bridleway", "cycleway", "footway", "path", "steps"],
    5160: ["ferry"],
    5199: ["road"],
    6101: [NO_ROAD] * 19,  # Railways and lifts.
    8101: [NO_ROAD] * 4,  # Waterways.
}
GEOFABRIK = {
    str(code): name
    for first, run in _GEOFABRIK_RUNS.items()
    for code, name in enumerate(run, first)
}


def tiger_meaning(text: str) -> str | None:
    """Translate a code of TIGER/Line, which its description may follow."""
    code = re.match(r"[a-z]\d{4}\b", text)
    return None if code is None else _TIGER.get(code[0], NO_ROAD)


def meaning(text: str) -> str | None:
    """Translate text that names a class and nothing else, but for a code or a plural.

    >>> [meaning(text) for text in ("track_grade2", "10-streets and roads", "b road", "mill path")]
    ['track', 'road', 'secondary', None]
    """
    words = _words(text)
    if (whole := _known("".join(words))) is not None:
        return whole
    if words and all(_known(word) == "road" for word in words):
        return "road"
    found = _known("".join(word for word in words if word not in _ROAD_WORDS))
    return None if found in (NO_ROAD, "ferry", "pier", *PATHS) else found


def loose_meaning(text: str) -> str | None:
    """Translate as `meaning` does, and else a list of classes, or a phrase by its words.

    >>> [loose_meaning(text) for text in ("['steps', 'path']", "railway line", "rail trail")]
    ['steps', '', 'path']
    """
    if (whole := meaning(text)) is not None:
        return whole
    if text.startswith("[") or ";" in text:  # Merged ways: the one least open to cars counts.
        parts = [_known(columns.key(word)) for word in re.findall(r"\w+", text)]
        known = [name for name in parts if name is not None]
        return min(known, key=lambda name: DEFAULTS["drive"].get(name, 0), default=None)
    words = _words(text)
    found = {_known(word) for word in words}
    # Paths come before railways, as a rail trail is a path.
    for name in PATHS:
        if name in found:
            return name
    if "ferry" in found:
        return "ferry"
    railways = columns.keys(_RAILWAYS)
    return NO_ROAD if any(word.removesuffix("s") in railways for word in words) else None


def _words(text: str) -> list[str]:
    """List the words, without codes such as 5113, C2 or the "d" of "d - track"."""
    words = columns.words(re.sub(r"^[a-z]{1,2}(?: - |[:.)=] ?)|(?<!\w)\d+(?=[a-z]{4})", "", text))
    return [word for word in words if word not in _FILLERS and not re.search(r"\d", word)]


def _known(key: str) -> str | None:
    return _MEANINGS.get(key, _MEANINGS.get(key.removesuffix("s")))
