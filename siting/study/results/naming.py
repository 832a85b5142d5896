"""Saying where sites are, by their streets and the nearest villages or quarters."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pyproj
import scipy
import shapely
from geopandas import GeoDataFrame

from siting.inputs.cells import as_text
from siting.inputs.osm.places import KINDS, Gazetteer
from siting.inputs.site_lists import nearest_point
from siting.model.arrays import Floats
from siting.roads.sphere import to_space

_FEATURE = re.compile(r"(node|way|relation)/-?\d+")
_CANDIDATE = re.compile(r"Candidate (\d+)")
# Few strangers know a hamlet, so it counts as this many times as far away as it is.
_MINOR, _MINOR_FACTOR = KINDS.index("hamlet"), 3
_FARTHEST_METRES = 20_000
_INSIDE_METRES = 500
_OUTSKIRTS_METRES = 3000  # Farther out, a street is not said to be in the place.
_OWN_STREET_METRES = 2  # A point on a street without a name does not take that of the next one.
_PLACE_COLUMNS = ("place", "village", "town", "locality", "settlement")
_EARTH = pyproj.Geod(ellps="WGS84")
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def nearest_places(places: GeoDataFrame | None, table: pd.DataFrame) -> pd.DataFrame:
    """Give each row of a table its `place` ("" if none is near), and `metres` and `bearing`."""
    found = pd.DataFrame({"place": "", "metres": np.nan, "bearing": np.nan}, range(len(table)))
    if places is None or places.empty or table.empty or table["geometry"].isna().any():
        return found
    points, centres = (shapely.get_coordinates(t["geometry"]) for t in (table, places))
    best, rows = np.full(len(points), np.inf), np.full(len(points), -1)
    minor = places["rank"].to_numpy() >= _MINOR
    for members, factor in ((np.flatnonzero(~minor), 1), (np.flatnonzero(minor), _MINOR_FACTOR)):
        if len(members):
            gaps, nearest = scipy.spatial.KDTree(to_space(centres[members])).query(to_space(points))
            better = (gaps <= _FARTHEST_METRES) & (gaps * factor < best)
            best[better], rows[better] = gaps[better] * factor, members[nearest[better]]
    bearing, _, metres = _EARTH.inv(*centres[rows].T.tolist(), *points.T.tolist())
    names = np.where(rows >= 0, places["name"].to_numpy(object)[rows], "")
    return found.assign(place=names, metres=metres, bearing=bearing)


def own_places(clients: pd.DataFrame) -> pd.Series | None:
    """Give the clients' own column of villages as text, if they have one."""
    columns = {str(name).casefold(): name for name in reversed(list(clients))}
    for word in _PLACE_COLUMNS:
        if word not in columns:
            continue
        # A column `town` of numbers or of yes and no names none.
        values = clients[columns[word]]
        texts = as_text(values)
        is_flag = texts.str.casefold().isin(("", "yes", "no", "y", "n", "true", "false")).all()
        if word == "place" or not (is_flag or pd.api.types.is_numeric_dtype(values)):
            return texts
    return None


def client_places(places: GeoDataFrame | None, clients: pd.DataFrame) -> list[str]:
    """Name each client's village: its own, else the map's nearest, else ""."""
    mapped = nearest_places(places, clients)["place"].tolist()
    own = own_places(clients)
    if own is None:
        return list(mapped)
    return [given or nearest for given, nearest in zip(own, mapped, strict=True)]


def client_phrase(client: pd.Series, place: str) -> str:
    """Call a client by its name or, if that is only a number or a code, by its place."""
    name = client["name"] if isinstance(client["name"], str) and client["name"] else client["id"]
    if not place or place in name:
        return f"client {name}"
    is_code = name == client["id"] and any(map(str.isdigit, name))
    return f"a client near {place}" if is_code else f"client {name} near {place}"


def is_unnamed(name: str, identifier: str) -> bool:
    """Tell whether a name only repeats the id of a made-up candidate or of a map's feature.

    >>> is_unnamed("Candidate 7", "auto-7"), is_unnamed("Candidate 7", "plot 12")
    (True, False)
    """
    if match := _CANDIDATE.fullmatch(name):
        return any(f"{kind}-{match[1]}" in identifier for kind in ("auto", "settled"))
    return bool(_FEATURE.fullmatch(name)) and name in identifier


def with_names(sites: GeoDataFrame, gazetteer: Gazetteer | None) -> GeoDataFrame:
    """Name the unnamed sites after where they are, each differently. Their ids stay."""
    names = sites["name"].tolist()
    rows = [
        row
        for row, (name, identifier) in enumerate(zip(names, sites["id"], strict=True))
        if isinstance(name, str) and is_unnamed(name, identifier)
    ]
    if gazetteer is None or not rows:
        return sites
    # Of namesakes, what stands on the map today goes without a number.
    rows.sort(key=lambda row: bool(_CANDIDATE.fullmatch(names[row])))
    unnamed = sites[["geometry"]].iloc[rows]
    lonlat: Floats = shapely.get_coordinates(unnamed.geometry)
    near = nearest_places(gazetteer.places, unnamed).itertuples(index=False)
    taken = Counter(names)
    for row, street, place in zip(rows, gazetteer.streets_at(lonlat), near, strict=True):
        if name := _address(street, *place):
            taken[name] += 1
            names[row] = name if taken[name] == 1 else f"{name} ({taken[name]})"
    return sites.assign(name=pd.Series(names, sites.index, sites["name"].dtype))


def place_names(
    points: GeoDataFrame, gazetteer: Gazetteer | None, clients: GeoDataFrame
) -> list[str]:
    """Name points after their place and street, each differently: "Triesenberg, Bergstrasse".

    The place is the nearest client's own village, or else the map's, or else that client's name.
    """
    gazetteer = gazetteer or Gazetteer()
    nearest = clients.iloc[nearest_point(points, clients)[0]]
    own = own_places(nearest)
    given = [""] * len(points) if own is None else own.tolist()
    mapped = nearest_places(gazetteer.places, points).itertuples(index=False)
    streets = gazetteer.streets_at(shapely.get_coordinates(points.geometry), _OWN_STREET_METRES)
    names = []
    for place, on_map, street, client in zip(
        given, mapped, streets, _client_names(nearest), strict=True
    ):
        if not place:
            is_within = street and on_map.metres <= _OUTSKIRTS_METRES
            place = on_map.place if is_within else _address("", *on_map)
        names.append(", ".join(filter(None, (place or client, street))))
    return _distinct(names)


def _client_names(clients: GeoDataFrame) -> list[str]:
    """Give the clients' names, but mark one that is only a number or a code."""
    names = []
    for name, identifier in zip(as_text(clients["name"]), clients["id"], strict=True):
        is_code = not name or (name == identifier and any(map(str.isdigit, name)))
        names.append(f"Near client {identifier}" if is_code else name)
    return names


def _distinct(names: list[str]) -> list[str]:
    """Number the repeats of a name.

    >>> _distinct(["Iconi", "Iconi", "Iconi (2)"])
    ['Iconi', 'Iconi (3)', 'Iconi (2)']
    """
    given = set(names)
    counts: Counter[str] = Counter()
    distinct = []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in given:
            counts[name] += 1
        distinct.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    return distinct


def _address(street: str, place: str, metres: float, bearing: float) -> str:
    """Write where a point is.

    >>> _address("Rue Haute", "Iconi", 900, 0), _address("", "Iconi", 2440, -130)
    ('Rue Haute, Iconi', '2.4 km SW of Iconi')
    """
    if street or not place or metres <= _INSIDE_METRES:
        return ", ".join(filter(None, (street, place)))
    return f"{metres / 1000:.1f} km {_COMPASS[round(bearing / 45) % 8]} of {place}"
