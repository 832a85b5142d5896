"""`terrain`: how much longer a trip takes for its slopes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from siting.inputs.terrain import Paths, Terrain, read_terrain
from siting.model.arrays import Floats, Ints
from siting.model.errors import InputError
from siting.roads import sphere
from siting.roads.chains import Chains
from siting.roads.segments import Segments
from siting.roads.speeds import STAIRS, WALKING

# In metres. Over a shorter run, a metre or two of noise in the heights would pass for a slope.
_SHORTEST_RUN = 60
# A steeper slope is a cliff beside the way, or one that is climbed in bends.
_STEEPEST = 0.6
# A bicycle's speed as a share of that on the level, by grade in percent: Valhalla's figures.
_BICYCLE = {
    **{-10: 2.2, -8: 2.0, -6.5: 1.9, -5: 1.7, -3: 1.4, -1.5: 1.2, 0: 1.0, 1.5: 0.95, 3: 0.85},
    **{5: 0.75, 6.5: 0.65, 8: 0.55, 10: 0.5, 11.5: 0.45, 13: 0.4, 15: 0.3},
}


def walking_effort(slope: Floats) -> Floats:
    """Give the time on a slope as a multiple of that on the level, by Tobler's hiking function.

    >>> walking_effort(np.array([0.1, 0, -0.05, -0.1])).round(3).tolist()
    [1.419, 1.0, 0.839, 1.0]
    """
    effort: Floats = np.exp(3.5 * (np.abs(slope + 0.05) - 0.05))
    return effort


def cycling_effort(slope: Floats) -> Floats:
    """Do the same for a bicycle. Above the table's steepest grade, it slows as a walker does."""
    grades = np.array(list(_BICYCLE)) / 100
    pushing = walking_effort(np.maximum(slope, grades[-1])) / walking_effort(grades[-1:])
    effort: Floats = pushing / np.interp(slope, grades, list(_BICYCLE.values()))
    return effort


@dataclass(frozen=True, eq=False)
class Slopes:
    """Heights are taken at equal steps of at least `run` metres, and joined by even slopes."""

    terrain: Terrain
    run: float

    @classmethod
    def read(cls, given: Paths, segments: Segments, margin: float) -> "Slopes":
        """Read the terrain of some roads, and of `margin` metres around them."""
        places = segments.vertices[segments.ends[segments.is_road].ravel()]
        (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
        rise = np.degrees(margin / sphere.RADIUS)
        south, north = max(south - rise, -90), min(north + rise, 90)
        side = rise / max(np.cos(np.radians(max(-south, north))), 0.01)
        terrain = read_terrain(given, (max(west - side, -180), south, min(east + side, 180), north))
        sample = places[:: 1 + len(places) // 100_000]
        cells = (g.cell_metres for g in terrain.grids if np.isfinite(g.heights(sample)).any())
        if (finest := next(cells, None)) is None:
            raise InputError.of(
                "no_heights",
                "The terrain has no heights for the roads, which lie from {west:.2f} to "
                "{east:.2f} east and {south:.2f} to {north:.2f} north. Give files that cover them "
                "({--terrain}).",
                west=west,
                east=east,
                south=south + rise,
                north=north - rise,
            )
        return cls(terrain, max(_SHORTEST_RUN, finest))

    def divided(self, segments: Segments) -> Segments:
        """Split long pieces, as a point's place along one is priced in proportion."""
        added = np.where(segments.frontage & segments.is_road, segments.metres // self.run, 0)
        rows, steps = _counted_off(added.astype(np.int64))
        return segments.split(rows, (steps + 1) / (added[rows] + 1))[0]

    def on_roads(self, chains: Chains, mode: str) -> tuple[Chains, str]:
        """Give the chains their `effort`, and word a note on the heights and the gaps.

        Roads without frontage are level: the ground says nothing of a bridge, tunnel or ferry.
        """
        segments = chains.segments
        passed = np.append(0, np.cumsum(segments.metres))
        starts, lengths = passed[chains.first[:-1]], np.diff(passed[chains.first])
        edge, shares = self._marks(lengths)
        marks = starts[edge] + shares * lengths[edge]
        rows = np.searchsorted(passed, marks, "right") - 1
        rows = np.clip(rows, chains.first[edge], chains.first[edge + 1] - 1)
        along = (marks - passed[rows]) / np.maximum(segments.metres[rows], 1e-9)
        heights = self.terrain.heights(segments.spots(rows, along))
        step, runs, slopes = _steps(edge, marks, heights)
        ground = segments.frontage[rows[step]]
        note = _note(heights, runs[ground], slopes[ground], mode)
        if mode == "drive":
            return chains, note
        slopes = np.where(ground, np.nan_to_num(slopes), 0)

        def mean_effort(rule: Callable[[Floats], Floats]) -> Floats:
            """Average the rule over each segment, along it and against it."""
            stops, found = np.append(marks[step], passed[-1]), []
            for sign in (1, -1):
                extra = np.append(0, np.cumsum(runs * (rule(sign * slopes) - 1)))
                found.append(np.diff(np.interp(passed, stops, extra)))
            mean: Floats = np.column_stack(found) / np.maximum(segments.metres, 1e-3)[:, None]
            return 1 + mean

        effort = mean_effort(walking_effort)
        # The speed on steps allows for a climb already, so the slower of the two counts.
        stairs = segments.of_class(*STAIRS)
        effort[stairs] = np.maximum(1, effort[stairs] * STAIRS["steps"] / WALKING)
        if mode == "bike":
            effort = np.where(segments.speeds > WALKING, mean_effort(cycling_effort), effort)
        return replace(chains, effort=effort), note

    def on_legs(self, starts: Floats, ends: Floats) -> Floats:
        """Give the level metres that take as long as walking each straight line, and back."""
        start, end = sphere.to_space(starts), sphere.to_space(ends)
        lengths = sphere.metres(start, end)
        leg, shares = self._marks(lengths)
        places = sphere.to_degrees(start[leg] + shares[:, None] * (end - start)[leg])
        step, _, slopes = _steps(leg, shares * lengths[leg], self.terrain.heights(places))
        slopes, leg = np.nan_to_num(slopes), leg[step]
        totals = [np.bincount(leg, walking_effort(sign * slopes)) for sign in (1, -1)]
        metres: Floats = np.column_stack(totals) * (lengths / np.bincount(leg))[:, None]
        return metres

    def _marks(self, lengths: Floats) -> tuple[Ints, Floats]:
        """List the places on some lines to take heights at: the line, and the share along it."""
        counts = np.maximum(1, lengths // self.run).astype(np.int64)
        line, steps = _counted_off(counts + 1)
        return line, steps / counts[line]


def _counted_off(counts: Ints) -> tuple[Ints, Ints]:
    """Repeat each index `counts` times, and number the repeats from 0."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _steps(line: Ints, marks: Floats, heights: Floats) -> tuple[Ints, Floats, Floats]:
    """Join the marks of each line: the first of the two, the run, and the slope or NaN."""
    step = np.flatnonzero(line[:-1] == line[1:])
    runs = np.diff(marks)[step]
    slopes = np.diff(heights)[step] / np.maximum(runs, 1e-3)
    return step, runs, np.clip(slopes, -_STEEPEST, _STEEPEST)


def _note(heights: Floats, runs: Floats, slopes: Floats, mode: str) -> str:
    known = heights[np.isfinite(heights)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    note = f"Terrain: the roads lie from {low:,.0f} to {high:,.0f} m high."
    if gaps := runs[np.isnan(slopes)].sum():
        note += (
            f" {gaps / 1000:,.2f} of their {runs.sum() / 1000:,.2f} km have no heights, and are "
            "taken as level."
        )
    return note + (" Slopes slow only the walk to the car." if mode == "drive" else "")
