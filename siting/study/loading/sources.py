"""Where a question's data comes from."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pandas.api.types import is_list_like

from siting.study.loading.reader import Reader
from siting.inputs.grids.finding import rasters_in
from siting.inputs.osm.download import Servers
from siting.inputs.terrain import terrain_files
from siting.model.errors import InputError
from siting.spec import OPTIONS, Part
from siting.spec.kinds import check_kinds
from siting.roads.network import Network

CLIENTS = "clients"
UNITS = {"time": "minutes", "distance": "metres"}


@dataclass(frozen=True, eq=False)
class Sources:
    """The options that make the cost matrix and its tables; `siting.spec` declares each.

    `given` holds them all by name. `reader` is the command line's, which knows each file's flags.
    """

    given: Mapping[str, Any]
    reader: Reader | None
    clients: Any
    sites: Any
    existing: Any
    area: Any
    area_where: str | None
    network: Any
    place: str | None
    matrix: Any
    unit: str | None
    demand: Any
    mode: str | None
    cost: str
    direction: str
    drop_far: bool
    margin: float | None
    servers: Servers | None
    scheduler: Any
    within: str | None
    baseline: Any
    group: str | None
    demand_unit: str | None

    @classmethod
    def of(cls, given: Mapping[str, Any], reader: Reader | None = None) -> Self:
        """Pick these options out of all that were given, and fill in the defaults."""
        check_kinds(given)
        own = [option for option in OPTIONS.values() if not option.in_question]
        values = {option.name: given.get(option.name, option.default) for option in own}
        inputs = {option.name: values[option.name] for option in own if option.part is Part.INPUT}
        return cls(values, reader, **inputs)

    def __post_init__(self) -> None:
        for name in ("cost", "direction"):
            value, choices = self.given[name], OPTIONS[name].choices
            if not isinstance(value, str) or value not in choices:
                hint = "" if isinstance(value, str) else " A matrix goes into matrix=."
                raise InputError(f"{name} must be one of {', '.join(choices)}.{hint}")
        if isinstance(self.network, Network) and self.road_options:
            name = next(iter(self.road_options))
            raise InputError(
                f"{name} has no effect on a Network that is already made: give {name}= to the "
                "Network.from_ method that makes it, or give the network as a path."
            )
        if not isinstance(self.servers, Servers | None):
            raise InputError(f"servers is a {type(self.servers).__name__}: give a siting.Servers.")
        if self.network is not None and self.place is not None:
            raise InputError("Give --network or --place, not both.")
        if self.line_options and self.network is None:
            name = next(iter(self.line_options)).removeprefix("road_")
            raise InputError(f"--network-{name} is for a file of road lines: give --network.")
        if self.clients is None and self.matrix is None:
            raise InputError("Give the clients (--clients): a file of points, or osm:buildings.")
        if not self.site_lists and self.sites is not None:
            raise InputError("sites is an empty list: give at least one source of candidates.")
        if self.unit is not None and self.matrix is None:
            raise InputError("unit only labels a matrix; on roads, choose with cost (--cost).")
        if self.drop_far and self.matrix is not None:
            raise InputError("--drop-far (drop_far=) is for routing on roads, not for a matrix.")
        for name in self.road_options if self.matrix is not None else ():
            if OPTIONS[name].label:  # The report would list it, and yet no cost would change.
                flag = OPTIONS[name].spelling
                raise InputError(f"{flag} ({name}=) changes how costs are routed, not a matrix.")

    def is_given(self, name: str) -> bool:
        """Whether an option is other than its default."""
        return OPTIONS[name].is_changed(self.given[name])

    @property
    def road_options(self) -> dict[str, Any]:
        """The options for any `Network` that are not at their defaults."""
        return self._changed(Part.ROADS)

    @property
    def line_options(self) -> dict[str, Any]:
        """The arguments for `Network.from_lines` that were given."""
        changed = self._changed(Part.LINES)
        return {name.removeprefix("network_"): value for name, value in changed.items()}

    def _changed(self, part: Part) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.given.items()
            if OPTIONS[name].part is part and self.is_given(name)
        }

    @property
    def demand_column(self) -> str | None:
        """The column of demand to read; "1" is none, for demand that is given as numbers."""
        return "1" if is_list_like(self.demand) else self.demand

    @property
    def site_lists(self) -> list[Any]:
        """Each source of candidates."""
        if isinstance(self.sites, list | tuple):
            return list(self.sites)
        return [] if self.sites is None else [self.sites]

    @property
    def sites_are_clients(self) -> bool:
        """Whether the candidates are the clients."""
        return isinstance(self.sites, str) and self.sites == CLIENTS

    def path(self, role: str) -> Path | None:
        """Return the file that an input names, if it names one."""
        return file_of(self.given[role], role)

    def files(self) -> dict[str, Path]:
        """List the files that were given, by role; a second list of sites is `sites_2`."""
        roles: tuple[str, ...] = ("clients", "existing", "baseline", "area", "network", "matrix")
        roles += ("avoid", "rivers")
        paths = {role: self.path(role) for role in roles}
        for number, value in enumerate(self.site_lists, 1):
            paths["sites" if number == 1 else f"sites_{number}"] = file_of(value, "sites")
        for role, folder in list(paths.items()):
            if folder and folder.is_dir() and role.startswith(("clients", "sites")):
                tiles = enumerate(rasters_in(folder), 1)
                paths |= {f"{role}_tile_{number}": tile for number, tile in tiles}
        terrain = self.given["terrain"]
        for number, path in enumerate(() if terrain is None else terrain_files(terrain), 1):
            paths["terrain" if number == 1 else f"terrain_{number}"] = path
        return {role: path for role, path in paths.items() if path and path.is_file()}


def file_of(value: Any, role: str) -> Path | None:
    """Return the file that a value names. Text for today's sites may be a selection instead."""
    if isinstance(value, PathLike):
        return Path(value).expanduser()
    if not isinstance(value, str) or from_roads(value) or (role, value) == ("sites", CLIENTS):
        return None
    path = Path(value).expanduser()
    try:
        return None if role in ("baseline", "existing") and not path.exists() else path
    except OSError:  # A long list of ids is too long a name.
        return None


def from_roads(value: Any) -> bool:
    """Whether points are to be taken from the network's source."""
    return isinstance(value, str) and value.startswith(("osm:", "auto:"))
