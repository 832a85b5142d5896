"""`rivers`: a user's water, which stops walks off the road and closes no road."""

from typing import Any

import numpy as np
import shapely

from siting.inputs import columns
from siting.inputs.cells import as_text
from siting.inputs.osm.water import DRY_OR_HIDDEN, Water
from siting.inputs.source import quoted
from siting.model.text import counted
from siting.roads.drawn import Drawn, read_drawn
from siting.roads.segments import Segments

# In degrees of latitude, some 55 km. No walk to a road meets water that lies farther from them all.
_NEAR = 0.5
_WATER_WORDS = columns.keys(
    "river rivers riverbank stream streams creek canal canals waterway waterways watercourse "
    "hydrography hydrorivers flowline riviere rivieres fleuve rio rios fluss flusse gewasser"
)


def with_rivers(water: Water, given: Any, segments: Segments) -> tuple[Water, list[str]]:
    """Add the lines and polygons of a path, a frame or geometry to the water; also give notes."""
    drawn = read_drawn(given, "rivers")
    source = drawn.source
    shapes = drawn.shapes[shapely.intersects(_surroundings(segments), drawn.shapes)]
    if not len(shapes):
        raise source.error(
            "none of this water is near the roads. Check its place and its CRS.",
            code="outside_area",
        )
    is_polygon = shapely.get_dimensions(shapes) == 2
    for name in columns.known(drawn.cells, DRY_OR_HIDDEN):
        marked = ~as_text(drawn.cells[name]).str.lower().isin(["", "no", "n", "f", "false", "0"])
        if marked.any():
            source.warnings.append(
                f"every feature counts, also the {marked.sum():,} that {quoted(name)} marks: leave "
                "them out if they can be crossed"
            )
    counts = {"line": (~is_polygon).sum(), "polygon": is_polygon.sum()}
    what = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    source.warnings.append(f"no walk off the road crosses its {what}; roads that do stay open.")
    return water.including(shapes[~is_polygon], shapes[is_polygon]), source.notes()


def is_called_a_river(drawn: Drawn) -> bool:
    """Tell whether a layer's name, a column's name or a value says that it holds rivers."""
    has_lines = (shapely.get_dimensions(drawn.shapes) == 1).any()
    # A flood is often named after its river, but is not drawn as a line.
    names = [drawn.source.label, *drawn.cells] if has_lines else []
    said = {word for name in names for word in columns.words(name)}
    for name in drawn.cells:
        if drawn.cells[name].dtype.kind == "O":
            said |= set(map(columns.key, as_text(drawn.cells[name]).unique()))
    return not said.isdisjoint(_WATER_WORDS)


def _surroundings(segments: Segments) -> Any:
    west, south = segments.vertices.min(axis=0)
    east, north = segments.vertices.max(axis=0)
    across = _NEAR / np.cos(np.radians(min(max(north, -south), 89)))
    return shapely.box(west - across, south - _NEAR, east + across, north + _NEAR)
