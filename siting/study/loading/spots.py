"""Where the places of `require_at` are: a name is looked up, and coordinates are checked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from siting.inputs.cells import as_text
from siting.inputs.columns import find
from siting.inputs.labels import folded, spellings
from siting.inputs.locations import WGS84
from siting.inputs.site_lists import metres_apart, nearest_point
from siting.inputs.source import listing
from siting.inputs.zones.lookup import ZONE
from siting.model.errors import InputError
from siting.model.messages import Message, Named, bare
from siting.study.results.naming import nearest_places
from siting.study.site_names import SiteNames, did_you_mean

_DEGREES = r"\s*([-+]?\d+(?:\.\d+)?)\s*"
_LAT_LON = re.compile(rf"\(?{_DEGREES},{_DEGREES}\)?")
# Farther than this from everyone, a place is pointed out, and much farther it is refused.
_REMOTE_METRES = 3000
_ELSEWHERE_METRES = 100_000
_SAME_VILLAGE_METRES = 1000  # A map may name one village twice.
# Clients that share a name and lie farther apart are at several places.
_WIDEST_METRES = {"client": _SAME_VILLAGE_METRES, "place": 5000, "zone": np.inf}


@dataclass(frozen=True, eq=False)
class Spot:
    """A place, with the `text` that asked for it and the `name` of what was found.

    `point` is a table of one row, and None for a place without coordinates. `site` is a row, if
    the text names that very site. `origin` says how a name was understood; coordinates have none.
    """

    text: str
    name: str
    point: GeoDataFrame | None
    origin: str = ""
    site: int | None = None


@dataclass(frozen=True, eq=False)
class Atlas:
    """All that has a name and a place in a study."""

    places: GeoDataFrame | None
    clients: GeoDataFrame
    sites: GeoDataFrame

    def spot(self, text: str) -> Spot:
        """Find coordinates, a site's id, or the name of a village, a client, a zone or a site."""
        names = SiteNames(self.sites)
        if not (self.sites["id"] == text).any():
            if match := _LAT_LON.fullmatch(text):
                return self._at(text, float(match[1]), float(match[2]))
            if spot := self._village(text) or self._among_clients(text):
                return spot
        if (row := names.row(text, "require_at")) is None:
            known = [name for _, column in self._named() for name in column.unique()]
            known += [] if self.places is None else self.places["name"].tolist()
            raise InputError.of(
                "unknown_place",
                "{option} is {text!r}, but no village on the map, client, zone or site has that "
                "name.{hint} Give one place at a time, or coordinates in degrees as LAT,LON.",
                option=Named("require_at"),
                text=text,
                hint=did_you_mean([text], [*known, *as_text(self.sites["name"])]),
            )
        return Spot(text, text, None, "the site", row)

    def remoteness(self, spot: Spot) -> Iterator[str]:
        """Warn of a new candidate that has nobody near."""
        assert spot.point is not None
        if (metres := nearest_point(spot.point, self.clients)[1][0]) > _REMOTE_METRES:
            yield Message(
                "far_from_clients",
                "{option} is {km:,.1f} km from the nearest client: check that it is the "
                "place that you mean.",
                option=Named("require_at", spot.text),
                km=metres / 1000,
            )

    def _at(self, text: str, lat: float, lon: float) -> Spot:
        if not len(self._located):
            raise InputError.of(
                "no_coordinates",
                "{option} needs clients or sites with coordinates: give the name of a site.",
                option=Named("require_at", text),
            )
        gap, exchanged = (
            self._gap(_point(x, y)) if abs(y) <= 90 and abs(x) <= 180 else np.inf
            for x, y in ((lon, lat), (lat, lon))
        )
        values = {"option": Named("require_at", text), "other": Named("require_at", f"{lon},{lat}")}
        if gap > _REMOTE_METRES and exchanged <= max(_REMOTE_METRES, min(gap / 100, 20_000)):
            template = "{option} is far from every client. The latitude comes first: give {other}."
            raise InputError(Message("exchanged_coordinates", template, **values))
        if gap > _ELSEWHERE_METRES:
            first = self._located.geometry.iloc[0]
            raise InputError.of(
                "far_from_clients",
                "{option} is nowhere near the clients and sites, which lie around {near}. Give "
                "degrees as LAT,LON, with a minus for south and west.",
                option=values["option"],
                near=lat_lon(first),
            )
        return Spot(text, lat_lon(shapely.Point(lon, lat)), _point(lon, lat))

    def _village(self, text: str) -> Spot | None:
        if self.places is None:
            return None
        found = self.places[_called(self.places["name"], text)]
        if found.empty:
            return None
        # An extract may hold namesakes far beyond the study.
        gaps = nearest_point(found, self._located)[1]
        if gaps.min() > _REMOTE_METRES and (own := self._among_clients(text)):
            return own
        found = found[gaps <= _REMOTE_METRES] if gaps.min() <= _REMOTE_METRES else found
        if _spread(found) > _SAME_VILLAGE_METRES:
            others = self.places[~_called(self.places["name"], text)]
            near = nearest_places(others, found)["place"].set_axis(found.index)
            raise _several(text, found, found["kind"] + (" near " + near).where(near != "", ""))
        origin = f"the {found['kind'].iloc[0]} on the map"
        return Spot(text, found["name"].iloc[0], _point(*_xy(found)), origin)

    def _among_clients(self, text: str) -> Spot | None:
        for noun, column in self._named():
            marked = _called(column, text)
            if not marked.any():
                continue
            found, name = self.clients[marked], column[marked].iloc[0]
            if found.geometry.isna().any():
                return Spot(text, name, None, f"the {noun}")
            if _spread(found) > _WIDEST_METRES[noun]:
                raise _several(text, found, "client " + found["id"])
            if len(found) == 1 and noun == "client":
                return Spot(text, name, _point(*_xy(found)), "the client")
            origin = f"the most central client of that {'name' if noun == 'client' else noun}"
            return Spot(text, name, _point(*_xy(_central(found))), origin)
        return None

    def _named(self) -> Iterator[tuple[str, pd.Series]]:
        """Give the clients' columns that say where they are."""
        for noun, name in (
            ("client", "name"),
            ("client", "id"),
            ("place", "place"),
            ("zone", ZONE),
        ):
            if column := find(self.clients, name):
                yield noun, as_text(self.clients[column])

    @property
    def _located(self) -> GeoDataFrame:
        points = pd.concat([self.clients.geometry, self.sites.geometry], ignore_index=True)
        return GeoDataFrame(geometry=points.dropna())

    def _gap(self, point: GeoDataFrame) -> float:
        return float(nearest_point(point, self._located)[1][0])


def place_texts(given: Any) -> list[str]:
    """Write each place of `require_at` as text, and a point as LAT,LON."""
    if isinstance(given, GeoDataFrame | GeoSeries) and given.crs is not None:
        given = given.geometry.to_crs(WGS84)
    is_table = isinstance(given, pd.DataFrame)
    is_several = pd.api.types.is_list_like(given) and not (is_table or _is_pair(given))
    texts = []
    for place in given if is_several else [given]:
        if isinstance(place, shapely.Point) and not place.is_empty:
            texts.append(f"{place.y:.7f},{place.x:.7f}")
        elif _is_pair(place):
            texts.append("{:.7f},{:.7f}".format(*place))
        elif isinstance(place, str) and place.strip():
            texts.append(place.strip())
        else:
            raise InputError.of(
                "bad_option",
                "{option} takes names, LAT,LON as text or as a pair of numbers, or points with a "
                "CRS, and not {kind}.",
                option=bare("require_at"),
                kind="a blank" if isinstance(place, str) else f"a {type(place).__name__}",
            )
    return texts


def _is_pair(given: Any) -> bool:
    """Whether it is a latitude and a longitude. Two whole numbers are more likely ids."""
    if not (isinstance(given, list | tuple) and len(given) == 2):
        return False
    is_numbers = all(isinstance(each, Real) for each in given)
    return is_numbers and not all(isinstance(each, Integral) for each in given)


def lat_lon(point: shapely.Point) -> str:
    """Write a point as `require_at` takes it."""
    return f"{point.y:.5f},{point.x:.5f}"


def _point(lon: float, lat: float) -> GeoDataFrame:
    return GeoDataFrame(geometry=[shapely.Point(lon, lat)], crs=WGS84)


def _xy(table: GeoDataFrame) -> tuple[float, float]:
    first = table.geometry.iloc[0]
    return first.x, first.y


def _called(names: pd.Series, text: str) -> pd.Series:
    """Mark the names that are the text, but for accents, letter case and a second script."""
    wanted = folded(text)
    return names.isin([name for name in names.unique() if wanted in spellings(name)])


def _spread(points: GeoDataFrame) -> float:
    """Measure how far the others are from the first."""
    return float(metres_apart(points, points, np.zeros(len(points), np.int64)).max())


def _central(clients: GeoDataFrame) -> GeoDataFrame:
    """Pick the client that is nearest to the centre of their demand."""
    weights = clients["demand"] if clients["demand"].any() else None
    centre = np.average(shapely.get_coordinates(clients.geometry), axis=0, weights=weights)
    return clients.iloc[nearest_point(_point(*centre), clients)[0]]


def _several(text: str, found: GeoDataFrame, kinds: pd.Series) -> InputError:
    rows = zip(kinds, found.geometry, strict=True)
    return InputError.of(
        "ambiguous_name",
        "{option} fits {count:,} places: {places}. Give the LAT,LON of the one that you mean.",
        option=Named("require_at", text),
        count=len(found),
        places=listing((f"{lat_lon(point)} ({kind})" for kind, point in rows), 8, str),
    )
