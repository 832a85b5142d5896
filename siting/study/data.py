"""The places and costs that every question is asked about."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from siting.inputs.files.csv_text import csv_text
from siting.inputs.osm.places import Gazetteer
from siting.inputs.zones.lookup import ZONE
from siting.model.arrays import Floats, Ints
from siting.model.costs import Costs, as_dense, is_large, is_sparse, of_sites
from siting.roads.network import Network
from siting.roads.router import Router
from siting.study.districts import Districts
from siting.study.results.naming import with_names
from siting.study.routing import to_nearest

_ROWS_AT_ONCE = 1024


@dataclass(frozen=True)
class Travel:
    """What the costs measure. All three are None for a matrix that the user brought."""

    mode: str | None = None
    cost: str | None = None
    direction: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class StudyData:
    """Clients, sites and the cost matrix between them, made once and used for every answer.

    `baseline` is the same study on today's sites, `group` a column of the clients, and `files`
    holds the name and hash of each file that was read. `settings` holds the options on the inputs
    that the summary records. `client_index` is as in `Plan`.

    Where the matrix would be large there is a `router`, and `cost` holds only each client's two
    nearest sites: every question routes the pairs that it needs. With `districts`, neither has a
    pair that crosses a border.

    A baseline that was chosen among the sites has their `rows`, and `is_existing` if it is to keep
    the plan's rules. `served` remembers how it serves the clients under each set of those.

    The study of some of the sites has the `whole` one and their rows in it, and asks that for what
    it has worked out already.
    """

    clients: GeoDataFrame
    sites: GeoDataFrame
    cost: Costs
    unit: str
    demand_unit: str
    travel: Travel
    network: Network | None = None
    baseline: "StudyData | None" = None
    group: str | None = None
    notes: tuple[str, ...] = ()
    files: dict[str, dict[str, str]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    client_index: Ints | None = None
    router: Router | None = None
    roads_open: bool = False  # Whether this is a baseline that lacks only the closures of `avoid`.
    districts: Districts | None = None
    warnings: tuple[str, ...] = ()
    rows: Ints | None = None
    is_existing: bool = False
    served: dict[Any, Any] = field(default_factory=dict)
    sources: dict[str, str | None] = field(default_factory=dict)
    whole: "tuple[StudyData, Ints] | None" = None
    zones: GeoDataFrame | None = None  # As in `Plan`.

    def with_zones(self, zones: GeoDataFrame) -> "StudyData":
        """Add the borders of the zones in and around the area of the points."""
        names = [table[ZONE] for table in (self.clients, self.sites) if ZONE in table]
        is_used = zones[ZONE].isin(pd.concat(names))
        is_near = zones.intersects(shapely.box(*self._surroundings))
        return replace(self, zones=zones[is_used | is_near].reset_index(drop=True))

    def as_baseline(self, rows: Ints, scheduler: Any) -> "StudyData":
        """Make the study of these sites, to compare plans with."""
        router = self.router.of_sites(rows) if self.router else None
        cost = to_nearest(router, scheduler) if router else of_sites(self.cost, rows)
        sites = self.sites.iloc[rows].reset_index(drop=True)
        return replace(
            self,
            sites=sites,
            cost=cost,
            router=router,
            districts=None,
            rows=rows,
            served={},
            whole=(self, rows),
        )

    def of_sites(self, rows: Ints, scheduler: Any) -> "StudyData":
        """Make the study of these sites alone. Its baseline has each client at the nearest."""
        districts = self.districts and replace(self.districts, sites=self.districts.sites[rows])
        baseline = self.baseline and replace(self.baseline, rows=None, is_existing=False)
        part = self.as_baseline(rows, scheduler)
        return replace(part, districts=districts, rows=None, baseline=baseline)

    def warm_up(self) -> None:
        """Work out now what the figures of every plan need, so that the first comes as quickly."""
        for name in ("snap_distances", "named_sites", "places", "_clients_record"):
            getattr(self, name)

    @cached_property
    def named_sites(self) -> GeoDataFrame:
        """The sites, the unnamed ones called after where they are."""
        if self.whole:
            whole, rows = self.whole
            return whole.named_sites.iloc[rows].reset_index(drop=True)
        return with_names(self.sites, self.gazetteer)

    @cached_property
    def snap_distances(self) -> tuple[Floats, Floats]:
        """Metres to the road of each client and each site; NaN where no road was used."""
        if self.whole:
            whole, rows = self.whole
            return whole.snap_distances[0], whole.snap_distances[1][rows]
        if self.network is None or self.travel.cost is None:
            return np.full(len(self.clients), np.nan), np.full(len(self.sites), np.nan)
        clients, sites = (self.network.snap_distances(t) for t in (self.clients, self.sites))
        return clients.astype(np.float64), sites.astype(np.float64)

    @cached_property
    def roads(self) -> GeoDataFrame | None:
        """The roads in and around the area of the points."""
        if self.network is None:
            return None
        west, south, east, north = self._surroundings
        near = self.network.lines().cx[west:east, south:north]
        return near.reset_index(drop=True) if len(near) or not self.network.straight_line else None

    @cached_property
    def water(self) -> GeoDataFrame | None:
        """The water in and around the area of the points, if the map has any."""
        if self.network is None:
            return None
        near = self.network.water().clip(self._surroundings, sort=True)
        near = near[~near.is_empty]
        return near.reset_index(drop=True) if len(near) else None

    @property
    def avoided(self) -> GeoDataFrame | None:
        """The shapes in which roads are closed, if trips follow the roads."""
        return self.network._avoided() if self.network and self.travel.cost else None

    @property
    def gazetteer(self) -> Gazetteer | None:
        """The map's names, if the roads are from OpenStreetMap."""
        return self.network._gazetteer if self.network else None

    @cached_property
    def places(self) -> GeoDataFrame | None:
        """The settlements in and around the area of the points, if the map has any."""
        if self.gazetteer is None or self.gazetteer.places.empty:
            return None
        west, south, east, north = self._surroundings
        near = self.gazetteer.places.cx[west:east, south:north]
        return near.reset_index(drop=True) if len(near) else None

    @cached_property
    def _surroundings(self) -> tuple[float, float, float, float]:
        if self.whole:
            return self.whole[0]._surroundings
        points = np.concatenate([self.clients.geometry, self.sites.geometry])
        west, south, east, north = shapely.total_bounds(points)
        margin = max(east - west, north - south, 0.02) / 2
        return west - margin, south - margin, east + margin, north + margin

    @cached_property
    def _clients_record(self) -> dict[str, Any]:
        return self.whole[0]._clients_record if self.whole else _described(self.clients)

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """Hashes that tell whether two plans were made from the same data."""
        inputs = {
            "clients": self._clients_record,
            "sites": _described(self.sites),
            "cost": {"sha256": self.router.digest() if self.router else _digest(self.cost)},
            "files": self.files,
        }
        return inputs | ({"baseline": _described(self.baseline.sites)} if self.baseline else {})


def _digest(cost: Costs) -> str:
    """Hash the costs: the same whether dense or sparse, unless they are too many to spell out."""
    found = sha256()
    if is_sparse(cost) and is_large(cost.shape):
        for array in (cost.indptr, cost.indices, cost.data):
            found.update(np.ascontiguousarray(array).data)
    else:
        for row in range(0, cost.shape[0], _ROWS_AT_ONCE):
            found.update(np.ascontiguousarray(as_dense(cost[row : row + _ROWS_AT_ONCE])).data)
    return found.hexdigest()


def _described(table: GeoDataFrame) -> dict[str, Any]:
    columns = pd.DataFrame(table.to_wkb())
    for name in table.select_dtypes("geometry"):
        columns[name] = pd.array([wkb and wkb.hex().upper() for wkb in columns[name]], "string")
    text = csv_text(columns, "\n")
    return {
        "rows": len(table),
        "dropped": int(table.attrs.get("dropped", 0)),
        "sha256": sha256(text.encode(errors="backslashreplace")).hexdigest(),
    }
