"""How the paths that a caller gives become tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol, TypeAlias

from geopandas import GeoDataFrame

from siting.inputs.matrices import CostMatrix, read_matrix
from siting.inputs.points import read_points, read_table

Role: TypeAlias = Literal["clients", "sites", "baseline"]


class Reader(Protocol):
    """The command line brings its own reader, which knows the flags for each file."""

    def points(self, path: Path, role: Role, *, need_coordinates: bool) -> GeoDataFrame:
        """Read a file of points."""

    def matrix(
        self, path: Path, clients: GeoDataFrame | None, sites: GeoDataFrame | None, direction: str
    ) -> CostMatrix:
        """Read a matrix, and join it to the tables that there are."""


@dataclass(frozen=True)
class Guessing:
    """A reader that guesses everything but the demand."""

    demand: str | None

    def points(self, path: Path, role: Role, *, need_coordinates: bool) -> GeoDataFrame:
        """Read a file of points."""
        read = read_points if need_coordinates else read_table
        return read(path, demand=self.demand if role == "clients" else "1")

    def matrix(
        self, path: Path, clients: GeoDataFrame | None, sites: GeoDataFrame | None, direction: str
    ) -> CostMatrix:
        """Read a matrix, and join it to the tables that there are."""
        return read_matrix(path, clients, sites, direction=direction)
