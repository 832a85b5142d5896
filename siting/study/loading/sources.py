"""Where a question's data comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pandas.api.types import is_list_like

from siting.inputs.grids.finding import rasters_in
from siting.inputs.osm.download import Servers
from siting.inputs.terrain import terrain_files
from siting.model.errors import InputError
from siting.model.messages import Message, Named
from siting.roads.network import Network
from siting.spec import OPTIONS, Part
from siting.spec.kinds import check_kinds
from siting.spec.reading_options import FILES
from siting.study.loading.memo import Memo

CLIENTS = "clients"
UNITS = {"time": "minutes", "distance": "metres"}


@dataclass(frozen=True, eq=False)
class Sources:
    """The options that make the cost matrix and its tables; `siting.spec` declares each.

    `given` holds them all by name, and `scheduler`. `memo` has what was read with them so far.
    """

    given: Mapping[str, Any]
    memo: Memo = field(default_factory=Memo)

    @classmethod
    def of(cls, given: Mapping[str, Any], memo: Memo | None = None) -> Self:
        """Pick these options out of all that were given, and fill in the defaults."""
        check_kinds(given)
        own = [option for option in OPTIONS.values() if option.in_data] + [OPTIONS["scheduler"]]
        values = {option.name: option.default for option in own}
        values |= {name: given[name] for name in values if given.get(name) is not None}
        return cls(values, memo or Memo())

    def __post_init__(self) -> None:
        for name in ("cost", "direction"):
            value, choices = self[name], OPTIONS[name].choices
            if not isinstance(value, str) or value not in choices:
                hint = "" if isinstance(value, str) else " A matrix goes into matrix=."
                raise InputError(f"{name} must be one of {', '.join(choices)}.{hint}")
        if not isinstance(self["servers"], Servers | None):
            kind = type(self["servers"]).__name__
            raise InputError(f"servers is a {kind}: give a siting.Servers.")
        if not self.site_lists and self["sites"] is not None:
            raise InputError("sites is an empty list: give at least one source of candidates.")
        if clash := self._clash():
            raise InputError(clash)

    def _clash(self) -> Message | None:
        """Say what is wrong with these options together, if anything."""
        network = self["network"]
        has_matrix = self["matrix"] is not None
        if isinstance(network, Network):
            recorded = network._profile.settings
            for name, value in (self._changed(Part.ROADS) | self._changed(Part.LINES)).items():
                if not (
                    isinstance(value, str | float | dict | bool) and value == recorded.get(name)
                ):
                    return Message(
                        "network_is_made",
                        "{option} has no effect on a Network that is already made: give it to the "
                        "Network.from_ method that makes it, or give the network as a path.",
                        option=Named(name),
                    )
        if network is not None and self["place"] is not None:
            return Message("options_clash", "Give {--network} or {--place}, not both.")
        if network is None and (for_lines := self._changed(Part.LINES)):
            template = "{option} is for a file of road lines: give {--network}."
            return Message("option_needs_another", template, option=Named(next(iter(for_lines))))
        if self["clients"] is None and not has_matrix:
            template = "Give the clients ({--clients}): a file of points, or osm:buildings."
            return Message("no_clients", template)
        if self["zones_name"] is not None and self["zones"] is None:
            template = "{--zones_name} is a column of the zones: give {--zones}."
            return Message("option_needs_another", template)
        if self["unit"] is not None and not has_matrix:
            template = "{--unit} only labels a matrix; on roads, choose with {--cost}."
            return Message("option_needs_another", template)
        if self["drop_far"] and has_matrix:
            template = "{--drop_far} is for routing on roads, not for a matrix."
            return Message("options_clash", template)
        for name in ("terrain", "avoid", "avoid_where", "rivers", "traffic", "straight_line"):
            if has_matrix and self.is_given(name):
                template = "{option} changes how costs are routed, not a matrix."
                return Message("options_clash", template, option=Named(name))
        return None

    def __getitem__(self, name: str) -> Any:
        return self.given[name]

    def is_given(self, name: str) -> bool:
        """Whether an option is other than its default."""
        return OPTIONS[name].is_changed(self[name])

    def reading(self, file: str) -> dict[str, Any]:
        """Give the options for reading one file, by the keywords of its reader."""
        return {keyword: self[f"{file}_{keyword}"] for keyword in FILES[file]}

    @property
    def road_options(self) -> dict[str, Any]:
        """The options for any `Network` that are not at their defaults."""
        return self._changed(Part.ROADS)

    @property
    def line_options(self) -> dict[str, Any]:
        """The arguments for `Network.from_lines` that were given."""
        changed = self._changed(Part.LINES)
        options = {name.removeprefix("network_"): value for name, value in changed.items()}
        return {"road_class" if name == "class" else name: options[name] for name in options}

    @property
    def servers(self) -> Servers | None:
        """Where to download from, if that was said."""
        urls = {name: self[name] for name in ("overpass_url", "nominatim_url") if self[name]}
        if not urls:
            given: Servers | None = self["servers"]
            return given
        return Servers(**vars(self["servers"] or Servers()) | urls)

    def _changed(self, part: Part) -> dict[str, Any]:
        names = [name for name in self.given if OPTIONS[name].part is part]
        return {name: self[name] for name in names if self.is_given(name)}

    @property
    def demand_column(self) -> str | None:
        """The column of demand to read; "1" is none, for demand that is given as numbers."""
        return "1" if is_list_like(self["demand"]) else self["demand"]

    @property
    def site_lists(self) -> list[Any]:
        """Each source of candidates."""
        sites = self["sites"]
        if isinstance(sites, list | tuple):
            return list(sites)
        return [] if sites is None else [sites]

    @property
    def sites_are_clients(self) -> bool:
        """Whether the candidates are the clients."""
        return isinstance(self["sites"], str) and self["sites"] == CLIENTS

    def path(self, role: str) -> Path | None:
        """Return the file that an input names, if it names one."""
        return file_of(self[role], role)

    def files(self) -> dict[str, Path]:
        """List the files that were given, by role; a second list of sites is `sites_2`."""
        roles = ("clients", "existing", "baseline", "area", "network", "avoid", "rivers", "matrix")
        paths = {role: self.path(role) for role in (*roles, "zones")}
        for number, value in enumerate(self.site_lists, 1):
            paths["sites" if number == 1 else f"sites_{number}"] = file_of(value, "sites")
        for role, folder in list(paths.items()):
            if folder and folder.is_dir() and role.startswith(("clients", "sites")):
                tiles = enumerate(rasters_in(folder), 1)
                paths |= {f"{role}_tile_{number}": tile for number, tile in tiles}
        terrain = self["terrain"]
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
    return isinstance(value, str) and value.startswith(("osm:", "auto:", "settled:"))
