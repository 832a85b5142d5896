"""The names of a map's settlements and streets."""

import re
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.osm.ways import Ways
from siting.model.arrays import Floats

# The values of `place` at which people live, the most important first.
KINDS = ("city", "town", "borough", "suburb", "village", "quarter", "hamlet", "neighbourhood")
_AT_GROUND = ("no", "building_passage")
_TUNNEL = re.compile(r"t[uú]nn?el\b", re.IGNORECASE)
_METRES_A_DEGREE = 111_195
_STREET_METRES = 75  # Enough for a school in the middle of its grounds.


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """`places` has `name`, `kind`, `rank` and a point; `streets` has a line for each of `names`."""

    places: gpd.GeoDataFrame = field(default_factory=lambda: _table([]))
    streets: Any = field(default_factory=lambda: np.empty(0, dtype=object))
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, ways: Ways) -> "Gazetteer":
        """Pick out the named settlements, and the named streets on which an address can be."""
        nodes = [(_tidy(name), *rest) for name, *rest in ways.places]
        known = {name for name, *_ in nodes}
        is_street, outlined = np.zeros(len(ways.ids), bool), []
        starts = np.cumsum(ways.sizes) - ways.sizes
        tunnels = _tunnel_names(ways)
        for way, name in ways.names.items():
            tags = ways.tags[way]
            if kind := tags.get("highway"):
                is_open_air = tags.get("tunnel", "no") == "no" and name not in tunnels
                is_street[way] = "motorway" not in kind and is_open_air
            elif tags.get("place") in KINDS and _tidy(name) not in known:
                corners = ways.lonlat[starts[way] : starts[way] + ways.sizes[way]]
                if len(corners := corners[~np.isnan(corners[:, 0])]):
                    outlined.append((_tidy(name), tags["place"], *corners.mean(axis=0)))
        lines, owners = ways.owned_runs(is_street)
        names = tuple(_tidy(ways.names[way]) for way in owners.tolist())
        return cls(_table(nodes + outlined), lines, names)

    def streets_at(self, lonlat: Floats, metres: float = _STREET_METRES) -> list[str]:
        """Name the street at each point; "" where no named one is within `metres`."""
        found = [""] * len(lonlat)
        if not (len(lonlat) and self.names):
            return found
        scale = _METRES_A_DEGREE * np.array([np.cos(np.radians(lonlat[:, 1].mean())), 1])
        tree = shapely.STRtree(shapely.transform(self.streets, lambda xy: xy * scale))
        pairs = tree.query_nearest(shapely.points(lonlat * scale), metres)
        for point, street in pairs.T.tolist():  # At a junction, the first in the alphabet.
            found[point] = min(found[point] or self.names[street], self.names[street])
        return found


def _tunnel_names(ways: Ways) -> set[str]:
    """Find the names of tunnels, which the ramps at their mouths often carry too.

    A street that only passes through one keeps its name: most of it is in the open, and it is not
    called a tunnel.
    """
    below = {way for way in ways.names if ways.tags[way].get("tunnel", "no") not in _AT_GROUND}
    steps = ways.steps()
    # Degrees will do for a share of one road's length.
    step_lengths = np.linalg.norm(ways.lonlat[steps + 1] - ways.lonlat[steps], axis=1)
    lengths = np.bincount(ways.owners[steps], step_lengths, len(ways.ids))
    excess = dict.fromkeys((ways.names[way] for way in below), 0.0)
    for way, name in ways.names.items():
        if name in excess and "highway" in ways.tags[way]:
            excess[name] += lengths[way] if way in below else -lengths[way]
    return {name for name in excess if excess[name] > 0 or _TUNNEL.search(name)}


def _tidy(name: str) -> str:
    return " ".join("".join(c if c >= " " else " " for c in name).split())


def _table(places: list[Any]) -> gpd.GeoDataFrame:
    table = pd.DataFrame([p for p in places if p[0]], columns=["name", "kind", "lon", "lat"])
    table["rank"] = pd.Index(KINDS).get_indexer(table["kind"])
    table = table.sort_values(["rank", "name", "lon", "lat"], ignore_index=True)
    points = gpd.points_from_xy(table.pop("lon"), table.pop("lat"))
    return gpd.GeoDataFrame(table, geometry=points, crs=WGS84)
