"""Adjoining rasters of people as one grid, in which no cell counts twice."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from pyproj import CRS

from siting.inputs.grids.bands import Window, place, strips
from siting.inputs.grids.people import Tile
from siting.inputs.source import Source, listing, quoted
from siting.model.arrays import Floats, Ints
from siting.model.text import counted

# The rasters of two countries differ in the cells on their border. Where more than this share of a
# tile's people is in dispute, the files are of different years or groups.
_MOST_DISPUTED = 0.02
_CELL = np.array([[0, 1, 0], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Tiles with the same cells. `corners` has the row and column at which each starts."""

    tiles: list[Tile]
    corners: Ints

    @classmethod
    def of(cls, paths: Sequence[Path], source: Source) -> Self:
        """Lay the files side by side, and refuse those whose cells differ."""
        tiles = [Tile.of(path, source) for path in paths]
        first = tiles[0]
        corners = []
        for tile in tiles:
            # Three corners of the tile's first cell, counted in cells of the first tile.
            across, down = place(~first.transform, *place(tile.transform, *_CELL))
            same_cells = np.allclose([across - across[0], down - down[0]], _CELL, rtol=0, atol=1e-5)
            if not (same_cells and tile.crs.equals(first.crs, ignore_axis_order=True)):
                raise source.refusal(
                    "rasters_mismatch",
                    "{first} and {second} differ in their CRS or the size of their cells, so "
                    "they are no tiles of one grid. Keep only the tiles in it, or choose one file "
                    "with {--layer}.",
                    first=quoted(first.path.name),
                    second=quoted(tile.path.name),
                )
            corners.append((round(down[0]), round(across[0])))
        names = listing(path.name for path in paths)
        if len(paths) > 1:
            source.guesses.append(f"{len(paths):,} tiles joined ({names})")
        elif paths[0].name != source.label:
            source.guesses.append(f"file {names}")
        return cls(tiles, np.array(corners) - np.min(corners, axis=0))

    @property
    def crs(self) -> CRS:
        """The CRS of every tile."""
        return self.tiles[0].crs

    @property
    def shape(self) -> Ints:
        """The rows and columns of the whole."""
        shape: Ints = (self.corners + [tile.shape for tile in self.tiles]).max(axis=0)
        return shape

    def cells(self, source: Source) -> Iterator[pd.DataFrame]:
        """Give the cells above zero, a strip at a time: `row`, `column`, `x`, `y` and `demand`."""
        bad = repeated = 0
        for number, (tile, corner) in enumerate(zip(self.tiles, self.corners, strict=True)):
            total = 0.0
            disputed: Counter[Tile] = Counter()
            for strip in strips(((0, tile.shape[0]), (0, tile.shape[1]))):
                people, unusable = tile.people(strip, source)
                bad += unusable
                total += people.sum()
                for other, ours, theirs in self._overlaps(number, strip, people, source):
                    both = (ours > 0) & (theirs > 0)
                    disputed[other] += ours[both & ~np.isclose(ours, theirs, rtol=1e-3)].sum()
                    repeated += int(both.sum())
                    ours[both] = 0  # A view of `people`.
                down, across = np.nonzero(people)
                cells = pd.DataFrame({"demand": people[down, across]})
                down += strip[0][0]
                x, y = place(tile.transform, across + 0.5, down + 0.5)
                yield cells.assign(row=down + corner[0], column=across + corner[1], x=x, y=y)
            for other, people_disputed in (+disputed).items():
                _dispute(other, tile, people_disputed / total, source)
        if repeated:
            source.guesses.append(f"{counted(repeated, 'cell')} of overlapping tiles counted once")
        if bad:
            source.dropped += bad
            source.warnings.append(
                f"dropped {counted(bad, 'cell')} with a negative demand or a fill value"
            )

    def _overlaps(
        self, number: int, strip: Window, people: Floats, source: Source
    ) -> Iterator[tuple[Tile, Floats, Floats]]:
        """Give each earlier tile that a strip overlaps, and the people of both in the overlap."""
        start = self.corners[number] + (strip[0][0], strip[1][0])
        for other, corner in zip(self.tiles[:number], self.corners[:number], strict=True):
            low = np.maximum(start, corner)
            high = np.minimum(start + people.shape, corner + other.shape)
            if (low < high).all():
                top, left = (low - corner).tolist()
                bottom, right = (high - corner).tolist()
                theirs, _ = other.people(((top, bottom), (left, right)), source)
                yield other, people[tuple(map(slice, low - start, high - start))], theirs


def _dispute(first: Tile, second: Tile, share: float, source: Source) -> None:
    problem = (
        f"{quoted(first.path.name)} and {quoted(second.path.name)} overlap and disagree, in cells "
        f"with {100 * share:.3g}% of the latter's people."
    )
    if share > _MOST_DISPUTED:
        raise source.refusal(
            "rasters_mismatch",
            "{problem} They may be of different years or groups. Choose one with {--layer}, or "
            "add them up in a GIS program.",
            problem=problem,
        )
    source.warnings.append(f"{problem} The former counts there.")
