"""The sites that `require_at` demands: those that are there already, or else new candidates."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.boundary import Boundary
from siting.inputs.labels import spellings
from siting.inputs.osm.places import Gazetteer
from siting.inputs.site_lists import metres_apart, nearest_point, with_more_sites
from siting.inputs.zones.lookup import ZONE
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.model.text import amount
from siting.roads.network import Network
from siting.study.districts import district_column
from siting.study.loading.spots import Atlas, Spot, lat_lon
from siting.study.loading.zoning import Zoning
from siting.study.results.naming import nearest_places, place_names, with_names
from siting.study.site_names import SiteNames

# A site is at a spot within the first distance, and at a village within the second, unless it is
# nearer to another village.
AT_SPOT_METRES = 50
AT_PLACE_METRES = 500
_OFF_ROAD_METRES = 500  # A new candidate that is farther from a road is pointed out.


@dataclass(frozen=True, eq=False)
class Demand:
    """A place, and by id the metres to each site that is there, the one to prefer first."""

    spot: Spot
    sites: dict[str, float]
    is_added: bool = False

    @property
    def reach(self) -> int:
        """The metres within which a site counts as being there."""
        return AT_PLACE_METRES if self.spot.origin else AT_SPOT_METRES


@dataclass(eq=False)
class Demanding:
    """Finds a site for each place in turn, and keeps the candidates that it has `added`.

    `network` is None beside a matrix, which has no costs for another site.
    """

    clients: GeoDataFrame
    sites: GeoDataFrame
    existing: Mask
    network: Network | None
    gazetteer: Gazetteer | None
    area: Boundary | None
    zoning: Zoning
    added: list[GeoDataFrame] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def demands(self, texts: list[str]) -> list[Demand]:
        """Find or add the sites for all these places."""
        places = self.gazetteer.places if self.gazetteer else None
        atlas = Atlas(places, self.clients, with_names(self.sites, self.gazetteer))
        demands = []
        for spot in map(atlas.spot, dict.fromkeys(texts)):
            there = self._there(spot, atlas)
            demands.append(Demand(spot, there or {self._add(spot): 0}, is_added=not there))
            if not there:
                self.warnings += atlas.remoteness(spot)
        return demands

    def with_added(self, sites: GeoDataFrame) -> GeoDataFrame:
        """Give a table of sites with the new candidates at its end."""
        return with_more_sites(sites, pd.concat(self.added), "require_at") if self.added else sites

    def _there(self, spot: Spot, atlas: Atlas) -> dict[str, float]:
        """List the sites at the place: the existing ones first, and then the nearest."""
        sites = self.with_added(self.sites)
        row = spot.site
        if row is None and (spot.point is None or sites.geometry.isna().all()):
            row = SiteNames(atlas.sites).row(spot.name, "require_at")
        if row is not None:
            return {sites["id"].iloc[row]: 0}
        if spot.point is None:
            return {}
        metres = metres_apart(sites, spot.point, np.zeros(len(sites), np.int64))
        is_there = metres <= AT_SPOT_METRES
        if spot.origin and (near := metres <= AT_PLACE_METRES).any():
            own = nearest_places(atlas.places, spot.point)["place"].iloc[0]
            is_there[near] |= (nearest_places(atlas.places, sites[near])["place"] == own).to_numpy()
        is_new = np.append(~self.existing, np.ones(len(self.added), bool))
        order = np.lexsort((metres, is_new))
        return {sites["id"].iloc[row]: float(metres[row]) for row in order[is_there[order]]}

    def _add(self, spot: Spot) -> str:
        """Make a candidate at the place, and give its id."""
        option = Named("require_at", spot.text)
        if self.network is None or spot.point is None:
            raise InputError.of(
                "no_site_there",
                "No site is at {option}{nearest}, and a matrix has no costs for another. Add one "
                "to the matrix, or name a site with {--required}.",
                option=option,
                nearest=self._nearest(spot),
            )
        if self.area and not self.area.holds(spot.point, "sites")[0]:
            template = "{option} lies outside {area}: give a place inside it."
            raise InputError.of("outside_area", template, option=option, area=self.area.label)
        name = spot.name
        if not spot.origin:
            name = f"Chosen spot, {place_names(spot.point, self.gazetteer, self.clients)[0]}"
        site = _id_of(spot)
        while (self.with_added(self.sites)["id"] == site).any():
            site += "_"
        table = spot.point.assign(id=site, name=name, demand=1.0)
        metres = float(self.network._without_max_snap().snap_distances(table)[0])
        if metres > self.network._profile.max_snap:
            raise InputError.of(
                "too_far_from_road",
                "{option} is {metres} m from a usable road. Give a spot near one, such as the "
                "nearest client's ({near}), or raise {--max_snap}.",
                option=option,
                metres=amount(round(metres)),
                near=lat_lon(self._nearest_client(table).geometry),
            )
        if metres > _OFF_ROAD_METRES:
            template = (
                "{option} is {metres:,.0f} m from a usable road, and every trip adds that way."
            )
            self.warnings.append(
                Message("too_far_from_road", template, option=option, metres=metres)
            )
        self.added.append(self._in_district(self.zoning.labelled(table)))
        return site

    def _in_district(self, table: GeoDataFrame) -> GeoDataFrame:
        """Under `within`, put a candidate in the district of its nearest client."""
        within = self.zoning.sources["within"]
        if within is None:
            return table
        column = district_column(self.clients, within, "client")
        if column == ZONE and ZONE in table:
            return table
        own = district_column(self.sites, within, "site")
        return table.assign(**{own: self._nearest_client(table)[column]})

    def _nearest_client(self, point: GeoDataFrame) -> pd.Series:
        return self.clients.iloc[nearest_point(point, self.clients)[0][0]]

    def _nearest(self, spot: Spot) -> str:
        located = self.sites[self.sites.geometry.notna()]
        if spot.point is None or located.empty:
            return ""
        rows, metres = nearest_point(spot.point, located)
        return f" (the nearest, {located['id'].iloc[rows[0]]}, is {metres[0]:,.0f} m away)"


def _id_of(spot: Spot) -> str:
    """Make an id that is easy to type, and the same whenever this place is asked for."""
    assert spot.point is not None
    if spot.origin:
        plainest = min(spellings(spot.name), key=lambda name: (not name.isascii(), name))
        return "at-" + re.sub(r"\W+", "_", plainest)
    lon, lat = spot.point.geometry.iloc[0].coords[0]
    return f"at-{abs(lat):.5f}{'S' if lat < 0 else 'N'}-{abs(lon):.5f}{'W' if lon < 0 else 'E'}"
