"""How each layer of a plan looks in QGIS, and which lies on top."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from siting.report.geopackage import Layer
from siting.report.gis.layers import WITHOUT_ROUTE, band_labels
from siting.report.gis.qml import Labels, Rule, Style, Symbol
from siting.report.map.bands import Bands
from siting.report.map.colours import CHANGE_COLOURS, CLOSING, INK, NO_ROUTE, ZONE_BORDER
from siting.report.open_sites import outliers_of
from siting.study.plan import PlanData

# From the top down, as QGIS stacks a file's layers. `sites` stays first, since a reader that names
# no layer gets the first.
_STACK = (
    *("sites", "open_sites", "baseline_sites", "longest_trip", "places", "avoided", "zones"),
    *("regions", "roads", "clients", "travel_bands", "water"),
)
_WHITE = "#ffffff"
_GREY = "#8a8f96"
_DARK_GREY = "#55595f"
_WATER = "#cfe3ee"
_NEW = CHANGE_COLOURS[0]
_CLOSES = Symbol("marker", stroke=CLOSING, width=0.8, shape="cross2", size=3.4)
_OUTLINE = Symbol("fill", stroke=_GREY, width=0.1)
_TRIP = 'coalesce("cost", "nearest_cost")'
# More dots than this are drawn small, and more crosses would blacken the map until it is zoomed in.
_FEW = 2000
_ZOOMED_IN = 50_000
_DISTRICT = 250_000  # At a smaller scale, the names of places would bury those of the sites.


def stacked(tables: Mapping[str, Layer]) -> dict[str, Layer]:
    """Put the tables in the order in which their layers should lie."""
    return {name: tables[name] for name in (*_STACK, *tables) if name in tables}


def plan_styles(plan: PlanData, bands: Bands) -> dict[str, Style]:
    """Give the style of each layer that a plan may have."""
    kept = Symbol("marker", _WHITE, INK, size=1.4)
    trip = Symbol("line", stroke=INK, width=0.6, dashed=True)
    zone = Symbol("fill", stroke=ZONE_BORDER, width=0.5, dashed=True)
    place = Rule("Place (zoom in)", Symbol("marker", _DARK_GREY, size=0.5), from_scale=_DISTRICT)
    return {
        "sites": _sites(plan),
        "open_sites": _open_sites(),
        "baseline_sites": Style(
            [Rule("Stays", kept, '"kept"'), Rule("Closes", _CLOSES, 'NOT "kept"')]
        ),
        "longest_trip": Style([Rule("Longest trip of the served", trip)]),
        "places": Style([place], Labels('"name"', _DARK_GREY, 7)),
        "avoided": _avoided(plan),
        "zones": Style([Rule("Zone", zone)], Labels('"zone"', ZONE_BORDER, 10)),
        "regions": Style([Rule("Served by one site", Symbol("fill", stroke=INK, width=0.3))]),
        "clients": _clients(plan, bands),
        "roads": Style([Rule("Road", Symbol("line", stroke=_GREY, width=0.12))]),
        "travel_bands": _travel_bands(plan, bands),
        "water": _water(),
        "clients_shape": Style([Rule("Client", _OUTLINE)]),
        "sites_shape": Style([Rule("Site", _OUTLINE)]),
    }


def _sites(plan: PlanData) -> Style:
    opens = Rule("Open", Symbol("marker", _WHITE, INK, width=0.3, size=1.8), '"units" > 0')
    candidate = Symbol("marker", _WHITE, _GREY, width=0.15, size=0.9)
    if not plan.summary.get("closed_sites"):
        return Style([Rule("Not chosen", candidate, '"units" = 0'), opens])
    passed_over = """"units" = 0 AND coalesce("change", '') <> 'closes'"""
    closes = Rule("Closes", _CLOSES, """"change" = 'closes'""")
    return Style([Rule("Not chosen", candidate, passed_over), closes, opens])


def _open_sites() -> Style:
    existing = Symbol("marker", INK, _WHITE, width=0.4, shape="square", size=3.8)
    new = Symbol("marker", _NEW, _WHITE, width=0.4, size=4.8)
    rules = [
        Rule("Existing site", existing, """"status" = 'existing'"""),
        Rule("New site", new, """"status" = 'new'"""),
    ]
    # A site without a name has its id as one, which could pass for a second number.
    text = """'No. ' || "number" || CASE WHEN "name" <> "id" THEN ': ' || "name" ELSE '' END"""
    return Style(rules, Labels(text, INK, 8.5, always=""""status" = 'new'"""))


def _clients(plan: PlanData, bands: Bands) -> Style:
    size = 1.8 if len(plan.clients) <= _FEW else 0.8
    limits = [-np.inf, *bands.edges[1:-1].tolist(), np.inf]
    rules = []
    for label, colour, (low, high) in zip(
        band_labels(plan, bands), bands.colours, pairwise(limits), strict=True
    ):
        tests = [f"{_TRIP} > {low!r}" if low > -np.inf else f"{_TRIP} IS NOT NULL"]
        if high < np.inf:
            tests.append(f"{_TRIP} <= {high!r}")
        rules.append(Rule(label, Symbol("marker", colour, size=size), " AND ".join(tests)))
    no_route = Rule(WITHOUT_ROUTE, Symbol("marker", NO_ROUTE, size=size), f"{_TRIP} IS NULL")
    cross = Symbol("marker", stroke=INK, width=0.2, shape="cross2", size=size + 0.6)
    unserved = Rule("Not served", cross, '"site" IS NULL AND "demand" > 0')
    if outliers_of(plan).sum() > _FEW:
        unserved = replace(unserved, label="Not served (zoom in)", from_scale=_ZOOMED_IN)
    return Style([*rules, no_route, unserved])


def _travel_bands(plan: PlanData, bands: Bands) -> Style:
    labels = [*band_labels(plan, bands), WITHOUT_ROUTE]
    colours = [*bands.colours, NO_ROUTE]
    return Style(
        [
            Rule(label, Symbol("fill", colour, opacity=0.6), f'"band" = {number}')
            for number, (label, colour) in enumerate(zip(labels, colours, strict=True), 1)
        ]
    )


def _water() -> Style:
    """QGIS makes a layer of each kind of shape in a table, and gives them all its one style."""
    still = Rule("Sea or lake", Symbol("fill", _WATER), """"kind" IN ('sea', 'lake')""")
    line = Symbol("line", stroke=_WATER, width=0.4)
    return Style([still, Rule("River or shore", line, """"kind" IN ('river', 'shore')""")])


def _avoided(plan: PlanData) -> Style:
    by_dimension = [
        Symbol("marker", CLOSING, shape="diamond", size=3),
        Symbol("line", stroke=CLOSING, width=0.8),
        Symbol("fill", stroke=CLOSING, width=0.7),  # A red fill would pass for a band.
    ]
    shapes = [] if plan.avoided is None else shapely.get_parts(plan.avoided.geometry)
    dimensions = np.unique(shapely.get_dimensions(shapes))
    return Style([Rule("Avoided", by_dimension[dimension]) for dimension in dimensions])
