"""The options of `locate`, `evaluate`, `sweep` and `cost_matrix`, in the order of `--help`."""

from math import inf
from typing import Any

from siting.model.objectives import OBJECTIVES
from siting.model.text import listed
from siting.spec.option import Flag, Form, Option, Part, Raising, Scope

_LINES = "Reading a --network of road lines"
_MINIMISED = listed([objective.minimises for objective in OBJECTIVES.values()], "or")


def _of_lines(name: str, flag: Flag, form: Form = Form.TEXT) -> Option:
    return Option(f"network_{name}", Part.LINES, form, flag, scope=Scope.ROUTING, keyword=False)


_DATA = (
    Option(
        "clients",
        Part.INPUT,
        Form.TEXT,
        Flag("Data", "FILE|osm:buildings", "Who is to be served."),
        scope=Scope.ROUTING,
    ),
    Option(
        "sites",
        Part.INPUT,
        Form.SOURCES,
        Flag(
            "Data",
            "FILE|SOURCE",
            "Candidates: a file, osm:amenity=school, auto:200, clients, or a column that marks "
            "some clients. Repeat it to join several.",
        ),
        scope=Scope.ROUTING,
    ),
    Option(
        "existing",
        Part.INPUT,
        Form.TEXT,
        Flag(
            "Data",
            "FILE|SOURCE",
            "Today's sites: a file, osm:amenity=clinic, or a COLUMN, COLUMN=VALUE or ids among "
            "the sites. They stay open and are the baseline.",
        ),
        scope=Scope.ROUTING,
        label="Existing sites",
    ),
    Option(
        "area",
        Part.INPUT,
        Form.TEXT,
        Flag("Data", "FILE", "Keep the clients and candidates inside this boundary."),
        scope=Scope.ROUTING,
    ),
    Option(
        "area_where",
        Part.INPUT,
        Form.WORDS,
        Flag("Data", "COLUMN=VALUE", "Take only these polygons of --area."),
        scope=Scope.ROUTING,
        label="Area only where",
    ),
    Option(
        "network",
        Part.INPUT,
        Form.TEXT,
        Flag("Data", "FILE", "OSM, GraphML or road lines. Default: download around the points."),
        scope=Scope.ROUTING,
    ),
    Option(
        "place",
        Part.INPUT,
        Form.WORDS,
        Flag("Data", "NAME", "Download the roads of this place."),
        scope=Scope.ROUTING,
    ),
    Option(
        "matrix", Part.INPUT, Form.TEXT, Flag("Data", "FILE", "Costs to use in place of routing.")
    ),
    Option(
        "unit",
        Part.INPUT,
        Form.WORDS,
        Flag("Data", "WORD", "The unit of the matrix's costs, such as minutes."),
    ),
    # --demand stands among the flags for reading files, in `siting.cli.reading`.
    Option("demand", Part.INPUT, Form.TEXT, None, scope=Scope.ROUTING),
)

_CHOICE = (
    Option(
        "add",
        Part.CHANGE,
        Form.COUNT,
        Flag("Rules", "N", "Open exactly this many new sites beside the existing."),
        scope=Scope.CHOOSING,
        label="New sites",
        sweep=Raising.NEITHER,
    ),
    Option(
        "close",
        Part.CHANGE,
        Form.COUNT,
        Flag("Rules", "N", "Close exactly this many existing sites."),
        scope=Scope.CHOOSING,
        label="Sites closed",
        sweep=Raising.NEITHER,
    ),
    Option(
        "k",
        Part.RULE,
        Form.COUNT,
        Flag("Rules", "N", "Open exactly this many sites in all.", spelling="-k"),
        scope=Scope.CHOOSING,
        label="Number of sites",
        sweep=Raising.NEITHER,
    ),
    Option(
        "max_sites",
        Part.RULE,
        Form.COUNT,
        Flag("Rules", "N", "Open at most this many."),
        scope=Scope.CHOOSING,
        label="Most sites",
        sweep=Raising.LOOSENS,
    ),
    Option(
        "required",
        Part.RULE,
        Form.SELECTION,
        Flag("Rules", "COLUMN[=VALUE]|ID,ID", "Sites that must open."),
        default=(),
        scope=Scope.CHOOSING,
        label="Required sites",
    ),
    Option(
        "nearest",
        Part.RULE,
        Form.SWITCH,
        Flag("Rules", None, "People go to the nearest open site, whatever its load."),
        default=False,
        scope=Scope.CHOOSING,
        label="Everyone goes to the nearest",
    ),
    Option(
        "split",
        Part.RULE,
        Form.SWITCH,
        Flag("Rules", None, "Let sites share a client's demand."),
        default=False,
        scope=Scope.CHOOSING,
        label="Sites may share a client",
    ),
    Option(
        "soft_capacity",
        Part.RULE,
        Form.SWITCH,
        Flag("Rules", None, "Let a site hold several units."),
        default=False,
        scope=Scope.CHOOSING,
        label="Several units a site",
    ),
    Option(
        "objective",
        Part.SEARCH,
        Form.CHOICE,
        Flag("Search", None, f"Least {_MINIMISED}."),
        default="center",
        scope=Scope.CHOOSING,
        label="Aim",
        choices={name: objective.aim for name, objective in OBJECTIVES.items()},
    ),
    Option(
        "method",
        Part.SEARCH,
        Form.CHOICE,
        Flag("Search", None, "The engine, the paper's approximation or the textbook model."),
        default="auto",
        scope=Scope.CHOOSING,
        label="Method",
        choices={"auto": "auto", "approx": "approx", "milp": "milp"},
    ),
    Option(
        "time_limit",
        Part.SEARCH,
        Form.NUMBER,
        Flag("Search", "SECONDS", "Then give the best plan so far."),
        default=60,
        scope=Scope.CHOOSING,
        label="Time limit",
        unit="seconds",
    ),
    Option(
        "seed",
        Part.SEARCH,
        Form.COUNT,
        Flag("Search", "N", "Seed of the search."),
        default=0,
        scope=Scope.CHOOSING,
        label="Seed",
    ),
)

_BOUNDS = (
    Option(
        "min_load",
        Part.RULE,
        Form.PER_SITE,
        Flag("Rules", "N|COLUMN", "Least demand at an open site."),
        default=0,
        label="Minimum load",
        unit="demand",
        sweep=Raising.TIGHTENS,
        blank=0,
        spares_existing=True,
    ),
    Option(
        "max_load",
        Part.RULE,
        Form.PER_SITE,
        Flag("Rules", "N|COLUMN", "Most demand at an open site."),
        label="Maximum load",
        unit="demand",
        sweep=Raising.LOOSENS,
        blank=inf,
    ),
    Option(
        "existing_min_load",
        Part.CHANGE,
        Form.PER_SITE,
        Flag("Rules", "N|COLUMN", "Least demand at an existing site that stays."),
        scope=Scope.CHOOSING,
        label="Minimum load of existing sites",
        unit="demand",
        blank=0,
    ),
    Option(
        "existing_max_load",
        Part.CHANGE,
        Form.PER_SITE,
        Flag("Rules", "N|COLUMN", "Most demand at an existing site. Default: --max-load."),
        scope=Scope.CHOOSING,
        label="Maximum load of existing sites",
        unit="demand",
        blank=inf,
    ),
    Option(
        "outliers",
        Part.RULE,
        Form.DEMAND,
        Flag("Rules", "N|P%", "Demand that may go unserved."),
        default=0,
        label="Outliers allowed",
        unit="demand",
        sweep=Raising.LOOSENS,
    ),
    Option(
        "max_cost",
        Part.RULE,
        Form.NUMBER,
        Flag("Rules", "X", "Serve nobody from farther than this."),
        label="Longest trip allowed",
        unit="cost",
        sweep=Raising.LOOSENS,
    ),
    Option(
        "quota",
        Part.CHANGE,
        Form.TEXTS,
        Flag("Rules", "COLUMN=LEAST..MOST", "Sites to open for each value of a column."),
        label="Quota",
    ),
    Option(
        "within",
        Part.INPUT,
        Form.WORDS,
        Flag("Rules", "COLUMN", "Serve a client only from sites with its own value of this."),
        scope=Scope.ROUTING,
        label="Served within the same",
    ),
)

_MONEY = (
    Option(
        "opening_cost",
        Part.RULE,
        Form.PER_SITE,
        Flag("Money", "N|COLUMN", "What a site costs to open. One number is for new sites."),
        default=0,
        label="Opening cost",
        spares_existing=True,
    ),
    Option(
        "budget",
        Part.RULE,
        Form.NUMBER,
        Flag("Money", "X", "The most that the opening costs may add up to."),
        label="Budget",
        sweep=Raising.LOOSENS,
    ),
    Option(
        "travel_price",
        Part.RULE,
        Form.NUMBER,
        Flag("Money", "X", "Money for one unit of demand over one minute or metre."),
        default=0,
        label="Price of travel",
    ),
    Option(
        "sizes",
        Part.CHANGE,
        Form.PATH,
        Flag("Money", "FILE", "Sizes for new sites: name, min_load, max_load, opening_cost."),
        scope=Scope.CHOOSING,
        label="Sizes",
    ),
)

_ROUTING = (
    # Without the keyword, a `Network` that is passed keeps its own mode.
    Option(
        "mode",
        Part.INPUT,
        Form.CHOICE,
        Flag("Roads", None, "How people travel.", default="drive"),
        scope=Scope.ROUTING,
        label="Travel",
        choices={"drive": "by car", "walk": "on foot", "bike": "by bicycle"},
    ),
    Option(
        "cost",
        Part.INPUT,
        Form.CHOICE,
        Flag("Roads", None, "Minutes or metres."),
        default="time",
        scope=Scope.ROUTING,
        label="Trips measured by",
        choices={"time": "time", "distance": "distance"},
    ),
    Option(
        "direction",
        Part.INPUT,
        Form.CHOICE,
        Flag("Roads", None, "Which way the trip goes."),
        default="to_site",
        scope=Scope.ROUTING,
        label="Direction",
        choices={"to_site": "to the site", "from_site": "from the site", "round_trip": "both ways"},
    ),
    Option(
        "speeds",
        Part.ROADS,
        Form.SPEEDS,
        Flag("Roads", "CLASS=KMH,...", "Such as residential=20,primary=45."),
        scope=Scope.ROUTING,
    ),
    Option(
        "ferries",
        Part.ROADS,
        Form.SWITCH,
        Flag("Roads", None, "Let routes take ferries."),
        default=False,
        scope=Scope.ROUTING,
    ),
    Option(
        "terrain",
        Part.ROADS,
        Form.PATHS,
        Flag("Roads", "FILE...", "Heights, so that slopes count: GeoTIFFs or SRTM tiles."),
        scope=Scope.ROUTING,
        label="Slopes from",
    ),
    Option(
        "avoid",
        Part.ROADS,
        Form.PATH,
        Flag("Roads", "FILE", "Polygons or lines that close roads, such as a flood."),
        scope=Scope.ROUTING,
        label="Closed roads",
    ),
    Option(
        "avoid_where",
        Part.ROADS,
        Form.WORDS,
        Flag("Roads", "COLUMN=VALUE", "Take only these features of --avoid."),
        scope=Scope.ROUTING,
        label="Closed only where",
    ),
    Option(
        "rivers",
        Part.ROADS,
        Form.PATH,
        Flag("Roads", "FILE", "Water that blocks walks off the road, but not bridges."),
        scope=Scope.ROUTING,
        label="Rivers from",
    ),
    Option(
        "traffic",
        Part.ROADS,
        Form.NUMBER,
        Flag("Roads", "FACTOR", "Multiply driving times, as by 1.6 for the rush hour."),
        scope=Scope.ROUTING,
        label="Traffic factor",
    ),
    Option(
        "straight_line",
        Part.ROADS,
        Form.SWITCH,
        Flag("Roads", None, "Metres as the crow flies: no roads, no download."),
        default=False,
        scope=Scope.ROUTING,
        label="In a straight line",
    ),
    Option(
        "max_snap",
        Part.ROADS,
        Form.NUMBER,
        Flag("Roads", "METRES", "Farthest a point may be off road."),
        scope=Scope.ROUTING,
    ),
    Option(
        "drop_far",
        Part.INPUT,
        Form.SWITCH,
        Flag("Roads", None, "Leave out points beyond --max-snap, and count them."),
        default=False,
        scope=Scope.ROUTING,
    ),
    Option(
        "margin",
        Part.INPUT,
        Form.NUMBER,
        Flag("Roads", "METRES", "Roads kept beyond the area."),
        scope=Scope.ROUTING,
    ),
    _of_lines("road_class", Flag(_LINES, "COLUMN", "Road classes, or 'none'.", "--network-class")),
    _of_lines("speed", Flag(_LINES, "COLUMN", "Average km/h.")),
    _of_lines("oneway", Flag(_LINES, "COLUMN", "One-way roads.")),
    _of_lines("layer", Flag(_LINES, "NAME", "Layer.")),
    _of_lines("encoding", Flag(_LINES, "NAME", "Such as utf-8 or cp1250.")),
    _of_lines("crs", Flag(_LINES, "CRS", "CRS, whatever the file says.")),
    _of_lines(
        "crossings",
        Flag(_LINES, None, "Lines that cross without a shared vertex meet."),
        Form.SWITCH,
    ),
    Option(
        "overpass_url",
        Part.SERVER,
        Form.TEXT,
        Flag("Roads", "URL", "The Overpass server to download from."),
        scope=Scope.ROUTING,
        keyword=False,
    ),
    Option(
        "nominatim_url",
        Part.SERVER,
        Form.TEXT,
        Flag("Roads", "URL", "The server that looks up --place."),
        scope=Scope.ROUTING,
        keyword=False,
    ),
    Option("servers", Part.INPUT, Form.TEXT, None, scope=Scope.ROUTING),
    Option(
        "scheduler",
        Part.INPUT,
        Form.TEXT,
        Flag("Search", "ADDRESS", "Run on this Dask cluster."),
        scope=Scope.ROUTING,
    ),
)

_REPORT = (
    Option(
        "baseline",
        Part.INPUT,
        Form.TEXT,
        Flag("Report", "FILE|COLUMN|ID,ID", "Sites to compare with. Default: --existing."),
    ),
    Option(
        "group",
        Part.INPUT,
        Form.WORDS,
        Flag("Report", "COLUMN", "Sum up travel and outliers by this column."),
        label="Groups by",
    ),
    Option(
        "standards",
        Part.ANALYSIS,
        Form.TEXT,
        Flag("Report", "X,X", "Report the share of demand within each, such as 30,60."),
    ),
    Option(
        "closures",
        Part.ANALYSIS,
        Form.SWITCH,
        Flag("Report", None, "Show what losing each site does."),
        default=False,
    ),
    Option(
        "demand_unit",
        Part.INPUT,
        Form.WORDS,
        Flag("Report", "WORD", "What demand counts, such as pupils."),
    ),
)

OPTIONS = {
    option.name: option for option in (*_DATA, *_CHOICE, *_BOUNDS, *_MONEY, *_ROUTING, *_REPORT)
}
RULES = [option for option in OPTIONS.values() if option.part is Part.RULE]
PER_SITE = [rule for rule in RULES if rule.form is Form.PER_SITE]
LOAD_BOUNDS = [rule for rule in PER_SITE if rule.unit == "demand"]
# For a rule with a value a site, the option that gives existing sites another.
FOR_EXISTING = {
    rule.name: OPTIONS[name] for rule in PER_SITE if (name := f"existing_{rule.name}") in OPTIONS
}
# Messages list them by form: counts first, plain numbers last.
SWEEPABLE = sorted((rule for rule in OPTIONS.values() if rule.sweep), key=lambda rule: rule.form)


def options_for(scope: Scope) -> list[Option]:
    """List the options that a question of this scope takes."""
    return [option for option in OPTIONS.values() if option.scope <= scope]


def defaults() -> dict[str, Any]:
    """Return the default of every option, by name."""
    return {name: option.default for name, option in OPTIONS.items()}
