"""Costs between two lists of ids, as a file gives them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from siting.model.arrays import Floats, Ints


@dataclass(frozen=True)
class Axis:
    """The ids along one side of a matrix, and where the file has them.

    Where the file has none, they are 1, 2, 3... and `by_order` is set. `lon_lat` has a row for
    each, if the file says where they are.
    """

    ids: pd.Index
    where: str
    by_order: bool = False
    lon_lat: Floats | None = None

    @classmethod
    def numbered(cls, count: int, where: str, lon_lat: Floats | None = None) -> "Axis":
        """Make the axis of a file that has no ids for it."""
        return cls(pd.RangeIndex(1, count + 1).astype(str), where, True, lon_lat)


@dataclass(frozen=True)
class Grid:
    """Triples of origin, destination and cost. A pair that is left out has no route.

    `starts` and `ends` are positions on the axes, and broadcast against `cost`, which is flat for
    a long table and has a row an origin for a wide one. A cost is inf for no route, and NaN for a
    dash. `origins_are` is "clients" or "sites" if the file's own words say so. `exact` marks
    siting's own files, about which nothing is guessed. `unit` is that of the costs, where the
    format fixes it.
    """

    starts: Ints
    ends: Ints
    cost: Floats
    origins: Axis
    destinations: Axis
    origins_are: str | None = None
    exact: bool = False
    unit: str = ""

    @classmethod
    def of_block(
        cls,
        cost: Floats,
        origins: Axis,
        destinations: Axis,
        origins_are: str | None = None,
        exact: bool = False,
    ) -> "Grid":
        """Make the grid of an origins x destinations array."""
        starts, ends = np.arange(len(cost))[:, None], np.arange(cost.shape[1])[None, :]
        return cls(starts, ends, cost, origins, destinations, origins_are, exact)

    def dense(self) -> Floats:
        """Give the origins x destinations array."""
        if self.cost.ndim == 2:
            return self.cost
        cost = np.full((len(self.origins.ids), len(self.destinations.ids)), np.inf)
        cost[self.starts, self.ends] = self.cost
        return cost
