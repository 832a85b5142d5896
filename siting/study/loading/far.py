"""Leaving out points outside the area or far from a road, and keeping per-site options aligned."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from siting.inputs.boundary import Boundary
from siting.inputs.site_lists import nearest_point
from siting.inputs.source import listing
from siting.model.arrays import Mask
from siting.model.errors import InputError
from siting.model.messages import Message, Named, bare
from siting.model.text import amount, counted
from siting.roads.network import Network
from siting.roads.profile import Profile
from siting.spec import OPTIONS, Form
from siting.study.columns import named_column, select_sites
from siting.study.loading.notes import remember
from siting.study.loading.sources import Sources
from siting.study.question import Question

_NOUNS = {"clients": "client", "sites": "site", "baseline": "baseline site"}


@dataclass(frozen=True, eq=False)
class Far:
    """A table as it was given, and which of its rows are left out."""

    table: GeoDataFrame
    rows: Mask

    def rest(self) -> GeoDataFrame:
        """Give the other rows, with the number left out in `attrs["dropped"]`."""
        if not self.rows.any():
            return self.table
        rest = self.table[~self.rows].reset_index(drop=True)
        dropped = self.table.attrs.get("dropped", 0) + int(self.rows.sum())
        rest.attrs = {**self.table.attrs, "dropped": dropped}
        return rest


@dataclass(frozen=True, eq=False)
class Sieve:
    """Leaves out what `area` and `drop_far` ask, and says so in `notes`."""

    area: Boundary | None
    network: Network | None
    sources: Sources
    notes: list[str] = field(default_factory=list)

    def clients(self, table: GeoDataFrame) -> GeoDataFrame:
        """Give the clients that stay."""
        out = np.zeros(len(table), bool)
        if self.area:
            out = ~self.area.holds(table, "clients")
            self._outside(table, out, "clients")
        return Far(table, out | self._far(table, ~out, "clients")).rest()

    def sites(
        self,
        table: GeoDataFrame,
        role: str,
        clients: GeoDataFrame,
        today: Mask,
        only_today: bool = False,
    ) -> tuple[Far, Mask]:
        """Find the sites to leave out, and mark those that stay although outside the area.

        People cross a boundary to one of `today`'s sites, so any client's nearest of these stays.
        """
        unused = ~today & only_today
        if unused.any():
            self._note(f"Only the existing sites are evaluated, not the other {unused.sum():,}.")
        out = outside = np.zeros(len(table), bool)
        if self.area:
            outside, used = ~self.area.holds(table, "sites") & ~unused, np.zeros(len(table), bool)
            if (outside & today).any():
                used[np.flatnonzero(today)[nearest_point(clients, table[today])[0]]] = True
                if self.network and (asked := ~unused & (used | ~outside)).any():
                    used[asked] &= ~self.network._beyond(table[asked], _NOUNS[role])[0]
            out, outside = outside & ~used, outside & used
            self._outside(table[~unused], out[~unused], role)
            if outside.any():
                self._note(
                    f"Outside {self.area.label}, but kept open as the nearest of today's sites "
                    f"for some clients: {listing(table['id'][outside], 5)}."
                )
        out = out | unused
        return Far(table, out | self._far(table, ~out, role)), outside

    def _outside(self, table: GeoDataFrame, rows: Mask, role: str) -> None:
        assert self.area
        if rows.all():
            west, south, east, north = self.area.shape.bounds
            first = table.geometry.iloc[0]
            raise InputError(
                f"No {_NOUNS[role]} lies inside {self.area.label}, which spans longitude "
                f"{west:.4f} to {east:.4f} and latitude {south:.4f} to {north:.4f}; the first is "
                f"at {first.x:.4f}, {first.y:.4f}. Check the coordinates and the CRS of both.",
                code="outside_area",
            )
        if rows.any():
            which = f"{counted(rows.sum(), _NOUNS[role])} of {len(table):,}"
            self._note(f"Left out {which}, outside {self.area.label}.{_lost(table, rows, role)}")

    def _far(self, table: GeoDataFrame, asked: Mask, role: str) -> Mask:
        far = np.zeros(len(table), bool)
        if self.sources["drop_far"] and self.network:
            far[asked], which = self.network._beyond(table[asked], _NOUNS[role])
            if far.any():
                self._note(f"Left out {which}{_lost(table[asked], far[asked], role)}")
        return far

    def _note(self, note: str) -> None:
        remember([note])
        self.notes.append(note)


def with_remote_cells(
    network: Network, clients: GeoDataFrame, sources: Sources
) -> tuple[Network, list[str]]:
    """Lift the default `max_snap` for a raster, whose remote cells are no typing errors.

    Returns the network to route on, and any warning.
    """
    limit = network._profile.max_snap
    is_default = sources["max_snap"] is None and limit == Profile.max_snap
    if not is_default:
        return network, []
    lenient = network._without_max_snap()
    metres = lenient.snap_distances(clients)
    if not (remote := metres > limit).any():
        return network, []
    share = clients["demand"][remote].sum() / clients["demand"].sum()
    percent = amount(float(f"{100 * share:.2g}"))
    which = (
        f"{counted(remote.sum(), 'cell')} of {len(remote):,}, with {percent}% of the "
        f"demand, {'is' if remote.sum() == 1 else 'are'} more than {amount(limit)} m from a "
        f"usable road, the farthest {metres.max() / 1000:,.1f} km."
    )
    if share > 0.5:
        raise InputError.of(
            "too_far_from_road",
            "The raster mostly misses the roads: {which} Cut it to your study area with {--area}, "
            "or use roads that cover it.",
            which=which,
        )
    return lenient, [
        Message(
            "too_far_from_road",
            "{which} Their trips include that long way off road. {drop_far} leaves them out, "
            "and {--area} those outside your study area.",
            which=which,
            drop_far=Named("drop_far", True),
        )
    ]


def _lost(table: GeoDataFrame, rows: Mask, role: str) -> str:
    if role != "clients" or (table["demand"] == 1).all():
        return ""
    lost, total = table["demand"][rows].sum(), table["demand"].sum()
    return f" Their demand is {amount(lost)} of {amount(total)}."


def for_the_rest(question: Question, sites: Far) -> tuple[Question, list[str]]:
    """Cut the per-site options down to the sites that stay; return the question and any notes."""
    required = question["required"]
    rows, notes = select_sites(sites.table, required, "required"), []
    ids, far = sites.table["id"].to_numpy(), sites.rows[rows]
    if far.any():
        lost = f"{counted(far.sum(), 'required site')} ({listing(ids[rows[far]])})"
        # A column of a national list marks sites everywhere; ids were picked for this question.
        if not (isinstance(required, str) and named_column(sites.table, required)):
            raise InputError.of(
                "options_clash",
                "{drop_far} or {--area} would leave out {lost}. Require only sites in the area "
                "and near the roads, or raise {--max_snap}.",
                lost=lost,
                drop_far=Named("drop_far", True),
            )
        notes.append(f"Among the sites left out: {lost}.")
    names = [name for name, option in OPTIONS.items() if option.form is Form.PER_SITE]
    per_site = {name: _load(question[name], name, sites) for name in names}
    return question.replace(per_site | {"required": ids[rows[~far]].tolist()}), notes


def _load(load: Any, setting: str, sites: Far) -> Any:
    if isinstance(load, Mapping):
        gone = set(sites.table["id"][sites.rows])
        return {name: value for name, value in load.items() if str(name) not in gone}
    if not pd.api.types.is_list_like(load) or isinstance(load, pd.Series):  # Refused later.
        return load
    if len(load) != len(sites.rows):
        raise InputError.of(
            "rows_mismatch",
            "{option} has {values}, for {sites}: give one for each, also for those that are left "
            "out.",
            option=bare(setting),
            values=counted(len(load), "value"),
            sites=counted(len(sites.rows), "site"),
        )
    return np.asanyarray(load)[~sites.rows]
