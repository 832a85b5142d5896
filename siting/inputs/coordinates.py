"""Finding the coordinates in a table's columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from siting.inputs import columns, pairs
from siting.inputs.cells import as_text
from siting.inputs.files.table import Table
from siting.inputs.numbers import Spelling, parse
from siting.inputs.source import Source, listing, quoted

_LONGITUDE = columns.keys(
    "longitude lon lng long longitud longitudine längengrad laengengrad länge laenge lengtegraad "
    "längengra laengengra lengdegrad længdegrad pituusaste długość boylam "
    "долгота довгота 经度 經度 経度 경도 bujur"
)
_LATITUDE = columns.keys(
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad leveysaste "
    "breitengra szerokość enlem широта 纬度 緯度 위도 lintang"
)
_X = columns.keys("x xcoord coordx xcoordinate xcoordinat pointx xkoord")
_Y = columns.keys("y ycoord coordy ycoordinate ycoordinat pointy ykoord")
_EASTING = columns.keys("easting eastings eastin east rechtswert ostwert este")
_NORTHING = columns.keys("northing northings northin northi north hochwert nordwert norte")
_AXES = {"degrees": (_LONGITUDE, _LATITUDE), "any": (_X, _Y), "metres": (_EASTING, _NORTHING)}
_PLACES = columns.keys(
    "geometry geom thegeom wkt geoshape shape geojson geopoint2d geopoint coordinates coords "
    "coordenadas coordonnées koordinaten location position point gps latlon latlng latlong "
    "latitudelongitude lonlat lnglat longlat longitudelatitude xy"
)
_SAMPLE = 50
_WKT = r"(?is:(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|POLYGON|LINESTRING|GEOMETRYCOLLECTION)\b.*)"
_GEOJSON = r'(?s:\{.*"coordinates".*)'
# The byte order, then a type with its flags for height and SRID, then at least a point.
_WKB = (
    r"(?i:(?:01[0-9a-f]{2}0[037b]00[02468ace]0|00[02468ace]0000[037b][0-9a-f]{2})"
    r"(?:[0-9a-f]{2}){16,})"
)
# The two words, whole or clipped by a format's limit on the length of names.
_LON_INSIDE = re.compile(r"lon(?:g(?:i(?:t(?:u(?:de?)?)?)?)?)?|lng|lo$")
_LAT_INSIDE = re.compile(r"lat(?:i(?:t(?:u(?:de?)?)?)?)?|la$")
_PLACE_WORDS = frozenset((*_PLACES, *columns.keys("geolocation coord centroid center centre")))
_ANGLE = re.compile(
    r"([-+NSEW]?)\s*(\d+(?:\.\d+)?)\s*[°º:\s]?\s*(?:(?<![\d.])(\d+(?:\.\d+)?)\s*['\u2032\u2019:\s]?"
    r"\s*(?:(?<![\d.])(\d+(?:\.\d+)?)\s*(?:[\"\u2033\u201d]|'')?)?)?\s*([NSEW]?)"
)


@dataclass(frozen=True)
class Found:
    """Geometries in the file's own coordinates, None where a row has none.

    `unit` is what the columns' names say: "degrees", "metres" or "any". `on_grid` says that they
    are a raster's cells, whose CRS is settled and for which 0, 0 is a place like any other.
    """

    shapes: Any
    crs: Any = None
    unit: str = "any"
    on_grid: bool = False


def has_coordinates(table: Table) -> bool:
    """Tell whether a table seems to hold locations."""
    return bool(
        _axis_pairs(table) or _place_columns(table) or _twins(table) or _likely_places(table)
    )


def degree_columns(names: Iterable[str]) -> list[str]:
    """List the columns that are called longitude or latitude, in any spelling."""
    return columns.known(names, _LONGITUDE + _LATITUDE)


def find_shapes(table: Table, source: Source, spelling: Spelling, projected: bool) -> Found | None:
    """Take the named columns, else the file's geometries, else the likeliest columns."""
    x, y, place = (columns.chosen(table.cells, key, source) for key in ("x", "y", "geometry"))
    if (x is None) != (y is None) or (x and place):
        raise source.refusal(
            "option_needs_another", "give both {--x} and {--y}, or only {--geometry}."
        )
    if x and y:
        return _from_axes(table, x, y, "any", spelling)
    if place:
        return _from_column(table.cells[place], source)
    if table.shapes is not None and not table.shapes.isna().all():
        return Found(np.asarray(table.shapes.array), table.shapes.crs, on_grid=table.on_grid)
    return _guess(table, source, spelling, projected)


def _guess(table: Table, source: Source, spelling: Spelling, projected: bool) -> Found | None:
    axes, places = _axis_pairs(table), _place_columns(table)
    # Degrees need no CRS, so they come first unless the user has named a projected one.
    for unit in (
        ("metres", "any", "place", "degrees") if projected else ("degrees", "place", *_AXES)
    ):
        if unit == "place" and places:
            return _only_column(table, places[:1], source)
        if unit in axes:
            return _only_axes(table, *axes[unit], unit, spelling)
    if twins := _twins(table):
        return _only_axes(table, list(twins), list(twins.values()), "degrees", spelling)
    places = _likely_places(table)
    return _only_column(table, places, source) if places else None


def _only_axes(table: Table, xs: list[str], ys: list[str], unit: str, spelling: Spelling) -> Found:
    source = spelling.source
    if len(xs) > 1 or len(ys) > 1:
        raise source.refusal(
            "coordinates_unclear",
            "the coordinates could be any of {names}.",
            fix="Choose with {--x} and {--y}.",
            names=listing(xs + ys),
        )
    source.guesses.append(f"x from {quoted(xs[0])}, y from {quoted(ys[0])}")
    return _from_axes(table, xs[0], ys[0], unit, spelling)


def _only_column(table: Table, places: list[str], source: Source) -> Found:
    if len(places) > 1:
        raise source.refusal(
            "coordinates_unclear",
            "the coordinates could be any of {places}.",
            fix="Choose with {--geometry}.",
            places=listing(places),
        )
    source.guesses.append(f"coordinates from {quoted(places[0])}")
    return _from_column(table.cells[places[0]], source)


def _axis_pairs(table: Table) -> dict[str, tuple[list[str], list[str]]]:
    written = dict(zip(table.cells, table.header, strict=True))

    def named(own: tuple[str, ...], other: tuple[str, ...]) -> list[str]:
        whole = [name for name, text in written.items() if columns.key(text) in own]
        parts = {name: set(columns.words(text)) for name, text in written.items()}
        return whole or [
            n for n, part in parts.items() if part & set(own) and not part & set(other)
        ]

    axes = {unit: (named(x, y), named(y, x)) for unit, (x, y) in _AXES.items()}
    return {unit: pair for unit, pair in axes.items() if all(pair)}


def _twins(table: Table) -> dict[str, str]:
    """Pair the columns of degrees whose names or HXL tags differ only in "lon" and "lat".

    Such are the US census's INTPTLON20 and INTPTLAT20, and the clipped LONGITU and LATITUD.
    """

    def stems(word: re.Pattern[str]) -> list[tuple[tuple[str, str], str]]:
        labels = [*zip(table.cells, table.header, strict=True), *table.tags.items()]
        return [
            ((match.string[: match.start()], match.string[match.end() :]), name)
            for name, label in labels
            for match in word.finditer(columns.key(label))
        ]

    def holds_degrees(name: str) -> bool:
        text = _sample(table, name)
        angles = _degrees(pd.Series(text, dtype=str), "NSEW")
        return bool(2 * (angles.abs() <= 180).sum() >= len(text) and (angles % 1 > 0).any())

    latitudes = stems(_LAT_INSIDE)
    twins = [(x, y) for stem, x in stems(_LON_INSIDE) for same, y in latitudes if stem == same]
    return {x: y for x, y in twins if holds_degrees(x) and holds_degrees(y)}


def _place_columns(table: Table) -> list[str]:
    """List the columns of geometries, then those of pairs that have a fitting name."""
    named = columns.known(table.cells, _PLACES)
    others = [name for name in table.cells if name not in named]
    shapes = [name for name in named + others if _holds(table, name, rf"{_WKT}|{_GEOJSON}")]
    shapes += [name for name in named if _holds(table, name, _WKB)]
    return shapes + [name for name in named if _holds(table, name, pairs.PAIR)]


def _likely_places(table: Table) -> list[str]:
    """List the columns whose cells speak for themselves, or need only a hint from the name."""

    def is_likely(name: str) -> bool:
        if _PLACE_WORDS.intersection(columns.words(f"{name} {table.tags.get(name, '')}")):
            return _holds(table, name, f"{pairs.DECIMAL_PAIR}|{_WKB}")
        return _holds(table, name, f"{pairs.GEOPOINT}|{_WKB}")

    return [
        name for name, kind in table.cells.dtypes.items() if kind.kind == "O" and is_likely(name)
    ]


def _holds(table: Table, name: str, pattern: str) -> bool:
    cells = _sample(table, name)
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def _sample(table: Table, name: str) -> list[str]:
    text = as_text(table.cells[name].head(_SAMPLE))
    return [cell.replace("\u2212", "-") for cell in text if cell]


def _from_axes(table: Table, x: str, y: str, unit: str, spelling: Spelling) -> Found:
    xs = _axis(table.cells[x], unit, "EW", spelling)
    return Found(_points(xs, _axis(table.cells[y], unit, "NS", spelling)), unit=unit)


def _axis(column: pd.Series, unit: str, compass: str, spelling: Spelling) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return spelling.numbers(column, quoted(column.name))
    text = as_text(column)
    crs = spelling.source.options.get("crs")
    if unit == "degrees" or (unit == "any" and not (crs and CRS(crs).is_projected)):
        values = _degrees(text, compass)
        if unit == "degrees" or 2 * (values.abs() <= 180).sum() > (text != "").sum():
            return values
    return spelling.numbers(text, quoted(column.name))


def _degrees(text: pd.Series, compass: str) -> pd.Series:
    # Degrees have no thousands, so either mark is the decimal one.
    values = parse(text.str.replace(",", "."), ".")
    odd = values.isna() & (text != "")
    values[odd] = [_angle(cell, compass) for cell in text[odd]]
    return values


def _angle(text: str, compass: str) -> float:
    """Read degrees, minutes and seconds.

    >>> _angle("12°30'W", "EW"), _angle("N 47 15 0", "NS"), _angle("12°30'W", "NS")
    (-12.5, 47.25, nan)
    """
    match = _ANGLE.fullmatch(text.upper().replace(",", ".").replace("\u2212", "-"))
    if not match:
        return np.nan
    side = match[1] + match[5]
    degrees, minutes, seconds = (float(part or 0) for part in match.group(2, 3, 4))
    if side not in ("", "+", "-", *compass) or max(minutes, seconds) >= 60:
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)


def _from_column(column: pd.Series, source: Source) -> Found:
    if column.dtype.name == "geometry":
        return Found(np.asarray(column.array), column.array.crs)
    text = as_text(column)
    shapes = np.full(len(text), None, object)
    srids = text[text.str.match(r"SRID=\d+;")].str.extract(r"(\d+)", expand=False).unique()
    text = text.str.replace(r"^SRID=\d+;", "", regex=True)
    readers = {_WKT: shapely.from_wkt, _GEOJSON: shapely.from_geojson, _WKB: shapely.from_wkb}
    for pattern, read in readers.items():
        matching = text.str.fullmatch(pattern).to_numpy(bool)
        shapes[matching] = read(text[matching].to_numpy(object), on_invalid="ignore")
    if not shapely.is_geometry(shapes).any():
        return Found(_points(*pairs.read_pairs(text, source)))
    srids = {*map(int, srids), *shapely.get_srid(shapes).tolist()} - {0, -1}
    if len(srids) > 1:
        raise source.error(
            f"{quoted(column.name)} mixes the CRSs {listing(srids)}. Use only one.",
            code="crs_mismatch",
        )
    return Found(shapes, srids.pop() if srids else None)


def _points(x: pd.Series, y: pd.Series) -> Any:
    both = np.column_stack([x, y])
    return np.where(np.isfinite(both).all(axis=1), shapely.points(both), None)
