"""Where a question's data comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from pandas.api.types import is_list_like

from siting.api.reader import Reader
from siting.inputs.osm.download import Servers
from siting.model.errors import InputError
from siting.roads.network import DIRECTIONS

CLIENTS = "clients"
UNITS = {"time": "minutes", "distance": "metres"}


@dataclass(frozen=True, eq=False)
class Sources:
    """The arguments of `siting.locate` that make the cost matrix, and the command line's own."""

    clients: Any = None
    sites: Any = None
    network: Any = None
    matrix: Any = None
    demand: Any = None
    mode: str | None = None
    cost: str = "time"
    direction: str = "to_site"
    unit: str | None = None
    demand_unit: str | None = None
    baseline: Any = None
    group: str | None = None
    scheduler: Any = None
    drop_far: bool = False
    place: str | None = None
    reader: Reader | None = None
    road_options: Mapping[str, Any] = field(default_factory=dict)
    line_options: Mapping[str, Any] = field(default_factory=dict)
    margin: float | None = None
    servers: Servers | None = None

    def __post_init__(self) -> None:
        for name, choices in (("cost", UNITS), ("direction", DIRECTIONS)):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in choices:
                hint = " A matrix goes into matrix=." * (not isinstance(value, str))
                raise InputError(f"{name} must be one of {', '.join(choices)}.{hint}")
        if self.network is not None and self.place is not None:
            raise InputError("Give --network or --place, not both.")
        if self.line_options and self.network is None:
            name = next(iter(self.line_options)).removeprefix("road_")
            raise InputError(f"--network-{name} is for a file of road lines: give --network.")
        if self.clients is None and self.matrix is None:
            raise InputError("Give the clients (--clients): a file of points, or osm:buildings.")
        if self.unit is not None and self.matrix is None:
            raise InputError("unit only labels a matrix; on roads, choose with cost (--cost).")
        if self.drop_far and self.matrix is not None:
            raise InputError("--drop-far (drop_far=) is for routing on roads, not for a matrix.")

    @property
    def demand_column(self) -> str | None:
        """The column of demand to read; "1" is none, for demand that is given as numbers."""
        return "1" if is_list_like(self.demand) else self.demand

    @property
    def sites_are_clients(self) -> bool:
        """Whether every client is a candidate."""
        return isinstance(self.sites, str) and self.sites == CLIENTS

    def path(self, role: str) -> Path | None:
        """Return the file that an input names, if it names one."""
        value = getattr(self, role)
        if isinstance(value, PathLike):
            return Path(value).expanduser()
        if not isinstance(value, str) or from_roads(value) or (role, value) == ("sites", CLIENTS):
            return None
        path = Path(value).expanduser()
        try:
            return None if role == "baseline" and not path.exists() else path
        except OSError:  # A long list of ids is too long a name.
            return None


def from_roads(value: Any) -> bool:
    """Whether points are to be taken from the network's source."""
    return isinstance(value, str) and value.startswith(("osm:", "auto:"))
