"""Rules that hold on only a part of a line, as Overture's `between` says."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from siting.inputs import columns
from siting.model.arrays import Floats, Ints
from siting.roads import sphere
from siting.roads.layers import packed
from siting.roads.layers.junctions import split

# In metres. A stretch that starts this near a vertex starts there.
_ON_VERTEX = 0.05


class Stretch(NamedTuple):
    """The tags that hold from `start`, a share of the line's length, up to the next stretch."""

    start: float
    tags: dict[str, str]


def read_stretches(cells: pd.DataFrame, tags: list[dict[str, str]]) -> dict[int, list[Stretch]]:
    """Divide the lines that have such rules, by their place. `tags` are those of whole lines."""
    found = {key: columns.find(cells, key) for key in packed.OVERTURE}
    values = {key: cells[name].tolist() for key, name in found.items() if name}
    stretches = {}
    for line in range(len(cells) if values else 0):
        own = {key: column[line] for key, column in values.items()}
        try:
            if cuts := {cut for cell in own.values() for cut in packed.cuts(cell)}:
                stretches[line] = _divided(own, sorted({0, 1, *cuts}), tags[line])
        except packed.UNREADABLE:
            continue  # Reading the whole line's tags has warned of the cell.
    return stretches


def cut_lines(
    vertices: Floats, ends: Ints, lines: Ints, stretches: dict[int, list[Stretch]], count: int
) -> tuple[Floats, Ints, Ints, Ints]:
    """Put a vertex where a stretch starts, in segments that run in order along their `lines`.

    Gives the vertices, the ends, and each piece's line and owner. The owners from `count` on are
    the stretches in their order; a piece of any other line is owned by that line.
    """
    space = sphere.to_space(vertices)
    metres = sphere.metres(*space[ends.T])
    # Where each segment starts and stops, as shares of its line.
    lengths = np.maximum(np.bincount(lines, metres, count), 1e-9)
    stops = pd.Series(metres).groupby(lines).cumsum().to_numpy() / lengths[lines]
    starts = stops - metres / lengths[lines]
    rows, shares = [], []
    for row in np.flatnonzero(np.isin(lines, list(stretches))).tolist():
        for stretch in stretches[lines[row]][1:]:
            share = (stretch.start - starts[row]) / max(stops[row] - starts[row], 1e-12)
            if _ON_VERTEX < share * metres[row] < metres[row] - _ON_VERTEX:
                rows.append(row)
                shares.append(share)
    cut, along = np.array(rows, int), np.array(shares, float)
    tail, head = space[ends[cut].T]
    added = sphere.to_degrees(tail + along[:, None] * (head - tail))
    ends, parents = split(ends, cut, along, len(vertices) + np.arange(len(cut)))
    vertices, lines = np.vstack([vertices, added]), lines[parents]

    metres = sphere.metres(*sphere.to_space(vertices)[ends.T])
    middles = (pd.Series(metres).groupby(lines).cumsum().to_numpy() - metres / 2) / lengths[lines]
    sizes = np.cumsum([count, *map(len, stretches.values())])
    first = dict(zip(stretches, sizes.tolist(), strict=False))
    owners = lines.copy()
    for row in np.flatnonzero(np.isin(lines, list(stretches))).tolist():
        begun = [stretch.start for stretch in stretches[lines[row]]]
        owners[row] = first[lines[row]] + bisect_right(begun, middles[row]) - 1
    return vertices, ends, lines, owners


def _divided(cells: dict[str, object], cuts: list[float], tags: dict[str, str]) -> list[Stretch]:
    whole = {tag for key, cell in cells.items() for tag in packed.OVERTURE[key](cell, None)}
    others = {key: value for key, value in tags.items() if key not in whole}
    stretches = []
    for start, stop in pairwise(cuts):
        here = dict(others)
        for key, cell in cells.items():
            here |= packed.OVERTURE[key](cell, (start + stop) / 2)
        stretches.append(Stretch(start, {key: value for key, value in here.items() if value}))
    return stretches
