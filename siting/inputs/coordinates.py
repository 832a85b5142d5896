"""Finding the coordinates in a table's columns."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from siting.inputs import columns
from siting.inputs.cells import as_text
from siting.inputs.files.table import Table
from siting.inputs.numbers import Spelling, parse
from siting.inputs.source import Source, listing, quoted

_LONGITUDE = columns.keys(
    "longitude lon lng long longitud longitudine längengrad laengengrad länge laenge lengtegraad "
    "lengdegrad længdegrad pituusaste długość boylam долгота довгота 经度 經度 経度 경도 bujur"
)
_LATITUDE = columns.keys(
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad leveysaste "
    "szerokość enlem широта 纬度 緯度 위도 lintang"
)
_X = columns.keys("x xcoord coordx xcoordinate pointx xkoord")
_Y = columns.keys("y ycoord coordy ycoordinate pointy ykoord")
_EASTING = columns.keys("easting eastings east rechtswert ostwert este")
_NORTHING = columns.keys("northing northings north hochwert nordwert norte")
_AXES = {"degrees": (_LONGITUDE, _LATITUDE), "any": (_X, _Y), "metres": (_EASTING, _NORTHING)}
_PLACES = columns.keys(
    "geometry geom thegeom wkt geoshape shape geojson geopoint2d geopoint coordinates coords "
    "coordenadas coordonnées koordinaten location position point gps latlon latlng latlong "
    "latitudelongitude lonlat lnglat longlat longitudelatitude xy"
)
_SAMPLE = 50
_WKT = r"(?is:(?:SRID=\d+;)?\s*(?:MULTI)?(?:POINT|POLYGON|LINESTRING|GEOMETRYCOLLECTION)\b.*)"
_GEOJSON = r'(?s:\{.*"coordinates".*)'
_WKB = r"0[01](?:[0-9A-Fa-f]{2}){20,}"
# Two numbers with decimal points, or else with decimal commas.
_PAIR = (
    r"^[(\[]?\s*(?:[-+]?[\d.]+\s*[,;\s]\s*[-+]?[\d.]+"
    r"|[-+]?[\d,]+(?:\s*;\s*|\s+)[-+]?[\d,]+)\s*[)\]]?$"
)
_ANGLE = re.compile(
    r"([-+NSEW]?)\s*(\d+(?:\.\d+)?)\s*[°º:\s]?\s*(?:(?<![\d.])(\d+(?:\.\d+)?)\s*['\u2032\u2019:\s]?"
    r"\s*(?:(?<![\d.])(\d+(?:\.\d+)?)\s*(?:[\"\u2033\u201d]|'')?)?)?\s*([NSEW]?)"
)


@dataclass(frozen=True)
class Found:
    """Geometries in the file's own coordinates, None where a row has none.

    `unit` is what the columns' names say: "degrees", "metres" or "any".
    """

    shapes: Any
    crs: Any = None
    unit: str = "any"


def has_coordinates(table: Table) -> bool:
    """Tell whether a table seems to hold locations."""
    return bool(_axis_pairs(table) or _place_columns(table))


def find_shapes(table: Table, source: Source, spelling: Spelling, projected: bool) -> Found | None:
    """Take the named columns, else the file's geometries, else the likeliest columns."""
    x, y, place = (columns.chosen(table.cells, key, source) for key in ("x", "y", "geometry"))
    if (x is None) != (y is None) or (x and place):
        raise source.error(
            f"give both {source.flag('x')} and {source.flag('y')}, "
            f"or only {source.flag('geometry')}."
        )
    if x and y:
        return _from_axes(table, x, y, "any", spelling)
    if place:
        return _from_column(table.cells[place], source)
    if table.shapes is not None and not table.shapes.isna().all():
        return Found(np.asarray(table.shapes.array), table.shapes.crs)
    return _guess(table, source, spelling, projected)


def _guess(table: Table, source: Source, spelling: Spelling, projected: bool) -> Found | None:
    pairs, places = _axis_pairs(table), _place_columns(table)
    # Degrees need no CRS, so they come first unless the user has named a projected one.
    for unit in (
        ("metres", "any", "place", "degrees") if projected else ("degrees", "place", *_AXES)
    ):
        if unit == "place" and places:
            source.guesses.append(f"coordinates from {quoted(places[0])}")
            return _from_column(table.cells[places[0]], source)
        if unit in pairs:
            xs, ys = pairs[unit]
            if len(xs) > 1 or len(ys) > 1:
                raise source.error(
                    f"the coordinates could be any of {listing(xs + ys)}. Choose with "
                    f"{source.flag('x')} and {source.flag('y')}."
                )
            source.guesses.append(f"x from {quoted(xs[0])}, y from {quoted(ys[0])}")
            return _from_axes(table, xs[0], ys[0], unit, spelling)
    return None


def _axis_pairs(table: Table) -> dict[str, tuple[list[str], list[str]]]:
    written = dict(zip(table.cells, table.header, strict=True))

    def named(own: tuple[str, ...], other: tuple[str, ...]) -> list[str]:
        whole = [name for name, text in written.items() if columns.key(text) in own]
        parts = {name: set(columns.words(text)) for name, text in written.items()}
        return whole or [
            n for n, part in parts.items() if part & set(own) and not part & set(other)
        ]

    pairs = {unit: (named(x, y), named(y, x)) for unit, (x, y) in _AXES.items()}
    return {unit: pair for unit, pair in pairs.items() if all(pair)}


def _place_columns(table: Table) -> list[str]:
    """List the columns of geometries, then those of pairs that have a fitting name."""

    def share(name: str, pattern: str) -> float:
        text = as_text(table.cells[name].head(_SAMPLE))
        matches = [
            bool(re.fullmatch(pattern, cell.replace("\u2212", "-"))) for cell in text if cell
        ]
        return sum(matches) / max(len(matches), 1)

    named = columns.known(table.cells, _PLACES)
    others = [name for name in table.cells if name not in named]
    shapes = [name for name in named + others if share(name, rf"{_WKT}|{_GEOJSON}") > 0.5]
    shapes += [name for name in named if share(name, _WKB) > 0.5]
    return shapes + [name for name in named if share(name, _PAIR) > 0.5]


def _from_axes(table: Table, x: str, y: str, unit: str, spelling: Spelling) -> Found:
    xs = _axis(table.cells[x], unit, "EW", spelling)
    return Found(_points(xs, _axis(table.cells[y], unit, "NS", spelling)), unit=unit)


def _axis(column: pd.Series, unit: str, compass: str, spelling: Spelling) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return spelling.numbers(column, quoted(column.name))
    text = as_text(column)
    crs = spelling.source.options.get("crs")
    if unit == "degrees" or (unit == "any" and not (crs and CRS(crs).is_projected)):
        # Degrees have no thousands, so either mark is the decimal one.
        values = parse(text.str.replace(",", "."), ".")
        odd = values.isna() & (text != "")
        values[odd] = [_angle(cell, compass) for cell in text[odd]]
        if unit == "degrees" or 2 * (values.abs() <= 180).sum() > (text != "").sum():
            return values
    return spelling.numbers(text, quoted(column.name))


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
        return _from_pairs(text, source)
    srids = {*map(int, srids), *shapely.get_srid(shapes).tolist()} - {0, -1}
    if len(srids) > 1:
        raise source.error(f"{quoted(column.name)} mixes the CRSs {listing(srids)}. Use only one.")
    return Found(shapes, srids.pop() if srids else None)


def _from_pairs(text: pd.Series, source: Source) -> Found:
    text = text.str.replace("\u2212", "-")
    text = text.where(text.str.match(_PAIR), "").str.strip("()[] ")
    has_decimal_commas = text.str.fullmatch(r"[^.]*[;\s][^.]*")
    text = text.mask(has_decimal_commas, text.str.replace(", ", " ").str.replace(",", "."))
    first, second = (
        parse(text.str.replace(other, "", regex=True), ".") for other in (r"[,;\s].*", r".*[,;\s]")
    )
    x_first = columns.key(str(text.name)).startswith(("lon", "lng", "xy"))
    x_first = x_first or first.abs().median() > 90
    source.guesses.append("in the order x, y" if x_first else "in the order latitude, longitude")
    return Found(_points(first, second) if x_first else _points(second, first))


def _points(x: pd.Series, y: pd.Series) -> Any:
    both = np.column_stack([x, y])
    return np.where(np.isfinite(both).all(axis=1), shapely.points(both), None)
