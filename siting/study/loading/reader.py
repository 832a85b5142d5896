"""How the paths that a caller gives become tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol, TypeAlias

from geopandas import GeoDataFrame

from siting.inputs.matrices import CostMatrix, read_matrix
from siting.inputs.points import read_points, read_table
from siting.inputs.rasters import Cut
from siting.model.errors import InputError
from siting.spec import OPTIONS

Role: TypeAlias = Literal["clients", "sites", "existing", "baseline", "area"]


class Reader(Protocol):
    """The command line brings its own reader, which knows the flags for each file."""

    def points(
        self, path: Path, role: Role, *, need_coordinates: bool, cut: Cut | None = None
    ) -> GeoDataFrame:
        """Read a file of points. A raster is `cut` before it is pooled."""

    def matrix(
        self, path: Path, clients: GeoDataFrame | None, sites: GeoDataFrame | None, direction: str
    ) -> CostMatrix:
        """Read a matrix, and join it to the tables that there are."""


@dataclass(frozen=True)
class Guessing:
    """A reader that guesses everything but the demand."""

    demand: str | None

    def points(
        self, path: Path, role: Role, *, need_coordinates: bool, cut: Cut | None = None
    ) -> GeoDataFrame:
        """Read a file of points. Nothing is pooled, so nothing needs the `cut`."""
        read = read_points if need_coordinates else read_table
        with options_belong_to(read.__name__):
            if role == "area":
                return read(path, demand="1", id="row")
            return read(path, demand=self.demand if role == "clients" else "1")

    def matrix(
        self, path: Path, clients: GeoDataFrame | None, sites: GeoDataFrame | None, direction: str
    ) -> CostMatrix:
        """Read a matrix, and join it to the tables that there are."""
        with options_belong_to("read_matrix"):
            return read_matrix(path, clients, sites, direction=direction, sparse="auto")


@contextmanager
def options_belong_to(function: str) -> Iterator[None]:
    """If reading a file fails with advice such as `crs=`, add which function takes that keyword.

    The questions cannot take it themselves, as they read several files.
    """
    try:
        yield
    except InputError as error:
        advised = re.findall(r"\b([a-z_]+)=", str(error))
        # The `cost=` of a matrix is a column, and not the questions' keyword of that name.
        if foreign := [name for name in advised if name not in OPTIONS or name == "cost"]:
            error.add_note(
                f"{foreign[0]}= is an option of siting.{function}: read the file with that, and "
                "pass the result in place of the path."
            )
        raise
