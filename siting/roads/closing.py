"""`avoid`: closing the roads that a user's polygons and lines touch."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from siting.inputs import columns
from siting.inputs.osm.water import edges_of
from siting.inputs.source import Source
from siting.inputs.where import doubt
from siting.model.arrays import Ints
from siting.model.messages import Message, joined
from siting.roads import sphere
from siting.roads.drawn import Drawn, read_drawn
from siting.roads.rivers import is_called_a_river
from siting.roads.segments import Segments

# In degrees, about a metre: so a line along a road touches it, however either was rounded.
_TOUCH = 1e-5
# In metres. Lines this much longer than the road that they close are no marks on lost bridges.
_RIVER_LENGTH = 1000


@dataclass(frozen=True, eq=False)
class Closure:
    """The user's polygons as `area`, and a slightly `wider` shape that also holds the lines."""

    area: Any
    wider: Any
    source: Source
    shapes: Any  # As they were given.
    is_called_a_river: bool

    @classmethod
    def read(cls, given: Any, where: str | None) -> "Closure":
        """Read a path, a GeoDataFrame or Shapely geometry; with `where`, only those features."""
        drawn = read_drawn(given, "avoid", where)
        _check_all_count(drawn, where)
        shapes = drawn.shapes
        area = shapely.union_all(shapes[shapely.get_dimensions(shapes) == 2])
        wider = shapely.union_all(shapely.buffer(shapes, _TOUCH, quad_segs=2))
        shapely.prepare([area, wider])
        return cls(area, wider, drawn.source, shapes, is_called_a_river(drawn))

    @property
    def obstacle(self) -> Any:
        """What no off-road leg crosses. It stops short of the ends of the roads that stay open."""
        return self.wider.buffer(-_TOUCH / 2, join_style="mitre")

    def cut(self, segments: Segments) -> tuple[Segments, Ints]:
        """Close the stretches inside the shape; also give the row that each piece is part of."""
        lines = shapely.linestrings(segments.vertices[segments.ends])
        outline = edges_of(shapely.get_rings(shapely.get_parts(self.wider)))
        outline = shapely.linestrings(outline)
        touched = np.flatnonzero(shapely.intersects(self.wider, lines))
        road, edge = shapely.STRtree(outline).query(lines[touched], "intersects")
        meeting = shapely.intersection(lines[touched[road]], outline[edge])
        places, pair = shapely.get_coordinates(meeting, return_index=True)
        rows = touched[road[pair]]
        shares = shapely.line_locate_point(lines[rows], shapely.points(places), normalized=True)
        between = (shares > 0) & (shares < 1)
        pieces, parents = segments.split(rows[between], shares[between])
        # From the shares and not the new vertices, which lie on great circles.
        asked = np.flatnonzero(np.isin(parents, touched))
        share = pieces.metres[asked] / np.maximum(segments.metres[parents[asked]], 1e-9)
        before = np.cumsum(share) - share
        middle = before - before[np.searchsorted(parents[asked], parents[asked])] + share / 2
        middles = shapely.line_interpolate_point(lines[parents[asked]], middle, normalized=True)
        speeds = pieces.speeds.copy()
        speeds[asked[shapely.intersects(self.wider, middles)]] = 0
        return replace(pieces, speeds=speeds), parents

    def notes(self, before: Segments, after: Segments) -> list[str]:
        """Say how much is closed, which shows whether the shapes lie where they should."""
        metres = before.metres.sum() - after.metres.sum()
        if len(before.metres) == len(after.metres) and metres < 1e-3:
            said = "it touches no road, so none is closed. Check its place and its CRS."
        else:
            length = f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
            said = f"closes {length} of road."
        edges = edges_of(self.shapes[shapely.get_dimensions(self.shapes) == 1])
        ends = sphere.to_space(edges[:, 0]), sphere.to_space(edges[:, 1])
        across_country = sphere.metres(*ends).sum() - metres
        if self.is_called_a_river or across_country > _RIVER_LENGTH:
            hint = Message(
                "closes_bridges",
                "{--avoid} closes bridges too: for a river that roads still cross, use {--rivers} "
                "instead.",
            )
            said = joined([said, hint], " ")
        return [*self.source.notes(), joined([self.source.label, said], ": ")]


def _check_all_count(drawn: Drawn, where: str | None) -> None:
    """Refuse a layer that says outright that some features are dry, unless the user has chosen."""
    found = doubt(drawn.cells)
    if found is None:
        return
    if where is None and found.strong:
        raise drawn.source.error(found.message("avoid_where"), code="features_unclear")
    if where is None or (found.strong and columns.key(found.column) not in columns.key(where)):
        drawn.source.warnings.append(found.message("avoid_where"))
