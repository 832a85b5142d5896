"""The options that overrule a guess about one file, such as `clients_id`."""

from collections.abc import Iterator
from typing import TypeAlias

from siting.model.option import ROUTING, Form, Option, Part, Shown

# By the keyword of the reader: the form, the placeholder and the help.
_Keywords: TypeAlias = dict[str, tuple[Form, str | None, str]]

_EVERY_FILE: _Keywords = {
    "crs": (Form.TEXT, "CRS", "CRS of files that do not state a usable one, such as EPSG:25830."),
    "drop_bad_rows": (Form.SWITCH, None, "Leave out rows with unusable coordinates, demand or id."),
}
_TABLE: _Keywords = {
    "layer": (Form.TEXT, "NAME", "Layer (or 'all'), sheet, list, zipped file or raster band."),
    "encoding": (Form.WORDS, "NAME", "Such as utf-8 or cp1250."),
    "separator": (Form.WORDS, "MARK", "One character, 'tab' or 'space'."),
    "decimal": (Form.WORDS, "MARK", "'.' or ','."),
    "header_row": (Form.COUNT, "N", "Row of the column names, from 1."),
}
_SHAPES: _Keywords = {
    "geometry": (Form.WORDS, "COLUMN", "'lat, lon' pairs, WKT or GeoJSON."),
    "crs": (Form.TEXT, "CRS", "CRS, whatever the file says."),
    "swap": (Form.SWITCH, None, "Exchange x and y."),
    "drop_bad_rows": (Form.SWITCH, None, "Leave out this file's unusable rows."),
    **_TABLE,
}
_POINTS: _Keywords = {
    "id": (Form.WORDS, "COLUMN", "Ids; 'row' numbers the rows."),
    "name": (Form.WORDS, "COLUMN", "Names."),
    "x": (Form.WORDS, "COLUMN", "Longitude or easting."),
    "y": (Form.WORDS, "COLUMN", "Latitude or northing."),
    "cell_size": (Form.NUMBER, "METRES", "Pool a raster's cells to this size."),
    **_SHAPES,
}
_MATRIX: _Keywords = {
    "layout": (Form.WORDS, "long|wide", "A row a pair, or a row an origin."),
    "origin": (Form.WORDS, "COLUMN", "Ids of the origins; 'row' if there are none."),
    "destination": (Form.WORDS, "COLUMN", "Destinations of a long matrix."),
    "cost": (Form.WORDS, "COLUMN", "Costs of a long matrix or a router's reply."),
    "origins_are": (Form.WORDS, "clients|sites", "What the origins are."),
    "allow_absent": (Form.SWITCH, None, "An id that the matrix lacks has no route."),
    "no_route": (Form.TEXT, "VALUE", "What stands for no route, such as 99999; or 'none'."),
    "ignore": (Form.WORDS, "COLUMNS", "Columns of a wide matrix that are not costs; or 'none'."),
    "count_from": (Form.COUNT, "0|1", "Its ids are row numbers of the other files, from this."),
    **_TABLE,
    "header_row": (Form.COUNT, "N", "Row of the column names, from 1; 0 if there is none."),
}
_LINES: _Keywords = {
    "class": (Form.WORDS, "COLUMN", "Road classes, or 'none'."),
    "speed": (Form.WORDS, "COLUMN", "Average km/h."),
    "oneway": (Form.WORDS, "COLUMN", "One-way roads."),
    "layer": (Form.TEXT, "NAME", "Layer."),
    "encoding": _TABLE["encoding"],
    "crs": _SHAPES["crs"],
    "crossings": (Form.SWITCH, None, "Lines that cross without a shared vertex meet."),
}

POINT_FILES = ("clients", "sites", "existing", "baseline")
# Each file, with the keywords that its reader takes.
FILES = {
    **dict.fromkeys(POINT_FILES, _POINTS),
    "area": _SHAPES,
    "zones": {keyword: _SHAPES[keyword] for keyword in _SHAPES if keyword != "drop_bad_rows"},
    "matrix": _MATRIX,
    "network": _LINES,
}


def _declared(file: str | None, keywords: _Keywords) -> Iterator[Option]:
    for keyword, (form, placeholder, text) in keywords.items():
        name = f"{file}_{keyword}" if file else keyword
        yield Option(
            name,
            Part.LINES if file == "network" else Part.READING,
            form,
            f"Reading the {file} file" if file else "Reading every file",
            text,
            placeholder=placeholder,
            default=False if form is Form.SWITCH else None,
            commands=ROUTING,
            shown=Shown.RARELY,
            label=name.replace("_", " ").capitalize().replace("crs", "CRS").replace("Crs", "CRS"),
        )


READING = (
    *_declared(None, _EVERY_FILE),
    *(option for file, keywords in FILES.items() for option in _declared(file, keywords)),
)
