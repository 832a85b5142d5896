"""OpenStreetMap ways as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import shapely

from siting.model.arrays import Floats, Ints

Tags: TypeAlias = Mapping[str, str]


@dataclass(frozen=True)
class Ways:
    """Ways whose nodes lie end to end in `nodes` and `lonlat` (NaN where a node is absent).

    Way `i` has `sizes[i]` nodes and the tags `tags[i]`. `barriers` has the tags of barrier nodes.
    """

    ids: Ints
    tags: Sequence[Tags]
    sizes: Ints
    nodes: Ints
    lonlat: Floats
    barriers: Mapping[int, Tags] = field(default_factory=dict)

    @property
    def owners(self) -> Ints:
        """The way of each entry of `nodes`."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def steps(self) -> Ints:
        """List the entries that are joined to the next one: same way, both present, distinct."""
        owners, present = self.owners, ~np.isnan(self.lonlat[:, 0])
        joined = (owners[:-1] == owners[1:]) & (self.nodes[:-1] != self.nodes[1:])
        return np.flatnonzero(joined & present[:-1] & present[1:])

    def lines(self) -> Any:
        """Draw each way through the nodes that it has; None for a way with fewer than two."""
        owners, present = self.owners, ~np.isnan(self.lonlat[:, 0])
        present &= np.bincount(owners[present], minlength=len(self.sizes))[owners] > 1
        lines = np.full(len(self.sizes), None)
        if present.any():
            shapely.linestrings(self.lonlat[present], indices=owners[present], out=lines)
        return lines
