"""Straight pieces of road: the form to which every source is brought."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from siting.inputs.osm.ways import Tags, Ways
from siting.model.arrays import Floats, Ints, Mask
from siting.roads import sphere
from siting.roads.profile import Profile
from siting.roads.speeds import DEFAULTS
from siting.roads.tags import CLIPPED, blocks, has_frontage, road_class

CLASSES = np.array(sorted(DEFAULTS["walk"]))
_CODES = {name: code for code, name in enumerate(CLASSES.tolist())}
_NO_ROAD = _CODES["off_road"]


@dataclass(frozen=True)
class Segments:
    """A row a piece between two `vertices` (longitude, latitude), named by `ends`.

    `speeds` holds km/h along and against it, 0 where closed. `classes` indexes `CLASSES`, and
    `frontage` marks where a trip may start.
    """

    vertices: Floats
    ends: Ints
    metres: Floats
    speeds: Floats
    classes: Ints
    frontage: Mask

    @classmethod
    def of(
        cls, vertices: Floats, ends: Ints, owners: Ints, tags: Sequence[Tags], profile: Profile
    ) -> "Segments":
        """Give each piece what the tags of its owner mean. Closed pieces are still there."""
        kinds: dict[tuple[tuple[str, str], ...], int] = {}
        kind = np.array([kinds.setdefault(tuple(way.items()), len(kinds)) for way in tags], int)
        distinct, rows = [dict(items) for items in kinds], kind[owners]
        space = sphere.to_space(vertices)
        segments = cls(
            vertices,
            ends,
            sphere.metres(space[ends[:, 0]], space[ends[:, 1]]),
            np.array([profile.way_speeds(way) for way in distinct], float).reshape(-1, 2)[rows],
            np.array([_CODES.get(road_class(way), _NO_ROAD) for way in distinct], np.int8)[rows],
            np.array([has_frontage(way) for way in distinct], bool)[rows],
        )
        afloat = np.flatnonzero(segments.of_class("ferry"))
        for ferry in np.unique(owners[afloat]):
            own = afloat[owners[afloat] == ferry]
            if speed := profile.ferry_speed(tags[ferry], segments.metres[own].sum()):
                segments.speeds[own] = np.where(segments.speeds[own] > 0, speed, 0)
        return segments

    def of_class(self, *names: str) -> Mask:
        """Mark the pieces of these road classes."""
        return np.isin(self.classes, [_CODES[name] for name in names])

    def take(self, rows: Ints | Mask) -> "Segments":
        """Select or reorder pieces."""
        return Segments(self.vertices, *(getattr(self, f.name)[rows] for f in fields(self)[1:]))

    def spots(self, rows: Ints, shares: Floats) -> Floats:
        """Give the longitude and latitude at a share of the way along each of some pieces."""
        start, end = (sphere.to_space(self.vertices[side]) for side in self.ends[rows].T)
        return sphere.to_degrees(start + shares[:, None] * (end - start))

    def split(self, rows: Ints, shares: Floats) -> tuple["Segments", Ints]:
        """Add a vertex at a share of the way along each of `rows`; also give the parent rows."""
        count = len(self.ends)
        parents, starts = np.append(np.arange(count), rows), np.append(np.zeros(count), shares)
        tails = np.append(self.ends[:, 0], len(self.vertices) + np.arange(len(rows)))
        order = np.lexsort((starts, parents))
        parents, starts, tails = parents[order], starts[order], tails[order]
        is_last, pieces = np.diff(parents, append=count) > 0, self.take(parents)
        heads = np.where(is_last, pieces.ends[:, 1], np.roll(tails, -1))
        return replace(
            pieces,
            vertices=np.vstack([self.vertices, self.spots(rows, shares)]),
            ends=np.column_stack([tails, heads]),
            metres=pieces.metres * (np.where(is_last, 1, np.roll(starts, -1)) - starts),
        ), parents

    @property
    def is_road(self) -> Mask:
        """Whether each piece is open in some direction, and leads from one vertex to another."""
        found: Mask = self.speeds.any(axis=1) & (self.ends[:, 0] != self.ends[:, 1])
        return found

    def open_only(self) -> "Segments":
        """Drop closed pieces, pieces from a vertex to itself, and vertices left without any."""
        kept = self.take(self.is_road)
        used, ends = np.unique(kept.ends, return_inverse=True)
        return replace(kept, vertices=self.vertices[used], ends=ends.reshape(-1, 2))

    def cut_at(self, barriers: Mask) -> "Segments":
        """Give each piece that ends at a barrier a vertex of its own, so that nothing passes."""
        ends, cut = self.ends.copy(), barriers[self.ends]
        vertices = np.concatenate([self.vertices, self.vertices[ends[cut]]])
        ends[cut] = np.arange(len(self.vertices), len(vertices))
        return replace(self, vertices=vertices, ends=ends)


def of_ways(ways: Ways, profile: Profile) -> Segments:
    """Make the pieces of OpenStreetMap ways, as far as their nodes exist."""
    steps = ways.steps()
    steps = steps[
        np.array([bool(road_class(tags)) for tags in ways.tags], bool)[ways.owners[steps]]
    ]
    entries = np.column_stack([steps, steps + 1]).ravel()
    nodes, first, ends = np.unique(ways.nodes[entries], return_index=True, return_inverse=True)
    vertices = ways.lonlat[entries[first]]
    tags = list(ways.tags)
    for way in np.unique(ways.owners[np.isnan(ways.lonlat[:, 0])]).tolist():
        tags[way] = {**tags[way], CLIPPED: "yes"}
    segments = Segments.of(vertices, ends.reshape(-1, 2), ways.owners[steps], tags, profile)
    barriers = [node for node, tags in ways.barriers.items() if blocks(tags, profile.mode)]
    return segments.cut_at(np.isin(nodes, barriers))
