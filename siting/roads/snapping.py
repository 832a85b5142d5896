"""From points to the spots on the road where their trips start."""

from copy import deepcopy
from dataclasses import dataclass, field
from math import ceil
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from siting.inputs.locations import WGS84
from siting.inputs.points import as_points
from siting.inputs.source import listing
from siting.model.arrays import Floats, Ints, Mask
from siting.model.errors import InputError
from siting.model.messages import Either, Message, Named, joined
from siting.model.text import amount, counted
from siting.roads.nearest import SegmentTree
from siting.roads.obstacles import Obstacles
from siting.roads.parts import island_of
from siting.roads.segments import Segments

# In metres. A spot this near a vertex is on it, so rounding forces no lap of a one-way block.
_ON_VERTEX = 0.02
# A leg this short may cross the coastline, as to a quay or a house on stilts.
_SHORE = 50
# If every point is this far from the roads, a higher limit is not the remedy.
_ELSEWHERE = 50_000


@dataclass(frozen=True)
class Snapped:
    """Points, each `legs` metres from the spot at `shares` of the way along `segments`.

    A `stranded` point can get to no road, for water or a closed area, and has no route.
    `bends` has the places at which some legs turn to go round those.
    """

    lonlat: Floats
    segments: Ints
    shares: Floats
    legs: Floats
    stranded: Mask
    bends: dict[int, Floats]

    def stretches(self, spots: Floats) -> tuple[Ints, Floats, Floats]:
        """List the straight parts of the legs, which end at `spots`: the point, from and to."""
        bent = sorted(self.bends)
        bends = np.vstack([np.empty((0, 2)), *(self.bends[point] for point in bent)])
        owners = np.repeat(np.array(bent, int), [len(self.bends[point]) for point in bent])
        starts = np.insert(self.lonlat, owners + 1, bends, axis=0)
        points = np.insert(np.arange(len(spots)), owners, owners)
        return points, starts, np.insert(spots, owners, bends, axis=0)


@dataclass(frozen=True)
class Snapper:
    """The segments where trips may start, indexed. `parts` is that of `start_parts`.

    Around `obstacles`, a road is looked for up to `reach` metres away.
    """

    segments: Segments
    parts: Ints
    tree: SegmentTree
    islands: Any
    obstacles: Obstacles | None
    reach: float
    _largest: list[Snapped] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        segments: Segments,
        parts: Ints,
        islands: Any,
        obstacles: Obstacles | None,
        reach: float,
    ) -> "Snapper":
        """Index a network."""
        if not len(rows := np.flatnonzero(parts >= 0)):
            raise InputError(
                "No trip can start on these roads: each is a motorway, a bridge, a tunnel, or "
                "one-way with no way back. Use a larger area.",
                code="no_roads",
            )
        return cls(segments, parts, SegmentTree.of(segments, rows), islands, obstacles, reach)

    def snap(self, points: gpd.GeoDataFrame, noun: str, max_snap: float) -> Snapped:
        """Snap a table of points, or refuse it if some are farther than `max_snap` from a road."""
        snapped = self.snap_all(coordinates(points, noun))
        if (snapped.legs > max_snap).any():
            raise self._too_far(points, noun, snapped, max_snap)
        return snapped

    def beyond(self, points: gpd.GeoDataFrame, noun: str, max_snap: float) -> tuple[Mask, str]:
        """Mark the points farther than `max_snap` from a road, and name them; all is an error."""
        snapped = self.snap_all(coordinates(points, noun))
        far = snapped.legs > max_snap
        if not far.any():
            return far, ""
        if far.all():
            raise self._too_far(points, noun, snapped, max_snap)
        which = (
            f"{counted(far.sum(), noun)} of {len(far):,}, more than {amount(max_snap)} m from a "
            f"usable road: {listing(points['id'][far])}."
        )
        if swapped := (self.tree.nearest(snapped.lonlat[far, ::-1])[2] <= max_snap).sum():
            which += f" Latitude and longitude seem swapped in {swapped:,} of them."
        return far, which

    def snap_all(self, lonlat: Floats) -> Snapped:
        """Find each point's nearest usable road on its own side of any water.

        The largest table so far is remembered, as a question snaps its clients several times.
        """
        for known in self._largest:
            if np.array_equal(known.lonlat, lonlat):
                return deepcopy(known)
        snapped = self._snapped(lonlat)
        if all(len(known.lonlat) <= len(lonlat) for known in self._largest):
            self._largest[:] = [deepcopy(snapped)]
        return snapped

    def _snapped(self, lonlat: Floats) -> Snapped:
        if self.obstacles:
            rows, shares, legs, bends = self.obstacles.legs(self.tree, lonlat, self.reach)
        else:
            (rows, shares, legs), bends = self.tree.nearest(lonlat), {}
        stranded = np.isinf(legs)
        rows[stranded], shares[stranded], legs[stranded] = self.tree.nearest(lonlat[stranded])
        inland = np.flatnonzero((legs > _SHORE) & ~stranded)
        island = island_of(self.islands, lonlat[inland])
        astray = (island >= 0) & (island != self._islands_of(rows[inland]))
        road_islands = self._islands_of(self.tree.rows) if astray.any() else None
        for home in np.unique(island[astray]):
            lost = inland[astray & (island == home)]
            if len(own := self.tree.rows[road_islands == home]):
                found = SegmentTree.of(self.segments, own).nearest(lonlat[lost])
                rows[lost], shares[lost], legs[lost] = found
                bends |= dict.fromkeys(lost.tolist(), np.empty((0, 2)))
            else:
                stranded[lost] = True
        metres = self.segments.metres[rows]
        on_vertex = np.minimum(shares, 1 - shares) * metres < _ON_VERTEX
        shares = np.where(on_vertex, shares.round(), shares)
        return Snapped(lonlat, rows, shares, legs, stranded, bends)

    def _islands_of(self, rows: Ints) -> Ints:
        return island_of(self.islands, self.segments.vertices[self.segments.ends[rows, 0]])

    def _too_far(
        self, points: gpd.GeoDataFrame, noun: str, snapped: Snapped, max_snap: float
    ) -> InputError:
        lonlat, legs = snapped.lonlat, snapped.legs
        far = np.flatnonzero(legs > max_snap)
        far = far[np.argsort(-legs[far], kind="stable")]
        names = np.asarray(points.get("id", points.index))[far]
        problem = (
            f"{counted(len(far), noun)} of {len(legs):,} {'is' if len(far) == 1 else 'are'} more "
            f"than {amount(max_snap)} m from a usable road, the farthest {legs[far[0]] / 1000:,.1f}"
            f" km: {listing(names)}."
        )
        some = len(far) < len(legs)
        drop = (
            Message(
                "too_far_from_road",
                " Or leave them out with {drop_far}.",
                drop_far=Named("drop_far", True),
            )
            if some
            else ""
        )
        if np.median(self.tree.nearest(lonlat[far, ::-1])[2]) <= max_snap:
            return InputError.of(
                "coordinates_swapped",
                "{problem} {advice}{drop}",
                problem=problem,
                advice=swapped_advice(noun),
                drop=drop,
            )
        if len(far) == len(legs) and legs.min() > _ELSEWHERE:
            return InputError(
                f"{problem} Check their coordinates and CRS, and the network: its roads seem to "
                "be of another place.",
                code="too_far_from_road",
            )
        return InputError.of(
            "too_far_from_road",
            "{problem} Check their coordinates and CRS, use roads that cover them, or raise the "
            "limit with {max_snap}.{drop}",
            problem=problem,
            max_snap=Named("max_snap", ceil(legs.max() / 100) * 100),
            drop=drop,
        )


def within_reach(features: gpd.GeoDataFrame, snapper: Snapper, max_snap: float) -> gpd.GeoDataFrame:
    """Leave out, count and name the features that no road reaches: a user cannot edit this list."""
    snapped, label = snapper.snap_all(coordinates(features, "point")), features.attrs["label"]
    lost = snapped.stranded | (snapped.legs > max_snap)
    if not lost.any():
        return features
    why = f"more than {amount(max_snap)} m from a usable road or cut off from one by water"
    if lost.all():
        raise InputError.of(
            "too_far_from_road",
            "{label}: all are {why}. {--max_snap} raises the limit.",
            label=label,
            why=why,
        )
    note = f"{label}: left out {lost.sum():,}, {why}: {listing(features['id'][lost], 3)}"
    kept = features[~lost].reset_index(drop=True)
    kept.attrs = {**features.attrs, "dropped": int(lost.sum()), "notes": [note]}
    return kept


def swapped_advice(noun: str) -> str:
    """Say that the coordinates are the wrong way round, and what to do."""
    nouns = [noun] if noun in ("client", "site") else ["client", "site"]
    return Message(
        "coordinates_swapped",
        "Latitude and longitude seem swapped: exchanged, they lie on the roads. Mend the file, or "
        "exchange them all with {options}{for_a_frame}.",
        options=joined([Named(f"{each}s_swap", True) for each in nouns], " or "),
        for_a_frame=Either(" (for a frame, swap=True in read_points)", ""),
    )


def coordinates(points: gpd.GeoDataFrame, noun: str) -> Floats:
    """Give the longitude and latitude of each row; of a polygon, those of a point inside it."""
    if not isinstance(points, gpd.GeoDataFrame | gpd.GeoSeries):
        raise InputError(
            f"The {noun}s must be a GeoDataFrame, such as read_points gives.", code="bad_option"
        )
    shapes = points.geometry
    if (blank := shapes.isna() | shapes.is_empty).any():
        raise InputError(
            f"Routing needs coordinates, and {counted(blank.sum(), noun)} have none.",
            code="no_coordinates",
        )
    if shapes.crs is None:
        raise InputError(
            f"The {noun}s have no CRS. Give them one with set_crs().", code="crs_unknown"
        )
    if (shapely.get_type_id(shapes.array) != shapely.GeometryType.POINT).any():
        shapes = as_points(gpd.GeoDataFrame(geometry=shapes.reset_index(drop=True))).geometry
    lonlat: Floats = shapely.get_coordinates(shapes.to_crs(WGS84).array)
    if not (np.abs(lonlat) <= 360).all():
        raise InputError(
            f"The {noun}s' coordinates do not fit their CRS, {shapes.crs.name}. Name the right one "
            "with set_crs(allow_override=True).",
            code="crs_mismatch",
        )
    return lonlat
