"""Giving clients and sites the column `zone`, and saying for whom that took a judgement."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil

from geopandas import GeoDataFrame
from pandas import Series

from siting.inputs import columns
from siting.inputs.cells import as_id
from siting.inputs.source import listing
from siting.inputs.zones.lookup import NEAR_METRES, OUTSIDE, ZONE, Placed, Zones
from siting.inputs.zones.reading import read_zones, zones_of
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.messages import Message
from siting.model.text import amount, counted
from siting.study.loading.memo import places_of
from siting.study.loading.notes import remember
from siting.study.loading.sources import Sources


def given_zones(sources: Sources) -> Zones | None:
    """Read the zones, if there are any."""
    given, name = sources["zones"], sources["zones_name"]
    if given is None:
        return None
    if path := sources.path("zones"):
        options = {"role": "zones", "name": name, "default_crs": sources["crs"]}
        options |= sources.reading("zones")
        zones = sources.memo.get(lambda: read_zones(path, dict(options)), path, options)
    else:
        zones = sources.memo.get(lambda: zones_of(given, name), "zones", given, name)
    remember(zones.notes + zones.warnings)
    return zones


@dataclass(frozen=True, eq=False)
class Zoning:
    """Puts tables of points into the `zones`, if there are any, and collects what to say of it."""

    zones: Zones | None
    sources: Sources
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _set_aside: set[str] = field(default_factory=set)

    def labelled(self, table: GeoDataFrame) -> GeoDataFrame:
        """Give the table with the column `zone`, unless it has no coordinates."""
        if self.zones is None or table.geometry.isna().all():
            return table
        result = self.sources.memo.get(lambda: self._labelled(table), "zoned", table, self.zones)
        self._set_aside.update(set(result) - set(table) - {ZONE})
        return result

    def account_for(self, clients: GeoDataFrame, sites: GeoDataFrame) -> None:
        """Note how the study's labelled points lie to the zones. Refuses zones that miss them."""
        if self.zones is None:
            return
        if clients.geometry.isna().all() and sites.geometry.isna().all():
            raise InputError.of(
                "no_coordinates",
                "{--zones} cannot act, as neither the clients nor the sites have coordinates. "
                "Give them as files with coordinates ({--clients}, {--sites}), or give {--group} "
                "a column of their own.",
            )
        self.notes.extend(self.zones.notes)
        self.warnings.extend(self.zones.warnings)
        if clients.geometry.notna().any():
            self._refuse_elsewhere(clients, "client")
        else:
            self._refuse_elsewhere(sites, "site")
        for table, noun in ((clients, "client"), (sites, "site")):
            self.warnings.extend(self._doubts(table, noun))
            placed = self._placed(table)
            if (near := placed.metres > 0).any():
                self.notes.append(
                    f"Just outside every zone, by up to {ceil(placed.metres.max()):,} m, and "
                    f"counted in the nearest: {_which(table, near, noun)}."
                )
        remember(self.notes + self.warnings)

    def _placed(self, table: GeoDataFrame) -> Placed:
        zones = self.zones
        assert zones is not None
        lon, lat = table.geometry.x.to_numpy(), table.geometry.y.to_numpy()
        located = table.geometry.notna().to_numpy().tobytes()
        return self.sources.memo.get(
            lambda: zones.place(lon, lat), zones, places_of(table), located
        )

    def _labelled(self, table: GeoDataFrame) -> GeoDataFrame:
        assert self.zones is not None
        names = Series(self.zones.names_at(self._placed(table).rows), table.index, dtype=str)
        names = names.where(table.geometry.notna(), "")
        # Any column that `zone` would name steps aside, unless it only says the same.
        moved: dict[str, str] = {}
        for own in columns.known(map(str, table), (ZONE,)):
            values = as_id(table[own])
            if own == ZONE and ((values == names) | (values == "")).all():
                continue
            free = f"{own}_input"
            while free.casefold() in [str(name).casefold() for name in (*table, *moved.values())]:
                free += "_input"
            moved[own] = free
        result = table.rename(columns=moved).assign(**{ZONE: names})
        if moved:
            # The file's name for it must no longer lead to it.
            was = table.attrs.get("columns", {})
            kept = {old: new for old, new in was.items() if new not in moved}
            result.attrs = {**table.attrs, "columns": kept | {new: new for new in moved.values()}}
        return result

    def _refuse_elsewhere(self, table: GeoDataFrame, noun: str) -> None:
        assert self.zones is not None
        if (self._placed(table).rows >= 0).any():
            return
        west, south, east, north = self.zones.table.total_bounds
        first = table.geometry.dropna().iloc[0]
        raise InputError(
            f"{self.zones.label}: no {noun} lies in a zone. They span longitude "
            f"{west:.4f} to {east:.4f} and latitude {south:.4f} to {north:.4f}; the first {noun} "
            f"is at {first.x:.4f}, {first.y:.4f}. Check the coordinates and the CRS of both.",
            code="outside_area",
        )

    def _doubts(self, table: GeoDataFrame, noun: str) -> Iterator[str]:
        placed = self._placed(table)
        unplaced = table.geometry.isna().to_numpy()
        if unplaced.any():
            template = "{--zones} gives no zone to {which}, for lack of coordinates."
            yield Message("no_coordinates", template, which=_which(table, unplaced, noun))
        if (far := (placed.rows < 0) & ~unplaced).any():
            yield Message(
                "outside_zones",
                "More than {km} km outside every zone: {which}. They stay in the study, with the "
                "zone {outside!r}. {--area} leaves out what lies beyond a boundary.",
                km=amount(NEAR_METRES / 1000),
                which=_which(table, far, noun),
                outside=OUTSIDE,
            )
        if placed.contested.any():
            yield (
                f"Zones overlap, and the smallest counts "
                f"({listing(table[ZONE][placed.contested].unique(), 3)}), for "
                f"{_which(table, placed.contested, noun)}."
            )
        for own in table:
            if own in self._set_aside:
                yield Message(
                    "own_zones",
                    "{--zones} gives the {noun}s their {zone!r}. Their own column of that name "
                    "is kept as {own!r}.",
                    noun=noun,
                    zone=ZONE,
                    own=own,
                )


def _which(table: GeoDataFrame, rows: Mask, noun: str) -> str:
    """Count some points, and for clients the demand that they stand for."""
    which = f"{counted(rows.sum(), noun)} of {len(table):,}"
    if table.attrs.get("raster"):  # The names of cells say nothing.
        fullest = table.geometry[table["demand"][rows].idxmax()]
        which += f" (the largest at latitude {fullest.y:.4f}, longitude {fullest.x:.4f})"
    else:
        which += f" ({listing(table['name'][rows], 3)})"
    if noun == "client" and (table["demand"] != 1).any():
        part, total = (round(own.sum(), 2) for own in (table["demand"][rows], table["demand"]))
        which += f", with a demand of {amount(part)} of {amount(total)}"
    return which
