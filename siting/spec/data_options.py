"""The options that say where the clients, the sites and the costs come from."""

from functools import partial

from siting.model.option import PLANNING, ROUTING, Form, Option, Part, Raising, Shown

_data = partial(Option, part=Part.INPUT, topic="Data", commands=ROUTING)
_travel = partial(Option, part=Part.INPUT, topic="Roads", commands=ROUTING)
_roads = partial(Option, part=Part.ROADS, topic="Roads", commands=ROUTING)

DATA = (
    _data(
        "clients",
        form=Form.SOURCE,
        help="Who is to be served: a file, or osm:buildings.",
        placeholder="FILE",
        details="Also `osm:key=value,value`. See [the formats](inputs.md).",
        in_python="A GeoDataFrame with a CRS. Beside a matrix, a plain DataFrame will do.",
        shown=Shown.FIRST,
        label="Clients",
    ),
    _data(
        "sites",
        form=Form.SOURCES,
        help="Candidates: a file, settled:200 (where people live), osm:amenity=school, auto:200 "
        "or clients.",
        placeholder="FILE",
        details="`settled:N` puts N candidates among the clients, on proper streets, named after "
        "their place. `auto:N` spreads N over the roads; the default is `auto:200`, or a "
        "matrix's sites. A column of the clients marks some of them as sites. Repeat it to "
        "[join several](cli.md#several-lists-of-sites).",
        in_python="A frame, or a list of sources.",
        shown=Shown.FIRST,
        label="Sites",
    ),
    _data(
        "existing",
        form=Form.SOURCE,
        help="Today's sites, which stay open: a file, or osm:amenity=clinic.",
        placeholder="FILE",
        details="Or chosen among the sites, as `required` is. They join the candidates and are "
        "[the baseline](cli.md#existing-sites).",
        in_python="A frame. An array with one entry a site has those of `sites` first, and then "
        "the existing ones that are not among them.",
        shown=Shown.FIRST,
        label="Existing sites",
    ),
    _data(
        "demand",
        form=Form.TEXT,
        help="The clients' column of demand. Default: 'demand', else 1 each.",
        placeholder="COLUMN",
        details="`1` gives each client a demand of 1.",
        in_python="An array by row, a dict by id, or a Series by the index of `clients` or else "
        "by id.",
        shown=Shown.FIRST,
        label="Demand",
    ),
    _data(
        "area",
        form=Form.SOURCE,
        help="Keep the clients and candidates inside this boundary.",
        placeholder="FILE",
        details="One of today's sites outside stays, and cannot close, if it is the nearest in a "
        "straight line for some client.",
        in_python="A GeoDataFrame of polygons, or a Shapely polygon in degrees.",
        label="Area",
    ),
    _data(
        "area_where",
        form=Form.WORDS,
        help="Take only these polygons of the area.",
        placeholder="COLUMN=VALUE",
        details="See [the area](rasters.md#the-area).",
        label="Area only where",
    ),
    _data(
        "zones",
        form=Form.SOURCE,
        help="Polygons that give clients and sites a column 'zone', such as districts.",
        placeholder="FILE",
        details="The report then sums up each zone, and `within` and `quota` can name `zone`. See "
        "[zones](inputs.md#zones).",
        in_python="A GeoDataFrame of polygons.",
        label="Zones",
    ),
    _data(
        "zones_name",
        form=Form.WORDS,
        help="The column that names the zones. Default: a guess, which is printed.",
        placeholder="COLUMN",
        details="Polygons with one name make one zone.",
        label="Zones named by",
    ),
    _data(
        "network",
        form=Form.SOURCE,
        help="Roads: OSM, GraphML or lines. Default: download around the points.",
        placeholder="FILE",
        details="A download sends the outline of the points' area to an Overpass server. Beside a "
        "matrix, the roads are only drawn.",
        in_python="A `Network`, which has its own road options; or a frame of road lines.",
        shown=Shown.FIRST,
        label="Roads",
        replaces=("place",),
    ),
    _data(
        "place",
        form=Form.WORDS,
        help="Download the roads of this place.",
        placeholder="NAME",
        shown=Shown.FIRST,
        label="Roads of",
        replaces=("network",),
    ),
    _data(
        "matrix",
        form=Form.SOURCE,
        help="Costs to use in place of routing, joined by id.",
        placeholder="FILE",
        details="[A matrix](matrices.md) alone is enough: each client then counts 1, and there is "
        "no map.",
        in_python="A long or wide DataFrame, or a `CostMatrix`; or a dense or SciPy sparse array "
        "in the order of `clients` and `sites`.",
        commands=PLANNING,
        shown=Shown.FIRST,
        label="Costs",
    ),
    _data(
        "unit",
        form=Form.WORDS,
        help="What the matrix's costs are in, such as minutes.",
        placeholder="WORD",
        details="It converts nothing.",
        commands=PLANNING,
        label="Costs are in",
    ),
    _data(
        "within",
        form=Form.WORDS,
        help="Serve a client only from sites with its own value in this column.",
        placeholder="COLUMN",
        details="Routes may still cross a border. Without `zones`, sites from the roads take the "
        "value of their nearest client. See [districts](inputs.md#districts-and-groups).",
        label="Served within the same",
    ),
    _data(
        "pinned",
        form=Form.OBJECT,
        help="The longitude and latitude, by id, at which generated candidates stay.",
        shown=Shown.NEVER,
    ),
)

ROADS = (
    _travel(
        "mode",
        form=Form.CHOICE,
        help="How people travel.",
        details="A `Network` has its own.",
        flag_default="drive",
        shown=Shown.FIRST,
        label="Travel",
        choices={"drive": "by car", "walk": "on foot", "bike": "by bicycle"},
    ),
    _travel(
        "cost",
        form=Form.CHOICE,
        help="Measure trips in minutes or in metres.",
        default="time",
        label="Trips measured by",
        choices={"time": "time", "distance": "distance"},
    ),
    _travel(
        "direction",
        form=Form.CHOICE,
        help="Which way the trip goes.",
        default="to_site",
        label="Direction",
        choices={"to_site": "to the site", "from_site": "from the site", "round_trip": "both ways"},
    ),
    _roads(
        "speeds",
        form=Form.SPEEDS,
        help="Average km/h by road class, such as residential=20,primary=45.",
        placeholder="CLASS=KMH,...",
        details="They replace [the defaults and the posted limits](roads.md#speeds).",
        in_python="A dict.",
        label="Speeds in km/h",
    ),
    _roads(
        "ferries", form=Form.SWITCH, help="Let routes take ferries.", default=False, label="Ferries"
    ),
    _roads(
        "terrain",
        form=Form.PATHS,
        help="Heights, so that slopes count: rasters or SRTM tiles.",
        placeholder="FILE...",
        details="Or a folder of them. [Slopes](rasters.md#slopes) count on foot, by bicycle and "
        "off the road.",
        label="Slopes from",
    ),
    _roads(
        "avoid",
        form=Form.PATH,
        help="Polygons or lines that close roads, such as a flood.",
        placeholder="FILE",
        details="`evaluate` then compares the sites [with and without "
        "them](roads.md#floods-and-lost-bridges), unless there is a baseline.",
        in_python="A GeoDataFrame, or Shapely geometry in degrees.",
        label="Closed roads",
    ),
    _roads(
        "avoid_where",
        form=Form.WORDS,
        help="Close roads only for these features.",
        placeholder="COLUMN=VALUE",
        details="Also `depth>0.3` or `status!=dry`.",
        label="Closed only where",
    ),
    _roads(
        "rivers",
        form=Form.PATH,
        help="Water that blocks walks off the road, but not bridges.",
        placeholder="FILE",
        in_python="A GeoDataFrame, or Shapely geometry in degrees.",
        label="Rivers from",
    ),
    _roads(
        "traffic",
        form=Form.NUMBER,
        help="Multiply driving times, as by 1.6 for the rush hour.",
        placeholder="FACTOR",
        details="Without it, [traffic flows freely](roads.md#traffic).",
        label="Traffic factor",
        sweep=Raising.NEITHER,
    ),
    _roads(
        "straight_line",
        form=Form.SWITCH,
        help="Metres as the crow flies: no roads, no download.",
        default=False,
        shown=Shown.FIRST,
        label="In a straight line",
    ),
    _roads(
        "max_snap",
        form=Form.NUMBER,
        help="Refuse points farther than this from a road. Default: 5000.",
        placeholder="METRES",
        details="Unless it is given, a raster's remote cells keep their long way to the road, with "
        "a warning; over half of the demand being remote is an error.",
        label="Farthest from a road",
        sweep=Raising.NEITHER,
        unit="metres",
    ),
    _travel(
        "drop_far",
        form=Form.SWITCH,
        help="Leave out the points that are too far from a road, and count them.",
        details="Leaving out a site that `required` names by id is an error. Arrays and masks "
        "still have an entry for every point that was given.",
        default=False,
        label="Points far from a road left out",
    ),
    _travel(
        "margin",
        form=Form.NUMBER,
        help="Roads to keep beyond the area, in a download or a large file.",
        placeholder="METRES",
        label="Roads beyond the area",
        unit="metres",
    ),
    _travel(
        "overpass_url",
        form=Form.WORDS,
        help="The Overpass server to download from.",
        placeholder="URL",
        shown=Shown.RARELY,
    ),
    _travel(
        "nominatim_url",
        form=Form.WORDS,
        help="The server that looks up a place.",
        placeholder="URL",
        shown=Shown.RARELY,
    ),
    _travel("servers", form=Form.OBJECT, help="The `Servers` to download from."),
)
